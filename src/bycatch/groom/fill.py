"""Filling a missing value from the nearest source that has one."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Ints
from bycatch.store.ledger import Ledger

# After the neighbouring events, in turn. Each is the events that share these columns.
WIDENING = {
    "trip": ["vessel_key", "method_class", "trip"],
    "vessel": ["vessel_key", "method_class", "fishing_year"],
    "similar_vessels": ["method_class", "form_type", "target_species"],
    "fleet": ["method_class"],
}


class Track:
    """Events in order of vessel, method class and time."""

    def __init__(self, frame: pd.DataFrame, by: Sequence[str] = ("vessel_key", "method_class")):
        self._frame, self._by = frame, list(by)

    @cached_property
    def run(self) -> Ints:
        keys = self._frame[self._by]
        return np.cumsum((keys != keys.shift()).any(axis=1).to_numpy())

    @cached_property
    def hours(self) -> np.ndarray:
        return self._frame["start_datetime"].to_numpy().astype("datetime64[s]").astype(float) / 3600

    def either_side(self, rows: Ints, usable: Bools) -> tuple[Ints, Ints]:
        """For each row, the last usable event before it and the first after; -1 if none."""
        donors = np.append(np.flatnonzero(usable), -1)
        before = donors[np.searchsorted(donors[:-1], rows, "left") - 1]
        after = donors[np.searchsorted(donors[:-1], rows, "right")]
        return (
            np.where((before >= 0) & (self.run[before] == self.run[rows]), before, -1),
            np.where((after >= 0) & (self.run[after] == self.run[rows]), after, -1),
        )

    def nearest(self, rows: Ints, usable: Bools, within_hours: float) -> Ints:
        before, after = self.either_side(rows, usable)
        since = np.where(before >= 0, self.hours[rows] - self.hours[before], np.inf)
        until = np.where(after >= 0, self.hours[after] - self.hours[rows], np.inf)
        nearest = np.where(since <= until, before, after)
        return np.where(np.minimum(since, until) <= within_hours, nearest, -1)


def fill(
    frame: pd.DataFrame,
    column: str,
    ledger: Ledger,
    track: Track,
    within_hours: float,
    among: pd.Series | None = None,
    per: pd.Series | None = None,
    sources: dict[str, list[str]] = WIDENING,
) -> None:
    """Fill from the neighbouring events, the trip, the vessel, then similar vessels.

    Only rows in among give or take. With per, the value is borrowed per tow or set.
    """
    scope = np.ones(len(frame), bool) if among is None else among.to_numpy(bool)
    known = scope & frame[column].notna().to_numpy()
    if not known.any() or known.sum() == scope.sum():
        return
    values = frame[column] if per is None else frame[column] / per

    def put(found: pd.Series, source: str) -> None:
        found = found.dropna().reindex(frame.index)
        found = found if per is None else found * per
        ledger.change(frame, found.notna(), f"{column}_from_{source}", **{column: found})

    rows = np.flatnonzero(scope & ~known)
    donors = track.nearest(rows, known, within_hours)
    put(values.take(donors[donors >= 0]).set_axis(rows[donors >= 0]), "neighbour")
    for source, keys in sources.items():
        waiting = scope & frame[column].isna().to_numpy()
        if not waiting.any():
            return
        keys = [key for key in keys if key != column]
        put(typical(values[known], frame.loc[known, keys], frame.loc[waiting, keys]), source)


def typical(values: pd.Series, keys: pd.DataFrame, wanted: pd.DataFrame) -> pd.Series:
    """For each wanted row, the median or commonest of the values that share its keys."""
    names = list(keys)
    relevant = np.logical_and.reduce([keys[n].isin(wanted[n].dropna().unique()) for n in names])
    pool = keys[relevant].assign(_value=values[relevant])
    if pd.api.types.is_numeric_dtype(values):
        # The lower median is a value that occurred, so a count stays whole.
        usual = pool.groupby(names, as_index=False)["_value"].quantile(0.5, interpolation="lower")
    else:
        counts = pool.groupby([*names, "_value"], as_index=False).size()
        usual = counts.sort_values("size", ascending=False, kind="stable").drop_duplicates(names)
    found = wanted.merge(usual, on=names, how="left", validate="many_to_one")
    return found["_value"].set_axis(wanted.index)
