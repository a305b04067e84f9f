"""Reading one of a fishery's tables from its files: filtering, parsing, dating and checking it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from bycatch.config.raw_tables import RawTable, Reading, TableReading
from bycatch.core.arrays import Bools
from bycatch.core.errors import InputError, Problems
from bycatch.core.years import EARLIEST_YEAR, LATEST_YEAR
from bycatch.prepare.read import dates
from bycatch.prepare.read.cells import (
    FALSE,
    SPACES,
    TRUE,
    ColumnCells,
    Grid,
    fold_label,
    normal_name,
    parse_labels,
    parse_words,
)
from bycatch.prepare.read.reader import (
    NUMERIC,
    Ingested,
    find_columns,
    find_records,
    parse_cells,
    read_grid,
)
from bycatch.prepare.tables.columns import (
    ONE_ROW_PER,
    TIME_OF_YEAR,
    FisheryColumns,
    WantedColumn,
    numbered,
)
from bycatch.prepare.tables.suspect_rows import SPECIES, TOTAL, mark_suspect_rows

# Choosing a table's rows by `where` and `where_not`.


MAX_VALUES_NAMED = 12


def _comparable(values: Iterable[str]) -> pd.Series:
    """Values in the form that filters compare: 1, 01 and 1.0 are equal, as are true and yes."""
    text = pd.Series(list(values), dtype="str").str.strip()
    cells = ColumnCells("", "", text, np.arange(len(text)), np.arange(len(text)), text)
    plain = parse_labels(cells, ",").map(fold_label).astype("str")
    return plain.replace({"true": "yes", "false": "no"})


def _matching(cells: ColumnCells, values: list[str]) -> Bools:
    """A mask of the distinct values that are in `values`, where '' matches any missing value."""
    wanted = set(_comparable(values))
    # YAML turns a bare yes or no into True or False, which a file may spell in other ways.
    for flag, spellings in (("True", TRUE), ("False", FALSE)):
        wanted |= set(_comparable(spellings)) if flag in values else set()
    matches = _comparable(cells.written).isin(wanted) | (cells.values.isna() & ("" in wanted))
    return matches.to_numpy(bool)


def _has_any_of(cells: ColumnCells, values: list[str]) -> Bools:
    return _matching(cells, values)[cells.index]


def select_rows(
    filters: dict[str, ColumnCells], rows: int, columns: FisheryColumns
) -> tuple[Bools, Bools]:
    """Two masks: the rows that pass every filter, and those that fail only on their species."""
    by_species, by_others = np.ones(rows, bool), np.ones(rows, bool)
    species = getattr(columns.table, "species", None) or ""
    for setting, keep in (("where", True), ("where_not", False)):
        for title, values in getattr(columns.table, setting).items():
            name = normal_name(title)
            passing = (
                by_species if SPECIES.fullmatch(name) or name == normal_name(species) else by_others
            )
            passing &= _has_any_of(filters[f"{setting}:{title}"], values) == keep
    return by_species & by_others, ~by_species & by_others


def _mark_filtered_by_species(frame: pd.DataFrame, columns: FisheryColumns) -> None:
    """Mark as suspect the rows whose effort a filter on species would remove.

    A set that caught only other species is a zero for the chosen ones, and its effort must stay.
    """
    lost = frame["but_for_species"]
    if columns.role == "catch" or "filtered_by_species" in columns.confirmed or not lost.any():
        return
    if keys := numbered(frame, ONE_ROW_PER):
        lost = lost & ~frame.groupby(["year", *keys], dropna=False)["selected"].transform("any")
    frame.loc[lost, ["doubt", "doubted_column"]] = ["filtered_by_species", ""]


def check_filters(
    frame: pd.DataFrame, files: list[dict[str, ColumnCells]], columns: FisheryColumns
) -> None:
    """Refuse filters that keep nothing, and mark the rows that a misspelt value has missed.

    `files` has each file's filtered columns, under names such as `where:leg`.
    """
    table = columns.table
    for setting in ("where", "where_not"):
        for title, values in getattr(table, setting).items():
            parts = [file[f"{setting}:{title}"] for file in files]
            present = sorted({value for cells in parts for value in cells.written})
            absent = [v for v in values if not any(_matching(c, [v]).any() for c in parts)]
            if setting == "where" and absent == values and len(frame):
                shown = ", ".join(map(repr, present[:MAX_VALUES_NAMED]))
                more = ", ..." if len(present) > MAX_VALUES_NAMED else ""
                raise InputError(
                    f"{parts[0].file}, column {parts[0].column}: no row has "
                    f"{' or '.join(map(repr, values))}. Correct {columns.role}.where. The column "
                    f"holds {shown}{more}."
                )
            near = _near_misses(
                parts, _comparable([*table.where.get(title, []), *table.where_not.get(title, [])])
            )
            missed = np.concatenate([_has_any_of(cells, near) for cells in parts])
            frame.loc[missed, ["doubt", "doubted_column"]] = ["misspelt_filter", title]
    _mark_filtered_by_species(frame, columns)
    if len(frame) and not frame["selected"].any():
        raise InputError(
            f"{frame['source_file'].iloc[0]}: no row passes all of {columns.role}.where and "
            f"{columns.role}.where_not. Loosen them."
        )


def _near_misses(parts: list[ColumnCells], listed: pd.Series) -> list[str]:
    """The values in a column that may be misspellings of those that a filter lists.

    A similar value counts if no row has the listed one, or if it is much rarer than the listed one
    and of nearly the same length.
    """
    counts = pd.concat([cells.spread(_comparable(cells.written)) for cells in parts]).value_counts()
    others = sorted(set(counts.index) - set(listed))
    return [
        match
        for value in listed
        if not any(map(str.isdigit, value))
        for match in get_close_matches(value, others, cutoff=0.8)
        if value not in counts
        or (abs(len(match) - len(value)) < 2 and counts[match] <= max(counts[value] / 10, 1))
    ]


# Placing the rows of a fishery's table in years, from dates or months.


WHOLE_DATE = r"(?:\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}|(?:19|20)\d{6})(?:[ T].*)?"


def holds_dates(cells: ColumnCells) -> bool:
    filled = cells.values.notna().to_numpy()
    return bool(filled.any() and cells.matches(WHOLE_DATE)[filled].all())


def date_order_for_years(cells: ColumnCells) -> str:
    """A day and month order in which to read dates when only their calendar year matters."""
    with suppress(InputError):
        return dates.infer_date_order([cells], None)
    return "day_first"


def with_years(
    frame: pd.DataFrame, cells: dict[str, ColumnCells], columns: FisheryColumns
) -> pd.DataFrame:
    """The frame with its dates, or its years and months, turned into fishing years.

    The time of year and the date are kept if `columns` asks for them.
    """
    if "date" in frame:
        source, times = cells["date"], frame.pop("date")
        year, month = times.dt.year.astype(float), times.dt.month
        # Totals for months are often dated on the first.
        time = (
            _mid_month(month) if (times.dropna().dt.day == 1).all() else dates.time_of_year(times)
        )
        out_of_range = np.zeros(len(source.values), bool)
        out_of_range[source.index[(year < EARLIEST_YEAR) | (year > LATEST_YEAR)]] = True
        source.refuse(
            out_of_range, f"is not between {EARLIEST_YEAR} and {LATEST_YEAR}. Correct it."
        )
    elif "month" in frame:
        source, year = cells["month"], frame["year"]
        month = source.spread(source.parse_each(_parse_month)).astype(float)
        time = _mid_month(month)
        times = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": 1}))
        cells["year"].refuse(
            cells["year"].matches(r"\d{4}\s*[-–—−/].*"),
            f"already names a fishing year. Take out {columns.role}.month.",
        )
    else:
        return frame
    if columns.year_starts is None:
        raise InputError(
            f"{source.file}, column {source.column}: to place a date in a fishing year, set "
            f"year_starts (fishery {columns.name}) to the month in which that year starts."
        )
    if columns.seasonal:
        frame[TIME_OF_YEAR.name] = time
    if columns.dated:
        frame["date"] = times
    ends_next_year = (month >= columns.year_starts) & (columns.year_starts > 1)
    return frame.drop(columns="month", errors="ignore").assign(year=year + ends_next_year)


def _mid_month(month: pd.Series) -> pd.Series:
    return (month - 0.5) / 12


def _parse_month(text: str) -> int:
    plain = text.upper().removesuffix(".0").removesuffix(".")
    month = int(plain) if plain.isdecimal() else dates.MONTHS.get(plain, 0)
    if not 1 <= month <= 12:
        raise ValueError("write a month as 1 to 12, or by its English name")
    return month


# Reading the files, and joining them into one table.


FATES = ("alive", "dead", "unknown")
MAX_UNLABELLED_SHARE = 0.01  # the share of rows that may lack a factor's level, with a warning


@dataclass
class _File:
    frame: pd.DataFrame
    written: pd.DataFrame  # every column, as text, under its normal name
    filters: dict[str, ColumnCells]  # the columns that `where` and `where_not` name
    skipped: dict[str, int]


def read_fishery_table(columns: FisheryColumns, folder: Path = Path()) -> Ingested:
    """Read and join all the files of one table.

    Rows that the filters leave out are kept, with `selected` false, for the ledger to count.
    """
    problems, files = Problems(), []
    for path in columns.table.files(folder):
        with problems.catching():
            files.append(_read_file(path, columns))
    problems.raise_if_any()
    frame = pd.concat([file.frame for file in files], ignore_index=True)
    written = pd.concat([file.written for file in files], ignore_index=True).fillna("")
    if columns.seasonal and TIME_OF_YEAR.name not in frame:
        frame[TIME_OF_YEAR.name] = np.nan
    frame = mark_suspect_rows(frame, written, columns)
    if columns.dated:
        frame["date"] = frame.get("date", pd.Series(pd.NaT, frame.index, "M8[us]"))
    check_filters(frame, [file.filters for file in files], columns)
    lacking = frame["unlabelled"].notna() & frame["doubt"].isna() & (frame.get("effort", 1) > 0)
    frame["doubt"] = frame["doubt"].mask(lacking, "missing_label")
    frame["doubted_column"] = frame["doubted_column"].mask(lacking, frame["unlabelled"])
    skipped = sum((Counter(file.skipped) for file in files), Counter[str]())
    return Ingested(frame[columns.raw_table().schema().names], dict(skipped))


def _read_file(path: Path, columns: FisheryColumns) -> _File:
    """Read and parse one file of a fishery's table, marking the rows that its filters select."""
    table, name = columns.table, path.as_posix()
    reading, wanted = table.reading or columns.reading, columns.wanted()
    mentioned = [
        WantedColumn(f"{setting}:{title}", title, "label", "", f"{columns.role}.{setting}")
        for setting in ("where", "where_not", "blank_is_zero")
        for title in getattr(table, setting)
    ]
    titles = {column.name: column.title for column in wanted + mentioned}
    grid = read_grid(path, set(map(normal_name, titles.values())), reading, every_column=True)
    remedies = {
        column.name: _missing_column_remedy(column, columns) for column in wanted + mentioned
    }
    positions = find_columns(grid, name, _raw_table(wanted + mentioned), titles, "", remedies)
    records, skipped = find_records(grid, name, list(positions.values() or range(len(grid.header))))
    grid = replace(
        grid, columns=[column.filter(records) for column in grid.columns], rows=grid.rows[records]
    )

    def cells_of(column: WantedColumn, rows: Bools) -> ColumnCells:
        """Return a column's cells in `rows`, applying the table's codes and `blank_is_zero`."""
        position = positions[column.name]
        codes = _codes_for(column, table.codes) if column in wanted else {}
        cells = ColumnCells.of(
            grid.columns[position].filter(rows),
            name,
            grid.header[position].strip(),
            grid.rows[rows],
            reading.null_values,
            codes,
        )
        blank_is_zero = normal_name(column.title) in map(normal_name, table.blank_is_zero)
        if blank_is_zero and column.reads in NUMERIC:
            cells.values = cells.values.fillna("0")
        return cells

    filters = {column.name: cells_of(column, np.ones(len(grid.rows), bool)) for column in mentioned}
    selected, fails_only_species = select_rows(filters, len(grid.rows), columns)
    kept = {column.name: cells_of(column, selected) for column in wanted}
    unlabelled = _label_rare_blanks(kept, wanted, int(selected.sum()))
    frame = _parse(kept, wanted, columns, reading, grid.trusted_marks)
    frame = frame.reindex(unlabelled.index).assign(unlabelled=unlabelled)
    frame = frame.set_axis(np.flatnonzero(selected))
    if not selected.all():
        others = {column.name: cells_of(column, ~selected) for column in wanted}
        rest = _parse_leniently(others, wanted, columns, reading, grid.trusted_marks)
        rest = rest.reindex(range((~selected).sum())).set_axis(np.flatnonzero(~selected))
        frame = pd.concat([frame, rest]).sort_index()
    if "year" not in frame:
        frame["year"] = float(getattr(table, "only_year", None) or "nan")
    frame = frame.assign(
        selected=selected,
        but_for_species=fails_only_species,
        source_file=name,
        source_row=grid.rows,
    )
    return _File(frame, _as_written(grid), filters, skipped)


