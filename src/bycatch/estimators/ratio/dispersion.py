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

JEFFREYS = 0.5  # the prior's captures
FEWEST_VESSEL_YEARS = 10  # with fewer, the rows themselves measure dispersion better
BORROWED_CLUSTERS = 4  # the most that other pools' dispersion weighs in a pool's own
CLEAR_CONTRAST = 3  # standard errors between two pools' log rates
FEWEST_DEGREES = 4  # of freedom; with fewer, an estimated variance has no useful upper limit
# The prior of the CV among a pool's strata is log-normal, or else zero: likely so where years are
# pooled by choice, and unlikely where a thin stratum borrows for want of its own observations.
MEDIAN_CV, SD_OF_LOG_CV, PRIOR_POINTS = 0.7, 0.7, 400
ONE_RATE_IF_CHOSEN, ONE_RATE_IF_BORROWED = 0.4, 0.1


def dispersion_clusters(observed: pd.DataFrame) -> Ints:
    """Those that the bootstrap resamples; failing them vessel-years, which hold whole trips."""
    if observed["cluster"].isna().all() and observed["vessel"].notna().all():
        by_vessel = number_clusters(observed.assign(cluster=observed["vessel"]))
        if by_vessel.max(initial=0) + 1 >= FEWEST_VESSEL_YEARS:
            return by_vessel
    return number_clusters(observed)


def variance_draws(
    estimates: Floats, degrees: Floats, draws: int, rng: np.random.Generator
) -> Floats:
    """What each estimated variance may truly be, by a scaled inverse chi-square."""
    found, positive = np.zeros((len(estimates), draws)), estimates > 0
    degrees = np.maximum(degrees[positive], FEWEST_DEGREES)[:, None]
    chi_square = rng.chisquare(degrees, (len(degrees), draws))
    found[positive] = estimates[positive, None] * degrees / chi_square
    return found


def gamma_about(mean: Floats, scale: Floats, rng: np.random.Generator) -> Floats:
    """Gamma variates with this mean, and a variance of the mean times the scale, which may be 0."""
    found, varies = mean.copy(), scale > 0
    if varies.all():
        return rng.standard_gamma(mean / scale) * scale
    found[varies] = rng.gamma(mean[varies] / scale[varies], scale[varies])
    return found


@dataclass(frozen=True)
class Amounts:
    """Observed captures and effort: clusters by pools, or strata by pools."""

    captures: sparse.csr_array
    effort: sparse.csr_array


class Sample:
    """What was observed in each pool."""

    def __init__(self, units: pd.DataFrame, pools: Pools) -> None:
        fitted = fitted_rows(units).to_numpy()
        observed = units.loc[fitted, ["year", "vessel", "cluster", "captures", "effort"]]
        cluster = dispersion_clusters(observed)
        shape = (cluster.max(initial=-1) + 1, len(pools.of_stratum))
        in_strata = [
            by_group(observed[name].to_numpy(float), cluster, pools.stratum[fitted], shape)
            for name in ("captures", "effort")
        ]
        self.clusters = Amounts(*(amounts @ pools.members for amounts in in_strata))
        self.strata = Amounts(*(pools.members * a.sum(axis=0)[:, None] for a in in_strata))
        self.captures = self.clusters.captures.sum(axis=0)
        self.effort = self.clusters.effort.sum(axis=0)
        self.rate = ratio_or(self.captures, self.effort, 0)
        self.clusters_observed = (self.clusters.effort > 0).sum(axis=0)
        self.clusters_catching = (self.clusters.captures > 0).sum(axis=0)
        self.residuals, self.borrowed = self._residuals(self.clusters), pools.borrowed

    def _residuals(self, amounts: Amounts) -> sparse.csr_array:
        return sparse.csr_array(amounts.captures - amounts.effort * self.rate)

    def effort_shares(self, amounts: Amounts, power: int) -> Floats:
        """By pool: the sum of this power of its parts' shares of its observed effort."""
        return ratio_or((amounts.effort**power).sum(axis=0), self.effort**power, 1)

    def dispersion(self, any_rate: bool) -> tuple[Floats, Floats]:
        """By pool: the clusters' variance over their mean; and its degrees of freedom.

        A few clusters measure it poorly, so other pools' are borrowed. The dispersion of counts
        goes with their rate: unless any_rate, pools whose rates clearly differ lend nothing, and
        those with larger catches lend only a part.
        """
        squares = (self.residuals**2).sum(axis=0)
        poisson = self.captures * (1 - self.effort_shares(self.clusters, 2))
        own = ratio_or(squares, poisson, 1)
        evidence = np.minimum(self.clusters_catching, self.clusters_observed - 1).clip(0)
        lenders = np.flatnonzero(evidence)
        alike: Floats = np.ones((len(own), len(lenders)))
        scale: Floats | float = 1
        if not any_rate:
            # With nothing of its own, even a lower rate's dispersion is better than none.
            floor = (evidence == 0)[:, None] & (self.rate[:, None] > self.rate[lenders])
            alike *= floor | (self._rate_contrasts(own, lenders) <= CLEAR_CONTRAST)
            scale = self._relative_sizes(lenders)
        excess = (alike * scale) @ (squares - poisson)[lenders]
        shared = 1 + ratio_or(excess, alike @ poisson[lenders], 0)
        borrowed = np.minimum(alike @ evidence[lenders] - evidence, BORROWED_CLUSTERS)
        degrees = evidence + borrowed
        return ratio_or(evidence * own + borrowed * shared, degrees, 1), degrees

    def _rate_contrasts(self, dispersion: Floats, lenders: Ints) -> Floats:
        """The gap between two log rates, in standard errors: pools by lenders."""
        captures = np.maximum(self.captures, JEFFREYS)
        log_rate, variance = np.log(captures / self.effort), np.maximum(dispersion, 1) / captures
        # A small sample may have missed the lender's kind of large catch.
        as_lender = (variance * self.effort)[lenders] / self.effort[:, None]
        error = np.sqrt(variance[lenders] + np.maximum(variance[:, None], as_lender))
        return np.abs(log_rate[:, None] - log_rate[lenders]) / error

    def _relative_sizes(self, lenders: Ints) -> Floats:
        """A pool's mean catch over a lender's, at most 1, and trusted as its catches add up."""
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
        found = np.zeros((len(squares), draws))
        for pool in np.flatnonzero((unevenness > 0) & (by_chance > 0)):
            one_rate = ONE_RATE_IF_BORROWED if self.borrowed[pool] else ONE_RATE_IF_CHOSEN
            prior = np.append(one_rate, np.full(PRIOR_POINTS, (1 - one_rate) / PRIOR_POINTS))
            expected = by_chance[pool] + cv2 * self.captures[pool] ** 2 * unevenness[pool]
            degrees = (1 - squared[pool]) ** 2 / unevenness[pool]
            log_likelihood = -degrees / 2 * (np.log(expected) + squares[pool] / expected)
            posterior = prior * np.exp(log_likelihood - log_likelihood.max())
            found[pool] = rng.choice(cv2, draws, p=posterior / posterior.sum())
        return found

    def design_effect(self, raising: sparse.csr_array) -> Floats:
        """How far clusters that span pools make their errors add up. raising is pools by rows."""
        together = ((self.residuals @ raising) ** 2).sum(axis=0)
        apart = (self.residuals**2).sum(axis=0) @ raising**2
        return np.maximum(ratio_or(together, apart, 1), 1)
