// From the coordinates to the parameters. In some models the mean is the rate times a share (SLED
// retention, or the probability of being at risk), and the data determine only that product. The
// including file sets beta_log_share, year_log_share and vessel_log_share: the log of that share,
// as it bears on each coefficient, year and vessel-year.
vector[K] net_beta = coefficients_lp(z_beta, beta_centre, beta_root, beta_knee, beta_stretch, -1);
beta = net_beta - beta_log_share;
effect = normal_effects_lp(z_level, 0, group_sd[level_set],
                           level_estimate - level_X * (net_beta - beta_centre), level_variance);
vector[max(Y, 1)] estimate = year_estimate - year_X * beta - year_level * effect - year_log_share;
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
    vessel_offset + log_year[vessel_in_year] + vessel_X * beta + vessel_log_share);
}