def _label_rare_blanks(
    cells: dict[str, ColumnCells], wanted: list[WantedColumn], rows: int
) -> pd.Series:
    """Fill a factor's blanks with the level 'unknown', in place, if there are few of them.

    Returns, for each row, the name of a column that was filled in, or null.
    """
    lacking = pd.Series(None, range(rows), "str")
    for factor in (cells[c.name] for c in wanted if c.filled and c.reads == "label"):
        blank = factor.spread(factor.values.isna())
        if blank.any() and blank.mean() <= MAX_UNLABELLED_SHARE:
            factor.values = factor.values.fillna("unknown")
            lacking = lacking.mask(blank, factor.column)
    return lacking


def _raw_table(wanted: Iterable[WantedColumn]) -> RawTable:
    # No time zone: a fishery's dates are taken as its local time, whatever their UTC offset.
    return RawTable("", "", tuple(column.raw for column in wanted), clock="")


def _missing_column_remedy(column: WantedColumn, columns: FisheryColumns) -> str:
    """Advice for the user whose file lacks `column`."""
    role, setting = columns.role, f"{column.setting} (fishery {columns.name})"
    if column.name == "year" and role != "catch":
        return (
            f"Give the column of years as {setting}, or a column of dates as {role}.date. For a "
            f"table of one year with neither, set {role}.only_year."
        )
    if column.name == "captures":
        return (
            f"Give the column of captures, or a list with one for each species, as {setting}. If "
            "they are in a table of their own, describe it under catch."
        )
    if column.setting == "catch.key":
        return f"Correct {setting}, or give this file's name for it under {role}.columns."
    return f"Add it, or give its name in this file under {setting} in the config."


