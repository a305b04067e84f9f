"""Finding rows that would be miscounted: totals, pasted copies, and effort repeated by species.

The evidence is often in columns that the config does not name. So each search takes both `rows`,
the parsed columns, and `written`, all the file's columns as text.
"""

import re

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools, Floats, Ints
from bycatch.core.errors import InputError
from bycatch.prepare.read.cells import normal_name
from bycatch.prepare.tables.columns import (
    KEY,
    ONE_ROW_PER,
    SPECIES_COLUMN,
    FisheryColumns,
    numbered,
)

TOTAL = (
    r"(?i)(?:.{0,30}[\W_])?(?:sub-?|grand ?)?tot(?:als?|aal|ale|alt|aux)(?:[\W_].{0,30})?"
    r"|sum|summe|gesamt"
)
OVERALL_LABEL = r"(?i)\(?(?:all|overall|combined|both)(?:[\W_].{0,30})?"
ROW_NUMBERS = re.compile(r"|x|\.\.\.1|unnamed:_0|index|_*index_level_0_*")
SPECIES = re.compile(
    r"(?!.*target).*(?:species|taxon|common_?name|scientific|(?:^|_)spp?(?:_|$)).*"
)
SET_HEADING = re.compile(
    r"(?:set|haul|tow|trawl|shot|event|operation)(?:_?(?:id|key|no|num|number))?"
)
TRIP_HEADING = re.compile(r".*(?:trip|cruise|voyage|vessel|boat|ship|date|day|month).*")
AMOUNT_HEADING = re.compile(
    r"(?:total_)?(?:n|num|numbers?|count|qty|quantity|amount|individuals|specimens|captures)"
    r"(?:_(?:caught|of_animals|animals))?"
)
ROUNDING = 0.005  # how far a printed total may be from the sum of its printed parts
SHORTEST_PASTED_BLOCK = 5

Marks = tuple[Bools, str]  # a mask of suspect rows, and the file's column that shows the fault
NO_COLUMN = ""


def mark_suspect_rows(
    frame: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns
) -> pd.DataFrame:
    """Refuse what is surely counted twice, and fill `doubt` on the rows that probably are."""
    empty = pd.Series(None, index=frame.index, dtype="str")
    frame = frame.assign(doubt=empty, doubted_column=empty)
    rows = frame[frame["selected"]]
    if rows.empty:
        return frame
    written = written.loc[rows.index, [n for n in written if not ROW_NUMBERS.fullmatch(str(n))]]
    searches = {
        "amount_not_used": _unused_amounts,
        "blank_key": _repeats_by_a_blank,
        "several_years": _several_years,
        "repeated_effort": _repeated_effort,
        "repeated_rows": _repeated_rows,
        "total_row": _total_rows,
    }
    for doubt, search in searches.items():  # a later one overrules an earlier
        if doubt not in columns.confirmed and (marks := search(rows, written, columns)):
            frame.loc[rows.index[marks[0]], ["doubt", "doubted_column"]] = [doubt, marks[1]]
    return frame


def _group_ids(*parts: pd.DataFrame | pd.Series) -> Ints:
    """A number for each row, shared by the rows that agree on every column of `parts`."""
    group_ids = np.zeros(len(parts[0]), int)
    for part in parts:
        for column in [part] if isinstance(part, pd.Series) else [part[name] for name in part]:
            if group_ids.max() + 1 < len(group_ids):  # or else every row is already told apart
                codes, distinct = pd.factorize(column, use_na_sentinel=False)
                group_ids = pd.factorize(group_ids * len(distinct) + codes)[0]
    return group_ids


def _several_years(
    rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns
) -> Marks | None:
    """Rows of other years, which `only_year` would count as belonging to its year."""
    if getattr(columns.table, "only_year", None) and "year" in written:
        others = (written["year"] != written["year"].mode().iloc[-1]).to_numpy()
        return (others, "year") if others.any() else None
    return None


