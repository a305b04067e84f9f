"""Rows that would be miscounted: totals, pasted copies, and effort repeated for each species.

The evidence is often in columns that the config does not name, so this sees them all.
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
EVERYTHING = r"(?i)\(?(?:all|overall|combined|both)(?:[\W_].{0,30})?"
ROW_NUMBERS = re.compile(r"|x|\.\.\.1|unnamed:_0|index|_*index_level_0_*")
SPECIES = re.compile(
    r"(?!.*target).*(?:species|taxon|common_?name|scientific|(?:^|_)spp?(?:_|$)).*"
)
A_SET = re.compile(r"(?:set|haul|tow|trawl|shot|event|operation)(?:_?(?:id|key|no|num|number))?")
A_TRIP = re.compile(r".*(?:trip|cruise|voyage|vessel|boat|ship|date|day|month).*")
AN_AMOUNT = re.compile(
    r"(?:total_)?(?:n|num|numbers?|count|qty|quantity|amount|individuals|specimens|captures)"
    r"(?:_(?:caught|of_animals|animals))?"
)
ROUNDING = 0.005  # how far a printed total may be from the sum of its printed parts
SHORTEST_PASTED_BLOCK = 5

Marks = tuple[Bools, str]  # rows, and the file's column that gives cause
NOTHING = ""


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
        if doubt not in columns.confirmed and (found := search(rows, written, columns)):
            frame.loc[rows.index[found[0]], ["doubt", "doubted_column"]] = [doubt, found[1]]
    return frame


def _kinds(*parts: pd.DataFrame | pd.Series) -> Ints:
    """A number for each row, shared by the rows that agree on all of these."""
    kinds = np.zeros(len(parts[0]), int)
    for part in parts:
        for column in [part] if isinstance(part, pd.Series) else [part[name] for name in part]:
            if kinds.max() + 1 < len(kinds):  # or else every row is already told apart
                codes, distinct = pd.factorize(column, use_na_sentinel=False)
                kinds = pd.factorize(kinds * len(distinct) + codes)[0]
    return kinds


def _several_years(
    rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns
) -> Marks | None:
    """Under only_year, other years' rows would be counted as that year's."""
    if getattr(columns.table, "only_year", None) and "year" in written:
        others = (written["year"] != written["year"].mode().iloc[-1]).to_numpy()
        return (others, "year") if others.any() else None
    return None


def _unused_amounts(
    rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns
) -> Marks | None:
    if columns.catch is None or columns.catch.amount:
        return None
    named = {normal_name(column.title) for column in columns.wanted()}
    for title in map(str, written):
        if AN_AMOUNT.fullmatch(title) and title not in named:
            numbers = pd.to_numeric(written[title], errors="coerce")
            if (not_one := (numbers.notna() & (numbers != 1)).to_numpy(bool)).any():
                return not_one, title
    return None


def _repeats_by_a_blank(
    rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns
) -> Marks | None:
    """Two rows that both lack a set's number need not be one set, yet one_row_per joins them."""
    per = numbered(rows, ONE_ROW_PER)
    blank = rows[per].isna()
    if not blank.any(axis=None):
        return None
    alike = ["year", *per, *numbered(rows, KEY), *(c for c in ("species", "fate") if c in rows)]
    counts = rows.get("effort", rows.get("amount", 1)) != 0
    joined = (blank.any(axis=1) & counts).to_numpy() & _is_repeat(_kinds(rows[alike]))
    if not joined.any():
        return None
    return joined, columns.table.one_row_per[blank[joined].iloc[0].argmax()]


def _is_repeat(kinds: Ints) -> Bools:
    return pd.Series(kinds).duplicated().to_numpy()


def _significant_digits(value: float) -> int:
    return len(f"{value:.10e}".partition("e")[0].replace(".", "").rstrip("0"))


