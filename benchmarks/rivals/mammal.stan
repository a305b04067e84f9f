// The sea lion and fur seal models, written as the papers print them, with no reparameterisation.
data {
  int<lower=1> N, K, Y, V;
  int<lower=0, upper=1> S;               // 1 if SLED retention is estimated
  array[N] int<lower=0> captures;
  vector[N] tows;
  vector[N] open_net;
  matrix[N, K] X;
  array[N] int<lower=1, upper=Y> year;
  array[N] int<lower=1, upper=V> vessel_year;
  real log_rate_mean, shape_median, vessel_shape_median;
}
parameters {
  vector[K] beta;
  real mean_log_rate;
  real<lower=0> year_sd;
  vector[Y] log_year;
  real<lower=0> vessel_shape;
  vector<lower=0>[V] vessel;
  real<lower=0> shape;
  vector<lower=0, upper=1>[S] retention;
}
model {
  beta ~ normal(0, 100);
  mean_log_rate ~ normal(log_rate_mean, 100);
  year_sd ~ cauchy(0, 25);
  log_year ~ normal(mean_log_rate, year_sd);
  vessel ~ gamma(vessel_shape, vessel_shape);
  target += -2 * log(shape_median + shape) - 2 * log(vessel_shape_median + vessel_shape);
  vector[V] log_vessel = log(vessel);
  captures ~ neg_binomial_2_log(log(tows) + log_year[year] + log_vessel[vessel_year] + X * beta
                                + open_net * sum(log(retention)), shape * tows);
}
