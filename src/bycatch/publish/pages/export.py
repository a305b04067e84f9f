"""Writing tables as CSV files and as one workbook, so that no text is run as a formula."""

import csv
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from bycatch.core.files import atomic, write_text
from bycatch.publish.section import Block

FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def _for_csv(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.10g}"
    is_formula = isinstance(value, str) and FORMULA.match(value) and not NUMBER.fullmatch(value)
    return f"'{value}" if is_formula else value  # a spreadsheet would run it


def _status(table: Block) -> list[str]:
    """A list of one cell that says the table is synthetic or provisional; otherwise empty."""
    return [table["status"]] if table["status"] else []


def write_csv(path: Path, table: Block) -> None:
    text, status = io.StringIO(), _status(table)
    rows = [
        table["columns"] + (["data"] if status else []),
        *(row + status for row in table["data"]),
    ]
    csv.writer(text, lineterminator="\n").writerows(
        [_for_csv(value) for value in row] for row in rows
    )
    # Without a byte-order mark, Excel misreads anything beyond ASCII.
    write_text(path, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")


def write_workbook(path: Path, tables: Sequence[Block]) -> None:
    """Write an Excel workbook with a sheet of contents, and then a sheet for each table."""
    packed = io.BytesIO()
    with Workbook(packed, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        contents = book.add_worksheet("Contents")
        contents.set_column(1, 1, 60)
        _write_row(contents, 0, ["Sheet", "CSV file", "Caption"], bold)
        for line, table in enumerate(tables, start=1):
            name = f"Table {table['number']}"
            _write_row(contents, line, [name, f"{table['file']}.csv", table["caption"]])
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(3, 0)
            for index, column in enumerate(table["columns"]):
                sheet.set_column(index, index, max(len(column) + 2, 14))
            _write_row(sheet, 0, [f"{name}. {table['caption']}"])
            _write_row(sheet, 1, _status(table))
            _write_row(sheet, 2, table["columns"], bold)
            for index, row in enumerate(table["data"], start=3):
                _write_row(sheet, index, row)
    with atomic(path) as partial:
        partial.write_bytes(packed.getvalue())


def _write_row(sheet: Any, row: int, values: Sequence[Any], style: Any = None) -> None:
    for column, value in enumerate(values):
        if isinstance(value, str):  # never a formula, a link or markup
            sheet.write_string(row, column, _literal(value), style)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif value is not None and math.isfinite(value):
            sheet.write_number(row, column, value)


def _literal(text: str) -> str:
    """Make text safe for XlsxWriter, which takes anything between <r> tags for its own XML."""
    text = CONTROL_CHARACTERS.sub("", text)
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
