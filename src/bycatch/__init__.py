"""Estimates of what fisheries kill by accident."""
