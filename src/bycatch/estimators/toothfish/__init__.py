"""Toothfish lost with gear: the paper's bootstrap, and the hurdle model."""
