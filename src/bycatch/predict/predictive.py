"""A predictive distribution for a ratio estimate's realised total. It is not in the papers.

A bootstrap resamples only the rate: it leaves out chance on the unobserved effort, and has no
width when nothing was seen. Here counts are quasi-Poisson, with a dispersion measured among the
observed clusters. The rate is gamma under Jeffreys' prior, and the unobserved captures are
negative binomial about it. A stratum that borrows a wider pool's rate may differ from that rate
as much as the pool's strata differ from each other; so may a year, where years are pooled.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Floats, Ints, sum_by
from bycatch.fit.ratio import Pools
from bycatch.fit.resample import by_group
from bycatch.group.units import BASE
from bycatch.predict.dispersion import JEFFREYS, Sample, gamma_about, variance_draws
from bycatch.predict.simulate import LARGEST_MEAN
from bycatch.predict.totals import Totals, reporting_cells

NEGLIGIBLE = 0.01  # of one catch: with none seen, 11% of draws are below it


@dataclass(frozen=True)
class Parts:
    """The effort to predict in a table's rows, in a part for each row and pool."""

    rows: int
    row: Ints
    pool: Ints
    share: Floats  # of its row's effort
    raising: Floats  # its effort over its pool's observed effort
    value: Floats  # of a capture in the total
    design_effect: Floats  # of its row
    mismatch: Floats  # the squared gaps between strata's shares of it and of its pool's sample

    def by_row(self, values: Floats) -> Floats:
        shape = (self.rows, len(self.row))
        return by_group(np.ones(len(self.row)), self.row, np.arange(len(self.row)), shape) @ values

    def merging(self, empty: Bools) -> "Parts":
        """A row's empty parts as one, with the pool of the largest. It saves most of the draws."""
        order = np.lexsort([-self.share, self.row])
        key = np.where(empty, self.row, self.rows + np.arange(len(empty)))[order]
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        largest, share = order[first], sum_by(self.share[order], group)
        raising, value = (
            sum_by((self.share * amount)[order], group) / share
            for amount in (self.raising, self.value)
        )
        kept = (self.design_effect[largest], self.mismatch[largest])
        return Parts(self.rows, self.row[largest], self.pool[largest], share, raising, value, *kept)


class Forecaster:
    """Draws of counts. Without `animals`, they are of things like hooks, lost many at a time."""

    def __init__(
        self,
        units: pd.DataFrame,
        pools: Pools,
        draws: int,
        rng: np.random.Generator,
        animals: bool = True,
    ) -> None:
        self.units, self.pools, self.draws, self.rng = units, pools, draws, rng
        self.sample = Sample(units, pools)
        self.unmeasured: Bools = np.zeros(len(pools.labels), bool)  # pools taken to be Poisson
        self.between_stratum_cv2 = self.sample.between_stratum_cv2(
            self._measure(animals), draws, rng
        )

    def _measure(self, animals: bool) -> Floats:
        """Measures the variation among clusters, and returns each pool's dispersion."""
        dispersion, degrees = self.sample.dispersion(any_rate=not animals)
        self.excess = variance_draws(dispersion - 1, degrees, self.draws, self.rng)
        self.unmeasured = degrees == 0
        return np.maximum(dispersion, 1)

    def totals(
        self, breakdowns: Sequence[str], among: Bools, value: Floats | None = None
    ) -> Totals:
        """Each row's own distribution. With value, of captures times their units' value."""
        units, pool = self.units[among].assign(scenario=BASE), self.pools.of_unit[among]
        value = np.ones(len(units)) if value is None else value[among]
        row, rows = reporting_cells(units, pool >= 0, breakdowns)
        unseen = (pool >= 0) & ~units["observed"].to_numpy(bool) & (units["effort"] > 0).to_numpy()
        parts = self._parts(np.flatnonzero(among)[unseen], row[unseen], len(rows), value[unseen])
        seen = sum_by(units["captures"] * value, row, len(rows))
        return Totals.of(rows, seen[:, None] + self._draw(parts, realised=True))

    def expected(self, among: Bools) -> Totals:
        """Each year's rate times all its effort, observed or not."""
        units, pool = self.units[among].assign(scenario=BASE), self.pools.of_unit[among]
        row, rows = reporting_cells(units, pool >= 0, [])
        rows["unestimated_effort"] = sum_by(units["effort"] * (pool < 0), row, len(rows))
        fished = (pool >= 0) & (units["effort"] > 0).to_numpy()
        unit = np.flatnonzero(among)[fished]
        parts = self._parts(unit, row[fished], len(rows), np.ones(len(unit)))
        return Totals.of(rows, self._draw(parts, realised=False))

    def _parts(self, unit: Ints, row: Ints, rows: int, value: Floats) -> Parts:
        sample, pools = self.sample, len(self.pools.labels)
        keys, part = np.unique(row * pools + self.pools.of_unit[unit], return_inverse=True)
        in_row, pool = np.divmod(keys, max(pools, 1))
        amount = self.units["effort"].to_numpy(float)[unit]
        effort = sum_by(amount, part)
        raising = effort / sample.effort[pool]
        shape = (len(keys), len(self.pools.of_stratum))
        strata = by_group(amount / effort[part], part, self.pools.stratum[unit], shape)
        sampled = sample.strata.effort.T.tocsr()[pool] / sample.effort[pool, None]
        return Parts(
            rows,
            in_row,
            pool,
            effort / sum_by(effort, in_row)[in_row],
            raising,
            sum_by(amount * value, part) / effort,
            sample.design_effect(by_group(raising, pool, in_row, (pools, rows)))[in_row],
            ((strata - sampled) ** 2).sum(axis=1).round(12),
        )

    def _gamma(self, shape: Floats) -> Floats:
        """Jeffreys' prior rules out a rate of zero, but the interval of none seen must hold it."""
        found = self.rng.standard_gamma(shape, (len(shape), self.draws))
        return found * (found >= NEGLIGIBLE)

    def _draw(self, parts: Parts, realised: bool) -> Floats:
        """The captures on these parts, or only their expected value: rows by draws.

        A row has one half capture of prior, however many pools it spans: a half in each would
        add up to a bias.
        """
        parts = parts.merging(self.sample.captures[parts.pool] == 0)
        dispersion = (1 + self.excess[parts.pool]) * parts.design_effect[:, None]
        prior = JEFFREYS * parts.share[:, None]
        shape = self.sample.captures[parts.pool, None] / dispersion + prior
        mean: Floats = self._gamma(shape) * dispersion * parts.raising[:, None]
        mixed = parts.mismatch > 0
        cv2 = self.between_stratum_cv2[parts.pool[mixed]] * parts.mismatch[mixed, None]
        mean[mixed] = gamma_about(mean[mixed], mean[mixed] * cv2, self.rng)
        if not realised:
            return parts.by_row(mean)
        mean = gamma_about(mean, dispersion - 1, self.rng)
        counts = self.rng.poisson(np.minimum(mean, LARGEST_MEAN))
        return parts.by_row(counts * parts.value[:, None])
