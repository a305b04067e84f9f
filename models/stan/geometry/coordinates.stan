// What the sampler moves, in place of beta, mean_log_rate, log_year, log_vessel and effect.
vector[K] z_beta;
real z_mean;
vector[Y] z_year;
vector[V] z_vessel;
vector[L] z_level;
