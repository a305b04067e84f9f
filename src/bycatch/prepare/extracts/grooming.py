"""The steps of grooming that several tables share: repeats, missing values and the year's end."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bycatch.config.extracts import Grooming
from bycatch.core.arrays import Bools, Ints
from bycatch.core.errors import InputError
from bycatch.core.ledger import Ledger
from bycatch.core.notes import Note
from bycatch.core.schema import SOURCE, Column
from bycatch.core.years import FIRST_MONTH
from bycatch.prepare.extracts.omitted import join

STATION = ["trip_number", "station_number"]
MAX_CONFLICTS_NAMED = 10


@dataclass
class StageResult:
    """The table that a stage produces, with its ledger, audit, omitted records and warnings."""

    frame: pd.DataFrame
    ledger: pd.DataFrame
    audit: pd.DataFrame
    omitted: pd.DataFrame = field(default_factory=join)  # as `omitted.tally` gives it
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def close(cls, frame: pd.DataFrame, ledger: Ledger, *omitted: pd.DataFrame) -> "StageResult":
        return cls(frame, ledger.close(frame), ledger.audit(), join(omitted))


def year_end(year: int, as_of: date | None = None) -> pd.Timestamp:
    """The first instant after a fishing year, or after the last day of it that is counted."""
    if as_of:
        return pd.Timestamp(as_of) + pd.Timedelta(days=1)
    return pd.Timestamp(year=year, month=FIRST_MONTH, day=1)


def fishing_year(times: pd.Series) -> pd.Series:
    months = times.to_numpy().astype("datetime64[M]").astype(np.int64)  # since January 1970
    return pd.Series(1970 + (months + 13 - FIRST_MONTH) // 12, index=times.index)


def method_classes(codes: pd.Series, settings: Grooming) -> pd.Series:
    classes = {code.upper(): name for name, group in settings.methods.items() for code in group}
    return relabel(codes, classes)


def is_other_method(codes: pd.Series, settings: Grooming) -> pd.Series:
    return codes.isin([code.upper() for code in settings.other_methods])


def relabel(values: pd.Series, labels: Mapping[str, str]) -> pd.Series:
    """Like `Series.map`, but faster for long columns with few distinct values."""
    index, distinct = pd.factorize(values, use_na_sentinel=False)
    mapped = pd.Series(distinct).astype("str").map(labels).astype("str")
    mapped = mapped.astype("category") if isinstance(values.dtype, pd.CategoricalDtype) else mapped
    return mapped.take(index).set_axis(values.index)


def drop_repeats(
    frame: pd.DataFrame, key: list[str], ledger: Ledger, is_late: pd.Series
) -> pd.DataFrame:
    return frame.take(current_rows(frame, key, ledger, is_late)).reset_index(drop=True)


def current_rows(
    frame: pd.DataFrame,
    key: list[str],
    ledger: Ledger,
    is_late: pd.Series,
    version: str | None = None,
) -> Ints:
    """The row numbers to keep: one for each key, and none from after the report year.

    A late row can still supersede an earlier version of itself, but a conflict among late rows is
    no concern of this year's report.
    """
    repeats = frame[frame.duplicated(key, keep=False)].sort_values(SOURCE)
    content = [name for name in frame if name not in SOURCE]
    rules = {"identical_repeat": repeats.duplicated(content)}
    repeats = repeats[~rules["identical_repeat"]]
    if version is not None:
        number = repeats[version].fillna(-1)
        latest = number.groupby([repeats[name] for name in key], dropna=False).transform("max")
        rules["superseded_version"] = number < latest
        repeats = repeats[number == latest]
    repeats = repeats[repeats.duplicated(key, keep=False)]
    _refuse_conflicts(repeats, key, content, is_late, version)
    masks = {rule: mask.reindex(frame.index, fill_value=False) for rule, mask in rules.items()}
    dropped = pd.Series(False, index=frame.index)
    for rule, mask in {**masks, "after_report_year": is_late}.items():
        ledger.enter_set_aside(frame, mask & ~dropped, rule)
        dropped |= mask
    return np.flatnonzero(~dropped)


def _refuse_conflicts(
    rivals: pd.DataFrame,
    key: list[str],
    content: list[str],
    is_late: pd.Series,
    version: str | None,
) -> None:
    """Raise InputError for records that share a `key` but differ in their `content` columns.

    `rivals` holds those records. A conflict is ignored if all its rows are after the report year
    (`is_late`). `version` names the column of version numbers, if there is one.
    """
    problems: list[str] = []
    for values, rows in rivals.groupby(key, dropna=False):
        if is_late[rows.index].all():
            continue
        if len(problems) == MAX_CONFLICTS_NAMED:
            problems.append("There are more conflicts of this kind.")
            break
        first, second = rows.iloc[0], rows.iloc[1]
        column = next(name for name in content if rows[name].iloc[:2].nunique(dropna=False) > 1)
        record = ", ".join(
            f"{k} {v}" for k, v in zip(key, values, strict=True) if pd.notna(v) and k != "twin"
        )
        remedy = f", or give the right one a higher {version}" if version else ""
        problems.append(
            f"{first.source_file}, row {first.source_row} and {second.source_file}, row "
            f"{second.source_row}, column {column}: two records of {record} disagree "
            f"({first[column]} and {second[column]}). Remove the wrong one{remedy}."
        )
    if problems:
        raise InputError(*problems)


def drop_repeats_across_files(
    frame: pd.DataFrame, ledger: Ledger, among: pd.Series
) -> pd.DataFrame:
    """Set aside the rows in `among` that repeat a row of another file.

    This is for rows with no key. Identical rows in one file are taken to be separate records.
    """
    content = [name for name in frame if name not in SOURCE]
    rows = frame[among].sort_values(SOURCE)
    rows["twin"] = rows.groupby([*content, "source_file"], dropna=False).cumcount()
    repeated = rows.duplicated([*content, "twin"]).reindex(frame.index, fill_value=False)
    return ledger.set_aside(frame, repeated, "identical_repeat")


def repair_times(frame: pd.DataFrame, ledger: Ledger) -> None:
    start, end = frame["start_datetime"], frame["end_datetime"]
    day = pd.Timedelta(days=1)
    ledger.change(
        frame, (end < start) & (end + day > start), "missed_midnight", end_datetime=end + day
    )
    ledger.change(frame, frame["end_datetime"] < start, "end_before_start", end_datetime=pd.NaT)


def sign_latitudes(frame: pd.DataFrame, ledger: Ledger, columns: Sequence[str]) -> None:
    for column in columns:
        ledger.change(frame, frame[column] > 0, "unsigned_latitude", **{column: -frame[column]})


# Finding events that are listed twice under different keys.


SAME_DEGREES = 0.02  # allows for one copy's position being rounded to whole minutes
# The columns that can tell apart two rows that have a date but no time.
DETAILS = [
    "primary_method", "target_species", "start_stats_area_code", "effort_num", "total_hook_num",
    "fishing_duration", "catch_weight", "bottom_depth", "start_latitude", "start_longitude",
]  # fmt: skip


def find_repeats(events: pd.DataFrame, batch: str) -> tuple[Ints, Bools]:
    """For each row, the earlier row that it repeats or -1; and a mask of possible repeats.

    `events` must be in order of vessel, method class and start. A vessel cannot start and end two
    events at the same times in one place. Identical rows that lack those times are repeats only if
    they differ in the column `batch`, such as their file; otherwise they are possible repeats.
    """
    original, doubtful = np.full(len(events), -1), np.zeros(len(events), bool)
    rows = _sharing_a_start(events)
    if rows.empty:
        return original, doubtful
    timed = rows["start_datetime"] != rows["start_datetime"].dt.normalize()
    details = rows[[name for name in DETAILS if name in rows]].where(~timed, axis=0)
    alike = _group_ids([rows["start"], rows["end_datetime"], *(details[name] for name in details)])
    place = rows[["start_longitude", "start_latitude"]].abs()
    elsewhere = ((place - place.groupby(alike).transform("first")).abs() > SAME_DEGREES).any(axis=1)
    certain = timed & rows["end_datetime"].notna()
    twin = rows.groupby([alike, rows[batch]]).cumcount().mask(certain, 0)
    same = _group_ids([alike, twin.mask(elsewhere, -1 - rows.index)])
    first = rows.index.to_series().groupby(same).transform("first")
    repeated = first != rows.index
    original[rows.index[repeated]] = first[repeated]
    kept = ~repeated
    doubtful[rows.index[kept]] = alike[kept].duplicated() | (
        timed[kept] & rows.loc[kept, "start"].duplicated()
    )
    return original, doubtful


def _sharing_a_start(events: pd.DataFrame) -> pd.DataFrame:
    """The events that share a vessel, method class and start time with another.

    They are indexed by row number, and the column `start` numbers each such group.
    """
    later = np.flatnonzero(np.diff(events["start_datetime"].to_numpy()) == np.timedelta64(0)) + 1
    for name in ("vessel_key", "method_class"):
        current, previous = (events[name].take(rows).to_numpy() for rows in (later, later - 1))
        later = later[current == previous]
    rows = np.union1d(later - 1, later)
    return events.take(rows).set_axis(rows).assign(start=np.cumsum(~np.isin(rows, later)))


def _group_ids(keys: list[pd.Series]) -> pd.Series:
    return keys[0].groupby(keys, dropna=False, sort=False).ngroup()


# Filling a missing value from the nearest source that has one.


# Where to look, in turn, if no neighbouring event has a value: the events that share these columns.
FALLBACK_SOURCES = {
    "trip": ["vessel_key", "method_class", "trip"],
    "vessel": ["vessel_key", "method_class", "fishing_year"],
    "similar_vessels": ["method_class", "form_type", "target_species"],
    "fleet": ["method_class"],
}


class VesselTracks:
    """Finds an event's neighbours in time on the same vessel.

    `frame` must be sorted by the columns `by`, and then by start time.
    """

    def __init__(self, frame: pd.DataFrame, by: Sequence[str] = ("vessel_key", "method_class")):
        self._frame, self._by = frame, list(by)

    @cached_property
    def run(self) -> Ints:
        """A number for each event, shared by the events that agree on the columns `by`."""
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
        """For each row, the usable event nearest in time; -1 if none is within `within_hours`."""
        before, after = self.either_side(rows, usable)
        since = np.where(before >= 0, self.hours[rows] - self.hours[before], np.inf)
        until = np.where(after >= 0, self.hours[after] - self.hours[rows], np.inf)
        nearest = np.where(since <= until, before, after)
        return np.where(np.minimum(since, until) <= within_hours, nearest, -1)


def fill(
    frame: pd.DataFrame,
    column: str,
    ledger: Ledger,
    track: VesselTracks,
    within_hours: float,
    among: pd.Series | None = None,
    per: pd.Series | None = None,
    sources: dict[str, list[str]] = FALLBACK_SOURCES,
) -> None:
    """Fill `column` in place: from the nearest event, and then from each of `sources` in turn.

    Only rows in `among` give or take values. With `per`, the value is borrowed per tow or set.
    """
    scope = np.ones(len(frame), bool) if among is None else among.to_numpy(bool)
    known = scope & frame[column].notna().to_numpy()
    if not known.any() or known.sum() == scope.sum():
        return
    values = frame[column] if per is None else frame[column] / per

    def put(borrowed: pd.Series, source: str) -> None:
        borrowed = borrowed.dropna().reindex(frame.index)
        borrowed = borrowed if per is None else borrowed * per
        ledger.change(frame, borrowed.notna(), f"{column}_from_{source}", **{column: borrowed})

    rows = np.flatnonzero(scope & ~known)
    donors = track.nearest(rows, known, within_hours)
    put(values.take(donors[donors >= 0]).set_axis(rows[donors >= 0]), "neighbour")
    for source, keys in sources.items():
        missing = scope & frame[column].isna().to_numpy()
        if not missing.any():
            return
        keys = [key for key in keys if key != column]
        put(typical(values[known], frame.loc[known, keys], frame.loc[missing, keys]), source)


def typical(values: pd.Series, keys: pd.DataFrame, wanted: pd.DataFrame) -> pd.Series:
    """For each row of `wanted`, the median or commonest of the `values` that share its keys."""
    names = list(keys)
    relevant = np.logical_and.reduce([keys[n].isin(wanted[n].dropna().unique()) for n in names])
    pool = keys[relevant].assign(_value=values[relevant])
    if pd.api.types.is_numeric_dtype(values):
        # The lower median is a value that occurred, so a count stays whole.
        usual = pool.groupby(names, as_index=False)["_value"].quantile(0.5, interpolation="lower")
    else:
        counts = pool.groupby([*names, "_value"], as_index=False).size()
        usual = counts.sort_values("size", ascending=False, kind="stable").drop_duplicates(names)
    matched = wanted.merge(usual, on=names, how="left", validate="many_to_one")
    return matched["_value"].set_axis(wanted.index)


# Recording what was assumed for each event, so that a stratum can report how much rests on it.


SEPARATOR = "; "
ASSUMED = Column(
    "assumed",
    "text",
    "What was filled in or is in doubt, such as `target_species; vessel`. Null for nothing.",
)


def nothing_assumed(rows: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.full(rows, -1, np.int8), pd.Index([], dtype="str"))


def record_assumption(
    frame: pd.DataFrame, which: ArrayLike, topic: str, code_in: str | None = None
) -> None:
    """Add `topic` to the `assumed` column of the rows `which`, a mask or row numbers.

    If `code_in` names a column, each entry is written as topic=value, with that column's value.
    """
    rows = np.asarray(which)
    rows = np.flatnonzero(rows) if rows.dtype == bool else rows
    if not len(rows):
        return
    if code_in is not None:
        topic += "=" + frame[code_in].take(rows).astype("str").fillna("none given")
    before = frame["assumed"].astype("category")
    texts = (before.take(rows).astype("str") + SEPARATOR).fillna("") + topic
    labels = before.cat.categories.astype("str").append(pd.Index(texts)).unique()
    codes = before.cat.codes.to_numpy(np.int32, copy=True)
    codes[rows] = labels.get_indexer(texts)
    frame["assumed"] = pd.Categorical.from_codes(codes, labels)


def assumptions(assumed: pd.Series) -> pd.DataFrame:
    """A row for each topic of each event, under the event's index, with its code if it has one."""
    texts = assumed.dropna().astype("str").rename("text").rename_axis("event").reset_index()
    parts = [
        (text, *part.partition("=")[::2])
        for text in texts["text"].unique()
        for part in dict.fromkeys(text.split(SEPARATOR))
    ]
    topics = pd.DataFrame(parts, columns=["text", "topic", "code"], dtype="str")
    return texts.merge(topics, on="text").set_index("event")[["topic", "code"]]
