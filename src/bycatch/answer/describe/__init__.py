"""Descriptive tables: what was fished, seen and reported."""
