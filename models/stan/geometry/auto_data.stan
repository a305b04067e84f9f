// The sampler's geometry, from bycatch.estimators.auto.fit. See auto_map.stan.
vector[T + 1 + (J > 0)] sd_centre;       // of the log s.d.s: the terms', the walk's, the trips'
vector[T + 1 + (J > 0)] sd_slope;
vector[T + 1 + (J > 0)] sd_bend;         // the skew of each log s.d.
int<lower=1> F;                          // the family's own parameters
vector[F] family_centre;
matrix[F, F] family_root;
vector[K] information;                   // along each term's axes
vector[K] score;
vector[S * K] retention_coupling;
int<lower=0> A;
vector[A] axes;                          // a square matrix for each term, end to end
array[T] int<lower=1> axes_start;
int<lower=0> C;
vector[C] couplings;                     // likewise: each term's axes by the coefficients before it
array[T] int<lower=1> coupling_start;
matrix[Y, Y] year_information;
vector[Y] year_score;
matrix[Y, K] year_coupling;
vector[S * Y] year_retention_coupling;
vector[J > 0 ? N : 0] row_weight;
vector[J] trip_information;
vector[J] trip_score;
array[J] int<lower=1> trip_start;        // each trip's first row, and the row after its last
array[J] int<lower=1> trip_end;
