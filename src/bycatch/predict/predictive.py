"""A predictive distribution for a ratio estimate's realised total. It is not in the papers.

A bootstrap resamples only the rate: it leaves out the unobserved effort's own luck, and has no
width when nothing was seen. Here counts are quasi-Poisson, with a dispersion measured among the
observed clusters. The rate is gamma under Jeffreys' prior, and the unobserved captures are
negative binomial about it.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Floats, sum_rows
from bycatch.fit.ratio import Pools, number_clusters
from bycatch.fit.resample import by_group, ratio_or
from bycatch.frames import number_rows
from bycatch.group.units import BASE, fitted_rows
from bycatch.predict.simulate import LARGEST_MEAN
from bycatch.predict.totals import Totals, reporting_cells

JEFFREYS = 0.5
BORROWED_CLUSTERS = 4  # the weight of the whole stratum's dispersion in each pool's


class Forecaster:
    def __init__(
        self,
        units: pd.DataFrame,
        pools: Pools,
        draws: int,
        rng: np.random.Generator,
        fitted: Bools | None = None,
    ) -> None:
        self.units, self.pools, self.rng = units, pools, rng
        fitted = fitted_rows(units).to_numpy() if fitted is None else fitted
        observed, cluster = units[fitted], number_clusters(units[fitted])
        shape = (cluster.max(initial=-1) + 1, len(pools.of_stratum))
        captures, effort = (
            by_group(observed[name].to_numpy(float), cluster, pools.stratum[fitted], shape)
            @ pools.members
            for name in ("captures", "effort")
        )
        self.captures, self.effort = captures.sum(axis=0), effort.sum(axis=0)
        rate = ratio_or(self.captures, self.effort, 0)
        # The clusters' squared residuals, and what Poisson counts would make of them.
        squares = ((captures - effort * rate) ** 2).sum(axis=0)
        poisson = self.captures * (1 - ratio_or((effort**2).sum(axis=0), self.effort**2, 1))
        evidence = np.minimum((captures > 0).sum(axis=0), (effort > 0).sum(axis=0) - 1).clip(0)
        overall = float(ratio_or(squares.sum(), poisson.sum(), 1))
        borrowed = min(BORROWED_CLUSTERS, evidence.sum() - evidence.max(initial=0)) + 1e-9
        own = ratio_or(squares, poisson * (evidence > 0), overall)
        excess = np.maximum((evidence * own + borrowed * overall) / (evidence + borrowed) - 1, 0)
        freedom = np.maximum(evidence + borrowed, BORROWED_CLUSTERS)[:, None]
        self.excess = excess[:, None] * freedom / rng.chisquare(freedom, (len(excess), draws))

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
        effort, weighted = (
            np.bincount(part, v, len(parts)) for v in (amount, amount * weight[unseen])
        )
        in_row, of_pool = parts["row"].to_numpy(int), parts["pool"].to_numpy(int)
        prior = JEFFREYS * effort / np.bincount(in_row, effort, len(rows))[in_row]

        excess = self.excess[of_pool]
        shape = self.captures[of_pool, None] / (1 + excess) + prior[:, None]
        mean = self.rng.gamma(shape, 1 + excess) * (effort / self.effort[of_pool])[:, None]
        spread = np.maximum(excess, 1e-9)
        counts = self.rng.poisson(np.minimum(self.rng.gamma(mean / spread, spread), LARGEST_MEAN))
        predicted = sum_rows(counts * (weighted / effort)[:, None], in_row, len(rows))
        seen = np.bincount(row, units["captures"] * weight, len(rows))
        return Totals.of(rows, seen[:, None] + predicted)
