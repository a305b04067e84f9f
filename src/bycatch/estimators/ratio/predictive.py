"""Predictive distributions for a ratio estimate's realised total, of counts or of weight.

They are not in the papers. A bootstrap resamples only the rate: it leaves out chance on the
unobserved effort, and has no width when nothing was seen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri

from bycatch.core.arrays import Bools, Floats, Ints, sum_by
from bycatch.estimators.counts.family import LARGEST_MEAN
from bycatch.estimators.ratio.dispersion import (
    JEFFREYS,
    PoolSample,
    gamma_with_mean,
    variance_draws,
)
from bycatch.estimators.ratio.fit import Pools, by_group, ratio_or
from bycatch.estimators.totals import Totals, reporting_cells
from bycatch.prepare.units import BASE

NEGLIGIBLE = 0.01  # a share of one catch that counts as zero; with none seen, 11% of draws do


@dataclass(frozen=True)
class EffortParts:
    """The effort to predict in a table's rows, in a part for each row and pool."""

    rows: int  # how many the table has
    row: Ints
    pool: Ints
    share: Floats  # of its row's effort
    raising: Floats  # its effort over its pool's observed effort
    value: Floats  # of a capture in the total
    design_effect: Floats  # of its row
    mismatch: Floats  # the squared gaps between strata's shares of it and of its pool's sample

    def by_row(self, values: Floats) -> Floats:
        """Add up the parts' `values` within each row of the table."""
        shape = (self.rows, len(self.row))
        return by_group(np.ones(len(self.row)), self.row, np.arange(len(self.row)), shape) @ values

    def with_empty_merged(self, empty: Bools) -> "EffortParts":
        """Merge each row's `empty` parts into one, in the largest's pool, to save most draws."""
        order = np.lexsort([-self.share, self.row])
        key = np.where(empty, self.row, self.rows + np.arange(len(empty)))[order]
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        largest, share = order[first], sum_by(self.share[order], group)
        raising, value = (
            sum_by((self.share * amount)[order], group) / share
            for amount in (self.raising, self.value)
        )
        kept = (self.design_effect[largest], self.mismatch[largest])
        return EffortParts(
            self.rows, self.row[largest], self.pool[largest], share, raising, value, *kept
        )


