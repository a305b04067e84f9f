// A hierarchical model of counts or weights. docs/methods/auto.md has its equations.
// The log rate is a random walk over years, plus terms, plus an effect for each trip. A term is a
// table of basis functions, or a set of levels, with normal coefficients of one learnt s.d.
functions {
#include functions/priors.stan
#include functions/auto.stan
}
data {
  int<lower=1> N;                        // observed rows, with those that are alike merged
  vector<lower=1>[N] repeats;
  vector[N] log_effort;
  vector[N] stand_in;                    // the average effect of smooths whose variables it lacks
  int<lower=1, upper=N> P;               // rows with captures
  array[P] int<lower=1> catching;
  vector<lower=0>[P] captures;
  int<lower=0, upper=1> weighed;         // 1 for weights, 0 for counts
  real log_mean_effort;                  // of an observed row
  real log_mean_captures;
  int<lower=0, upper=1> S;               // 1 if SLED retention is estimated
  vector[S * N] open_net;

  int<lower=0> T;                        // terms
  int<lower=0> K;                        // their coefficients, all together
  array[T] int<lower=1> first;           // each term's first coefficient
  array[T] int<lower=1> size;
  array[T] int<lower=0> points;          // rows of its table; 0 for levels, which need none
  int<lower=0> B;
  vector[B] tables;                      // end to end, each by columns
  array[T] int<lower=1> table_start;
  array[T, N] int<lower=1> point;        // each row's point, or level, in each term

  int<lower=1> Y;                        // observed years
  array[N] int<lower=1> year;
  vector<lower=0>[Y - 1] gap;            // the years that each step spans
  matrix[Y, Y] walk;                     // from the mean and the steps to the years' log rates
  int<lower=0> J;                        // trips with an effect
  array[J > 0 ? N : 0] int<lower=1> trip;

  // Priors
  real log_rate_mean;
  real<lower=0> log_rate_sd;
  vector<lower=0>[T] group_sd_scale;
  real<lower=0> group_sd_power;
  real<lower=0> year_sd_scale;
  real<lower=0> trip_sd_scale;
  real<lower=0> step_degrees;
  real<lower=0> largest_step_sd;
  real<lower=0> dispersion_root_mean;
  real<lower=0> presence_sd;
  real<lower=0> log_catch_sd_scale;
  real<lower=0> least_log_catch_sd;
  vector[2] tail_range;

#include geometry/auto_data.stan
}
parameters {
  vector<lower=0>[Y - 1] step_variance;  // each step's own, relative to the walk's
  vector<lower=0, upper=1>[S] retention;
#include geometry/auto_coordinates.stan
}
transformed parameters {
  // These are parameters of the model too. The include only maps the sampler's coordinates to them.
  vector[T] group_sd;
  vector[K] effect;
  real year_sd;
  vector[Y] mean_and_steps;
  vector[J > 0] trip_sd;
  vector[3 + weighed] own;               // the likelihood's parameters, unconstrained
  real log_jacobian = 0;
#include geometry/auto_map.stan
  vector[Y] log_year = walk * mean_and_steps;
}
model {
  mean_and_steps[1] ~ normal(log_rate_mean, log_rate_sd);
  year_sd ~ normal(0, year_sd_scale);
  if (Y > 1) {
    mean_and_steps[2:Y] ~ normal(0, step_sd(year_sd, gap .* step_variance, largest_step_sd));
    step_variance ~ inv_gamma(step_degrees / 2, step_degrees / 2);
  }
  for (t in 1:T) {
    segment(effect, first[t], size[t]) ~ normal(0, group_sd[t]);
  }
  group_sd ~ normal(0, group_sd_scale);
  target += (group_sd_power - 1) * sum(log(group_sd));

  vector[N] log_rate = plus_terms(log_year[year], effect, first, size, tables, table_start, points, point);
  if (S) {
    log_rate += open_net * log(retention[1]);                           // retention is uniform
  }
  if (J > 0) {
    vector[J] log_trip;                  // parameters too, but their map needs the log rate
#include geometry/auto_trips.stan
    log_trip ~ normal(0, trip_sd[1]);
    trip_sd ~ normal(0, trip_sd_scale);
    log_rate += log_trip[trip];
  }
  target += log_jacobian;

  // The likelihoods are written out, because they are several times quicker so. A logistic prior
  // on a logit makes the share uniform. The names of `own` are under generated quantities.
  vector[N] level = log_rate + (stand_in + log_effort - log_mean_captures);  // log(expected / mean)
  if (weighed) {
    // Nothing, or else a catch whose log is a normal variate plus an exponential one.
    real sd = hypot(least_log_catch_sd, exp(own[3]));
    real tail_mean = tail_mean_of(own[4], sd, tail_range);
    real normal_sd = sqrt(square(sd) - square(tail_mean));
    vector[N] log_odds = own[1] + inv_logit(own[2]) * level;
    vector[N] log_none = -log1p(exp(log_odds));
    vector[P] shifted = (log(captures) - log_mean_captures) - level[catching]
                        + log_odds[catching] + log_none[catching] + tail_mean;
    vector[P] log_density = log(erfc((normal_sd / tail_mean - shifted / normal_sd) / sqrt2()))
                            - shifted / tail_mean
                            + (square(normal_sd / tail_mean) / 2 - log(tail_mean));
    target += dot_product(repeats, log_none)
              + dot_product(repeats[catching], log_odds[catching] + log_density);
    own[4] ~ logistic(0, 1);
    own[1] ~ normal(0, presence_sd);
    own[2] ~ logistic(0, 1);
    target += normal_lpdf(exp(own[3]) | 0, log_catch_sd_scale) + own[3];
  } else {
    // Negative binomial, with a shape that grows as powers of the effort and of the rate.
    vector[N] relative_effort = log_effort - log_mean_effort;
    vector[N] log_shape = own[1] + (inv_logit(own[2]) - inv_logit(own[3])) * relative_effort
                          + inv_logit(own[3]) * level;
    vector[N] shape = exp(log_shape);
    vector[N] log_odds = level + log_mean_captures - log_shape;
    vector[N] log_total = log1p(exp(log_odds));
    target += dot_product(repeats[catching],
                          lgamma(captures + shape[catching]) - lgamma(shape[catching])
                          + captures .* (log_odds[catching] - log_total[catching]))
              - dot_product(repeats, shape .* log_total);
    target += penalised_shape_lpdf(exp(own[1]) | exp(log_mean_captures), dispersion_root_mean)
              + own[1];
    own[2:3] ~ logistic(0, 1);
  }
}
generated quantities {
  real mean_log_rate = mean_and_steps[1];
  real row_shape = exp(own[1]);          // these three are kept for counts
  real effort_power = inv_logit(own[2]);
  real rate_power = inv_logit(own[3]);
  real presence = own[1];                // and these four for weights
  real presence_power = inv_logit(own[2]);
  real log_catch_sd = hypot(least_log_catch_sd, exp(own[3]));
  real catch_tail = tail_mean_of(own[rows(own)], log_catch_sd, tail_range);
  vector[J] log_trip;
  if (J > 0) {
    vector[N] log_rate = plus_terms(log_year[year], effect, first, size, tables, table_start, points, point);
    if (S) {
      log_rate += open_net * log(retention[1]);
    }
#include geometry/auto_trips.stan
  }
}
