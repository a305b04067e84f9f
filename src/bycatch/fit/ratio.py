"""Ratio estimates with a bootstrap: Thompson & Abraham (2010), section 2.5."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from bycatch.arrays import Bools, Floats, Ints
from bycatch.config.model import Model
from bycatch.fit.design import levels_of
from bycatch.fit.draws import Fit, as_draws
from bycatch.fit.program import column_name
from bycatch.fit.resample import by_group, ratio_or, resampled_sums
from bycatch.frames import number_rows
from bycatch.group.units import BASE, fitted_rows
from bycatch.store.notes import Note

NOTHING_WEIGHED = Note(
    "no_captures",
    "None was caught on the observed effort. With no catch to show how heavy one may be, the "
    "weight has no upper limit: do not read the interval as one.",
)


@dataclass(frozen=True)
class Pools:
    """The sets of strata that each have one rate. A thin stratum borrows a wider pool's."""

    labels: list[str]
    stratum: Ints  # of each unit
    of_stratum: Ints  # the pool whose rate it takes; -1 if it has none
    members: sparse.csr_array  # strata by pools: whose observations make each rate
    borrowed: Bools  # by pool: whether it is a wider one, for thin strata

    @property
    def of_unit(self) -> Ints:
        return self.of_stratum[self.stratum]

    def total(self, values: Floats, rows: Bools) -> Floats:
        return np.bincount(self.stratum[rows], values[rows], len(self.of_stratum)) @ self.members


def find_pools(units: pd.DataFrame, model: Model, years_apart: bool = False) -> Pools:
    """With years_apart, pooled years keep their one rate but are strata of their own."""
    names = ([] if model.pool_years else ["year"]) + model.covariates
    columns = list(dict.fromkeys(["year", *names])) if years_apart else names
    keys = pd.DataFrame({n: levels_of(units, n, model.pool) for n in columns}, index=units.index)
    stratum, strata = number_rows(keys)
    effort = units["effort"].to_numpy(float)
    seen = np.bincount(stratum, effort * fitted_rows(units), len(strata))
    fished = np.bincount(stratum, effort * (units["scenario"] == BASE), len(strata))
    labels: list[str] = []
    of_stratum, members, borrowed = np.full(len(strata), -1), [], []
    for dropped in range(len(model.pool_order) + 1):
        kept = [name for name in names if name not in model.pool_order[:dropped]]
        pool, pools = number_rows(strata[kept])
        observed, total = (np.bincount(pool, v, len(pools)) for v in (seen, fished))
        enough = (observed > 0) & (observed >= model.min_observed_effort)
        enough &= observed >= model.min_coverage * total
        served = (of_stratum < 0) & enough[pool]
        used = np.unique(pool[served])
        of_stratum[served] = len(labels) + np.searchsorted(used, pool[served])
        for levels in pools.to_numpy()[used]:
            labels.append(",".join(map("{}={}".format, kept, levels)) or "all")
        borrowed += [dropped > 0] * len(used)
        every = by_group(np.ones(len(pool)), np.arange(len(pool)), pool, (len(pool), len(pools)))
        members.append(every[:, used])
    every = sparse.hstack(members, format="csr")
    return Pools(labels, stratum, of_stratum, every, np.array(borrowed, bool))


def observed_rates(units: pd.DataFrame, pools: Pools) -> Floats:
    """Equation 20."""
    fitted = fitted_rows(units).to_numpy()
    captures, effort = (
        pools.total(units[c].to_numpy(float), fitted) for c in ("captures", "effort")
    )
    return captures / effort


def number_clusters(observed: pd.DataFrame) -> Ints:
    """A trip number that recurs in another year is another trip."""
    if observed["cluster"].isna().all():
        return np.arange(len(observed))
    return number_rows(observed[["year", "cluster"]])[0]


def fit_ratio(units: pd.DataFrame, model: Model, replicates: int, rng: np.random.Generator) -> Fit:
    """Rows are resampled within their stratum; clusters, which span strata, within their year."""
    pools, fitted = find_pools(units, model), fitted_rows(units).to_numpy()
    observed, stratum = units[fitted], pools.stratum[fitted]
    cluster = number_clusters(observed)
    block = np.zeros(cluster.max(initial=-1) + 1, int)
    if observed["cluster"].isna().all():
        block[cluster] = stratum
    elif not model.pool_years:
        block[cluster] = observed["year"]
    shape = (len(block), len(pools.of_stratum))
    estimates = observed_rates(units, pools)
    # Where nothing was caught the rate is zero in every replicate, so nothing need be drawn.
    varies = (pools.members @ estimates > 0)[stratum]
    parts = [
        by_group(observed[c].to_numpy(float)[varies], cluster[varies], stratum[varies], shape)
        for c in ("captures", "effort")
    ]
    sums = resampled_sums(sparse.hstack(parts, format="csr"), block, replicates, rng)
    captures, effort = (half @ pools.members for half in np.hsplit(sums, 2))
    # A replicate that draws none of a pool's clusters says nothing new of its rate.
    rates = ratio_or(captures, effort, estimates)
    return Fit(as_draws(rates, [column_name("rate", label) for label in pools.labels]))
