vector<lower=0>[Y - 1] step_variance;  // each step's variance, relative to the walk's
vector<lower=0, upper=1>[S] retention;
#include geometry/auto_coordinates.stan
