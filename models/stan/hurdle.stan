// Hooks lost from a toothfish set. This model is not in Webber & Parker (2012).
//
// Three parts, each a logit with season, SSRU and vessel effects: whether a set lost line;
// if so, whether it lost the whole line; and if not, the mean of a beta-distributed share.
data {
  int<lower=3> L;                        // seasons, SSRUs and vessels, all together
  array[L] int<lower=1, upper=3> level_set;

  int<lower=0> A;                        // season-SSRU-vessel cells of reported sets
  array[3, A] int<lower=1, upper=L> reported_level;
  array[A] int<lower=0> sets;
  array[A] int<lower=0> sets_losing;

  int<lower=0> B;                        // cells of sets that lost line
  array[3, B] int<lower=1, upper=L> losing_level;
  array[B] int<lower=0> losses;
  array[B] int<lower=0> whole_losses;

  int<lower=0> C;                        // sets that lost part of their line
  array[3, C] int<lower=1, upper=L> partial_level;
  vector<lower=0, upper=1>[C] share_lost;

  real<lower=0> intercept_sd;
  real<lower=0> effect_sd_scale;
}
parameters {
  vector[3] intercept;
  vector<lower=0>[3] loss_sd;
  vector<lower=0>[3] whole_sd;
  vector<lower=0>[3] share_sd;
  vector[L] z_loss;
  vector[L] z_whole;
  vector[L] z_share;
  real<lower=0> share_precision;
}
transformed parameters {
  vector[L] loss = loss_sd[level_set] .* z_loss;
  vector[L] whole = whole_sd[level_set] .* z_whole;
  vector[L] share = share_sd[level_set] .* z_share;
}
model {
  intercept ~ normal(0, intercept_sd);
  loss_sd ~ normal(0, effect_sd_scale);
  whole_sd ~ normal(0, effect_sd_scale);
  share_sd ~ normal(0, effect_sd_scale);
  z_loss ~ std_normal();
  z_whole ~ std_normal();
  z_share ~ std_normal();
  share_precision ~ lognormal(1.5, 1);

  sets_losing ~ binomial_logit(sets, intercept[1] + loss[reported_level[1]]
                                     + loss[reported_level[2]] + loss[reported_level[3]]);
  whole_losses ~ binomial_logit(losses, intercept[2] + whole[losing_level[1]]
                                        + whole[losing_level[2]] + whole[losing_level[3]]);
  vector[C] mean_share = inv_logit(intercept[3] + share[partial_level[1]]
                                   + share[partial_level[2]] + share[partial_level[3]]);
  share_lost ~ beta(mean_share * share_precision, (1 - mean_share) * share_precision);
}