def _codes_for(column: WantedColumn, codes: Mapping[str, dict[str, str]]) -> dict[str, str]:
    """The codes for a column, listed under its factor's name, its setting or its file heading."""
    by_name = {normal_name(name): meanings for name, meanings in codes.items()}
    names = (normal_name(name) for name in (column.name.removeprefix("x_"), column.title))
    return next((by_name[name] for name in names if name in by_name), {})


def _parse(
    cells: dict[str, ColumnCells],
    wanted: list[WantedColumn],
    columns: FisheryColumns,
    reading: Reading,
    marks: str,
) -> pd.DataFrame:
    """Parse the `wanted` columns' cells into a table, and work out each row's year.

    `marks` is the file's `Grid.trusted_marks`, which settles an ambiguous decimal mark.
    """
    if "year" in cells and "month" not in cells and holds_dates(cells["year"]):
        cells = {"date" if name == "year" else name: column for name, column in cells.items()}
        wanted = [
            replace(c, name="date", reads="datetime") if c.name == "year" else c for c in wanted
        ]
    problems = Problems()
    for column in wanted:
        with problems.catching():
            _refuse_unusable(cells[column.name], column, columns.role)
    problems.raise_if_any()
    if "date" in cells:
        dated = cells["date"]  # a month with no day, such as 2023-04, is enough to give the year
        dated.values = dated.values.str.replace(r"^(\d{4}[-/]\d\d?)$", r"\1-01", regex=True)
        year_is_enough = columns.year_starts == 1 and not (columns.seasonal or columns.dated)
        if year_is_enough and reading.date_order is None:
            reading = reading.model_copy(update={"date_order": date_order_for_years(dated)})
    frame = parse_cells(cells, _raw_table(wanted), TableReading(reading=reading), marks, 0)
    if "fate" in frame:
        frame["fate"] = _parse_fates(cells["fate"])
    return with_years(frame, cells, columns)


