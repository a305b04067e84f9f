"""Units for `estimator: auto`, which keep where, when and on which trip the effort was."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints, sum_by
from bycatch.frames import number_rows
from bycatch.geo.squares import unbroken
from bycatch.groom.common import in_order
from bycatch.group.catch import with_usable_positions
from bycatch.group.coarse import without_coarse_values
from bycatch.group.units import PLACE_AND_TIME, POSITION, TIME_OF_YEAR
from bycatch.group.unobserved import cell_columns
from bycatch.ingest.dates import time_of_year
from bycatch.ingest.fishery_columns import numbered
from bycatch.store.notes import Note

IN_ONE_TABLE = "in_one_table_only"  # a kind of note
# Ever looser likeness: the side of a square in degrees, and the periods in a year.
NEARBY = ((0.1, 365), (1, 12), (5, 12), (20, 4))
MOST_UNITS = 100_000  # beyond this many, unobserved units that are nearly alike are merged
# Ever coarser merging: squares across the grounds, periods in a year, and bands of a covariate.
GRAINS = ((256, 52, 64), (128, 24, 32), (64, 12, 16))
GOLDEN_RATIO = (1 + 5**0.5) / 2


def placed_alike(
    observed: pd.DataFrame, fleet: pd.DataFrame, terms: Collection[str] | None
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """Both tables with only the positions, dates and trips that a model can predict from."""
    tables = {"observed": with_usable_positions(observed), "fleet": with_usable_positions(fleet)}
    has = {
        role: {name for name in rows if rows[name].notna().any()} for role, rows in tables.items()
    }
    needs = [
        ("latitude", "positions", "{0}.latitude and {0}.longitude", ("position", "place")),
        (TIME_OF_YEAR, "dates within the year", "{0}.date or {0}.month", ("season",)),
        ("cluster", "trips", "{0}.cluster", ("trip",)),
    ]
    notes = []
    for column, what, setting, words in needs:
        lacking = [role for role in tables if column not in has[role]]
        wanted = terms is None or any(word in term for term in terms for word in words)
        # Trips help even if only the observed are named: the fleet's are taken to be like them.
        unused = len(lacking) == 1 and (column, lacking) != ("cluster", ["fleet"])
        if unused and wanted and len(observed):
            text = (
                f"The {lacking[0]} table has no {what}, so the model cannot use the other "
                f"table's. Give {setting.format(lacking[0])}, or list the terms that you want "
                "under terms."
            )
            notes.append(Note(IN_ONE_TABLE, text))
    unusable = [name for name in PLACE_AND_TIME if name not in has["observed"] & has["fleet"]]
    trips = [] if "cluster" in has["observed"] & has["fleet"] else ["cluster"]
    observed = tables["observed"].drop(columns=unusable, errors="ignore")
    fleet = tables["fleet"].drop(columns=unusable + trips, errors="ignore")
    keys, numbers = cell_columns(fleet, numbered(fleet, "x_"))
    observed, fleet, coarse = without_coarse_values(observed, fleet, keys, numbers)
    return observed, fleet, notes + coarse


def subtract_nearest(
    observed: pd.DataFrame, fleet: pd.DataFrame, keys: list[str], numbers: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As `unobserved.subtract`, with the same totals for each cell of the keys.

    Within a cell, observed effort comes off the fleet's rows that match it exactly, and what is
    left of it off those that are most like it, in proportion to their effort.
    """
    details = [name for name in ("cluster", *PLACE_AND_TIME) if name in fleet] + numbers
    columns = [*keys, *details, "effort"]
    rows = pd.concat([in_order(fleet[columns], columns), observed[columns]], ignore_index=True)
    is_fleet = np.arange(len(rows)) < len(fleet)
    kind, kinds = number_rows(rows[keys + details])
    spare, unmatched = (sum_by(rows["effort"] * own, kind) for own in (is_fleet, ~is_fleet))
    cell, cells = number_rows(kinds[keys])
    for alike in _likenesses(kinds[details], numbers):
        if not unmatched.any():
            break
        group = number_rows(alike.assign(cell=cell))[0]
        supply, demand = sum_by(spare, group), sum_by(unmatched, group)
        spare, unmatched = (
            spare * _share_left(supply, demand)[group],
            unmatched * _share_left(demand, supply)[group],
        )
    unobserved, excess = kinds.assign(effort=spare), cells.assign(effort=sum_by(unmatched, cell))
    return unobserved[spare > 0].reset_index(drop=True), excess[excess["effort"] > 0]


