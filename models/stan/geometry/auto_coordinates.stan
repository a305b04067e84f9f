vector[T + 1 + (J > 0)] z_sd;
vector[F] z_family;
vector[Y] z_year;
vector[K] z_effect;
vector[J] z_trip;
