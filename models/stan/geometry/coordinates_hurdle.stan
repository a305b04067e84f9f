// What the sampler moves, in place of intercept, loss, whole and share.
vector[3] typical;                       // each part's logit on a typical set
vector[L] z_loss;
vector[L] z_whole;
vector[L] z_share;