def _parse_leniently(
    cells: dict[str, ColumnCells],
    wanted: list[WantedColumn],
    columns: FisheryColumns,
    reading: Reading,
    marks: str,
) -> pd.DataFrame:
    """Parse the rows that the filters leave out, omitting any column that has a fault in them."""
    timing = [column for column in wanted if column.name in ("year", "month", "date")]
    parts = [pd.DataFrame()]
    for group in [timing, *([column] for column in wanted if column not in timing)]:
        group_cells = {column.name: cells[column.name] for column in group}
        optional = [replace(column, filled=False) for column in group]
        try:
            parts.append(_parse(group_cells, optional, columns, reading, marks))
        except InputError:
            if group[0].reads == "key":  # still needed, to match catch to these rows
                (keys,) = group_cells.values()
                plain = keys.spread(parse_labels(keys, ".").str.upper())
                parts.append(plain.to_frame(group[0].name))
    return pd.concat(parts, axis=1)


def _refuse_unusable(cells: ColumnCells, column: WantedColumn, role: str) -> None:
    """Refuse rows of totals, negative counts, and blanks in a column that must be filled."""

    def left_out(value: str) -> str:
        return f"{role}.where_not: {{{cells.column}: [{value!r}]}}"

    if column.name in ("year", "date"):
        totals = cells.matches(TOTAL)
        if totals.any():
            remedy = left_out(cells.written[totals].iloc[0])
            cells.refuse(totals, f"starts a row of totals. Delete the row, or set {remedy}.")
    if column.reads == "tally":
        cells.refuse(
            cells.matches("[-−–].*[1-9].*"),
            "is negative. Correct it, or list it in reading.null_values.",
        )
    if not column.filled:
        return
    remedy = f"Fill it in, or leave such rows out with {left_out('')}"
    if column.reads in ("label", "key"):
        remedy += f", or name them with {role}.codes: {{{cells.column}: {{'': unknown}}}}"
    missing = cells.values.isna()
    cells.refuse(missing & (cells.written == ""), f"is not allowed here. {remedy}.")
    cells.refuse(
        missing,
        f"means 'missing', which is not allowed here. Fill it in, or leave such rows out with "
        f"{left_out('')}. If it is a real value, take it out of reading.null_values.",
    )


def _parse_fates(cells: ColumnCells) -> pd.Series:
    fates = parse_words(cells).fillna("unknown")
    cells.refuse(
        ~fates.isin(FATES),
        f"is not alive, dead or unknown. Say which it means under catch.codes: {{{cells.column}: "
        "{...}}.",
    )
    return cells.spread(fates)


def _as_written(grid: Grid) -> pd.DataFrame:
    """Every column as trimmed text, under its normal name."""
    written: dict[str, pd.Series] = {}
    for title, column in zip(grid.header, grid.columns, strict=True):
        text = pc.utf8_trim(pc.fill_null(column, ""), SPACES)
        written.setdefault(normal_name(title), pd.Series(text, dtype="str"))
    return pd.DataFrame(written)
