"""A fleet's positions, dates or covariates that stand for a wide range, as a mean or a square does.

Rates are curved, so the rate at such a value is not the mean rate of the effort behind it.
"""

import numpy as np
import pandas as pd

from bycatch.arrays import Floats
from bycatch.frames import number_rows
from bycatch.geo.squares import unbroken
from bycatch.group.units import POSITION, TIME_OF_YEAR
from bycatch.store.notes import Note

TOO_COARSE = "fleet_too_coarse"  # a kind of note
ROWS_PER_VALUE = 3  # a fleet with fewer observed rows' effort at each value has its own detail
WIDE_GAP = 0.15  # from an observed value to the fleet's nearest, over the observed values' s.d.
OTHER_CELL = 1e3  # in those s.d.s: a distance at which no value is the nearest


def without_coarse_values(
    observed: pd.DataFrame, fleet: pd.DataFrame, keys: list[str], numbers: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """Both tables, with such a variable blank in the years concerned. keys are a cell's labels."""
    variables = {"positions": POSITION, "dates": [TIME_OF_YEAR]}
    variables |= {f"values of {name.removeprefix('x_')}": [name] for name in numbers}
    notes = []
    for what, columns in variables.items():
        if columns[0] not in fleet:
            continue
        years = _coarse_years(
            observed.dropna(subset=columns), fleet.dropna(subset=columns), keys, columns
        )
        observed, fleet = (
            rows.assign(**{name: rows[name].mask(rows["year"].isin(years)) for name in columns})
            for rows in (observed, fleet)
        )
        text = (
            f"The fleet's {what} are much coarser than the observed ones, so the model does not "
            "use either, and takes the observed effort to be typical in that respect. To use "
            "them, give the fleet's in more detail, or make the observed ones as coarse."
        )
        notes += [Note(TOO_COARSE, text, year) for year in years]
    return observed, fleet, notes


def _coarse_years(
    observed: pd.DataFrame, fleet: pd.DataFrame, keys: list[str], columns: list[str]
) -> list[int]:
    from scipy.spatial import KDTree  # slow to import

    if observed.empty or fleet.empty:
        return []
    values = fleet[["year", *columns]].drop_duplicates().groupby("year").size()
    rows = fleet.groupby("year")["effort"].sum() / observed["effort"].mean()
    suspect = values.index[rows > ROWS_PER_VALUE * values]
    both = pd.concat([observed, fleet[fleet["year"].isin(suspect)]])[[*keys, *columns]]
    points, seen = _points(both[columns]), len(observed)
    spread = np.sqrt(points[:seen].var(axis=0).sum())
    if suspect.empty or spread < 1e-9:
        return []
    points = np.column_stack([points / spread, OTHER_CELL * number_rows(both[keys])[0]])
    gaps = pd.Series(KDTree(np.unique(points[seen:], axis=0)).query(points[:seen])[0])
    usual = gaps.where(gaps < OTHER_CELL).groupby(observed["year"].to_numpy()).median()
    # A year that nobody observed is judged by the others.
    usual = usual.reindex(suspect).fillna(usual.median())
    return [int(year) for year in usual.index[usual > WIDE_GAP]]


def _points(values: pd.DataFrame) -> Floats:
    if "longitude" in values:
        values = values.assign(longitude=unbroken(values["longitude"]))
    return values.to_numpy(float)
