"""Steps that several tables go through: repeats, the year's end and method classes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bycatch.arrays import Ints
from bycatch.config.preparation import Grooming
from bycatch.errors import InputError
from bycatch.store.ledger import Ledger
from bycatch.store.notes import Note
from bycatch.store.omitted import join
from bycatch.years import FIRST_MONTH

SOURCE = ["source_file", "source_row"]
STATION = ["trip_number", "station_number"]
MAX_CONFLICTS_NAMED = 10


@dataclass
class Staged:
    """A stage's table with its ledger and audit."""

    frame: pd.DataFrame
    ledger: pd.DataFrame
    audit: pd.DataFrame
    omitted: pd.DataFrame = field(default_factory=join)  # see store.omitted
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def close(cls, frame: pd.DataFrame, ledger: Ledger, *omitted: pd.DataFrame) -> "Staged":
        return cls(frame, ledger.close(frame), ledger.audit(), join(omitted))


def year_end(year: int, as_of: str | None = None) -> pd.Timestamp:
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
    """Series.map for long columns of few values."""
    index, distinct = pd.factorize(values, use_na_sentinel=False)
    mapped = pd.Series(distinct).astype("str").map(labels).astype("str")
    mapped = mapped.astype("category") if isinstance(values.dtype, pd.CategoricalDtype) else mapped
    return mapped.take(index).set_axis(values.index)


def in_order(frame: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    return frame.take(order_of(frame, keys)).reset_index(drop=True)


def order_of(frame: pd.DataFrame, keys: Sequence[str]) -> Ints:
    """One order whatever the order of rows and files, so that no result depends on theirs."""
    ranks = [_ranks(frame[key]) for key in reversed(keys[:-1])]
    # The last key is often unique, so slow to sort, and it matters only where the others tie.
    order = np.lexsort(ranks) if ranks else np.arange(len(frame))
    same = np.ones(max(len(frame) - 1, 0), bool)
    for rank in ranks:
        in_turn = rank[order]
        same &= in_turn[1:] == in_turn[:-1]
    tied = np.zeros(len(frame), bool)
    tied[order[:-1][same]] = tied[order[1:][same]] = True
    rows = order[tied[order]]
    last = _ranks(frame[keys[-1]].take(rows))
    order[tied[order]] = rows[np.lexsort([last, *(rank[rows] for rank in ranks)])]
    return order


def _ranks(values: pd.Series) -> Ints:
    """Numbers that sort as the values do, with nulls first."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.codes.to_numpy()
    if values.dtype.kind == "M":
        return values.to_numpy().view(np.int64)
    return pd.factorize(values, sort=True)[0]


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
    """One row for each key, and none from after the report year.

    A late row can still supersede an earlier version of itself, but a conflict among late rows
    is no concern of this year's report.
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
    """For rows with no key of their own: twins in one file are two, but in two files are one."""
    content = [name for name in frame if name not in SOURCE]
    rows = frame[among].sort_values(SOURCE)
    rows["twin"] = rows.groupby([*content, "source_file"], dropna=False).cumcount()
    repeated = rows.duplicated([*content, "twin"]).reindex(frame.index, fill_value=False)
    return ledger.set_aside(frame, repeated, "identical_repeat")


def refuse_empty(frame: pd.DataFrame, column: str, remedy: str, among: object = True) -> None:
    empty = frame[frame[column].isna() & among].sort_values(SOURCE)
    if len(empty):
        first = empty.iloc[0]
        more = f" The same goes for {len(empty) - 1:,} more rows." if len(empty) > 1 else ""
        raise InputError(
            f"{first.source_file}, row {first.source_row}, column {column}: {remedy}{more}"
        )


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
