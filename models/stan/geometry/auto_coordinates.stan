vector[T + 1 + (J > 0)] z_sd;
vector[3 + weighed] z_own;
vector[K] z_effect;
vector[Y] z_year;
vector[J] z_trip;
