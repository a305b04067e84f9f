loss = axes[1] * normal_effects_lp(z_loss, 0, loss_sd[level_set], estimate[1], variance[1]);
whole = axes[2] * normal_effects_lp(z_whole, 0, whole_sd[level_set], estimate[2], variance[2]);
share = axes[3] * normal_effects_lp(z_share, 0, share_sd[level_set], estimate[3], variance[3]);
// The data fix the logit of a typical set. The intercept follows by a shear, with unit Jacobian.
intercept = typical - [dot_product(weight[1], loss), dot_product(weight[2], whole),
                       dot_product(weight[3], share)]';
