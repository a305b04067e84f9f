"""Reading workbooks, Parquet and R files, whose typed cells are turned into unambiguous text.

Numbers are written with the decimal mark that they will be read with.
"""

import datetime
import io
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from bycatch.core.errors import InputError, suggest
from bycatch.core.raw_files import MAX_DECOMPRESSED_BYTES, XLS_SIGNATURE, too_large
from bycatch.prepare.read.cells import HEADER_SEARCH_ROWS, Grid, header_score, normal_name
from bycatch.prepare.read.dates import DAY_SECONDS

MAX_CELLS = 200_000_000


Rows = Callable[[], Iterable[Sequence[Any]]]  # a sheet's rows, from the first


def read_parquet(content: bytes, name: str, wanted: Collection[str] | None, mark: str) -> Grid:
    """Read a Parquet file. Columns not in `wanted` are left null; None asks for them all."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        if size > MAX_DECOMPRESSED_BYTES:
            raise too_large(name)
        _limit_cells(file.metadata.num_rows * file.metadata.num_columns, name)
        return typed_grid(file.read(), wanted, mark)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name}: not a readable Parquet file ({error}). Save it again.") from None


def typed_grid(table: pa.Table, wanted: Collection[str] | None, mark: str) -> Grid:
    """An Arrow table as text. With `wanted` None, all columns of plain values are converted."""

    def is_read(title: str, kind: pa.DataType) -> bool:
        if wanted is not None:
            return normal_name(title) in wanted
        binary = pa.types.is_binary(kind) or pa.types.is_large_binary(kind)
        return not (binary or pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType))

    columns = [
        _column_as_text(column.combine_chunks(), mark)
        if is_read(title, column.type)
        else pa.nulls(table.num_rows, pa.large_string())
        for title, column in zip(table.column_names, table.columns, strict=True)
    ]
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
    """Read one sheet of an Excel file as text: `sheet`, or the one with the `wanted` columns.

    `name` is the file's name, for messages. Numbers are written with the decimal mark `mark`.
    """
    is_old = content.startswith(XLS_SIGNATURE)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            sheets = _xls_sheets(content) if is_old else _xlsx_sheets(content)
            chosen, header_row = choose_sheet(sheets, name, wanted, sheet)
            rows, width = [], 0
            for row in islice(sheets[chosen](), header_row - 1, None):
                rows.append(row)
                width = max(width, len(row))
                _limit_cells(len(rows) * width, name)
            header, *records = rows
    except InputError:
        raise
    except Exception as error:  # both libraries pass on whatever their own readers raise
        if is_old:
            raise InputError(
                f"{name}: an old or encrypted Excel file that cannot be read ({error}). "
                "Save it as plain .xlsx or CSV."
            ) from None
        raise InputError(f"{name}: not a readable workbook ({error}). Save it again.") from None
    titles, columns = [], []
    for title, *cells in zip_longest(header, *records):
        titles.append(_cell_as_text(title, mark) or "")
        columns.append(pa.array([_cell_as_text(cell, mark) for cell in cells], pa.large_string()))
    return Grid(titles, header_row, columns, np.arange(len(records)) + header_row + 1, ".")


def _xlsx_sheets(content: bytes) -> dict[str, Rows]:
    import openpyxl  # slow to import, and most files are text

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for page in book.worksheets:
        page.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    return {page.title: partial(page.iter_rows, values_only=True) for page in book.worksheets}


def _xls_sheets(content: bytes) -> dict[str, Rows]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {
        title: partial(book.get_sheet_by_name(title).to_python, skip_empty_area=False)
        for title in book.sheet_names
    }


def choose_sheet(
    sheets: Mapping[str, Rows],
    name: str,
    wanted: Collection[str],
    sheet: str | None,
    noun: str = "sheet",
) -> tuple[str, int]:
    """The title of the one sheet that has the table's columns, and the row of its header."""
    if sheet is not None and sheet not in sheets:
        raise InputError(
            f"{name}: no {noun} '{sheet}'. Change reading.sheet. {suggest(sheet, sheets)}"
        )
    scored = []
    for title in sheets if sheet is None else [sheet]:
        top = islice(sheets[title](), HEADER_SEARCH_ROWS)
        scores = [header_score((str(c) for c in row if c is not None), wanted) for row in top]
        if scores:
            scored.append((max(scores), title, scores.index(max(scores)) + 1))
    if not scored:
        raise InputError(f"{name}: the workbook is empty. Give it at least a header, or remove it.")
    scored.sort(key=lambda entry: -entry[0])
    enough = max(scored[0][0] / 2, 1) if wanted else 1
    rivals = [title for score, title, _ in scored if score > enough]
    if len(rivals) > 1:
        raise SeveralSheets(name, noun, rivals)
    return scored[0][1], scored[0][2]


