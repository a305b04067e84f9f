// The auto model of counts: negative binomial, with a shape that grows as powers of the effort and
// of the rate.
// auto/log_rate.stan has the log rate, and docs/methods/auto.md the equations.
functions {
#include functions/priors.stan
#include functions/auto.stan
}
data {
#include auto/data.stan
  real log_mean_effort;                  // of an observed row
  real<lower=0> dispersion_root_mean;    // of the shape's prior
}
parameters {
#include auto/parameters.stan
}
transformed parameters {
#include auto/transformed_parameters.stan
  real log_row_shape = unconstrained[1];
  real logit_effort_power = unconstrained[2];
  real logit_rate_power = unconstrained[3];
}
model {
#include auto/log_rate.stan

  // The likelihood is written out, because that is several times quicker than Stan's own.
  vector[N] relative_effort = log_effort - log_mean_effort;
  vector[N] log_shape = log_row_shape
                        + (inv_logit(logit_effort_power) - inv_logit(logit_rate_power))
                          * relative_effort
                        + inv_logit(logit_rate_power) * log_relative_mean;
  vector[N] shape = exp(log_shape);
  vector[N] log_odds = log_relative_mean + log_mean_captures - log_shape;
  vector[N] log1p_odds = log1p(exp(log_odds));
  target += dot_product(repeats[catching],
                        lgamma(captures + shape[catching]) - lgamma(shape[catching])
                        + captures .* (log_odds[catching] - log1p_odds[catching]))
            - dot_product(repeats, shape .* log1p_odds);

  target += penalised_shape_lpdf(exp(log_row_shape) | exp(log_mean_captures), dispersion_root_mean)
            + log_row_shape;
  // A logistic prior on a logit makes the power uniform.
  [logit_effort_power, logit_rate_power]' ~ logistic(0, 1);
}
generated quantities {
  real row_shape = exp(log_row_shape);
  real effort_power = inv_logit(logit_effort_power);
  real rate_power = inv_logit(logit_rate_power);
#include auto/generated_quantities.stan
}
