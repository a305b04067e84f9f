"""A fishery as the screen sees it: the finest cells, their vessels, and what a row says of them.

Each cell has three unknowns: its unobserved effort, its observed effort and its captures. A row
publishes the sum of each over its cells, and an estimate: those captures, plus each cell's
unobserved effort times the rate of its pool. The estimate is not linear, so its equation is its
gradient at the true values. A model is treated as a ratio estimate on the model's factors.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from bycatch.config.model import Model
from bycatch.core.arrays import Bools, Floats, number_rows
from bycatch.core.vessels import knows_vessels, vessel_identity
from bycatch.estimators.ratio.fit import Pools, find_pools, ratio_or
from bycatch.prepare.units import BASE, covariate

UNKNOWNS = ["unobserved", "observed", "captures"]


@dataclass(frozen=True)
class Cells:
    table: pd.DataFrame  # labels, UNKNOWNS, and the sets of vessels `fished` and `watched`
    raised_by: sparse.csr_array  # cells by pools: whose rate raises each cell's unobserved effort
    sampled_in: sparse.csr_array  # cells by pools: whose observations make each rate
    cell_units: sparse.csr_array  # cells by units

    @classmethod
    def of(
        cls, units: Mapping[str, pd.DataFrame], models: Mapping[str, Model], labels: list[str]
    ) -> "Cells":
        tables, *matrices = zip(
            *(_of_stratum(name, own, models.get(name), labels) for name, own in units.items()),
            strict=True,
        )
        joined = (sparse.block_diag(parts, format="csr") for parts in matrices)
        return cls(pd.concat(tables, ignore_index=True), *joined)

    def by_period(self) -> list["Cells"]:
        """Each year alone, unless some rate ties years together."""
        cell, pool = (self.raised_by + self.sampled_in).nonzero()
        years = self.table["year"].to_numpy()
        if len(np.unique(pool)) < len(set(zip(pool, years[cell], strict=True))):
            return [self]
        places = (np.flatnonzero(years == year) for year in np.unique(years))
        return [
            Cells(
                self.table.iloc[own],
                self.raised_by[own],
                self.sampled_in[own],
                self.cell_units[own],
            )
            for own in places
        ]


class Equations:
    """Over the unknowns that are not known to be zero, each as a multiple of its own size."""

    def __init__(self, cells: Cells) -> None:
        self._raised_by, self._sampled_in = cells.raised_by, cells.sampled_in
        self._unobserved, self._observed, captures = cells.table[UNKNOWNS].to_numpy(float).T
        self._pool_effort = self._observed @ cells.sampled_in
        self._pool_rates = ratio_or(captures @ cells.sampled_in, self._pool_effort, 0)
        self.seen = self._observed > 0
        self.caught_none = self.seen & (captures == 0)
        sizes = np.concatenate([self._unobserved, self._observed, captures + self.caught_none])
        self._kept = np.flatnonzero(sizes > 0)
        self._sizes = sizes[self._kept]
        owners = [*cells.table["fished"], *cells.table["watched"], *cells.table["watched"]]
        self.owners: list[frozenset[str] | None] = [owners[unknown] for unknown in self._kept]
        self.is_observation = self._kept >= len(cells.table)

    def of_row(self, inside: Bools, mean_rate: bool) -> Floats:
        """Its three sums and its estimate; with a mean rate, its expected captures too."""
        rows = [*np.kron(np.eye(len(UNKNOWNS)), inside), self._raised(inside, inside & False)]
        rows += [self._raised(inside, inside)] if mean_rate else []
        return np.array(rows)[:, self._kept] * self._sizes

    def _raised(self, unobserved: Bools, observed: Bools) -> Floats:
        """The gradient of the effort of these cells times their pools' rates."""
        effort = self._unobserved * unobserved + self._observed * observed
        raising = ratio_or(effort @ self._raised_by, self._pool_effort, 0)
        rates = self._raised_by @ self._pool_rates
        through_rates = self._sampled_in @ (raising * self._pool_rates)
        return np.concatenate(
            [rates * unobserved, rates * observed - through_rates, self._sampled_in @ raising]
        )

    def of_raising(self, inside: Bools) -> Floats:
        """What one capture in each cell adds to the row: a species caught only once shows it."""
        sampled_in = self._sampled_in[self.seen & ~self.caught_none]
        by_effort = ratio_or(np.ones_like(self._pool_effort), self._pool_effort, 0)
        raising = (self._unobserved * inside) @ self._raised_by * by_effort
        sampled_in = sampled_in[sampled_in @ raising > 0]
        slopes = [
            ((sampled_in * by_effort) @ self._raised_by.T).toarray() * inside,
            -((sampled_in * (raising * by_effort)) @ self._sampled_in.T).toarray(),
        ]
        return np.hstack([*slopes, 0 * slopes[0]])[:, self._kept] * self._sizes

    def zero_by_estimate(self, inside: Bools) -> Bools:
        """A row that predicts nothing shows that nothing was caught in its pools."""
        used = (self._unobserved * inside) @ self._raised_by > 0
        return (self._sampled_in @ used > 0) & (not self._pool_rates[used].any())

    def captures_of(self, cells: Bools) -> Bools:
        """Which unknowns are these cells' captures."""
        return np.concatenate([cells & False, cells & False, cells])[self._kept]


