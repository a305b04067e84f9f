// From the sampler's coordinates to the parameters. It changes no posterior, only the speed.
//
// Under a Gaussian approximation to the likelihood, a term's coefficients are normal given its s.d.
// and the terms before it, and independent along its axes. z measures from that normal's mean, in
// its s.d.s, so the coordinates are nearly independent standard normals whatever the term's s.d.
{
  // The log of an s.d. has a long left tail and a short right one, so a hyperbola skews z.
  vector[rows(z_sd)] hyperbola = sqrt(1 + square(z_sd));
  vector[rows(z_sd)] sds = exp(sd_centre + sd_slope .* z_sd - sd_bend .* (hyperbola - 1));
  log_jacobian += sum(log(sds .* (sd_slope - sd_bend .* z_sd ./ hyperbola)));
  group_sd = sds[1:T];
  year_sd = sds[T + 1];
  unconstrained = family_centre + family_root * z_family;

  vector[K] net_score = score;
  vector[Y] net_year_score = year_score;
  if (S) {
    net_score -= retention_coupling * log(retention[1]);
    net_year_score -= year_retention_coupling * log(retention[1]);
  }
  for (t in 1:T) {
    int n = size[t];
    int before = first[t] - 1;
    vector[n] scale = inv_sqrt(segment(information, first[t], n) + inv_square(group_sd[t]));
    vector[n] term_score = segment(net_score, first[t], n);
    if (before > 0) {
      term_score -= to_matrix(segment(couplings, coupling_start[t], n * before), n, before)
                    * effect[1:before];
    }
    effect[first[t]:(before + n)] = to_matrix(segment(axes, axes_start[t], n * n), n, n)
                                    * (scale .* (scale .* term_score
                                                 + segment(z_effect, first[t], n)));
    log_jacobian += sum(log(scale));
  }

  // Each of the walk's steps has an s.d. of its own, so no fixed axes would serve.
  vector[Y] prior_sd = rep_vector(log_rate_sd, Y);
  if (Y > 1) {
    prior_sd[2:Y] = step_sd(year_sd, gap .* step_variance, largest_step_sd);
  }
  if (K > 0) {
    net_year_score -= year_coupling * effect;
  }
  matrix[Y, Y] root = cholesky_decompose(add_diag(year_information, inv_square(prior_sd)));
  mean_and_steps = mdivide_right_tri_low((mdivide_left_tri_low(root, net_year_score) + z_year)',
                                         root)';
  log_jacobian -= sum(log(diagonal(root)));
  if (J > 0) {
    trip_sd[1] = sds[T + 2];
    log_jacobian -= sum(log(trip_information + inv_square(trip_sd[1]))) / 2;
  }
}
