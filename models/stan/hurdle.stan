// Hooks lost from a toothfish set. This model is not in Webber & Parker (2012).
//
// Three parts, each a logit with season, SSRU and vessel effects: whether a set lost line;
// if so, whether it lost the whole line; and if not, the mean of a beta-distributed share.
functions {
#include geometry/functions.stan
}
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

#include geometry/data_hurdle.stan
}
parameters {
  vector<lower=0>[3] loss_sd;
  vector<lower=0>[3] whole_sd;
  vector<lower=0>[3] share_sd;
  real<lower=0> share_precision;
#include geometry/coordinates_hurdle.stan
}
transformed parameters {
  // These are parameters of the model too. The include only maps the sampler's coordinates to them.
  vector[3] intercept;
  vector[L] loss;
  vector[L] whole;
  vector[L] share;
#include geometry/map_hurdle.stan
}
model {
  intercept ~ normal(0, intercept_sd);
  loss ~ normal(0, loss_sd[level_set]);
  whole ~ normal(0, whole_sd[level_set]);
  share ~ normal(0, share_sd[level_set]);
  loss_sd ~ normal(0, effect_sd_scale);
  whole_sd ~ normal(0, effect_sd_scale);
  share_sd ~ normal(0, effect_sd_scale);
  share_precision ~ lognormal(1.5, 1);

  sets_losing ~ binomial_logit(sets, intercept[1] + loss[reported_level[1]]
                                     + loss[reported_level[2]] + loss[reported_level[3]]);
  whole_losses ~ binomial_logit(losses, intercept[2] + whole[losing_level[1]]
                                        + whole[losing_level[2]] + whole[losing_level[3]]);
  vector[C] mean_share = inv_logit(intercept[3] + share[partial_level[1]]
                                   + share[partial_level[2]] + share[partial_level[3]]);
  // share ~ beta(a, b), summed over each cell's sets.
  vector[C] a = mean_share * share_precision;
  vector[C] b = share_precision - a;
  target += dot_product(a, sum_log_share) + dot_product(b, sum_log1m_share)
            - dot_product(partial_losses, lgamma(a) + lgamma(b) - lgamma(share_precision));
}
