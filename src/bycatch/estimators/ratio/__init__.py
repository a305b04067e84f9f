"""The ratio estimator, with its bootstrap and its predictive distribution."""
