"""Sharing a total of unidentified animals among species, in the proportions identified.

A cell is a place in a year. Its proportions are those identified there, with one more record
that has the place's proportions over all years; a place's have one more that has the whole
fishery's. In each draw the shares are Dirichlet, as certain as the records behind them.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from bycatch.core.arrays import Floats, Ints, number_rows, sum_by, sum_rows
from bycatch.estimators.totals import Totals, breakdown_columns

BORROWED_RECORDS = 1.0  # the weight of the next wider pool's proportions
TINY = 1e-12


class Proportions:
    """The proportions of some species among the animals identified as any of them, by cell."""

    def __init__(self, units: pd.DataFrame, identified: pd.DataFrame, place: Sequence[str]) -> None:
        """`identified` has a column for each species, and is indexed by the units that caught any.

        `place` names the columns of `units` that, with the year, define a cell.
        """
        self.species = list(identified)
        amounts, caught_on = identified.to_numpy(float), identified.index.to_numpy()
        record = _record_numbers(units.iloc[caught_on])
        cell, self.cells = number_rows(units[["year", *place]])
        self.shares = np.tile(amounts.sum(axis=0) / amounts.sum(), (len(self.cells), 1))
        poolings = [list(place), ["year", *place]] if place else [["year"]]
        for keys in poolings:
            pool, pools = number_rows(self.cells[keys])
            pool_of_catch = pool[cell[caught_on]]
            records = _effective_records(amounts.sum(axis=1), record, pool_of_catch, len(pools))[
                pool, None
            ]
            proportions = sum_rows(amounts, pool_of_catch, len(pools))[pool]
            proportions /= np.maximum(proportions.sum(axis=1, keepdims=True), TINY)
            self.records = records + BORROWED_RECORDS
            self.shares = (records * proportions + BORROWED_RECORDS * self.shares) / self.records

    def concentrations(self, rows: pd.DataFrame, whole: Totals) -> Floats:
        """The Dirichlet's parameters, rows by species. A row weighs its cells by their totals."""
        cells = whole.rows[whole.rows["quantity"] == "captures"]
        size = cells["point"].fillna(0) + TINY * cells["effort"] / cells["effort"].max()
        sizes = _membership(self.cells, cells) @ size.to_numpy()
        weights = _membership(rows, self.cells) * sizes
        weights = sparse.csr_array(weights / np.maximum(weights.sum(axis=1), TINY**3)[:, None])
        records = 1 / np.maximum(weights**2 @ (1 / self.records), TINY)
        return records * (weights @ self.shares)


def _record_numbers(caught_on: pd.DataFrame) -> Ints:
    """Number the records. A trip is one record, as its animals tend to be of one species."""
    trip = caught_on.get("trip", caught_on["cluster"])
    if trip.isna().any():
        return np.arange(len(caught_on))
    return number_rows(pd.DataFrame({"year": caught_on["year"], "trip": trip}))[0]


def _effective_records(amounts: Floats, record: Ints, pool: Ints, pools: int) -> Floats:
    """By pool, Kish's effective sample size: a few large catches say less than many small ones."""
    part, parts = number_rows(pd.DataFrame({"pool": pool, "record": record}))
    sizes, of_pool = sum_by(amounts, part), parts["pool"].to_numpy()
    squares = sum_by(sizes**2, of_pool, pools)
    return sum_by(sizes, of_pool, pools) ** 2 / np.where(squares > 0, squares, 1)


def _membership(rows: pd.DataFrame, cells: pd.DataFrame) -> sparse.csr_array:
    """Rows by cells: 1 where they agree in the year and in every breakdown that both give."""
    names = [name for name in breakdown_columns(rows) if name in rows and name in cells]
    pattern, patterns = number_rows(rows[names].notna())
    numbered = cells.assign(cell=np.arange(len(cells)))
    pairs = pd.concat(
        rows.assign(row=np.arange(len(rows)))[pattern == number][["row", *keys]].merge(
            numbered[["cell", *keys]], on=keys
        )
        for number in range(len(patterns))
        for keys in [["year", *(name for name in names if patterns.at[number, name])]]
    )
    ones = np.ones(len(pairs))
    return sparse.csr_array((ones, (pairs["row"], pairs["cell"])), (len(rows), len(cells)))


class Remainder:
    """What is left of a total, as each species in turn takes its share of every draw.

    Taking a beta share of the rest is the Dirichlet, without holding all the species' draws.
    """

    def __init__(self, totals: Totals, concentrations: Floats, species: Sequence[str]) -> None:
        self.rows, self.left = totals.rows.assign(observed_captures=0.0), totals.draws.copy()
        self.waiting = dict(zip(species, concentrations.T, strict=True))
        self.concentration = np.maximum(concentrations.sum(axis=1), TINY)
        self.whole_animals = (self.left == self.left.round()).all(axis=1)

    def take(self, species: str, rng: np.random.Generator) -> Totals:
        """Draw one species' share, and remove it from what is left."""
        concentration = self.waiting.pop(species)
        share = np.ones_like(self.left)
        if self.waiting:
            others = np.sum(list(self.waiting.values()), axis=0)
            share = rng.beta(concentration[:, None] + TINY, others[:, None] + TINY, self.left.shape)
        taken, is_count = self.left * share, self.whole_animals
        taken[is_count] = rng.binomial(self.left[is_count].astype(np.int64), share[is_count])
        self.left -= taken
        point = self.rows["point"] * concentration / self.concentration
        return Totals(self.rows.assign(point=point), taken)