def _total_rows(rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns) -> Marks | None:
    caught = [c for c in ("captures", "amount", *numbered(rows, SPECIES_COLUMN)) if c in rows]
    sizes = [rows["effort"].fillna(0).to_numpy(float)] if "effort" in rows else []
    per = numbered(rows, ONE_ROW_PER)
    if sizes and per:
        sizes[0] = sizes[0] * ~_is_repeat(_kinds(rows[["year", *per]]))
    sizes += [rows[caught].sum(axis=1).to_numpy(float)] if caught else []
    if not sizes:
        return None
    periods = [_kinds(rows["year"]), np.zeros(len(rows), int)]
    found = None
    for title in map(str, written):
        codes, distinct = pd.factorize(written[title])
        total = np.asarray(distinct.str.fullmatch(TOTAL))[codes]
        labelled = total | np.asarray(distinct.str.fullmatch(EVERYTHING))[codes]
        # A total of species repeats their effort, and sums only their captures.
        for size in sizes if SPECIES.fullmatch(title) else sizes[:1]:
            for marked in (total, labelled):
                if (summing := _sum_the_rest(marked, [size], periods, ROUNDING)).any():
                    raise _refusal(rows[summing], written[title][summing], title, columns)
        blank = np.asarray(distinct == "")[codes]
        if (
            total.any()
            and not total.all()
            and sizes[0][total].mean() > 1.5 * sizes[0][~total].mean()
        ):
            found = total, title
        elif found is None and (summing := _sum_the_rest(blank, sizes, periods, 1e-9)).any():
            found = summing, title
    return found or _unlabelled_totals(sizes, periods)


def _sum_the_rest(
    marked: Bools, sizes: list[Floats], periods: list[Ints], tolerance: float
) -> Bools:
    """The marked rows of any period in which they are the fewer, and yet add up to the others.

    Subtotals with a grand total add up to them twice, and a table with both margins three times.
    """
    if not marked.any():
        return marked
    for period in periods:
        count = np.bincount(period, marked)
        own, rest = (np.bincount(period, sizes[0] * side) for side in (marked, ~marked))
        times = np.round(own / np.maximum(rest, 1e-300)).clip(1, 3)
        others = np.bincount(period) - count
        adds_up = (rest > 0) & (count < others * times) & (others > 1)
        adds_up &= (times == 1) | (count > times)
        for size in sizes:
            own, rest = (np.bincount(period, size * side) for side in (marked, ~marked))
            adds_up &= np.abs(own - times * rest) <= tolerance * own
        if adds_up.any():
            return marked & adds_up[period]
    return np.zeros(len(marked), bool)


def _unlabelled_totals(sizes: list[Floats], periods: list[Ints]) -> Marks | None:
    """A period's first or last row, if it is the sum of the others, and hardly by chance."""
    for period in periods:
        places = pd.Series(np.arange(len(period))).groupby(period)
        for ends in (places.max(), places.min()):
            marked = np.isin(np.arange(len(period)), ends)
            summing = _sum_the_rest(marked, sizes, [period], 1e-9)
            for row in np.flatnonzero(summing):
                others, size = (period == period[row]).sum() - 1, sizes[0][row]
                summing[row] = size >= 50 and (others > 3 or _significant_digits(size) > 2)
            if summing.any():
                return summing, NOTHING
    return None


