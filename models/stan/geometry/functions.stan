// The sampler's geometry. Nothing in this folder changes a posterior, only the speed of sampling.
//
// The sampler moves on coordinates, z, that are nearly independent standard normals. Each function
// here maps z to a parameter of the paper's model, using a rough approximation to its posterior
// given the parameters above it, and adds the log Jacobian of that map and nothing else. A
// well-observed effect is thus centred, and a poorly observed one non-centred.
// bycatch.estimators.counts.geometry makes the approximation.

// Regression coefficients, decorrelated by `root`. Where the data bound a coefficient on one side
// only, the map's slope rises by `extra_slope` beyond `threshold` on the free side (`direction` is
// +1 or -1), so that the prior's long tail takes as few steps as the bounded side.
vector coefficients_lp(vector z, vector centre, matrix root, vector threshold, vector extra_slope,
                       real direction) {
  vector[rows(z)] linear = centre + root * z;
  vector[rows(z)] beyond = direction * (linear - threshold);
  target += sum(log1p(extra_slope .* inv_logit(beyond)));
  return linear + direction * extra_slope .* log1p_exp(beyond);
}

// The mean of the years' log rates, given each year's own estimate and its variance.
real mean_log_rate_lp(real z, vector estimate, vector variance, real year_sd, real prior_sd) {
  vector[rows(estimate)] weight = inv(variance + square(year_sd));
  real scale = inv_sqrt(sum(weight) + inv_square(prior_sd));
  target += log(scale);
  return dot_product(weight, estimate) / sum(weight) + scale * z;
}

// Effects that are Normal(location, sd), given each one's own estimate and its variance.
vector normal_effects_lp(vector z, real location, vector sd, vector estimate, vector variance) {
  vector[rows(z)] weight = square(sd) ./ (variance + square(sd));
  vector[rows(z)] scale = sqrt(weight .* variance);
  target += sum(log(scale));
  return location + weight .* (estimate - location) + scale .* z;
}

// The logs of effects that are Gamma(shape, shape), given the captures seen and expected under
// each. Such a log has a long left tail and a short right one, so z is skewed by a hyperbola that
// roughly matches its quantiles.
vector log_gamma_effects_lp(vector z, real shape, vector seen, vector log_expected) {
  vector[rows(z)] posterior_shape = shape + seen;
  vector[rows(z)] variance = inv(posterior_shape);
  vector[rows(z)] median = log(posterior_shape ./ (shape + exp(log_expected)))
                           - variance .* (2 + log(2) * variance) ./ (6 + variance);
  vector[rows(z)] scale = sqrt(variance .* (1 + 0.5 * variance));
  vector[rows(z)] skew = inv_sqrt(1.2 + posterior_shape);
  vector[rows(z)] hyperbola = sqrt(4 + square(z));
  target += sum(log(scale .* (1 - skew .* z ./ hyperbola)));
  return median + scale .* (z - skew .* (hyperbola - 2));
}
