"""Tables as CSV files and as one workbook, in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from bycatch.report.blocks import Block
from bycatch.store.files import atomic, write_text

SYNTHETIC = "synthetic data"
FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def _for_csv(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.10g}"
    is_formula = isinstance(value, str) and FORMULA.match(value) and not NUMBER.fullmatch(value)
    return f"'{value}" if is_formula else value  # a spreadsheet would run it


def write_csv(path: Path, table: Block, synthetic: bool) -> None:
    text = io.StringIO()
    rows = [
        table["columns"] + ["data"] * synthetic,
        *(row + [SYNTHETIC] * synthetic for row in table["data"]),
    ]
    csv.writer(text, lineterminator="\n").writerows(
        [_for_csv(value) for value in row] for row in rows
    )
    # Without a byte-order mark, Excel misreads anything beyond ASCII.
    write_text(path, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")


def write_workbook(path: Path, tables: Sequence[tuple[Block, bool]]) -> None:
    book, bold = Workbook(write_only=True), Font(bold=True)

    def cells(sheet: Any, values: Sequence[Any], heading: bool = False) -> list[Any]:
        return [_cell(sheet, value, bold if heading else None) for value in values]

    contents = book.create_sheet("Contents")
    contents.column_dimensions["B"].width = 60
    contents.append(cells(contents, ["Sheet", "CSV file", "Caption"], True))
    for table, synthetic in tables:
        name = f"Table {table['number']}"
        contents.append(cells(contents, [name, f"{table['file']}.csv", table["caption"]]))
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A4"
        for place, column in enumerate(table["columns"], start=1):
            sheet.column_dimensions[get_column_letter(place)].width = max(len(column) + 2, 14)
        sheet.append(cells(sheet, [f"{name}. {table['caption']}"]))
        sheet.append([SYNTHETIC] * synthetic)
        sheet.append(cells(sheet, table["columns"], True))
        for row in table["data"]:
            sheet.append(cells(sheet, row))
    with atomic(path) as partial:
        book.save(partial)


def _cell(sheet: Any, value: Any, font: Any) -> Any:
    if not isinstance(value, str):
        return None if isinstance(value, float) and not math.isfinite(value) else value
    value = ILLEGAL_CHARACTERS_RE.sub("", value)
    if font is None and not value.startswith(("=", "#")):
        return value
    cell = WriteOnlyCell(sheet, value)
    cell.data_type = "s"  # not a formula, and not an error code
    if font is not None:
        cell.font = font
    return cell
