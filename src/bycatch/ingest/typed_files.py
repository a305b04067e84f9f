"""Workbooks and Parquet files, whose typed cells are written out as unambiguous text.

Numbers are written with the decimal mark that they will be read with.
"""

import datetime
import io
import warnings
from collections.abc import Collection
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from bycatch.errors import InputError, suggest
from bycatch.ingest.containers import MAX_DECOMPRESSED_BYTES, too_large
from bycatch.ingest.grid import HEADER_SEARCH_ROWS, Grid, header_score, normal_name

MAX_CELLS = 200_000_000


def read_parquet(content: bytes, name: str, wanted: Collection[str], mark: str) -> Grid:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        if size > MAX_DECOMPRESSED_BYTES:
            raise too_large(name)
        _limit_cells(file.metadata.num_rows * file.metadata.num_columns, name)
        table = file.read()
        columns = [
            _column_as_text(column.combine_chunks(), mark)
            if normal_name(title) in wanted
            else pa.nulls(table.num_rows, pa.large_string())
            for title, column in zip(table.column_names, table.columns, strict=True)
        ]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name}: not a readable Parquet file ({error}). Save it again.") from None
    return Grid(table.column_names, 0, columns, np.arange(table.num_rows) + 1, ".")


def _limit_cells(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"{name}: over {MAX_CELLS:,} cells. Delete unused rows and columns, or split it."
        )


def _column_as_text(column: pa.Array, mark: str) -> pa.Array:
    if pa.types.is_duration(column.type):  # a cast would give its count of ticks
        return pa.array([_cell_as_text(c, mark) for c in column.to_pylist()], pa.large_string())
    if pa.types.is_decimal(column.type):
        column = column.cast(pa.large_string()).cast(pa.float64())
    if not pa.types.is_floating(column.type):
        return column.cast(pa.large_string())
    column = pc.if_else(pc.is_nan(column), None, column)
    # Arrow would write a long key as 1.2345678901e+10.
    whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 2.0**53))
    digits = pc.if_else(whole, column, None).cast(pa.int64()).cast(pa.large_string())
    return pc.coalesce(digits, pc.replace_substring(column.cast(pa.large_string()), ".", mark))


def read_workbook(
    content: bytes, name: str, wanted: Collection[str], sheet: str | None, mark: str
) -> Grid:
    import openpyxl  # slow to import, and most files are text

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            page, header_row = _choose_sheet(book, name, wanted, sheet)
            rows, width = [], 0
            for row in islice(page.iter_rows(values_only=True), header_row - 1, None):
                rows.append(row)
                width = max(width, len(row))
                _limit_cells(len(rows) * width, name)
            header, *records = rows
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(f"{name}: not a readable workbook ({error}). Save it again.") from None
    titles, columns = [], []
    for title, *cells in zip_longest(header, *records):
        titles.append("" if title is None else str(title))
        columns.append(pa.array([_cell_as_text(cell, mark) for cell in cells], pa.large_string()))
    return Grid(titles, header_row, columns, np.arange(len(records)) + header_row + 1, ".")


def _choose_sheet(
    book: Any, name: str, wanted: Collection[str], sheet: str | None
) -> tuple[Any, int]:
    if sheet is not None and sheet not in book.sheetnames:
        raise InputError(
            f"{name}: no sheet '{sheet}'. Change reading.sheet. {suggest(sheet, book.sheetnames)}"
        )
    scored = []
    for page in book.worksheets if sheet is None else [book[sheet]]:
        page.reset_dimensions()  # some programs write a wrong size, which would cut rows off
        top = islice(page.iter_rows(values_only=True), HEADER_SEARCH_ROWS)
        scores = [header_score(map(str, row), wanted) for row in top]
        if scores:
            scored.append((max(scores), page, scores.index(max(scores)) + 1))
    if not scored:
        raise InputError(f"{name}: the workbook is empty. Give it at least a header, or remove it.")
    scored.sort(key=lambda entry: -entry[0])
    rivals = [page.title for score, page, _ in scored if score > max(scored[0][0] / 2, 1)]
    if len(rivals) > 1:
        raise InputError(
            f"{name}: the sheets {', '.join(rivals)} all have this table's columns. "
            "Save each as a file of its own, or choose one with reading.sheet."
        )
    return scored[0][1], scored[0][2]


def _cell_as_text(cell: Any, mark: str) -> str | None:
    if cell is None:
        return None
    if isinstance(cell, datetime.timedelta):
        seconds, sign = round(abs(cell.total_seconds())), "-" * (cell.days < 0)
        return f"{sign}{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
    if isinstance(cell, datetime.datetime) and cell.microsecond >= 500_000 and cell.year < 9999:
        cell += datetime.timedelta(microseconds=500_000)  # a serial can fall just short of a minute
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell).replace(".", mark)
    return str(cell)
