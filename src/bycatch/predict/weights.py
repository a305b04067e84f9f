"""A predictive distribution for a ratio estimate of weight. It is not in the papers.

A few large catches hold most of a weight, and most samples miss them, so a sample's variance is
usually far too small. The logs of its catches still show how heavy the tail is. Here a cluster
catches something or nothing, and what it catches is log-normal. The unobserved total is the
estimate, times a simulated unobserved mean, over a simulated observed one.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri

from bycatch.arrays import Bools, Floats, Ints, sum_by
from bycatch.fit.resample import ratio_or
from bycatch.predict.dispersion import JEFFREYS, Sample, gamma_about, variance_draws
from bycatch.predict.predictive import Forecaster, Parts

PRIOR_LOG_VARIANCE, PRIOR_DEGREES = 1.0, 2  # of the catches, for when few were seen
LARGEST_LOG_VARIANCE = 16.0  # 95% of catches within a factor of 2,500 of their median


class WeightForecaster(Forecaster):
    def _measure(self, animals: bool) -> Floats:
        estimate, degrees = log_variance(self.sample)
        drawn = variance_draws(np.array([estimate]), np.array([degrees]), self.draws, self.rng)
        self.log_sd = np.sqrt(np.minimum(drawn[0], LARGEST_LOG_VARIANCE))
        return self.sample.dispersion(any_rate=True)[0]

    def _draw(self, parts: Parts, realised: bool) -> Floats:
        raised = parts.raising * self.sample.captures[parts.pool]
        estimate = parts.by_row(raised)
        share = ratio_or(raised, estimate[parts.row], 0)
        caught = estimate > 0
        found: Floats = np.zeros((parts.rows, self.draws))
        found[caught] = estimate[caught, None] * self._errors(parts, share, caught, realised)
        cv2 = self.between_stratum_cv2[parts.pool] * (share**2 * parts.mismatch)[:, None]
        found = gamma_about(found, found * parts.by_row(cv2), self.rng)
        return found + self._where_none_was_seen(parts, realised)

    def _errors(self, parts: Parts, share: Floats, rows: Bools, realised: bool) -> Floats:
        """The unobserved total over its estimate. A row's pools act as one sample of like error."""
        catching = self.sample.clusters_catching[parts.pool]
        variance = ratio_or(share**2 * parts.design_effect, catching, 0)
        of_sample, of_rest, of_chance = (
            parts.by_row(variance * factor)[rows, None]
            for factor in (
                1,
                1 / parts.raising,
                catching / self.sample.clusters_observed[parts.pool],
            )
        )
        catches, chance = np.maximum(1 / of_sample, 1), of_chance / of_sample
        observed = catches / chance
        size = (len(catches), self.draws)
        blanks = np.maximum(observed - catches, 0)
        drawn_chance = self.rng.beta(catches + JEFFREYS, blanks + JEFFREYS, size)
        seen = lognormal_sums(np.broadcast_to(catches, size), self.log_sd, self.rng)
        if not realised:
            return drawn_chance / (seen / observed)
        unobserved = np.ceil(observed * of_sample / of_rest - 1e-9).astype(int)
        rest = lognormal_sums(self.rng.binomial(unobserved, drawn_chance), self.log_sd, self.rng)
        return (rest / unobserved) / (seen / observed)

    def _where_none_was_seen(self, parts: Parts, realised: bool) -> Floats:
        """Such pools take their share of half a catch, of the mean size of all that were seen."""
        sample, found = self.sample, np.zeros((parts.rows, self.draws))
        prior = JEFFREYS * parts.share * (sample.captures[parts.pool] == 0)
        shape = parts.by_row(prior)
        rows = shape > 0
        raising = parts.by_row(prior * parts.raising)[rows] / shape[rows]
        rate: Floats = self._gamma(shape[rows, None]) * raising[:, None]
        size = ratio_or(sample.captures.sum(), sample.clusters_catching.sum(), 0)
        if realised:
            rate = lognormal_sums(self.rng.poisson(rate), self.log_sd, self.rng)
        found[rows] = size * rate
        return found


def log_variance(sample: Sample) -> tuple[float, float]:
    """Of the clusters' catches within their pools, given effort; and its degrees of freedom."""
    cluster, pool = (sample.clusters.captures > 0).nonzero()
    if not len(pool):
        return PRIOR_LOG_VARIANCE, PRIOR_DEGREES

    def centred(values: Floats) -> Floats:
        return values - sum_by(values, pool)[pool] / sample.clusters_catching[pool]

    catch, effort = (
        centred(np.log(amounts[cluster, pool].clip(1e-300)))
        for amounts in (sample.clusters.captures, sample.clusters.effort)
    )
    slope = np.clip(ratio_or(catch @ effort, effort @ effort, 0), 0, 1)
    squares = ((catch - slope * effort) ** 2).sum()
    degrees = len(pool) - len(np.unique(pool)) + PRIOR_DEGREES
    return (squares + PRIOR_DEGREES * PRIOR_LOG_VARIANCE) / degrees, degrees


def lognormal_sums(terms: Floats | Ints, log_sd: Floats, rng: np.random.Generator) -> Floats:
    """Sums of this many log-normal variates of mean 1, at a cost that does not grow with them.

    The largest is drawn exactly. The others lie below it, so have no heavy tail, and their sum is
    gamma with the right mean and variance.
    """
    found, some = np.zeros(terms.shape), terms > 0
    count, sd = terms[some], np.broadcast_to(log_sd, terms.shape)[some]
    log_below = -rng.standard_exponential(len(count)) / count
    largest = -ndtri(-np.expm1(log_below))
    mean = np.exp(log_ndtr(largest - sd) - log_below)
    square = np.exp(sd**2 + log_ndtr(largest - 2 * sd) - log_below)
    others = gamma_about((count - 1) * mean, square / mean - mean, rng)
    found[some] = np.exp(sd * largest - sd**2 / 2) + others
    return found
