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
class ScreenCells:
    """The finest cells of a fishery, and the pools of cells that share a capture rate."""

    # A row for each cell: its labels, its UNKNOWNS, and the sets of vessels that fished in it
    # (`fished`) and that were observed in it (`watched`).
    table: pd.DataFrame
    raised_by: sparse.csr_array  # cells by pools: whose rate raises each cell's unobserved effort
    sampled_in: sparse.csr_array  # cells by pools: whose observations make each rate
    cell_units: sparse.csr_array  # cells by units

    @classmethod
    def of(
        cls, units: Mapping[str, pd.DataFrame], models: Mapping[str, Model], labels: list[str]
    ) -> "ScreenCells":
        """Build the cells from each stratum's units and model. `labels` names the breakdowns."""
        tables, *matrices = zip(
            *(
                _stratum_cells(name, table, models.get(name), labels)
                for name, table in units.items()
            ),
            strict=True,
        )
        joined = (sparse.block_diag(parts, format="csr") for parts in matrices)
        return cls(pd.concat(tables, ignore_index=True), *joined)

    def by_period(self) -> list["ScreenCells"]:
        """Split the cells by year, unless some pool's rate ties years together."""
        cell, pool = (self.raised_by + self.sampled_in).nonzero()
        years = self.table["year"].to_numpy()
        if len(np.unique(pool)) < len(set(zip(pool, years[cell], strict=True))):
            return [self]
        rows_by_year = (np.flatnonzero(years == year) for year in np.unique(years))
        return [
            ScreenCells(
                self.table.iloc[rows],
                self.raised_by[rows],
                self.sampled_in[rows],
                self.cell_units[rows],
            )
            for rows in rows_by_year
        ]


class Equations:
    """The linear equations in the cells' unknowns that publishing a row would give a reader.

    Unknowns that are known to be zero are left out, and each of the others is scaled by its own
    size. In every method, `inside` marks the cells that the row covers.
    """

    def __init__(self, cells: ScreenCells) -> None:
        self._raised_by, self._sampled_in = cells.raised_by, cells.sampled_in
        self._unobserved, self._observed, captures = cells.table[UNKNOWNS].to_numpy(float).T
        self._pool_effort = self._observed @ cells.sampled_in
        self._pool_rates = ratio_or(captures @ cells.sampled_in, self._pool_effort, 0)
        self.seen = self._observed > 0
        self.caught_none = self.seen & (captures == 0)
        sizes = np.concatenate([self._unobserved, self._observed, captures + self.caught_none])
        self._unknowns = np.flatnonzero(sizes > 0)
        self._sizes = sizes[self._unknowns]
        owners = [*cells.table["fished"], *cells.table["watched"], *cells.table["watched"]]
        # The vessels behind each unknown; None where the data do not name them.
        self.owners: list[frozenset[str] | None] = [owners[unknown] for unknown in self._unknowns]
        self.is_observation = self._unknowns >= len(cells.table)

    def of_row(self, inside: Bools, mean_rate: bool) -> Floats:
        """The equations for a row's three sums and its estimate.

        With `mean_rate`, there is one for its expected captures too.
        """
        rows = [
            *np.kron(np.eye(len(UNKNOWNS)), inside),
            self._estimate_gradient(inside, inside & False),
        ]
        rows += [self._estimate_gradient(inside, inside)] if mean_rate else []
        return np.array(rows)[:, self._unknowns] * self._sizes

    def _estimate_gradient(self, unobserved: Bools, observed: Bools) -> Floats:
        """The gradient of a sum of effort times its pools' rates.

        `unobserved` and `observed` mark the cells whose effort of that kind is in the sum.
        """
        effort = self._unobserved * unobserved + self._observed * observed
        raising = ratio_or(effort @ self._raised_by, self._pool_effort, 0)
        rates = self._raised_by @ self._pool_rates
        through_rates = self._sampled_in @ (raising * self._pool_rates)
        return np.concatenate(
            [rates * unobserved, rates * observed - through_rates, self._sampled_in @ raising]
        )

    def of_raising_factors(self, inside: Bools) -> Floats:
        """The gradient of each cell's raising factor: what one capture there adds to the row.

        The estimate for a species that was caught only once reveals that factor.
        """
        sampled_in = self._sampled_in[self.seen & ~self.caught_none]
        inverse_effort = ratio_or(np.ones_like(self._pool_effort), self._pool_effort, 0)
        raising = (self._unobserved * inside) @ self._raised_by * inverse_effort
        sampled_in = sampled_in[sampled_in @ raising > 0]
        slopes = [
            ((sampled_in * inverse_effort) @ self._raised_by.T).toarray() * inside,
            -((sampled_in * (raising * inverse_effort)) @ self._sampled_in.T).toarray(),
        ]
        return np.hstack([*slopes, 0 * slopes[0]])[:, self._unknowns] * self._sizes

    def zeros_shown_by_estimate(self, inside: Bools) -> Bools:
        """The cells whose captures a row shows to be zero.

        A row that predicts no captures shows that nothing was caught in the pools that it uses.
        """
        used = (self._unobserved * inside) @ self._raised_by > 0
        return (self._sampled_in @ used > 0) & (not self._pool_rates[used].any())

    def captures_of(self, cells: Bools) -> Bools:
        """A mask of the unknowns that are the captures of `cells`."""
        return np.concatenate([cells & False, cells & False, cells])[self._unknowns]


def _stratum_cells(
    name: str, units: pd.DataFrame, model: Model | None, labels: list[str]
) -> tuple[pd.DataFrame, sparse.csr_array, sparse.csr_array, sparse.csr_array]:
    """The four fields of `ScreenCells`, for one stratum."""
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
        table["fished"] = table["watched"] = _vessels_by_cell(vessel, cell, everyone, len(table))
    if pd.notna(vessel[observed]).any():
        table["watched"] = _vessels_by_cell(vessel, cell, observed, len(table))
    kind = table.pop("kind").to_numpy(int)
    raised_by = sparse.csr_array(
        pools.of_stratum[:, None] == np.arange(len(pools.labels)), dtype=float
    )
    fitted = (table["scenario"] == BASE).to_numpy(float)[:, None]
    sampled_in = sparse.csr_array(pools.members[kind] * fitted)
    cell_units = sparse.csr_array((np.ones(len(units)), (cell, np.arange(len(units)))))
    return table.assign(stratum=name), raised_by[kind], sampled_in, cell_units


def _vessels_by_cell(
    vessel: np.ndarray, cell: np.ndarray, among: Bools, cell_count: int
) -> pd.Series:
    """The set of vessels in each cell, over the records that `among` marks.

    A record with no vessel may be from any of them, so it never adds to the count.
    """
    vessels: list[set[str]] = [set() for _ in range(cell_count)]
    named = among & pd.notna(vessel)
    for index, name in set(zip(cell[named].tolist(), vessel[named], strict=True)):
        vessels[index].add(name)
    return pd.Series([frozenset(names or ["not named"]) for names in vessels], dtype=object)


def _pools(units: pd.DataFrame, model: Model | None, labels: list[str]) -> Pools:
    """The pools that share a rate. A fitted model has one for each combination of its factors."""
    if model is not None and model.traits.is_calculated:
        return find_pools(units, model)
    names = labels if model is None else [covariate(name) for name in model.variables()]
    factors = units.reindex(columns=names).select_dtypes(exclude="number")
    stand_in = Model(estimator="ratio", covariates=["kind"], pool_order=["kind"])
    return find_pools(units.assign(**{covariate("kind"): number_rows(factors)[0]}), stand_in)
