// These are parameters of the model too. The include only maps the sampler's coordinates to them.
vector[T] group_sd;
vector[K] effect;
real year_sd;
vector[Y] mean_and_steps;
vector[J > 0] trip_sd;
vector[F] unconstrained;               // the family's parameters, which its program names
real log_jacobian = 0;
#include geometry/auto_map.stan
vector[Y] log_year = walk * mean_and_steps;
