"""Captures simulated on the observed effort, beside those that were seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bycatch.core.arrays import Floats, number_rows, sum_by, sum_rows
from bycatch.core.schema import Column, Schema
from bycatch.estimators.counts.rates import observed_counts, thinned
from bycatch.estimators.counts.structure import Structure
from bycatch.prepare.units import BREAKDOWN_COLUMNS, UNITS, breakdowns_in

REPLICATES, RESIDUAL_DRAWS, QUANTILE_POINTS = 1000, 100, 121
LARGEST_COUNT = 10
POINTS = {
    "lower": 0.025,
    "lower_quartile": 0.25,
    "median": 0.5,
    "upper_quartile": 0.75,
    "upper": 0.975,
}
PREDICTED = tuple(
    Column(name, "number", f"The {point:.1%} point of the model's replicates.")
    for name, point in POINTS.items()
)
COUNTS = Schema(
    "counts",
    "How many observed units had each number of captures, and how many the model predicts. It is "
    "empty for weights and raised counts.",
    (
        Column("captures", "integer", f"Captures on a unit; {LARGEST_COUNT} includes any more."),
        Column("observed", "number", "Units with that many."),
        *PREDICTED,
    ),
)
CELLS = Schema(
    "cells",
    "Observed and predicted captures on observed effort: by year, and by the finest cell.",
    (
        Column("level", "text", "year, or cell."),
        *UNITS.pick("year"),
        *BREAKDOWN_COLUMNS.values(),
        Column("observed", "number", "Observed captures.", "as in units"),
        *PREDICTED,
        Column(
            "residual",
            "number",
            "(observed - median) over a quarter of the interval, or of 1 if that is wider "
            "(MacKenzie & Fletcher 2006).",
        ),
    ),
)
QUANTILES = Schema(
    "quantiles",
    "Randomised quantile residuals (Dunn & Smyth 1996), less the normal quantiles they should be.",
    (Column("normal", "number", "The standard normal quantile."), *PREDICTED),
)
SIMULATED = Schema(
    "simulated",
    "Captures on each observed unit: seen, shuffled among units, and simulated from two draws. It "
    "is empty for weights and raised counts.",
    (
        *UNITS.pick("unit_id", "captures"),
        Column("shuffled", "integer", "The observed captures, in a random order.", "animals"),
        Column("first", "integer", "Simulated from the first draw.", "animals"),
        Column("last", "integer", "Simulated from the last draw.", "animals"),
    ),
)
SCHEMAS = {schema.name: schema for schema in (COUNTS, CELLS, QUANTILES, SIMULATED)}


@dataclass
class _Replicates:
    by_count: Floats  # the number of units with each count of captures, by draws
    by_cell: Floats  # captures, as cells by draws
    uniform: Floats  # each unit's randomised probability, in a few draws
    examples: Floats  # each unit's captures in the first draw and in the last


def predicted_quantiles(replicates: Floats) -> dict[str, Floats]:
    """The quantiles in `POINTS` of each row of `replicates`, which is rows by draws."""
    return dict(zip(POINTS, np.quantile(replicates, list(POINTS.values()), axis=1), strict=True))


def check_replicates(
    structure: Structure, draws: pd.DataFrame, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """A table of posterior predictive checks for each of `SCHEMAS`, by name."""
    empty = {name: pd.DataFrame(columns=schema.names) for name, schema in SCHEMAS.items()}
    if not structure.has_captures:
        return empty
    units = structure.units[structure.fitted]
    cell, cells = number_rows(units[["year", *breakdowns_in(units)]])
    replicates = _replicate(structure, thinned(draws, REPLICATES), cell, len(cells), rng)
    captures = units["captures"].to_numpy()

    year, years = number_rows(cells[["year"]])
    in_cell = sum_by(captures, cell)
    by_year = predicted_quantiles(sum_rows(replicates.by_cell, year, len(years)))
    tables = [years.assign(level="year", observed=sum_by(in_cell, year), **by_year)]
    if breakdowns_in(units):
        tables.append(
            cells.assign(level="cell", observed=in_cell, **predicted_quantiles(replicates.by_cell))
        )
    cell_table = pd.concat(tables).reindex(columns=CELLS.names)
    cell_table["residual"] = (
        4
        * (cell_table["observed"] - cell_table["median"])
        / (cell_table["upper"] - cell_table["lower"]).clip(lower=1)
    )

    common_tables = {"cells": cell_table, "quantiles": _residual_quantiles(replicates.uniform)}
    if structure.weighed:
        return empty | common_tables

    seen = np.bincount(np.minimum(captures, LARGEST_COUNT).astype(int), minlength=LARGEST_COUNT + 1)
    counts = pd.DataFrame(
        {"captures": range(len(seen)), "observed": seen, **predicted_quantiles(replicates.by_count)}
    )
    counts = counts.loc[: counts.index[(counts["observed"] > 0) | (counts["upper"] > 0)].max()]
    simulated = units[["unit_id", "captures"]].assign(
        shuffled=rng.permutation(captures),
        first=replicates.examples[:, 0],
        last=replicates.examples[:, 1],
    )
    return {"counts": counts, **common_tables, "simulated": simulated}


def _replicate(
    structure: Structure,
    draws: pd.DataFrame,
    cell: np.ndarray,
    cells: int,
    rng: np.random.Generator,
) -> _Replicates:
    """Simulate captures on the fitted units for each draw, and tally them by count and by cell.

    Also finds the units' randomised quantile residuals, on the uniform scale. `cell` is each fitted
    unit's cell number, and `cells` is how many cells there are.
    """
    fitted_index, count = np.cumsum(structure.fitted) - 1, len(draws)
    residual_draws = np.unique(np.linspace(0, count - 1, RESIDUAL_DRAWS).astype(int))
    replicates = _Replicates(
        np.zeros((LARGEST_COUNT + 1, count)),
        np.zeros((cells, count)),
        np.zeros((len(cell), len(residual_draws))),
        np.zeros((len(cell), 2)),
    )
    for counts in observed_counts(structure, draws):
        rows, simulated = fitted_index[counts.rows], counts.simulate(rng)
        unit, draw = np.nonzero(simulated)
        caught = simulated[unit, draw]
        np.add.at(replicates.by_count, (np.minimum(caught, LARGEST_COUNT).astype(int), draw), 1)
        np.add.at(replicates.by_cell, (cell[rows[unit]], draw), caught)
        replicates.examples[rows] = simulated[:, [0, -1]]
    replicates.by_count[0] = len(cell) - replicates.by_count.sum(axis=0)
    for counts in observed_counts(structure, draws.take(residual_draws)):
        chance = np.exp(counts.log_density())
        if structure.weighed:  # a weight has a point mass only at zero
            chance *= counts.captures == 0
        replicates.uniform[fitted_index[counts.rows]] = (
            counts.probability_below() + chance * rng.random(chance.shape)
        )
    return replicates


def _residual_quantiles(uniform: Floats) -> pd.DataFrame:
    units = len(uniform)
    normal = ndtri((np.arange(units) + 0.5) / units)
    ranks = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], QUANTILE_POINTS)))
    ranks = np.minimum(ranks, units - 1)
    residuals = ndtri(np.clip(np.sort(uniform, axis=0)[ranks], 1e-15, 1 - 1e-15))
    return pd.DataFrame(
        {"normal": normal[ranks], **predicted_quantiles(residuals - normal[ranks, None])}
    )
