"""Ratio estimates with a bootstrap: Thompson & Abraham (2010), section 2.5.

The toothfish estimates share its resampling.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from bycatch.config.model import Model
from bycatch.core.arrays import Bools, Floats, Ints, number_rows
from bycatch.core.notes import Note
from bycatch.estimators.counts.design import levels_of
from bycatch.estimators.draws import Fit, as_draws
from bycatch.estimators.stan.program import column_name
from bycatch.prepare.units import BASE, fitted_rows

COUNTS_AT_ONCE = 4_000_000


def resampled_sums(
    contributions: sparse.csr_array, block: Ints, replicates: int, rng: np.random.Generator
) -> Floats:
    """Column sums after drawing rows with replacement within each block: replicates by columns."""
    sums = np.zeros((replicates, contributions.shape[1]))
    order = np.argsort(block, kind="stable")
    contributes = np.diff(contributions.indptr) > 0
    for rows in np.split(order, np.flatnonzero(np.diff(block[order])) + 1):
        if not contributes[rows].any():
            continue
        part = contributions[rows]
        columns = np.unique(part.indices)
        distinct, repeats = np.unique(part[:, columns].toarray(), axis=0, return_counts=True)
        step = max(COUNTS_AT_ONCE // min(len(rows), 8 * len(repeats)), 1)
        for start in range(0, replicates, step):
            counts = _times_drawn(repeats, min(step, replicates - start), rng)
            sums[start : start + step, columns] += counts @ distinct
    return sums


def _times_drawn(repeats: Ints, replicates: int, rng: np.random.Generator) -> Floats:
    """How often each distinct row is drawn in each replicate, given its number of `repeats`."""
    rows, kinds = int(repeats.sum()), len(repeats)
    if rows > 8 * kinds:  # thousands of tows are mostly the same zero
        return rng.multinomial(rows, repeats / rows, replicates).astype(float)
    drawn = np.repeat(np.arange(kinds), repeats)[rng.integers(rows, size=(replicates, rows))]
    drawn += kinds * np.arange(replicates)[:, None]
    return np.bincount(drawn.ravel(), minlength=replicates * kinds).reshape(-1, kinds).astype(float)


def by_group(values: Floats, row: Ints, group: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    """Add up `values` in a sparse matrix of rows by groups."""
    return sparse.csr_array((values, (row, group)), shape)


def ratio_or(numerator: Floats, denominator: Floats, otherwise: Floats | float) -> Floats:
    """`numerator / denominator` where the denominator is positive, and elsewhere `otherwise`."""
    return np.where(
        denominator > 0, numerator / np.where(denominator > 0, denominator, 1), otherwise
    )


NOTHING_WEIGHED = Note(
    "no_captures",
    "None was caught on the observed effort. With no catch to show how heavy one may be, the "
    "weight has no upper limit: do not read the interval as one.",
)


@dataclass(frozen=True)
class Pools:
    """The sets of strata that each have one rate.

    A stratum with too few observations borrows the rate of a wider pool.
    """

    labels: list[str]
    stratum: Ints  # of each unit
    of_stratum: Ints  # the pool whose rate each stratum takes; -1 if it has none
    members: sparse.csr_array  # strata by pools: whose observations make each rate
    borrowed: Bools  # by pool: whether it is a wider one, for thin strata

    @property
    def of_unit(self) -> Ints:
        return self.of_stratum[self.stratum]

    def total(self, values: Floats, rows: Bools) -> Floats:
        """The sum of `values` in each pool, over the units that `rows` selects."""
        return np.bincount(self.stratum[rows], values[rows], len(self.of_stratum)) @ self.members


def find_pools(units: pd.DataFrame, model: Model, years_apart: bool = False) -> Pools:
    """Give each stratum the narrowest pool, by `model.pool_order`, with enough observed effort.

    With `years_apart`, pooled years keep their one rate but are strata of their own.
    """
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
        membership = by_group(
            np.ones(len(pool)), np.arange(len(pool)), pool, (len(pool), len(pools))
        )
        members.append(membership[:, used])
    membership = sparse.hstack(members, format="csr")
    return Pools(labels, stratum, of_stratum, membership, np.array(borrowed, bool))


def observed_rates(units: pd.DataFrame, pools: Pools) -> Floats:
    """Each pool's observed captures per unit of effort (equation 20)."""
    fitted = fitted_rows(units).to_numpy()
    captures, effort = (
        pools.total(units[c].to_numpy(float), fitted) for c in ("captures", "effort")
    )
    return captures / effort


def number_clusters(observed: pd.DataFrame) -> Ints:
    """Each observed unit's cluster number, or its own number if there are no clusters.

    A trip number that recurs in another year is another trip.
    """
    if observed["cluster"].isna().all():
        return np.arange(len(observed))
    return number_rows(observed[["year", "cluster"]])[0]


def fit_ratio(units: pd.DataFrame, model: Model, replicates: int, rng: np.random.Generator) -> Fit:
    """Bootstrap replicates of each pool's rate.

    Rows are resampled within their stratum. Clusters span strata, so are resampled within their
    year.
    """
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
