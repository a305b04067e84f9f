vector[T + 1 + (J > 0)] z_sd;
vector[3 + weighed] z_own;
vector[Y] z_year;
vector[K] z_effect;
vector[J] z_trip;
