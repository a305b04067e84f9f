// Zero-inflated Poisson captures: MacKenzie & Fletcher (2006), objectives 1 and 2. Animals are
// at risk on an event with probability p, and if so are caught at a Poisson rate.
functions {
#include functions/priors.stan
#include geometry/functions.stan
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
  real<lower=0> risk_sd;

#include geometry/data.stan
#include geometry/data_at_risk.stan
}
parameters {
  vector<lower=0>[Y > 0] year_sd;
  vector<lower=0>[V > 0] vessel_shape;
  vector<lower=0>[G] group_sd;
#include geometry/coordinates.stan
  vector[J] z_risk;
}
transformed parameters {
  // These are parameters of the model too. The include only maps the sampler's coordinates to them.
  vector[K] beta;
  real mean_log_rate;
  vector[max(Y, 1)] log_year;            // with years in X, this is mean_log_rate
  vector[V] log_vessel;
  vector[L] effect;
  vector[J] risk;                        // the coefficients of logit p
#include geometry/map_at_risk.stan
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

  vector[R] logit_p = W * risk;
  risk ~ normal(0, risk_sd);

  // With mean m, an event has no captures with probability 1 - p + p exp(-m), and y > 0 with
  // probability p Poisson(y | m). The three lines are those, summed over each cell's events.
  vector[N] logit_missed = logit_p[W_row] - exposure .* exp(log_rate);  // p exp(-m) / (1 - p)
  target += dot_product(empty_events, log1p_exp(logit_missed));
  target += dot_product(capture_events, logit_missed) + dot_product(captures, log_rate);
  target += -dot_product(W_events, log1p_exp(logit_p));                 // 1 - p, for every event
}
