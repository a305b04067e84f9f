// For a model in which animals are at risk on only a share, p, of events.
risk = risk_basis * coefficients_lp(z_risk, risk_centre, risk_root, risk_knee, risk_stretch, 1);
{
  vector[R] log_p = log_inv_logit(W * risk);
  vector[K] beta_log_share = beta_shift * log_p;
  vector[max(Y, 1)] year_log_share = year_shift * log_p;
  vector[V] vessel_log_share = log_inv_logit(vessel_W * risk);
#include geometry/map.stan
}
