// For a model whose mean is its rate times its effort.
{
  vector[K] beta_log_share = rep_vector(0, K);
  vector[max(Y, 1)] year_log_share = rep_vector(0, max(Y, 1));
  vector[V] vessel_log_share = rep_vector(0, V);
#include geometry/map.stan
}
