// From the coordinates to the parameters. A model may catch only a share of its rate, and the data
// settle the product. beta_share, year_share and vessel_share are the log of that share, as each
// coefficient, year and vessel-year sees it.
vector[K] product = coefficients_lp(z_beta, beta_centre, beta_root, beta_knee, beta_stretch, -1);
beta = product - beta_share;
effect = normal_effects_lp(z_level, 0, group_sd[level_set],
                           level_estimate - level_X * (product - beta_centre), level_variance);
vector[max(Y, 1)] estimate = year_estimate - year_X * beta - year_level * effect - year_share;
mean_log_rate = mean_log_rate_lp(z_mean, estimate, year_variance, sum(year_sd), log_rate_sd);
if (Y > 0) {
  log_year = normal_effects_lp(z_year, mean_log_rate, rep_vector(year_sd[1], Y), estimate,
                               year_variance);
} else {
  log_year = rep_vector(mean_log_rate, 1);
}
if (V > 0) {
  log_vessel = log_gamma_effects_lp(
    z_vessel, vessel_shape[1], vessel_seen,
    vessel_offset + log_year[vessel_in_year] + vessel_X * beta + vessel_share);
}
