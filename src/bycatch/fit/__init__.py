"""Estimators: units in, draws of parameters out."""
