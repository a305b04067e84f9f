// The same approximation, for the probability that animals are at risk.
vector[J] risk_centre;
matrix[J, J] risk_root;
vector[J] risk_knee;                     // `threshold` in coefficients_lp
vector[J] risk_stretch;                  // `extra_slope` in coefficients_lp
matrix[J, J] risk_basis;
matrix[K, R] beta_shift;                 // how each coefficient offsets a change in log p
matrix[max(Y, 1), R] year_shift;
matrix[V, J] vessel_W;