def _unused_amounts(
    rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns
) -> Marks | None:
    """Catch rows that count as one animal, though an unused column gives another number."""
    if columns.catch is None or columns.catch.amount:
        return None
    named = {normal_name(column.title) for column in columns.wanted()}
    for title in map(str, written):
        if AMOUNT_HEADING.fullmatch(title) and title not in named:
            numbers = pd.to_numeric(written[title], errors="coerce")
            if (not_one := (numbers.notna() & (numbers != 1)).to_numpy(bool)).any():
                return not_one, title
    return None


def _repeats_by_a_blank(
    rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns
) -> Marks | None:
    """Rows that `one_row_per` merges on a blank key, though they need not be the same set."""
    per = numbered(rows, ONE_ROW_PER)
    blank = rows[per].isna()
    if not blank.any(axis=None):
        return None
    keys = ["year", *per, *numbered(rows, KEY), *(c for c in ("species", "fate") if c in rows)]
    nonzero = rows.get("effort", rows.get("amount", 1)) != 0
    joined = (blank.any(axis=1) & nonzero).to_numpy() & _is_repeat(_group_ids(rows[keys]))
    if not joined.any():
        return None
    return joined, columns.table.one_row_per[blank[joined].iloc[0].argmax()]


def _is_repeat(group_ids: Ints) -> Bools:
    return pd.Series(group_ids).duplicated().to_numpy()


def _significant_digits(value: float) -> int:
    return len(f"{value:.10e}".partition("e")[0].replace(".", "").rstrip("0"))


def _total_rows(rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns) -> Marks | None:
    """Rows that look like totals of others. Those labelled as totals that add up are refused."""
    caught = [c for c in ("captures", "amount", *numbered(rows, SPECIES_COLUMN)) if c in rows]
    sizes = [rows["effort"].fillna(0).to_numpy(float)] if "effort" in rows else []
    per = numbered(rows, ONE_ROW_PER)
    if sizes and per:
        sizes[0] = sizes[0] * ~_is_repeat(_group_ids(rows[["year", *per]]))
    sizes += [rows[caught].sum(axis=1).to_numpy(float)] if caught else []
    if not sizes:
        return None
    periods = [_group_ids(rows["year"]), np.zeros(len(rows), int)]
    marks = None
    for title in map(str, written):
        codes, distinct = pd.factorize(written[title])
        total = np.asarray(distinct.str.fullmatch(TOTAL))[codes]
        labelled = total | np.asarray(distinct.str.fullmatch(OVERALL_LABEL))[codes]
        # A total of species repeats their effort, and sums only their captures.
        for size in sizes if SPECIES.fullmatch(title) else sizes[:1]:
            for marked in (total, labelled):
                if (summing := _summing_rows(marked, [size], periods, ROUNDING)).any():
                    raise _total_row_error(rows[summing], written[title][summing], title, columns)
        blank = np.asarray(distinct == "")[codes]
        if (
            total.any()
            and not total.all()
            and sizes[0][total].mean() > 1.5 * sizes[0][~total].mean()
        ):
            marks = total, title
        elif marks is None and (summing := _summing_rows(blank, sizes, periods, 1e-9)).any():
            marks = summing, title
    return marks or _unlabelled_totals(sizes, periods)


def _summing_rows(
    marked: Bools, sizes: list[Floats], periods: list[Ints], tolerance: float
) -> Bools:
    """A mask of the `marked` rows that, within a period, add up to the more numerous others.

    Each of `periods` is a way to group the rows, and each of `sizes` is a quantity that must add
    up. Subtotals with a grand total add up to twice the others, and both margins to three times.
    """
    if not marked.any():
        return marked
    for period in periods:
        count = np.bincount(period, marked)
        marked_sum, other_sum = (np.bincount(period, sizes[0] * side) for side in (marked, ~marked))
        multiple = np.round(marked_sum / np.maximum(other_sum, 1e-300)).clip(1, 3)
        others = np.bincount(period) - count
        adds_up = (other_sum > 0) & (count < others * multiple) & (others > 1)
        adds_up &= (multiple == 1) | (count > multiple)
        for size in sizes:
            marked_sum, other_sum = (np.bincount(period, size * side) for side in (marked, ~marked))
            adds_up &= np.abs(marked_sum - multiple * other_sum) <= tolerance * marked_sum
        if adds_up.any():
            return marked & adds_up[period]
    return np.zeros(len(marked), bool)


