"""The auto estimator: a hierarchical model made from whatever columns the units have."""
