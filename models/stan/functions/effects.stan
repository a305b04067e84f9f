// Effects shared by the count models.
//
// The sampler moves on standardised parameters, z. Each function here maps z to an effect of
// the paper's model, using a rough Gaussian approximation to the effect's posterior given the
// parameters above it, and adds the Jacobian of that map. A well-observed effect is thus centred
// and a poorly observed one non-centred. The approximation changes the speed, never the posterior.

// Natarajan & Kass (2000). m is the median; there is no mean.
real uniform_shrinkage_lpdf(real theta, real m) {
  return log(m) - 2 * log(m + theta);
}

// Regression coefficients, decorrelated by root. Where the data bound a coefficient on one side
// only, its free side (direction +1 or -1) is stretched from knee on, so that the prior's
// long tail takes as few steps as the bounded side.
vector coefficients_lp(vector z, vector centre, matrix root, vector knee, vector stretch,
                       real direction) {
  vector[rows(z)] linear = centre + root * z;
  vector[rows(z)] beyond = direction * (linear - knee);
  target += sum(log1p(stretch .* inv_logit(beyond)));
  return linear + direction * stretch .* log1p_exp(beyond);
}

// The mean of the years' log rates, given each year's own estimate and its variance.
real mean_log_rate_lp(real z, vector estimate, vector variance, real year_sd, real prior_sd) {
  vector[rows(estimate)] weight = inv(variance + square(year_sd));
  real scale = inv_sqrt(sum(weight) + inv_square(prior_sd));
  target += log(scale);
  return dot_product(weight, estimate) / sum(weight) + scale * z;
}

// effect ~ Normal(location, spread), given each effect's own estimate and its variance.
vector normal_effects_lp(vector z, real location, vector spread, vector estimate, vector variance) {
  vector[rows(z)] kept = variance ./ (variance + square(spread));
  // (effect - location) / spread, formed without dividing by a spread that may be near 0.
  vector[rows(z)] standard = (estimate - location) .* spread .* kept ./ variance + sqrt(kept) .* z;
  target += 0.5 * (sum(log(kept)) - dot_self(standard));
  return location + spread .* standard;
}

// The log of effect ~ Gamma(shape, shape), given the captures seen and expected under each.
vector log_gamma_effects_lp(vector z, real shape, vector seen, vector log_expected) {
  vector[rows(z)] variance = inv(shape + seen);
  vector[rows(z)] scale = sqrt(variance .* (1 + 0.5 * variance));
  vector[rows(z)] effect = log((shape + seen) ./ (shape + exp(log_expected))) - 0.5 * variance
                           + scale .* z;
  // For a large shape the constant's terms cancel, so it comes from Stirling's series.
  real constant = shape < 1e4 ? shape * log(shape) - shape - lgamma(shape)
                              : 0.5 * log(shape / (2 * pi())) - 1 / (12 * shape);
  target += rows(z) * constant + shape * sum(effect - expm1(effect)) + sum(log(scale));
  return effect;
}
