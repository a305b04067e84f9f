"""Reading a raw file of any format: finding its columns and records, and parsing its cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from bycatch.config.raw_tables import RawColumn, RawTable, Reading, TableReading
from bycatch.core.errors import InputError, Problems, suggest
from bycatch.core.raw_files import XLS_SIGNATURE, decode, is_r_data, is_workbook, read_bytes
from bycatch.prepare.read import dates, numbers
from bycatch.prepare.read.cells import (
    SPACES,
    ColumnCells,
    Grid,
    normal_name,
    parse_codes,
    parse_flags,
    parse_keys,
    parse_labels,
    parse_stat_areas,
    parse_words,
    parse_years,
    stated_row_count,
)
from bycatch.prepare.read.text_files import read_text
from bycatch.prepare.read.typed_files import read_parquet, read_r_data, read_workbook

NUMERIC = ("count", "tally", "number", "amount")


@dataclass
class Ingested:
    frame: pd.DataFrame
    skipped: dict[str, int]  # lines below the header that held no record, by kind


def read_raw(path: Path, table: RawTable, settings: TableReading, setting: str = "") -> Ingested:
    """Read the file at `path` as `table`, raising `InputError` for whatever is wrong with it.

    `setting` is the config key that names this table's columns, for use in messages.
    """
    name = path.as_posix()
    titles = {
        column_name: settings.columns.get(column_name, column_name)
        for column_name in table.accepted_names()
    }
    grid = read_grid(path, {normal_name(title) for title in titles.values()}, settings.reading)
    positions = find_columns(grid, name, table, titles, setting or f"columns.{table.name}")
    records, skipped = find_records(grid, name, list(positions.values()))
    rows = grid.rows[records]
    cells = {
        column_name: ColumnCells.of(
            grid.columns[position] if records.all() else grid.columns[position].filter(records),
            name,
            grid.header[position].strip(),
            rows,
            settings.reading.null_values,
            settings.codes.get(column_name, {}),
        )
        for column_name, position in positions.items()
    }
    frame = parse_cells(cells, table, settings, grid.trusted_marks, len(rows))
    return Ingested(frame.assign(source_file=name, source_row=rows), skipped)


def read_grid(path: Path, wanted: set[str], reading: Reading, every_column: bool = False) -> Grid:
    """A file's cells as text. The header is the row with most of the `wanted` normal names."""
    name, content = path.as_posix(), read_bytes(path)
    mark = reading.decimal_mark or "."
    if content.startswith(b"PAR1"):
        return read_parquet(content, name, None if every_column else wanted, mark)
    if is_r_data(content):
        return read_r_data(content, name, wanted, reading.sheet, mark)
    if is_workbook(content) or content.startswith(XLS_SIGNATURE):
        return read_workbook(content, name, wanted, reading.sheet, mark)
    return read_text(decode(content, name, reading.encoding), name, wanted)


def find_columns(
    grid: Grid,
    name: str,
    table: RawTable,
    titles: dict[str, str],
    setting: str,
    remedies: Mapping[str, str] | None = None,
) -> dict[str, int]:
    """The position in the header of each column found, by the column's name in `table`.

    `titles` maps those names to the file's own, and `name` is the file's name. `remedies` gives, by
    column, advice to show in place of the usual if the column is missing.
    """
    problems = Problems()
    header = [normal_name(title) for title in grid.header]
    where = f"{name}, row {grid.header_row}" if grid.header_row else name
    positions = {}
    for column_name, title in titles.items():
        matches = [
            position for position, heading in enumerate(header) if heading == normal_name(title)
        ]
        if len(matches) > 1:  # such as Area and area, which only an exact name can tell apart
            matches = [
                position for position in matches if grid.header[position].strip() == title
            ] or matches
        if len(matches) > 1:
            problems.add(f"{where}: column {title} appears more than once. Keep one.")
        if matches:
            positions[column_name] = matches[0]
    unused = [
        heading[:60]
        for position, heading in enumerate(header[:60])
        if position not in positions.values()
    ]
    for column in table.columns:
        date_name = (column.split_names() or (column.name,))[0]
        wanted = column.need != "optional" or titles[column.name] != column.name
        if wanted and column.name not in positions and date_name not in positions:
            hint = suggest(titles[column.name], filter(None, unused)) if any(unused) else ""
            usual = f"Add it, or give its name in this file under {setting} in the config."
            remedy = (remedies or {}).get(column.name, usual)
            problems.add(
                f"{where}: there is no column {titles[column.name]}. {remedy} {hint}".strip()
            )
    problems.raise_if_any()
    return positions


