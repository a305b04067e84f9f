"""A predictive distribution for a ratio estimate's realised total. It is not in the papers.

A bootstrap resamples only the rate: it leaves out the unobserved effort's own luck, and has no
width when nothing was seen. Here counts are quasi-Poisson, with a dispersion measured among the
observed clusters. The rate is gamma under Jeffreys' prior, and the unobserved captures are
negative binomial about it. A stratum that borrows a wider pool's rate may differ from that rate
as much as the pool's strata differ from each other; so may a year, where years are pooled.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from bycatch.arrays import Bools, Floats, Ints, sum_by, sum_rows
from bycatch.fit.ratio import Pools, number_clusters
from bycatch.fit.resample import by_group, ratio_or
from bycatch.frames import number_rows
from bycatch.group.units import BASE, fitted_rows
from bycatch.predict.simulate import LARGEST_MEAN
from bycatch.predict.totals import Totals, reporting_cells

JEFFREYS = 0.5
BORROWED_CLUSTERS = 4  # the weight of the whole stratum's dispersion in each pool's
FEWEST_VESSEL_YEARS = 10  # with fewer, the rows themselves measure dispersion better
LEAST_FREEDOM = 4  # with less, an estimated variance has no useful upper limit
TINY = 1e-9


def dispersion_clusters(observed: pd.DataFrame) -> Ints:
    """Those that the bootstrap resamples; failing them vessel-years, which hold whole trips."""
    if observed["cluster"].isna().all() and observed["vessel"].notna().all():
        by_vessel = number_clusters(observed.assign(cluster=observed["vessel"]))
        if by_vessel.max(initial=0) + 1 >= FEWEST_VESSEL_YEARS:
            return by_vessel
    return number_clusters(observed)


class Forecaster:
    def __init__(
        self, units: pd.DataFrame, pools: Pools, draws: int, rng: np.random.Generator
    ) -> None:
        self.units, self.pools, self.rng = units, pools, rng
        fitted = fitted_rows(units).to_numpy()
        observed, cluster = units[fitted], dispersion_clusters(units[fitted])
        shape = (cluster.max(initial=-1) + 1, len(pools.of_stratum))
        in_strata = [
            by_group(observed[name].to_numpy(float), cluster, pools.stratum[fitted], shape)
            for name in ("captures", "effort")
        ]
        captures, effort = (amounts @ pools.members for amounts in in_strata)
        self.captures, self.effort = captures.sum(axis=0), effort.sum(axis=0)
        self.rate = ratio_or(self.captures, self.effort, 0)
        self.residuals = sparse.csr_array(captures - effort * self.rate)
        excess, freedom = self._excess_dispersion(captures, effort)
        self.excess = excess[:, None] * self._doubt(freedom, draws)
        captures, effort = (pools.members * amounts.sum(axis=0)[:, None] for amounts in in_strata)
        self.between, self.concentration = self._between_strata(captures, effort, excess, draws)

    def _doubt(self, freedom: Floats, draws: int) -> Floats:
        """Draws of a variance over its estimate: pools by draws."""
        freedom = np.maximum(freedom, LEAST_FREEDOM)[:, None]
        return freedom / self.rng.chisquare(freedom, (len(freedom), draws))

    def _excess_dispersion(
        self, captures: sparse.csr_array, effort: sparse.csr_array
    ) -> tuple[Floats, Floats]:
        """By pool: the clusters' variance over a Poisson's, less 1; and its degrees of freedom."""
        squares = (self.residuals**2).sum(axis=0)
        poisson = self.captures * (1 - ratio_or((effort**2).sum(axis=0), self.effort**2, 1))
        evidence = np.minimum((captures > 0).sum(axis=0), (effort > 0).sum(axis=0) - 1).clip(0)
        overall = float(ratio_or(squares.sum(), poisson.sum(), 1))
        borrowed = min(BORROWED_CLUSTERS, evidence.sum() - evidence.max(initial=0)) + TINY
        own = ratio_or(squares, poisson * (evidence > 0), overall)
        excess = np.maximum((evidence * own + borrowed * overall) / (evidence + borrowed) - 1, 0)
        return excess, evidence + borrowed

    def _between_strata(
        self, captures: sparse.csr_array, effort: sparse.csr_array, excess: Floats, draws: int
    ) -> tuple[Floats, Floats]:
        """By pool: the squared CV of its strata's rates, by moments; and their squared shares."""
        shares = effort * ratio_or(np.ones_like(self.effort), self.effort, 0)
        squared, cubed = ((shares**power).sum(axis=0) for power in (2, 3))
        found = ((captures - effort * self.rate) ** 2).sum(axis=0)
        by_chance = (1 + excess) * self.captures * (1 - squared)
        scale = self.captures**2 * (squared - 2 * cubed + squared**2).round(12)
        possible = found[:, None] * self._doubt((effort > 0).sum(axis=0) - 1, draws)
        return ratio_or(possible - by_chance[:, None], scale[:, None], 0).clip(0), squared

    def totals(
        self, breakdowns: Sequence[str], among: Bools, weight: Floats | None = None
    ) -> Totals:
        """Each row's own distribution. With weight, of captures times their units' weight.

        A row has one half capture of prior, however many pools it spans: a half in each would
        add up to a bias.
        """
        units, pool = self.units[among].assign(scenario=BASE), self.pools.of_unit[among]
        weight = np.ones(len(units)) if weight is None else weight[among]
        estimable = np.append(self.effort > 0, False)[pool]
        row, rows = reporting_cells(units, estimable, breakdowns)
        unseen = estimable & ~units["observed"].to_numpy(bool)
        part, parts = number_rows(pd.DataFrame({"row": row[unseen], "pool": pool[unseen]}))
        amount = units["effort"].to_numpy(float)[unseen]
        effort, weighted = (sum_by(v, part, len(parts)) for v in (amount, amount * weight[unseen]))
        in_row, of_pool = parts["row"].to_numpy(int), parts["pool"].to_numpy(int)
        prior = JEFFREYS * effort / sum_by(effort, in_row)[in_row]
        raising = effort / self.effort[of_pool]

        design = self._design_effect(
            by_group(raising, of_pool, in_row, (len(self.effort), len(rows)))
        )
        dispersion = (1 + self.excess[of_pool]) * design[in_row, None]
        shape = self.captures[of_pool, None] / dispersion + prior[:, None]
        mean = self.rng.gamma(shape, dispersion) * raising[:, None]

        strata = (len(parts), len(self.pools.of_stratum))
        shares = by_group(amount / effort[part], part, self.pools.stratum[among][unseen], strata)
        concentration = (shares**2).sum(axis=1) + self.concentration[of_pool]
        straying = np.maximum(self.between[of_pool] * concentration[:, None], TINY)
        mean *= self.rng.gamma(1 / straying, straying)

        spread = np.maximum(dispersion - 1, TINY)
        counts = self.rng.poisson(np.minimum(self.rng.gamma(mean / spread, spread), LARGEST_MEAN))
        predicted = sum_rows(counts * (weighted / effort)[:, None], in_row, len(rows))
        seen = sum_by(units["captures"] * weight, row, len(rows))
        return Totals.of(rows, seen[:, None] + predicted)

    def _design_effect(self, raising: sparse.csr_array) -> Floats:
        """By row: how far clusters that span its pools make the pools' errors add up."""
        together = ((self.residuals @ raising) ** 2).sum(axis=0)
        apart = (self.residuals**2).sum(axis=0) @ raising**2
        return np.maximum(ratio_or(together, apart, 1), 1)
