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

  int<lower=0> C;                        // cells of sets that lost part of their line
  array[3, C] int<lower=1, upper=L> partial_level;
  vector<lower=0>[C] partial_losses;
  vector[C] sum_log_share;               // with the count, sufficient for a beta distribution
  vector[C] sum_log1m_share;

  real<lower=0> intercept_sd;
  real<lower=0> effect_sd_scale;

  // Each level's share of each part's data. The sampler moves the logit of a typical set, which
  // the data settle, and the intercept follows by a shear with unit Jacobian.
  array[3] vector[L] weight;
}
parameters {
  vector[3] typical;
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
  vector[3] intercept = typical - [dot_product(weight[1], loss), dot_product(weight[2], whole),
                                   dot_product(weight[3], share)]';
}
model {
  target += normal_lupdf(intercept | 0, intercept_sd);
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
  vector[C] a = mean_share * share_precision;
  vector[C] b = share_precision - a;
  target += dot_product(a, sum_log_share) + dot_product(b, sum_log1m_share)
            - dot_product(partial_losses, lgamma(a) + lgamma(b) - lgamma(share_precision));
}
