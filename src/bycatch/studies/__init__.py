"""Studies outside the annual report: covariates, hold-out checks, ratio estimates, coverage."""
