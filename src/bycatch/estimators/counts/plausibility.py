"""Estimates that no fishery could have, though the chains behind them converged."""

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats, sum_by, sum_rows
from bycatch.core.notes import Note
from bycatch.estimators.counts.rates import observed_counts
from bycatch.estimators.counts.structure import Structure, merge_cells
from bycatch.estimators.families import family_of
from bycatch.prepare.units import BASE

FEW_ANIMALS = 3  # the 95% upper limit of a Poisson mean when none is seen
OBSERVED_RATIO = 20  # how far an upper limit may lie above what was observed


def implausible_fit_reason(structure: Structure, draws: pd.DataFrame) -> str | None:
    """A message if the model expects vastly more captures on observed effort than were seen.

    A few captures cannot rule out a huge rate that comes in rare, huge clusters. Only a prior can.
    """
    cells = merge_cells(structure, family_of(structure).merge_key)
    if structure.risk is not None:
        # Prediction leaves out a level that caught nothing, if its rate has no bound.
        empty = np.isin(cells.X, (0, 1)).all(axis=0) & (cells.captures @ cells.X == 0)
        counted = ~cells.X[:, empty].any(axis=1)
    else:
        counted = np.ones(len(cells.rows), bool)
    year, years = pd.factorize(structure.units["year"], sort=True)
    weight = np.zeros(len(year))  # a cell's first unit stands for all of it
    weight[cells.rows] = cells.effort / structure.units["effort"].to_numpy()[cells.rows]
    expected = np.zeros((len(years), len(draws)))
    for counts in observed_counts(structure, draws, cells.rows[counted]):
        means = counts.mean() * weight[counts.rows, None]
        expected += sum_rows(means, year[counts.rows], len(years))
    seen, high = sum_by(cells.captures, year[cells.rows], len(years)), _upper_limit(expected)
    worst = np.argmax(high / (seen + FEW_ANIMALS))
    if high[worst] <= OBSERVED_RATIO * (seen[worst] + FEW_ANIMALS):
        return None
    return (
        f"the model allows {high[worst]:,.0f} captures on the effort observed in {years[worst]}, "
        f"where {seen[worst]:,.0f} {'was' if seen[worst] == 1 else 'were'} seen"
    )


def implausible_rate_notes(
    structure: Structure, years: pd.DataFrame, expected: Floats
) -> list[Note]:
    """Warnings for years whose rate may be far above any that was observed.

    `expected` holds the expected captures, as the rows of `years` by draws.
    """
    if not structure.has_captures:
        return []
    seen = structure.units[structure.fitted].groupby("year")[["captures", "effort"]].sum()
    pooled = (seen["captures"].sum() + FEW_ANIMALS) / seen["effort"].sum()
    highest = max(pooled, (seen["captures"] / seen["effort"]).max())
    years = years.reset_index(drop=True)
    notes = []
    for year, rows in years[years["scenario"] == BASE].groupby("year"):
        high = _upper_limit(expected[rows.index].sum(axis=0, keepdims=True))[0]
        if high > OBSERVED_RATIO * highest * rows["effort"].sum():
            text = (
                f"The model allows a rate over {OBSERVED_RATIO} times that of any observed year. "
                "That comes from its priors, or from covariates far outside those observed, and "
                "not from the observations. Check the fleet's covariates, or simplify the model."
            )
            notes.append(Note("implausible_rate", text, int(year)))
    return notes


def _upper_limit(draws: Floats) -> Floats:
    """The upper limit of each row, or its mean if a few draws take that higher."""
    return np.maximum(np.quantile(draws, 0.975, axis=1), draws.mean(axis=1))
