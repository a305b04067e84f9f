// The priors of the log rate, and the log of each row's expected captures relative to the mean.
// The log rate is a random walk over years, plus terms, plus an effect for each trip. A term is a
// table of basis functions, or a set of levels, with normal coefficients of one fitted s.d.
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
vector[N] log_relative_mean = log_rate + (stand_in + log_effort - log_mean_captures);
