// The auto model of weights and raised counts: nothing, or else a catch whose log is a normal
// variate plus an exponential one.
// auto/log_rate.stan has the log rate, and docs/methods/auto.md the equations.
functions {
#include functions/priors.stan
#include functions/auto.stan
}
data {
#include auto/data.stan
  // Priors
  real<lower=0> presence_sd;
  real<lower=0> log_catch_sd_scale;
  real<lower=0> least_log_catch_sd;
  vector[2] tail_range;                  // of catch_tail, as multiples of tanh(log_catch_sd)
}
parameters {
#include auto/parameters.stan
}
transformed parameters {
#include auto/transformed_parameters.stan
  real presence = unconstrained[1];
  real logit_presence_power = unconstrained[2];
  real log_extra_sd = unconstrained[3];  // of a log catch, beyond least_log_catch_sd
  real logit_tail = unconstrained[4];    // the place of catch_tail within its range
  real log_catch_sd = hypot(least_log_catch_sd, exp(log_extra_sd));
  real catch_tail = (tail_range[1] + (tail_range[2] - tail_range[1]) * inv_logit(logit_tail))
                    * tanh(log_catch_sd);
}
model {
#include auto/log_rate.stan

  // The likelihood is written out, because that is several times quicker than Stan's own.
  real normal_sd = sqrt(square(log_catch_sd) - square(catch_tail));
  vector[N] log_odds = presence + inv_logit(logit_presence_power) * log_relative_mean;
  vector[N] log_p_zero = -log1p(exp(log_odds));
  vector[P] shifted = (log(captures) - log_mean_captures) - log_relative_mean[catching]
                      + log_odds[catching] + log_p_zero[catching] + catch_tail;
  vector[P] log_density = log(erfc((normal_sd / catch_tail - shifted / normal_sd) / sqrt2()))
                          - shifted / catch_tail
                          + (square(normal_sd / catch_tail) / 2 - log(catch_tail));
  target += dot_product(repeats, log_p_zero)
            + dot_product(repeats[catching], log_odds[catching] + log_density);

  // A logistic prior on a logit makes the share uniform.
  logit_tail ~ logistic(0, 1);
  presence ~ normal(0, presence_sd);
  logit_presence_power ~ logistic(0, 1);
  target += normal_lpdf(exp(log_extra_sd) | 0, log_catch_sd_scale) + log_extra_sd;
}
generated quantities {
  real presence_power = inv_logit(logit_presence_power);
#include auto/generated_quantities.stan
}
