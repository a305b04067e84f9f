"""Synthetic extracts with a known truth, simulated without any of the estimators' code."""
