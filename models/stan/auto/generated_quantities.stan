real mean_log_rate = mean_and_steps[1];
vector[J] log_trip;
if (J > 0) {
  vector[N] log_rate = plus_terms(log_year[year], effect, first, size, tables, table_start, points, point);
  if (S) {
    log_rate += open_net * log(retention[1]);
  }
#include geometry/auto_trips.stan
}