def _unlabelled_totals(sizes: list[Floats], periods: list[Ints]) -> Marks | None:
    """Find a period's first or last row that is the sum of the others, if chance is unlikely.

    `sizes` are columns of amounts, such as effort. Each of `periods` numbers the rows by one way of
    grouping them. It returns a mask of those rows and, since no label marks them, NO_COLUMN.
    """
    for period in periods:
        row_numbers = pd.Series(np.arange(len(period))).groupby(period)
        for ends in (row_numbers.max(), row_numbers.min()):
            marked = np.isin(np.arange(len(period)), ends)
            summing = _summing_rows(marked, sizes, [period], 1e-9)
            for row in np.flatnonzero(summing):
                others, size = (period == period[row]).sum() - 1, sizes[0][row]
                summing[row] = size >= 50 and (others > 3 or _significant_digits(size) > 2)
            if summing.any():
                return summing, NO_COLUMN
    return None


def _total_row_error(
    rows: pd.DataFrame, cells: pd.Series, title: str, columns: FisheryColumns
) -> InputError:
    first, labels = rows.iloc[0], ", ".join(map(repr, list(dict.fromkeys(cells))[:10]))
    more = f" The same goes for {len(rows) - 1:,} more." if len(rows) > 1 else ""
    return InputError(
        f"{first.source_file}, row {first.source_row}, column {title}: {cells.iloc[0]!r} marks a "
        f"total of other rows, which would count them twice.{more} Delete totals, or set "
        f"{columns.role}.where_not: {{{title}: [{labels}]}}. If it is no total, set "
        "confirmed: [total_row]."
    )


def _repeated_rows(
    rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns
) -> Marks | None:
    """Rows that seem to have been pasted twice.

    Identical rows are common where sets have no number, so only a pattern of them is suspect.
    """
    if columns.table.one_row_per and columns.role != "observed" or written.empty:
        return None  # a repeat then counts once
    group_ids = _group_ids(written, rows["year"])
    repeat = _is_repeat(group_ids)
    if not repeat.any():
        return None
    _refuse_copied_files(rows, group_ids, columns)
    copies = np.bincount(group_ids)[group_ids]
    suspect = _pasted_blocks(group_ids, repeat & (copies <= 3))
    # A fleet's totals are few and should all differ; a few observed sets may be alike by chance.
    fewest = 1 if columns.role == "fleet" and "effort" in rows else 3
    distinctive = _are_distinctive(rows, written, columns)
    earlier = pd.Series(group_ids).groupby(group_ids).cumcount().to_numpy()
    for period in (_group_ids(rows["year"]), _group_ids(rows["source_file"])):
        for members in pd.Series(period).groupby(period).indices.values():
            times = (
                _count_repetitions(group_ids[members]) if (~repeat[members]).sum() >= fewest else 1
            )
            if (
                times == 1 and (distinctive & ~repeat)[members].sum() >= fewest
            ):  # copies may be sorted
                times = int(np.gcd.reduce(copies[members]))
            if times in (2, 3):
                suspect[members] |= earlier[members] >= copies[members] / times
    return (suspect, NO_COLUMN) if suspect.any() else None


