"""Checks that the estimators are the papers' models, and that their intervals hold the truth."""
