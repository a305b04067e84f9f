// At most one capture on each event, as with a trap that closes.
functions {
#include functions/priors.stan
#include geometry/functions.stan
}
data {
  int<lower=1> N;                        // observed events
  array[N] int<lower=0, upper=1> captures;
  vector<lower=0>[N] effort;

  int<lower=0> K;                        // covariates of the log rate
  matrix[N, K] X;
  int<lower=0> Y;                        // years with a random effect; 0 if years are in X
  array[N] int<lower=1> year;
  int<lower=0> V;                        // vessel-years with a random effect
  array[V > 0 ? N : 0] int<lower=1> vessel_year;
  int<lower=0> G;                        // further sets of random effects, beyond the papers
  int<lower=0> L;                        // their levels, all together
  array[G, N] int<lower=1> level;
  array[L] int<lower=1> level_set;

  // Priors
  vector<lower=0>[K] beta_sd;
  vector[K] origin;                      // the covariates at which the next prior applies
  real log_rate_mean;
  real<lower=0> log_rate_sd;
  real<lower=0> year_sd_scale;
  int<lower=0, upper=1> year_sd_is_cauchy;  // as in the papers
  real<lower=0> vessel_shape_median;
  real<lower=0> vessel_sd_mean;          // 0 for the papers' prior
  real<lower=0> group_sd_scale;

#include geometry/data.stan
}
parameters {
  vector<lower=0>[Y > 0] year_sd;
  vector<lower=0>[V > 0] vessel_shape;
  vector<lower=0>[G] group_sd;
  real<lower=0, upper=1> armed;
#include geometry/coordinates.stan
}
transformed parameters {
  // These are parameters of the model too. The include only maps the sampler's coordinates to them.
  vector[K] beta;
  real mean_log_rate;
  vector[max(Y, 1)] log_year;            // with years in X, this is mean_log_rate
  vector[V] log_vessel;
  vector[L] effect;
#include geometry/map_plain.stan
}
model {
  vector[N] log_rate = log_year[year] + X * beta;
  beta ~ normal(0, beta_sd);
  mean_log_rate ~ normal(log_rate_mean - dot_product(origin, beta),
                         log_rate_sd);
  if (Y > 0) {
    log_year ~ normal(mean_log_rate, year_sd[1]);
    if (year_sd_is_cauchy) {
      year_sd ~ cauchy(0, year_sd_scale);
    } else {
      year_sd ~ normal(0, year_sd_scale);
    }
  }
  if (V > 0) {
    log_rate += log_vessel[vessel_year];
    log_vessel ~ log_unit_gamma(vessel_shape[1]);
    if (vessel_sd_mean == 0) {
      vessel_shape[1] ~ uniform_shrinkage(vessel_shape_median);
    } else {
      vessel_shape[1] ~ penalised_shape(1, vessel_sd_mean);
    }
  }
  for (g in 1:G) {
    log_rate += effect[level[g]];
  }
  effect ~ normal(0, group_sd[level_set]);
  group_sd ~ normal(0, group_sd_scale);

  armed ~ beta(400, 100);
  captures ~ bernoulli(-armed * expm1(-effort .* exp(log_rate)));
}
