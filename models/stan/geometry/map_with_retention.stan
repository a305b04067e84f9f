// For a model in which an open net keeps only a share of the animals.
{
  vector[K] beta_log_share = rep_vector(0, K);
  vector[max(Y, 1)] year_log_share = year_open_net * sum(log(retention));
  vector[V] vessel_log_share = vessel_open_net * sum(log(retention));
#include geometry/map.stan
}
