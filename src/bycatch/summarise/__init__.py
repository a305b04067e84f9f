"""Draws of totals to tables of estimates."""