class Forecaster:
    """Predictive draws of counts: of animals or, without `animals`, of things like hooks.

    Counts are quasi-Poisson, with a dispersion measured among the observed clusters. The rate is
    gamma under Jeffreys' prior, and the unobserved captures are negative binomial about it. A
    stratum that borrows a wider pool's rate may differ from that rate as much as the pool's strata
    differ from each other; so may a year, where years are pooled.
    """

    def __init__(
        self,
        units: pd.DataFrame,
        pools: Pools,
        draws: int,
        rng: np.random.Generator,
        animals: bool = True,
    ) -> None:
        self.units, self.pools, self.draws, self.rng = units, pools, draws, rng
        self.sample = PoolSample(units, pools)
        self.unmeasured: Bools = np.zeros(len(pools.labels), bool)  # pools taken to be Poisson
        self.between_stratum_cv2 = self.sample.between_stratum_cv2(
            self._measure_dispersion(animals), draws, rng
        )

    def _measure_dispersion(self, animals: bool) -> Floats:
        """Store draws of the variation among clusters, and return each pool's dispersion."""
        dispersion, degrees = self.sample.dispersion(any_rate=not animals)
        self.excess = variance_draws(dispersion - 1, degrees, self.draws, self.rng)
        self.unmeasured = degrees == 0
        return np.maximum(dispersion, 1)

    def totals(
        self, breakdowns: Sequence[str], among: Bools, value: Floats | None = None
    ) -> Totals:
        """Draws of the realised total over the units `among`, by year and `breakdowns`.

        Each row is drawn on its own. If `value` is given, captures are multiplied by their unit's.
        """
        units, pool = self.units[among].assign(scenario=BASE), self.pools.of_unit[among]
        value = np.ones(len(units)) if value is None else value[among]
        row, rows = reporting_cells(units, pool >= 0, breakdowns)
        unseen = (pool >= 0) & ~units["observed"].to_numpy(bool) & (units["effort"] > 0).to_numpy()
        parts = self._parts(np.flatnonzero(among)[unseen], row[unseen], len(rows), value[unseen])
        seen = sum_by(units["captures"] * value, row, len(rows))
        return Totals.of(rows, seen[:, None] + self._draw(parts, realised=True))

    def expected(self, among: Bools) -> Totals:
        """Draws of each year's rate times all its effort, observed or not."""
        units, pool = self.units[among].assign(scenario=BASE), self.pools.of_unit[among]
        row, rows = reporting_cells(units, pool >= 0, [])
        rows["unestimated_effort"] = sum_by(units["effort"] * (pool < 0), row, len(rows))
        fished = (pool >= 0) & (units["effort"] > 0).to_numpy()
        unit = np.flatnonzero(among)[fished]
        parts = self._parts(unit, row[fished], len(rows), np.ones(len(unit)))
        return Totals.of(rows, self._draw(parts, realised=False))

    def _parts(self, unit: Ints, row: Ints, rows: int, value: Floats) -> EffortParts:
        """Sum the effort to predict into one part for each table row and pool.

        `unit` indexes the units to predict. For each of them, `row` is its row in a table of `rows`
        rows, and `value` is what one of its captures adds to the total.
        """
        sample, pools = self.sample, len(self.pools.labels)
        keys, part = np.unique(row * pools + self.pools.of_unit[unit], return_inverse=True)
        in_row, pool = np.divmod(keys, max(pools, 1))
        amount = self.units["effort"].to_numpy(float)[unit]
        effort = sum_by(amount, part)
        raising = effort / sample.effort[pool]
        shape = (len(keys), len(self.pools.of_stratum))
        strata = by_group(amount / effort[part], part, self.pools.stratum[unit], shape)
        sampled = sample.strata.effort.T.tocsr()[pool] / sample.effort[pool, None]
        return EffortParts(
            rows,
            in_row,
            pool,
            effort / sum_by(effort, in_row)[in_row],
            raising,
            sum_by(amount * value, part) / effort,
            sample.design_effect(by_group(raising, pool, in_row, (pools, rows)))[in_row],
            ((strata - sampled) ** 2).sum(axis=1).round(12),
        )

    def _gamma_with_zeros(self, shape: Floats) -> Floats:
        """Gamma variates, with negligible ones set to zero.

        Jeffreys' prior rules out a rate of zero, but if nothing was seen the interval must hold it.
        """
        variates = self.rng.standard_gamma(shape, (len(shape), self.draws))
        return variates * (variates >= NEGLIGIBLE)

    def _draw(self, parts: EffortParts, realised: bool) -> Floats:
        """The captures on `parts` if `realised`, or else their expected value: rows by draws.

        A row has one half capture of prior, however many pools it spans: a half in each would add
        up to a bias.
        """
        parts = parts.with_empty_merged(self.sample.captures[parts.pool] == 0)
        dispersion = (1 + self.excess[parts.pool]) * parts.design_effect[:, None]
        prior = JEFFREYS * parts.share[:, None]
        shape = self.sample.captures[parts.pool, None] / dispersion + prior
        mean: Floats = self._gamma_with_zeros(shape) * dispersion * parts.raising[:, None]
        mixed = parts.mismatch > 0
        cv2 = self.between_stratum_cv2[parts.pool[mixed]] * parts.mismatch[mixed, None]
        mean[mixed] = gamma_with_mean(mean[mixed], mean[mixed] * cv2, self.rng)
        if not realised:
            return parts.by_row(mean)
        mean = gamma_with_mean(mean, dispersion - 1, self.rng)
        counts = self.rng.poisson(np.minimum(mean, LARGEST_MEAN))
        return parts.by_row(counts * parts.value[:, None])


PRIOR_LOG_VARIANCE, PRIOR_DEGREES = 1.0, 2  # of the catches, for when few were seen
LARGEST_LOG_VARIANCE = 16.0  # 95% of catches within a factor of 2,500 of their median


