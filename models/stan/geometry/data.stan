// The approximation that shapes the sampler's space: see geometry/functions.stan.
vector[K] beta_centre;
matrix[K, K] beta_root;
vector[K] beta_knee;                     // `threshold` in coefficients_lp
vector[K] beta_stretch;                  // `extra_slope` in coefficients_lp

// Each year's own estimate of its log rate, and its mean covariates.
vector[max(Y, 1)] year_estimate;
vector[max(Y, 1)] year_variance;
matrix[max(Y, 1), K] year_X;
matrix[max(Y, 1), L] year_level;
vector[max(Y, 1)] year_open_net;

// Each vessel-year's captures, and what they would be expected to be.
vector[V] vessel_seen;
vector[V] vessel_offset;
matrix[V, K] vessel_X;
vector[V] vessel_open_net;
array[V] int<lower=1> vessel_in_year;

// Each further level's own estimate, and how that moves with the coefficients.
vector[L] level_estimate;
vector[L] level_variance;
matrix[L, K] level_X;
