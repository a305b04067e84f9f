"""The occasional studies: covariate selection, ratio estimates and coverage planning."""
