"""Descriptive tables: what was fished, seen and reported, and what follows from the estimates."""