class SeveralSheets(InputError):
    def __init__(self, name: str, noun: str, sheets: list[str]) -> None:
        super().__init__(
            f"{name}: the {noun}s {', '.join(sheets)} all have this table's columns. "
            "Save each as a file of its own, or choose one with reading.sheet."
        )
        self.sheets = sheets


def _cell_as_text(cell: Any, mark: str) -> str | None:
    if cell is None:
        return None
    if isinstance(cell, datetime.timedelta):
        seconds = round(abs(cell.total_seconds()))
        sign = "-" if cell.days < 0 else ""
        return f"{sign}{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
    if isinstance(cell, datetime.datetime) and cell.microsecond >= 500_000 and cell.year < 9999:
        cell += datetime.timedelta(microseconds=500_000)  # a serial can fall just short of a minute
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell).replace(".", mark)
    return str(cell)


# Data frames as R's saveRDS and save write them.


def read_r_data(
    content: bytes, name: str, wanted: Collection[str], chosen: str | None, mark: str
) -> Grid:
    """Read the data frame that is named `chosen`, or else the one with the `wanted` columns."""
    try:
        saved = _parse_r_file(content)
    except Exception as error:  # rdata has no exception of its own
        raise InputError(
            f"{name}: not a readable R file ({error or type(error).__name__}). In R, save the "
            "data frame alone, with saveRDS or write.csv."
        ) from None
    objects = saved if isinstance(saved, dict) else {chosen or "": saved}
    frames = {str(title): value for title, value in objects.items() if isinstance(value, pa.Table)}
    if not frames:
        raise InputError(f"{name}: it holds no data frame. In R, save as.data.frame(your_table).")
    headers: dict[str, Rows] = {
        title: partial(list, [frame.column_names]) for title, frame in frames.items()
    }
    title, _ = choose_sheet(headers, name, wanted, chosen, "data frame")
    return typed_grid(frames[title], None, mark)


def _parse_r_file(content: bytes) -> Any:
    """Convert the content of an .rds or .rda file to Python objects."""
    import rdata  # slow to import, and most files are text

    classes: dict[str | bytes, Any] = {
        "data.frame": _data_frame,
        "Date": _dates,
        "POSIXct": _times,
        "integer64": _integer64,
    }
    with warnings.catch_warnings():
        # rdata warns when it reads a class, such as tibble, as a plainer one.
        warnings.simplefilter("ignore")
        parsed = rdata.parser.parse_data(
            content, extension=".rda" if content[0] == ord("R") else ".rds"
        )
        return rdata.conversion.convert(
            parsed, {**rdata.conversion.DEFAULT_CLASS_MAP, **classes}, default_encoding="utf-8"
        )


def _data_frame(columns: Mapping[str, Any], _: Mapping[str, Any]) -> pa.Table:
    """Convert an R data frame, leaving out columns of lists or matrices, such as map shapes."""
    kept = {}
    for title, values in columns.items():
        if isinstance(values, pd.Categorical):
            values = np.asarray(values, dtype=object)
        if isinstance(values, np.ndarray) and values.ndim == 1:
            missing = np.ma.getmaskarray(values) | pd.isna(np.asarray(values))
            kept[str(title)] = pa.array(np.asarray(values), mask=missing)
    return pa.table(kept)


def _dates(days: Any, _: Mapping[str, Any]) -> Any:
    return _times(np.ma.filled(days.astype(float), np.nan) * DAY_SECONDS, {})


def _times(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """Convert R's POSIXct to clock times in the column's time zone.

    A column with no zone is read as UTC, since the file does not store the zone it was saved in.
    """
    zone = str(attributes.get("tzone", [""])[0]) or "UTC"
    times = pd.to_datetime(np.ma.filled(seconds.astype(float), np.nan).round(), unit="s", utc=True)
    return times.tz_convert(zone).tz_localize(None).to_numpy()


def _integer64(bits: Any, _: Mapping[str, Any]) -> Any:
    """Convert R's integer64, which the bit64 package keeps in the bits of a double."""
    return np.ma.masked_equal(np.asarray(bits, float).view(np.int64), np.iinfo(np.int64).min)
