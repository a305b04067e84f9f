// The data of every auto model. F, the number of its family's own parameters, is in the geometry.
int<lower=1> N;                        // observed rows, with those that are alike merged
vector<lower=1>[N] repeats;            // the number of units merged into each row
vector[N] log_effort;
vector[N] stand_in;                    // the average effect of smooths whose variables a row lacks
int<lower=1, upper=N> P;               // rows with captures
array[P] int<lower=1> catching;        // which rows those are
vector<lower=0>[P] captures;
real log_mean_captures;                // of an observed row
int<lower=0, upper=1> S;               // 1 if SLED retention is estimated
vector[S * N] open_net;

int<lower=0> T;                        // terms
int<lower=0> K;                        // their coefficients, all together
array[T] int<lower=1> first;           // each term's first coefficient
array[T] int<lower=1> size;            // each term's number of coefficients
array[T] int<lower=0> points;          // rows of its table; 0 for levels, which need none
int<lower=0> B;
vector[B] tables;                      // the terms' bases, end to end, each by columns
array[T] int<lower=1> table_start;
array[T, N] int<lower=1> point;        // each row's point, or level, in each term

int<lower=1> Y;                        // observed years
array[N] int<lower=1> year;
vector<lower=0>[Y - 1] gap;            // the years that each step spans
matrix[Y, Y] walk;                     // from the mean and the steps to the years' log rates
int<lower=0> J;                        // trips with an effect
array[J > 0 ? N : 0] int<lower=1> trip;

// Priors
real log_rate_mean;
real<lower=0> log_rate_sd;
vector<lower=0>[T] group_sd_scale;
real<lower=0> group_sd_power;
real<lower=0> year_sd_scale;
real<lower=0> trip_sd_scale;
real<lower=0> step_degrees;
real<lower=0> largest_step_sd;

#include geometry/auto_data.stan
