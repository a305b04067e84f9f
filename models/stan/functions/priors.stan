// Distributions that Stan lacks.

// The uniform shrinkage prior of Natarajan & Kass (2000). It has a median, but no mean.
real uniform_shrinkage_lpdf(real theta, real median) {
  return log(median) - 2 * log(median + theta);
}

// The log of a Gamma(shape, shape) variate, whose mean is 1.
real log_unit_gamma_lpdf(vector y, real shape) {
  // For a large shape the constant's terms cancel, so it comes from Stirling's series.
  real constant = shape < 1e4 ? shape * log(shape) - shape - lgamma(shape)
                              : 0.5 * log(shape / (2 * pi())) - 1 / (12 * shape);
  return rows(y) * constant + shape * sum(y - expm1(y));
}

// A gamma or negative binomial shape for which sqrt(rate / shape) is exponential with this mean.
// It is not in the papers. It leans to no extra variation until the data show some.
real penalised_shape_lpdf(real shape, real rate, real mean_root) {
  real root = sqrt(rate / shape) / mean_root;
  return log(root / (2 * shape)) - root;
}