def _likenesses(details: pd.DataFrame, numbers: list[str]) -> Iterator[pd.DataFrame]:
    """What two rows must share to be taken for the same effort, from all down to nothing."""
    place = details[[name for name in PLACE_AND_TIME if name in details]]
    for trip in ([details[["cluster"]]] if "cluster" in details else []) + [details[[]]]:
        yield trip.join(place).join(details[numbers])
        if place.shape[1]:
            yield trip.join(place)
            for degrees, periods in NEARBY:
                yield trip.join(_binned(place, degrees, periods))
            yield trip.join(details[numbers])
        yield trip


def _share_left(effort: Floats, taken: Floats) -> Floats:
    left = 1 - np.divide(taken, effort, out=np.ones_like(effort), where=effort > 0)
    return np.where(left > 1e-9, left, 0)


def _binned(place: pd.DataFrame, degrees: float, periods: int) -> pd.DataFrame:
    widths = [1 / periods if name == TIME_OF_YEAR else degrees for name in place]
    return (place / widths + 1e-9) // 1


def merge_near(unobserved: pd.DataFrame, numbers: list[str]) -> pd.DataFrame:
    """No more coarsely than keeps the units few.

    One of a merged unit's rows stands for it, chosen in proportion to effort. Their mean position
    would bias the total wherever the rate is curved.
    """
    place = [name for name in PLACE_AND_TIME if name in unobserved]
    if len(unobserved) <= MOST_UNITS or not place + numbers:
        return unobserved
    labels = unobserved.drop(columns=[*place, *numbers, "effort"])
    cell, extent, values = number_rows(labels)[0], _extent(unobserved), unobserved[numbers]
    # Bands of rank follow a skewed covariate, and bands of value keep its rare values apart.
    scaled = (values - values.min()) / (values.max() - values.min())
    scaled = scaled.join(values.rank(pct=True).add_suffix(" rank"))
    for across, periods, bands in GRAINS:
        bins = _binned(unobserved[place], extent / across, periods).join(scaled * bands // 1)
        unit, distinct = number_rows(bins.assign(cell=cell))
        if len(distinct) <= MOST_UNITS:
            break
    order, efforts = np.argsort(unit, kind="stable"), sum_by(unobserved["effort"], unit)
    shares = np.arange(1, len(efforts) + 1) * GOLDEN_RATIO % 1  # evenly spread, with no seed
    marks = efforts.cumsum() - shares * efforts
    chosen = np.searchsorted(unobserved["effort"].take(order).cumsum(), marks)
    last = np.bincount(unit).cumsum() - 1
    chosen = chosen.clip(np.append(0, last[:-1] + 1), last)  # against rounding
    return unobserved.take(order[chosen]).reset_index(drop=True).assign(effort=efforts)


def place_and_time(events: pd.DataFrame, unit: Ints) -> pd.DataFrame:
    """Of each unit's events: their mean position, and the time of year at their mean time."""
    places = events[POSITION].astype(float)
    known = places.notna().all(axis=1)
    places.loc[known, "longitude"] = unbroken(places.loc[known, "longitude"])
    means = places.where(known).groupby(unit).mean()
    times = time_of_year(events["start_datetime"].groupby(unit).mean())
    return means.assign(longitude=means["longitude"] % 360, **{TIME_OF_YEAR: times})


def squares_and_months(events: pd.DataFrame) -> pd.DataFrame:
    """What the events of a cell must share, if one position and date are to stand for them."""
    side = _extent(events) / GRAINS[-1][0]
    return (events[POSITION] // side).assign(month=events["start_datetime"].dt.month)


def _extent(rows: pd.DataFrame) -> float:
    """Of the grounds, in degrees, without their outliers."""
    known = rows.reindex(columns=POSITION).dropna()
    if known.empty:
        return 1.0
    points = np.column_stack([known["latitude"], unbroken(known["longitude"])])
    return max(float(np.ptp(np.quantile(points, [0.01, 0.99], axis=0), axis=0).max()), 0.01)
