"""The same event listed twice under different keys, which comparing keys cannot find."""

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Ints

SAME_DEGREES = 0.02  # a position in whole minutes, against one in decimals
# All that tells apart two rows that have a date and no time.
DETAILS = [
    "primary_method", "target_species", "start_stats_area_code", "effort_num", "total_hook_num",
    "fishing_duration", "catch_weight", "bottom_depth", "start_latitude", "start_longitude",
]  # fmt: skip


def find_repeats(events: pd.DataFrame, batch: str) -> tuple[Ints, Bools]:
    """For each row, the earlier row that it repeats or -1; and whether it may yet be a repeat.

    Events are in order of vessel, method class and start. A vessel cannot start and end two events
    at the same times in one place. Rows with less than that to go by are repeats only if they are
    in different batches, such as files: in one batch, twins are two, and merely doubtful.
    """
    original, doubtful = np.full(len(events), -1), np.zeros(len(events), bool)
    rows = _sharing_a_start(events)
    if rows.empty:
        return original, doubtful
    timed = rows["start_datetime"] != rows["start_datetime"].dt.normalize()
    details = rows[[name for name in DETAILS if name in rows]].where(~timed, axis=0)
    alike = _number([rows["start"], rows["end_datetime"], *(details[name] for name in details)])
    place = rows[["start_longitude", "start_latitude"]].abs()
    elsewhere = ((place - place.groupby(alike).transform("first")).abs() > SAME_DEGREES).any(axis=1)
    certain = timed & rows["end_datetime"].notna()
    twin = rows.groupby([alike, rows[batch]]).cumcount().mask(certain, 0)
    same = _number([alike, twin.mask(elsewhere, -1 - rows.index)])
    first = rows.index.to_series().groupby(same).transform("first")
    repeated = first != rows.index
    original[rows.index[repeated]] = first[repeated]
    kept = ~repeated
    doubtful[rows.index[kept]] = alike[kept].duplicated() | (
        timed[kept] & rows.loc[kept, "start"].duplicated()
    )
    return original, doubtful


def _sharing_a_start(events: pd.DataFrame) -> pd.DataFrame:
    """Those rows, under their row numbers, with `start` numbering each set of them."""
    later = np.flatnonzero(np.diff(events["start_datetime"].to_numpy()) == np.timedelta64(0)) + 1
    for name in ("vessel_key", "method_class"):
        own, previous = (events[name].take(rows).to_numpy() for rows in (later, later - 1))
        later = later[own == previous]
    rows = np.union1d(later - 1, later)
    return events.take(rows).set_axis(rows).assign(start=np.cumsum(~np.isin(rows, later)))


def _number(keys: list[pd.Series]) -> pd.Series:
    return keys[0].groupby(keys, dropna=False, sort=False).ngroup()