def _count_repetitions(group_ids: Ints) -> int:
    """How many copies of one shorter sequence, up to six, make up the sequence; 1 if none do."""
    for times in range(6, 1, -1):
        if (
            len(group_ids) % times == 0
            and (group_ids.reshape(times, -1) == group_ids[: len(group_ids) // times]).all()
        ):
            return times
    return 1


def _are_distinctive(rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns) -> Bools:
    """A mask of rows unlikely to be equal by chance: numbered sets, captures and exact totals."""
    if columns.role == "catch" or any(SET_HEADING.fullmatch(str(title)) for title in written):
        return np.ones(len(rows), bool)
    if columns.role == "observed":
        caught = rows[[name for name in rows if str(name).startswith("captures")]]
        return (caught.sum(axis=1) > 0).to_numpy()
    if "effort" not in rows:
        return np.zeros(len(rows), bool)
    codes, distinct = pd.factorize(rows["effort"].fillna(0))
    return np.array([_significant_digits(value) >= 3 for value in distinct])[codes]


def _refuse_copied_files(rows: pd.DataFrame, group_ids: Ints, columns: FisheryColumns) -> None:
    seen: dict[bytes, str] = {}
    for file, file_ids in pd.Series(group_ids).groupby(rows["source_file"].to_numpy(), sort=False):
        earlier = seen.setdefault(np.sort(file_ids.to_numpy()).tobytes(), str(file))
        if earlier != file:
            raise InputError(
                f"{file}: its rows are those of {earlier}, and would count twice. Remove one of "
                f"the files, or narrow {columns.role}.path. If both are real, set "
                "confirmed: [repeated_rows]."
            )


def _pasted_blocks(group_ids: Ints, repeat: Bools) -> Bools:
    """A mask of the runs of repeated rows whose originals are consecutive and in the same order."""
    original = np.unique(group_ids, return_index=True)[1][group_ids]
    continues = np.r_[False, repeat[1:] & repeat[:-1] & (np.diff(original) == 1)]
    run = np.cumsum(~continues)
    return repeat & (np.bincount(run)[run] >= SHORTEST_PASTED_BLOCK)


def _repeated_effort(
    rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns
) -> Marks | None:
    """Rows that seem to repeat a set's effort, as in a table with a row for each species."""
    if columns.role == "catch" or columns.table.one_row_per:
        return None
    wanted = {column.name: normal_name(column.title) for column in columns.wanted()}
    effort_columns = rows[
        [c for c in rows if c in ("year", "effort", "vessel", "cluster") or c[:2] == "x_"]
    ]
    caught = [title for name, title in wanted.items() if name.startswith("captures")]
    titles = [str(title) for title in written if title not in caught]
    sets = [title for title in titles if SET_HEADING.fullmatch(title)]
    identifiers = sets + [title for title in titles if TRIP_HEADING.fullmatch(title)]
    for title in titles:
        if title != wanted.get("species") and not SPECIES.fullmatch(title):
            continue
        # What describes the set usually comes before the species, and the catch after it.
        before = [other for other in titles[: titles.index(title)] if not SPECIES.fullmatch(other)]
        not_catch = [other for other in titles if "catch" not in other]
        describing_set = {*before, *identifiers} if before else set(not_catch)
        group_ids = _group_ids(
            effort_columns,
            written[[other for other in titles if other in describing_set - {title}]],
        )
        differs = written[title].groupby(group_ids).transform("nunique").to_numpy() > 1
        if differs.any():
            return differs & _is_repeat(group_ids), title
    if sets:
        group_ids = _group_ids(effort_columns, written[identifiers])
        follows = (
            np.r_[False, np.diff(group_ids) == 0] & (written[sets] != "").all(axis=1).to_numpy()
        )
        # Numbers that start again with each trip, in a table with no trips, show nothing.
        runs = 1 + np.count_nonzero(np.diff(group_ids))
        if follows.any() and runs == group_ids.max() + 1 and written[sets].nunique().max() > 1:
            return follows, sets[0]
    return _repeated_fleet_totals(rows, effort_columns, wanted) if columns.role == "fleet" else None


def _repeated_fleet_totals(
    rows: pd.DataFrame, effort_columns: pd.DataFrame, titles: dict[str, str]
) -> Marks | None:
    """Consecutive fleet rows that repeat an exact figure for effort, such as 47,368 days."""
    if "effort" not in rows or "vessel" in rows:
        return None
    effort = rows["effort"].fillna(0).to_numpy()
    follows = np.r_[False, np.diff(_group_ids(effort_columns)) == 0] & (effort > 0)
    repeated = np.unique(effort[follows])
    exact = sum(_significant_digits(value) >= 5 for value in repeated)
    if follows.mean() >= 0.2 and exact >= max(len(repeated) / 3, 1):
        return follows, titles["effort"]
    return None