def _refusal(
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
    """Like rows are common where sets have no number, so only a pattern of them is suspect."""
    if columns.table.one_row_per and columns.role != "observed" or written.empty:
        return None  # a repeat then counts once
    kinds = _kinds(written, rows["year"])
    repeat = _is_repeat(kinds)
    if not repeat.any():
        return None
    _refuse_copied_files(rows, kinds, columns)
    copies = np.bincount(kinds)[kinds]
    suspect = _pasted_blocks(kinds, repeat & (copies <= 3))
    # A fleet's totals are few and should all differ; a few observed sets may be alike by chance.
    fewest = 1 if columns.role == "fleet" and "effort" in rows else 3
    telling = _are_distinctive(rows, written, columns)
    earlier = pd.Series(kinds).groupby(kinds).cumcount().to_numpy()
    for period in (_kinds(rows["year"]), _kinds(rows["source_file"])):
        for own in pd.Series(period).groupby(period).indices.values():
            times = _times_laid_end_to_end(kinds[own]) if (~repeat[own]).sum() >= fewest else 1
            if times == 1 and (telling & ~repeat)[own].sum() >= fewest:  # sorted since, perhaps
                times = int(np.gcd.reduce(copies[own]))
            if times in (2, 3):
                suspect[own] |= earlier[own] >= copies[own] / times
    return (suspect, NOTHING) if suspect.any() else None


def _times_laid_end_to_end(kinds: Ints) -> int:
    """How many times, up to six, a sequence is one shorter sequence over again."""
    for times in range(6, 1, -1):
        if (
            len(kinds) % times == 0
            and (kinds.reshape(times, -1) == kinds[: len(kinds) // times]).all()
        ):
            return times
    return 1


def _are_distinctive(rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns) -> Bools:
    """Rows that would seldom have a twin: numbered sets, captures and exact totals."""
    if columns.role == "catch" or any(A_SET.fullmatch(str(title)) for title in written):
        return np.ones(len(rows), bool)
    if columns.role == "observed":
        caught = rows[[name for name in rows if str(name).startswith("captures")]]
        return (caught.sum(axis=1) > 0).to_numpy()
    if "effort" not in rows:
        return np.zeros(len(rows), bool)
    codes, distinct = pd.factorize(rows["effort"].fillna(0))
    return np.array([_significant_digits(value) >= 3 for value in distinct])[codes]


def _refuse_copied_files(rows: pd.DataFrame, kinds: Ints, columns: FisheryColumns) -> None:
    seen: dict[bytes, str] = {}
    for file, own in pd.Series(kinds).groupby(rows["source_file"].to_numpy(), sort=False):
        earlier = seen.setdefault(np.sort(own.to_numpy()).tobytes(), str(file))
        if earlier != file:
            raise InputError(
                f"{file}: its rows are those of {earlier}, and would count twice. Remove one of "
                f"the files, or narrow {columns.role}.path. If both are real, set "
                "confirmed: [repeated_rows]."
            )


def _pasted_blocks(kinds: Ints, repeat: Bools) -> Bools:
    """Runs of repeats whose originals follow one another in the same order."""
    original = np.unique(kinds, return_index=True)[1][kinds]
    continues = np.r_[False, repeat[1:] & repeat[:-1] & (np.diff(original) == 1)]
    run = np.cumsum(~continues)
    return repeat & (np.bincount(run)[run] >= SHORTEST_PASTED_BLOCK)


def _repeated_effort(
    rows: pd.DataFrame, written: pd.DataFrame, columns: FisheryColumns
) -> Marks | None:
    if columns.role == "catch" or columns.table.one_row_per:
        return None
    wanted = {column.name: normal_name(column.title) for column in columns.wanted()}
    alike = rows[[c for c in rows if c in ("year", "effort", "vessel", "cluster") or c[:2] == "x_"]]
    caught = [title for name, title in wanted.items() if name.startswith("captures")]
    titles = [str(title) for title in written if title not in caught]
    sets = [title for title in titles if A_SET.fullmatch(title)]
    place = sets + [title for title in titles if A_TRIP.fullmatch(title)]
    for title in titles:
        if title != wanted.get("species") and not SPECIES.fullmatch(title):
            continue
        # What describes the set usually comes before the species, and the catch after it.
        before = [own for own in titles[: titles.index(title)] if not SPECIES.fullmatch(own)]
        not_catch = [own for own in titles if "catch" not in own]
        of_the_set = {*before, *place} if before else set(not_catch)
        kinds = _kinds(alike, written[[own for own in titles if own in of_the_set - {title}]])
        differs = written[title].groupby(kinds).transform("nunique").to_numpy() > 1
        if differs.any():
            return differs & _is_repeat(kinds), title
    if sets:
        kinds = _kinds(alike, written[place])
        follows = np.r_[False, np.diff(kinds) == 0] & (written[sets] != "").all(axis=1).to_numpy()
        # Numbers that start again with each trip, in a table with no trips, show nothing.
        runs = 1 + np.count_nonzero(np.diff(kinds))
        if follows.any() and runs == kinds.max() + 1 and written[sets].nunique().max() > 1:
            return follows, sets[0]
    return _repeated_fleet_totals(rows, alike, wanted) if columns.role == "fleet" else None


def _repeated_fleet_totals(
    rows: pd.DataFrame, alike: pd.DataFrame, titles: dict[str, str]
) -> Marks | None:
    """Exact figures, such as 47,368 days, that each come on several rows in a row."""
    if "effort" not in rows or "vessel" in rows:
        return None
    effort = rows["effort"].fillna(0).to_numpy()
    follows = np.r_[False, np.diff(_kinds(alike)) == 0] & (effort > 0)
    repeated = np.unique(effort[follows])
    exact = sum(_significant_digits(value) >= 5 for value in repeated)
    if follows.mean() >= 0.2 and exact >= max(len(repeated) / 3, 1):
        return follows, titles["effort"]
    return None
