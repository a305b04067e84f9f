"""Draws of parameters to draws of totals."""
