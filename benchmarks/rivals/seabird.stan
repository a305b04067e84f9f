// The seabird model, written as the paper prints it, with a term for each tow.
data {
  int<lower=1> N, K, J;
  array[N] int<lower=0> captures;
  matrix[N, K] X;
  matrix[N, J] W;                        // the intercept first
}
parameters {
  real mean_log_rate;
  vector[K] beta;
  vector[J] risk;
}
model {
  mean_log_rate ~ normal(0, 10);
  beta ~ normal(0, 10);
  risk ~ normal(0, 10);
  vector[N] p = inv_logit(W * risk);
  vector[N] log_rate = mean_log_rate + X * beta;
  for (n in 1:N) {
    if (captures[n] == 0) {
      target += log(1 - p[n] + p[n] * exp(-exp(log_rate[n])));
    } else {
      target += log(p[n]) + poisson_log_lpmf(captures[n] | log_rate[n]);
    }
  }
}