def _of_stratum(
    name: str, units: pd.DataFrame, model: Model | None, labels: list[str]
) -> tuple[pd.DataFrame, sparse.csr_array, sparse.csr_array, sparse.csr_array]:
    units = units.assign(observed=units.get("observed", False), captures=units.get("captures", 0))
    pools, observed = _pools(units, model, labels), units["observed"].to_numpy(bool)
    keys = units.reindex(columns=["year", "scenario", *labels]).assign(kind=pools.stratum)
    cell, table = number_rows(keys)
    amounts = [units["effort"] * ~observed, units["effort"] * observed, units["captures"]]
    for unknown, values in zip(UNKNOWNS, amounts, strict=True):
        table[unknown] = np.bincount(cell, values, len(table))
    vessel, everyone = vessel_identity(units["vessel"]).to_numpy(object), np.ones(len(units), bool)
    table["fished"] = table["watched"] = None
    if knows_vessels(units):
        table["fished"] = table["watched"] = _vessels(vessel, cell, everyone, len(table))
    if pd.notna(vessel[observed]).any():
        table["watched"] = _vessels(vessel, cell, observed, len(table))
    kind = table.pop("kind").to_numpy(int)
    raised_by = sparse.csr_array(
        pools.of_stratum[:, None] == np.arange(len(pools.labels)), dtype=float
    )
    fitted = (table["scenario"] == BASE).to_numpy(float)[:, None]
    sampled_in = sparse.csr_array(pools.members[kind] * fitted)
    cell_units = sparse.csr_array((np.ones(len(units)), (cell, np.arange(len(units)))))
    return table.assign(stratum=name), raised_by[kind], sampled_in, cell_units


def _vessels(vessel: np.ndarray, cell: np.ndarray, among: Bools, cells: int) -> pd.Series:
    """By cell. A record with no vessel may be of any, so it never adds to the count."""
    found: list[set[str]] = [set() for _ in range(cells)]
    named = among & pd.notna(vessel)
    for own, name in set(zip(cell[named].tolist(), vessel[named], strict=True)):
        found[own].add(name)
    return pd.Series([frozenset(names or ["not named"]) for names in found], dtype=object)


def _pools(units: pd.DataFrame, model: Model | None, labels: list[str]) -> Pools:
    if model is not None and model.traits.is_calculated:
        return find_pools(units, model)
    names = labels if model is None else [covariate(name) for name in model.variables()]
    factors = units.reindex(columns=names).select_dtypes(exclude="number")
    stand_in = Model(estimator="ratio", covariates=["kind"], pool_order=["kind"])
    return find_pools(units.assign(**{covariate("kind"): number_rows(factors)[0]}), stand_in)
