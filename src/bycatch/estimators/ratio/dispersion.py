"""How much more a ratio's observations vary than Poisson counts: among clusters, and among strata.

docs/methods/intervals.md has the equations.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtri

from bycatch.core.arrays import Floats, Ints
from bycatch.estimators.ratio.fit import Pools, by_group, number_clusters, ratio_or
from bycatch.prepare.units import fitted_rows

JEFFREYS = 0.5  # Jeffreys' prior on a rate is worth half a capture
FEWEST_VESSEL_YEARS = 10  # with fewer, the rows themselves measure dispersion better
BORROWED_CLUSTERS = 4  # other pools' dispersion counts for at most this many clusters
CLEAR_CONTRAST = 3  # two pools' log rates clearly differ at this many standard errors
FEWEST_DEGREES = 4  # of freedom; with fewer, an estimated variance has no useful upper limit
# The prior of the CV among a pool's strata is log-normal, or else zero: likely so where years are
# pooled by choice, and unlikely where a thin stratum borrows for want of its own observations.
MEDIAN_CV, SD_OF_LOG_CV, PRIOR_POINTS = 0.7, 0.7, 400
ONE_RATE_IF_CHOSEN, ONE_RATE_IF_BORROWED = 0.4, 0.1


def dispersion_clusters(observed: pd.DataFrame) -> Ints:
    """Each observed unit's cluster, for measuring dispersion.

    These are the clusters that the bootstrap resamples. If there are none, vessel-years are used
    when there are enough of them, because they hold whole trips.
    """
    if observed["cluster"].isna().all() and observed["vessel"].notna().all():
        by_vessel = number_clusters(observed.assign(cluster=observed["vessel"]))
        if by_vessel.max(initial=0) + 1 >= FEWEST_VESSEL_YEARS:
            return by_vessel
    return number_clusters(observed)


def variance_draws(
    estimates: Floats, degrees: Floats, draws: int, rng: np.random.Generator
) -> Floats:
    """Draws of the true variance behind each of `estimates`, from a scaled inverse chi-square."""
    variances, positive = np.zeros((len(estimates), draws)), estimates > 0
    degrees = np.maximum(degrees[positive], FEWEST_DEGREES)[:, None]
    chi_square = rng.chisquare(degrees, (len(degrees), draws))
    variances[positive] = estimates[positive, None] * degrees / chi_square
    return variances


def gamma_with_mean(mean: Floats, scale: Floats, rng: np.random.Generator) -> Floats:
    """Gamma variates with this `mean`, and a variance of `mean * scale`, which may be 0."""
    variates, varies = mean.copy(), scale > 0
    if varies.all():
        return rng.standard_gamma(mean / scale) * scale
    variates[varies] = rng.gamma(mean[varies] / scale[varies], scale[varies])
    return variates


@dataclass(frozen=True)
class PoolAmounts:
    """Observed captures and effort: clusters by pools, or strata by pools."""

    captures: sparse.csr_array
    effort: sparse.csr_array


class PoolSample:
    """The observed captures and effort in each pool, by cluster and by stratum."""

    def __init__(self, units: pd.DataFrame, pools: Pools) -> None:
        fitted = fitted_rows(units).to_numpy()
        observed = units.loc[fitted, ["year", "vessel", "cluster", "captures", "effort"]]
        cluster = dispersion_clusters(observed)
        shape = (cluster.max(initial=-1) + 1, len(pools.of_stratum))
        in_strata = [
            by_group(observed[name].to_numpy(float), cluster, pools.stratum[fitted], shape)
            for name in ("captures", "effort")
        ]
        self.clusters = PoolAmounts(*(amounts @ pools.members for amounts in in_strata))
        self.strata = PoolAmounts(*(pools.members * a.sum(axis=0)[:, None] for a in in_strata))
        self.captures = self.clusters.captures.sum(axis=0)
        self.effort = self.clusters.effort.sum(axis=0)
        self.rate = ratio_or(self.captures, self.effort, 0)
        self.clusters_observed = (self.clusters.effort > 0).sum(axis=0)
        self.clusters_catching = (self.clusters.captures > 0).sum(axis=0)
        self.residuals, self.borrowed = self._residuals(self.clusters), pools.borrowed

    def _residuals(self, amounts: PoolAmounts) -> sparse.csr_array:
        return sparse.csr_array(amounts.captures - amounts.effort * self.rate)

    def effort_shares(self, amounts: PoolAmounts, power: int) -> Floats:
        """For each pool, the sum of a `power` of its clusters' or strata's shares of its effort."""
        return ratio_or((amounts.effort**power).sum(axis=0), self.effort**power, 1)

    def dispersion(self, any_rate: bool) -> tuple[Floats, Floats]:
        """Each pool's variance-to-mean ratio among clusters, and its degrees of freedom.

        A few clusters measure it poorly, so each pool borrows from the others. The dispersion of
        counts depends on their rate. So, unless `any_rate`, pools whose rates clearly differ lend
        nothing, and those with larger catches lend only a part.
        """
        squares = (self.residuals**2).sum(axis=0)
        poisson_squares = self.captures * (1 - self.effort_shares(self.clusters, 2))
        unpooled = ratio_or(squares, poisson_squares, 1)
        own_degrees = np.minimum(self.clusters_catching, self.clusters_observed - 1).clip(0)
        lenders = np.flatnonzero(own_degrees)
        alike: Floats = np.ones((len(unpooled), len(lenders)))
        scale: Floats | float = 1
        if not any_rate:
            # With nothing of its own, even a lower rate's dispersion is better than none.
            lends_anyway = (own_degrees == 0)[:, None] & (self.rate[:, None] > self.rate[lenders])
            alike *= lends_anyway | (self._rate_contrasts(unpooled, lenders) <= CLEAR_CONTRAST)
            scale = self._relative_sizes(lenders)
        excess = (alike * scale) @ (squares - poisson_squares)[lenders]
        shared = 1 + ratio_or(excess, alike @ poisson_squares[lenders], 0)
        borrowed = np.minimum(alike @ own_degrees[lenders] - own_degrees, BORROWED_CLUSTERS)
        degrees = own_degrees + borrowed
        return ratio_or(own_degrees * unpooled + borrowed * shared, degrees, 1), degrees

    def _rate_contrasts(self, dispersion: Floats, lenders: Ints) -> Floats:
        """The gap between two log rates, in standard errors: pools by lenders."""
        captures = np.maximum(self.captures, JEFFREYS)
        log_rate, variance = np.log(captures / self.effort), np.maximum(dispersion, 1) / captures
        # A small sample may have missed the lender's kind of large catch.
        as_lender = (variance * self.effort)[lenders] / self.effort[:, None]
        error = np.sqrt(variance[lenders] + np.maximum(variance[:, None], as_lender))
        return np.abs(log_rate[:, None] - log_rate[lenders]) / error

    def _relative_sizes(self, lenders: Ints) -> Floats:
        """Each pool's mean catch over each lender's, capped at 1: pools by lenders.

        The ratio is shrunk toward 1 if the pool has few catches.
        """
        catching = np.maximum(self.clusters_catching, 1)
        size = self.captures / catching
        return np.minimum(size[:, None] / size[lenders], 1) ** (1 - 1 / catching[:, None])

    def between_stratum_cv2(
        self, dispersion: Floats, draws: int, rng: np.random.Generator
    ) -> Floats:
        """Posterior draws of the squared CV of the rates of each pool's strata: pools by draws."""
        squared, cubed = (self.effort_shares(self.strata, power) for power in (2, 3))
        unevenness = (squared - 2 * cubed + squared**2).round(12)
        squares = (self._residuals(self.strata) ** 2).sum(axis=0)
        by_chance = dispersion * self.captures * (1 - squared)
        normal = ndtri((np.arange(PRIOR_POINTS) + 0.5) / PRIOR_POINTS)
        cv2 = np.append(0, (MEDIAN_CV * np.exp(SD_OF_LOG_CV * normal)) ** 2)
        cv2_draws = np.zeros((len(squares), draws))
        for pool in np.flatnonzero((unevenness > 0) & (by_chance > 0)):
            one_rate = ONE_RATE_IF_BORROWED if self.borrowed[pool] else ONE_RATE_IF_CHOSEN
            prior = np.append(one_rate, np.full(PRIOR_POINTS, (1 - one_rate) / PRIOR_POINTS))
            expected = by_chance[pool] + cv2 * self.captures[pool] ** 2 * unevenness[pool]
            degrees = (1 - squared[pool]) ** 2 / unevenness[pool]
            log_likelihood = -degrees / 2 * (np.log(expected) + squares[pool] / expected)
            posterior = prior * np.exp(log_likelihood - log_likelihood.max())
            cv2_draws[pool] = rng.choice(cv2, draws, p=posterior / posterior.sum())
        return cv2_draws

    def design_effect(self, raising: sparse.csr_array) -> Floats:
        """The factor by which clusters that span pools raise the variance of each row's total.

        `raising` holds the raising factors, as pools by rows.
        """
        together = ((self.residuals @ raising) ** 2).sum(axis=0)
        apart = (self.residuals**2).sum(axis=0) @ raising**2
        return np.maximum(ratio_or(together, apart, 1), 1)
