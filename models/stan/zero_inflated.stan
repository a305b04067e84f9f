// Zero-inflated Poisson captures: MacKenzie & Fletcher (2006), objectives 1 and 2. Animals are
// at risk on an event with probability p, and if so are caught at a Poisson rate.
functions {
#include functions/effects.stan
}
data {
  int<lower=1> N;                        // cells of observed events that are alike
  vector<lower=0>[N] empty_events;
  vector<lower=0>[N] capture_events;
  vector<lower=0>[N] captures;
  vector<lower=0>[N] exposure;           // the effort of each event
  int<lower=1> J;                        // covariates of logit p, the intercept first
  int<lower=1> R;                        // their distinct combinations, far fewer than the cells
  matrix[R, J] W;
  array[N] int<lower=1, upper=R> W_row;
  vector<lower=0>[R] W_events;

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
  real<lower=0> risk_sd;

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
  vector[J] risk_centre;
  matrix[J, J] risk_root;
  vector[J] risk_knee;
  vector[J] risk_stretch;
  matrix[J, J] risk_basis;
  matrix[K, R] beta_shift;               // how each coefficient offsets a change in log p
  matrix[max(Y, 1), R] year_shift;
  matrix[V, J] vessel_W;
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
  vector[J] z_risk;
}
transformed parameters {
  vector[J] risk = risk_basis
                   * coefficients_lp(z_risk, risk_centre, risk_root, risk_knee, risk_stretch, 1);
  vector[K] beta;
  real mean_log_rate;
  vector[max(Y, 1)] log_year;
  vector[V] log_vessel;
  vector[L] effect;
  {
    // The data settle p times the rate better than either, so z_beta moves that product.
    vector[R] log_p = log_inv_logit(W * risk);
    vector[K] product = coefficients_lp(z_beta, beta_centre, beta_root, beta_knee, beta_stretch,
                                        -1);
    beta = product - beta_shift * log_p;
    effect = normal_effects_lp(z_level, 0, group_sd[level_set],
                               level_estimate - level_X * (product - beta_centre), level_variance);
    vector[max(Y, 1)] estimate = year_estimate - year_X * beta - year_level * effect
                                 - year_shift * log_p;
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
      vessel_offset + log_year[vessel_in_year] + vessel_X * beta
      + log_inv_logit(vessel_W * risk));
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
  risk ~ normal(0, risk_sd);

  vector[R] logit_p = W * risk;
  // Log odds that animals were at risk on an event that caught none.
  vector[N] logit_missed = logit_p[W_row] - exposure .* exp(log_rate);
  target += dot_product(empty_events, log1p_exp(logit_missed))
            + dot_product(capture_events, logit_missed) + dot_product(captures, log_rate)
            - dot_product(W_events, log1p_exp(logit_p));
}
