// Poisson captures with random year effects: Thompson & Abraham (2010), section 2.4.
functions {
#include functions/effects.stan
}
data {
  int<lower=1> N;                        // cells of observed effort
  array[N] int<lower=0> captures;
  vector<lower=0>[N] effort;

  int<lower=0> K;                        // covariates of the log rate
  matrix[N, K] X;
  int<lower=0> Y;                        // years with a random effect; 0 if years are in X
  array[N] int<lower=1> year;
  int<lower=0> V;                        // vessel-years with a random effect
  array[V > 0 ? N : 0] int<lower=1> vessel_year;
  int<lower=0> G;                        // further sets of random effects
  int<lower=0> L;                        // their levels, all together
  array[G, N] int<lower=1> level;
  array[L] int<lower=1> level_set;

  // Priors
  vector<lower=0>[K] beta_sd;
  vector[K] origin;                      // the covariates at which the next prior applies
  real log_rate_mean;
  real<lower=0> log_rate_sd;
  real<lower=0> year_sd_scale;
  real<lower=0> vessel_shape_median;
  real<lower=0> group_sd_scale;

  // The approximation that shapes the sampler's space: see functions/effects.stan.
  vector[K] beta_centre;
  matrix[K, K] beta_root;
  vector[K] beta_knee;
  vector[K] beta_stretch;
  vector[max(Y, 1)] year_estimate;
  vector[max(Y, 1)] year_variance;
  matrix[max(Y, 1), K] year_X;
  vector[V] vessel_seen;
  vector[V] vessel_offset;
  matrix[V, K] vessel_X;
  array[V] int<lower=1> vessel_in_year;
  vector[L] level_estimate;
  vector[L] level_variance;
  matrix[L, K] level_X;
  matrix[max(Y, 1), L] year_level;
}
parameters {
  vector[K] z_beta;
  real z_mean;
  vector[Y] z_year;
  vector[V] z_vessel;
  vector[L] z_level;
  vector<lower=0>[Y > 0] year_sd;
  vector<lower=0>[V > 0] vessel_shape;
  vector<lower=0>[G] group_sd;
}
transformed parameters {
  vector[K] beta = coefficients_lp(z_beta, beta_centre, beta_root, beta_knee, beta_stretch, -1);
  real mean_log_rate;
  vector[max(Y, 1)] log_year;
  vector[V] log_vessel;
  vector[L] effect = normal_effects_lp(z_level, 0, group_sd[level_set],
                                       level_estimate - level_X * (beta - beta_centre),
                                       level_variance);
  {
    vector[max(Y, 1)] estimate = year_estimate - year_X * beta - year_level * effect;
    mean_log_rate = mean_log_rate_lp(z_mean, estimate, year_variance, sum(year_sd), log_rate_sd);
    if (Y > 0) {
      log_year = normal_effects_lp(z_year, mean_log_rate, rep_vector(year_sd[1], Y), estimate,
                                   year_variance);
    } else {
      log_year = rep_vector(mean_log_rate, 1);
    }
  }
  if (V > 0) {
    log_vessel = log_gamma_effects_lp(
      z_vessel, vessel_shape[1], vessel_seen,
      vessel_offset + log_year[vessel_in_year] + vessel_X * beta);
  }
}
model {
  vector[N] log_rate = log_year[year] + X * beta;
  if (V > 0) {
    log_rate += log_vessel[vessel_year];
    vessel_shape[1] ~ uniform_shrinkage(vessel_shape_median);
  }
  for (g in 1:G) {
    log_rate += effect[level[g]];
  }
  beta ~ normal(0, beta_sd);
  target += normal_lupdf(mean_log_rate + dot_product(origin, beta) | log_rate_mean, log_rate_sd);
  year_sd ~ cauchy(0, year_sd_scale);
  group_sd ~ normal(0, group_sd_scale);

  captures ~ poisson_log(log_rate + log(effort));
}