class WeightForecaster(Forecaster):
    """Predictive draws of weight.

    A few large catches hold most of a weight, and most samples miss them, so a sample's variance is
    usually far too small. The logs of its catches still show how heavy the tail is. Here a cluster
    catches something or nothing, and what it catches is log-normal. The unobserved total is the
    estimate, times a simulated unobserved mean, over a simulated observed one.
    """

    def _measure_dispersion(self, animals: bool) -> Floats:
        estimate, degrees = log_variance(self.sample)
        drawn = variance_draws(np.array([estimate]), np.array([degrees]), self.draws, self.rng)
        self.log_sd = np.sqrt(np.minimum(drawn[0], LARGEST_LOG_VARIANCE))
        return self.sample.dispersion(any_rate=True)[0]

    def _draw(self, parts: EffortParts, realised: bool) -> Floats:
        raised = parts.raising * self.sample.captures[parts.pool]
        estimate = parts.by_row(raised)
        share = ratio_or(raised, estimate[parts.row], 0)
        caught = estimate > 0
        weights: Floats = np.zeros((parts.rows, self.draws))
        weights[caught] = estimate[caught, None] * self._relative_errors(
            parts, share, caught, realised
        )
        cv2 = self.between_stratum_cv2[parts.pool] * (share**2 * parts.mismatch)[:, None]
        weights = gamma_with_mean(weights, weights * parts.by_row(cv2), self.rng)
        return weights + self._draw_for_empty_pools(parts, realised)

    def _relative_errors(
        self, parts: EffortParts, share: Floats, rows: Bools, realised: bool
    ) -> Floats:
        """Draws of the unobserved total over its estimate.

        A row's pools are treated as one sample that has the same relative error.
        """
        catching = self.sample.clusters_catching[parts.pool]
        variance = ratio_or(share**2 * parts.design_effect, catching, 0)
        sample_variance, unobserved_variance, variance_by_chance = (
            parts.by_row(variance * factor)[rows, None]
            for factor in (
                1,
                1 / parts.raising,
                catching / self.sample.clusters_observed[parts.pool],
            )
        )
        catches, chance = np.maximum(1 / sample_variance, 1), variance_by_chance / sample_variance
        observed = catches / chance
        size = (len(catches), self.draws)
        blanks = np.maximum(observed - catches, 0)
        drawn_chance = self.rng.beta(catches + JEFFREYS, blanks + JEFFREYS, size)
        seen = lognormal_sums(np.broadcast_to(catches, size), self.log_sd, self.rng)
        if not realised:
            return drawn_chance / (seen / observed)
        unobserved = np.ceil(observed * sample_variance / unobserved_variance - 1e-9).astype(int)
        rest = lognormal_sums(self.rng.binomial(unobserved, drawn_chance), self.log_sd, self.rng)
        return (rest / unobserved) / (seen / observed)

    def _draw_for_empty_pools(self, parts: EffortParts, realised: bool) -> Floats:
        """The weight in pools with no observed catch: their share of half a mean-sized catch."""
        sample, weights = self.sample, np.zeros((parts.rows, self.draws))
        prior = JEFFREYS * parts.share * (sample.captures[parts.pool] == 0)
        shape = parts.by_row(prior)
        rows = shape > 0
        raising = parts.by_row(prior * parts.raising)[rows] / shape[rows]
        rate: Floats = self._gamma_with_zeros(shape[rows, None]) * raising[:, None]
        size = ratio_or(sample.captures.sum(), sample.clusters_catching.sum(), 0)
        if realised:
            rate = lognormal_sums(self.rng.poisson(rate), self.log_sd, self.rng)
        weights[rows] = size * rate
        return weights


def log_variance(sample: PoolSample) -> tuple[float, float]:
    """The variance of clusters' log catches, given pool and effort, and its degrees of freedom."""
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
    """Sums of `terms` log-normal variates of mean 1, at a cost that does not grow with `terms`.

    The largest is drawn exactly. The others lie below it, so have no heavy tail, and their sum is
    gamma with the right mean and variance.
    """
    sums, nonempty = np.zeros(terms.shape), terms > 0
    count, sd = terms[nonempty], np.broadcast_to(log_sd, terms.shape)[nonempty]
    log_below = -rng.standard_exponential(len(count)) / count
    largest = -ndtri(-np.expm1(log_below))
    mean = np.exp(log_ndtr(largest - sd) - log_below)
    square = np.exp(sd**2 + log_ndtr(largest - 2 * sd) - log_below)
    others = gamma_with_mean((count - 1) * mean, square / mean - mean, rng)
    sums[nonempty] = np.exp(sd * largest - sd**2 / 2) + others
    return sums