def find_records(grid: Grid, name: str, positions: list[int]) -> tuple[np.ndarray, dict[str, int]]:
    """A mask of the rows that are records, and a count of the other rows by kind.

    Blank rows, repeats of the header and a closing row count are not records. A row of the wrong
    length, or a row count that is wrong, is refused.
    """
    trimmed = [pc.utf8_trim(pc.fill_null(column, ""), SPACES) for column in grid.columns]
    filled = sum(pc.not_equal(column, "").to_numpy(False).astype(int) for column in trimmed)
    blank = np.asarray(filled == 0)
    is_header = np.logical_and.reduce(
        [
            pc.equal(trimmed[position], grid.header[position].strip()).to_numpy(False)
            for position in positions
        ]
    )
    records = ~blank & ~is_header
    odd_rows = {row: line for row, line in grid.odd_rows.items() if line.strip(SPACES + ",;|")}
    blanks = int(blank.sum()) + len(grid.odd_rows) - len(odd_rows)
    if records.any():
        last = np.flatnonzero(records)[-1]
        line = " ".join(column[last].as_py() for column in trimmed)
        if np.asarray(filled)[last] == 1 and stated_row_count(line) is not None:
            records[last] = False
            odd_rows[int(grid.rows[last])] = line
    skipped = {"blank_row": blanks, "repeated_header": int(is_header.sum())}
    closing = max(odd_rows, default=0)
    stated = (
        stated_row_count(odd_rows[closing]) if closing > grid.rows[records].max(initial=0) else None
    )
    if stated is not None:
        del odd_rows[closing]
        skipped["row_count_line"] = 1
    if odd_rows:
        more = f" The same goes for {len(odd_rows) - 1:,} more rows." if len(odd_rows) > 1 else ""
        raise InputError(
            f"{name}, row {min(odd_rows)}: {odd_rows[min(odd_rows)][:80]!r} does not have the "
            f"header's {len(grid.header)} columns. Complete or remove the row; quote any value "
            f"that holds the separator; or, if the file was cut short, copy it again.{more}"
        )
    if stated is not None and stated != records.sum():
        raise InputError(
            f"{name}, row {closing}: the file says that it has {stated:,} rows, but it has "
            f"{records.sum():,}. Export it again or, if rows were removed on purpose, "
            "delete that line."
        )
    return records, {kind: count for kind, count in skipped.items() if count}


def parse_cells(
    cells: dict[str, ColumnCells],
    table: RawTable,
    settings: TableReading,
    trusted_marks: str,
    length: int,
) -> pd.DataFrame:
    """Parse every column of `table`. A column that the file lacks gets `length` nulls."""

    def columns_read_as(*kinds: str) -> list[ColumnCells]:
        chosen = [_source_cells(column, cells) for column in table.columns if column.reads in kinds]
        return [present for present in chosen if present is not None]

    problems = Problems()
    mark, order = ".", "day_first"
    with problems.catching():
        mark = numbers.infer_decimal_mark(
            columns_read_as(*NUMERIC),
            columns_read_as("count", "tally"),
            columns_read_as("latitude", "longitude"),
            settings.reading.decimal_mark,
            trusted_marks,
        )
    with problems.catching():
        order = dates.infer_date_order(columns_read_as("datetime"), settings.reading.date_order)
    problems.raise_if_any()
    parsed = {}
    for column in table.columns:
        source = _source_cells(column, cells)
        if source is None:
            parsed[column.name] = _null_column(column, length)
            continue
        with problems.catching():
            values = source.spread(_parse_column(source, column, mark, order, table.clock))
            if column.need == "value":
                _refuse_missing(source)
            time_name = (column.split_names() or ("", ""))[1]
            if time_name in cells:
                values = _with_time_of_day(values, cells[time_name])
            parsed[column.name] = values
    problems.raise_if_any()
    return pd.DataFrame(parsed)


def _refuse_missing(cells: ColumnCells) -> None:
    cells.refuse(cells.written == "", "is not allowed here. Fill it in.")
    cells.refuse(
        cells.values.isna(),
        "means 'missing', which is not allowed here. Fill it in or, if it is a real value, "
        "take it out of reading.null_values.",
    )


def _source_cells(column: RawColumn, cells: dict[str, ColumnCells]) -> ColumnCells | None:
    """The cells to read `column` from: its own, or its date's if date and time are split."""
    return cells.get(column.name) or cells.get((column.split_names() or ("",))[0])


def _null_column(column: RawColumn, length: int) -> pd.Series:
    kinds = {"datetime": "datetime64[us]", "flag": "boolean"}
    kinds |= dict.fromkeys((*NUMERIC, "latitude", "longitude", "year"), "float")
    return pd.Series(None, index=range(length), dtype=kinds.get(column.reads, "str"))


def _with_time_of_day(days: pd.Series, cells: ColumnCells) -> pd.Series:
    seconds = cells.spread(dates.parse_times_of_day(cells))
    timed = days.dt.normalize() + pd.to_timedelta(seconds, unit="s").astype("timedelta64[us]")
    return days.mask((days == days.dt.normalize()) & seconds.notna(), timed)


def _parse_column(
    cells: ColumnCells, column: RawColumn, mark: str, order: str, clock: str
) -> pd.Series:
    """Parse `cells` as the type that `column` declares.

    `mark` is the decimal mark, `order` the order of day and month, and `clock` the time zone to
    which times with a UTC offset are converted.
    """
    match column.reads:
        case "number" | "tally":
            return numbers.parse_numbers(cells, mark)
        case "amount":
            return numbers.parse_amounts(cells, mark)
        case "count":
            return numbers.parse_counts(cells, mark)
        case "latitude" | "longitude":
            return numbers.parse_positions(cells, column.reads == "latitude")
        case "key":
            return parse_keys(cells, mark)
        case "label":
            return parse_labels(cells, mark)
        case "datetime":
            return dates.parse_datetimes(cells, order, clock)
    parsers = {
        "code": parse_codes,
        "word": parse_words,
        "stat_area": parse_stat_areas,
        "flag": parse_flags,
        "year": parse_years,
    }
    return parsers[column.reads](cells)
