"""Finding the header and the cells of delimited, space-separated and fixed-width text."""

import csv
import io
import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from bycatch.core.errors import InputError
from bycatch.prepare.read.cells import HEADER_SEARCH_ROWS, Grid, header_score, stated_row_count

DELIMITERS = (",", "\t", ";", "|")
UNDERLINE = re.compile(r" *-+(?: +-+)* *")
LONGEST_HEADER = 100_000
# Between spaces: quoted text, a date with its time (which R leaves unquoted), or a word.
WORD = re.compile(r'"(?:[^"\\]|\\.|"")*"(?!\S)|\d{4}-\d\d-\d\d \d\d:\d\d\S*|\S+')


def read_text(text: str, name: str, wanted: Collection[str]) -> Grid:
    """Find the header row and the layout that best fit the `wanted` names, and read the cells."""
    lines = text.split("\n", HEADER_SEARCH_ROWS + 1)[: HEADER_SEARCH_ROWS + 1]
    if not text.strip():
        raise InputError(f"{name}: the file is empty. Give it at least a header, or remove it.")
    candidates = []
    for number, line in enumerate(lines[:HEADER_SEARCH_ROWS]):
        if not line.strip() or len(line) > LONGEST_HEADER:
            continue
        below = lines[number + 1] if number + 1 < len(lines) else ""
        layouts = {delimiter: _split(line, delimiter) for delimiter in DELIMITERS}
        if UNDERLINE.fullmatch(below):
            layouts["fixed"] = [line[start:end] for start, end in _column_spans(below)]
        elif _is_spaced(line, below):
            layouts["spaced"] = _words(line)
        for layout, cells in layouts.items():
            candidates.append((header_score(cells, wanted), len(cells), -number, layout, cells))
    if not candidates:
        raise InputError(f"{name}: no header in the first {HEADER_SEARCH_ROWS} rows. Add one.")
    best = max(score for score, *_ in candidates)
    if any(c[0] == best and c[3] != "spaced" and len(c[4]) > 1 for c in candidates):
        candidates = [c for c in candidates if c[3] != "spaced"]  # a title may name the columns
    first = max(c[2] for c in candidates if c[0] == best)
    _, _, _, layout, header = max(
        (c for c in candidates if c[0] == best and c[2] == first), key=lambda c: c[1]
    )
    header_row = 1 - first
    body = text[sum(len(line) + 1 for line in lines[:header_row]) :]
    if layout == "fixed":
        return _read_fixed(body, name, header, header_row)
    if layout == "spaced":
        return _read_spaced(body, header, header_row)
    if _has_row_names(body, header, layout):
        header = ["", *header]
    return _read_delimited(body, name, header, header_row, layout)


def _is_spaced(line: str, below: str) -> bool:
    """Whether `line` could be the header of a table whose cells are separated by spaces."""
    words = WORD.findall(line)
    bare = "".join(word for word in words if not word.startswith('"'))
    if len(words) < 2 or any(delimiter in bare for delimiter in DELIMITERS):
        return False
    return "\t" not in line and (not below.strip() or len(WORD.findall(below)) >= len(words))


def _words(line: str) -> list[str]:
    return [
        re.sub(r'[\\"]"', '"', word[1:-1]) if len(word) > 1 and word[0] == word[-1] == '"' else word
        for word in WORD.findall(line)
    ]


def _has_row_names(body: str, header: list[str], delimiter: str) -> bool:
    """R's write.table starts each row with its quoted number, and gives that no heading."""
    cells = _split(body[:LONGEST_HEADER].partition("\n")[0], delimiter)
    return bool(re.match(r'"\d+"', body)) and len(cells) == len(header) + 1 and cells[-1] != ""


def _read_spaced(body: str, header: list[str], header_row: int) -> Grid:
    lines = dict(enumerate(body.rstrip().split("\n"), start=header_row + 1))
    records = {row: _words(line) for row, line in lines.items() if line.strip()}
    longer = [cells[0] for cells in records.values() if len(cells) == len(header) + 1]
    numbered = all(map(str.isdigit, longer)) and len(set(longer)) == len(longer)
    if len(longer) == len(records) and numbered and (len(longer) > 1 or longer == ["1"]):
        header = ["", *header]  # R's row names
    records = {row: cells for row, cells in records.items() if len(cells) == len(header)}
    odd_rows = {row: line for row, line in lines.items() if row not in records and body.strip()}
    cells = zip(*records.values(), strict=True) if records else [()] * len(header)
    columns = [pa.array(column, pa.large_string()) for column in cells]
    return Grid(header, header_row, columns, np.array(list(records), int), "", odd_rows=odd_rows)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _column_spans(underline: str) -> list[tuple[int, int | None]]:
    """Where each fixed-width column starts and ends, from the dashes under the header."""
    starts = [0, *(match.start() for match in list(re.finditer("-+", underline))[1:])]
    return list(zip(starts, [*starts[1:], None], strict=True))


def _read_fixed(body: str, name: str, header: list[str], header_row: int) -> Grid:
    """Cut fixed-width text into cells, at the columns marked by the dashes under its header.

    `body` is the text from the line of dashes on, and `name` is the file's name, for messages.
    """
    underline, *records = body.rstrip().split("\n")
    rows = np.arange(len(records)) + header_row + 2
    odd_rows = {}
    if records and stated_row_count(records[-1]) is not None:
        odd_rows[int(rows[-1])] = records.pop()
        rows = rows[:-1]
    lines = pa.array(records, pa.large_string())
    columns = []
    for title, (start, end) in zip(header, _column_spans(underline), strict=True):
        stop = end or len(underline) + LONGEST_HEADER
        if body.isascii():  # each character is then one byte, and slicing bytes is faster
            cells = pc.binary_slice(lines.view(pa.large_binary()), start, stop).view(lines.type)
        else:
            cells = pc.utf8_slice_codeunits(lines, start, stop)
        if end is not None:
            full = pc.equal(pc.utf8_length(cells), end - start)
            overflows = pc.and_(full, pc.invert(pc.ends_with(cells, " ")))
            if pc.any(overflows).as_py():
                raise InputError(
                    f"{name}, row {rows[pc.index(overflows, True).as_py()]}, column "
                    f"{title.strip()}: the value runs past the dashes under its heading. Export "
                    "the table again."
                )
        columns.append(cells)
    return Grid(header, header_row, columns, rows, ".", odd_rows=odd_rows)


def _read_delimited(
    body: str, name: str, header: list[str], header_row: int, delimiter: str
) -> Grid:
    """Split `body`, the text after the header, into cells; `name` is the file's, for messages."""
    trusted = (
        ".," if delimiter == "," else ""
    )  # where commas are decimal marks, they do not delimit
    content = body.encode(errors="replace")
    if '"' in body and not _is_plainly_quoted(content, delimiter):
        return _read_quoted(body, name, header, header_row, delimiter, trusted)
    odd_rows: dict[int, str] = {}

    def keep_odd_row(row: Any) -> str:
        odd_rows[row.number + header_row] = row.text
        return "skip"

    names = [str(number) for number in range(len(header))]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(content or b"\n"),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**31 - 1),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=keep_odd_row
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    )
    if any(line.count(delimiter) >= len(header) for line in odd_rows.values()):
        return _read_quoted(body, name, header, header_row, delimiter, trusted)
    rows = np.arange(table.num_rows + len(odd_rows)) + header_row + 1
    rows = rows[~np.isin(rows, list(odd_rows))]
    columns = [column.combine_chunks() for column in table.columns]
    return Grid(header, header_row, columns, rows, trusted, odd_rows=odd_rows)


def _is_plainly_quoted(content: bytes, delimiter: str) -> bool:
    """Whether every quotation mark opens or closes a whole cell on one line, or is doubled."""
    cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{delimiter}]*)'
    whole = pa.array([content], pa.large_binary())
    return pc.match_substring_regex(whole, rf"\A{cell}(?:[\n{delimiter}]{cell})*\z")[0].as_py()


def _read_quoted(
    body: str, name: str, header: list[str], header_row: int, delimiter: str, trusted: str
) -> Grid:
    """Read with Python's slower, stricter parser. Arrow's lets a stray quote swallow rows."""
    records, rows, odd_rows = [], [], {}
    width = len(header)
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    row = header_row
    try:
        for row, record in enumerate(reader, start=header_row + 1):
            if len(record) > width and not any(cell.strip() for cell in record[width:]):
                record = record[:width]
            if len(record) != width:
                odd_rows[row] = delimiter.join(record)
                continue
            if reader.line_num + header_row != row and _swallows_rows(record, delimiter, width):
                row -= 1
                raise csv.Error("a quoted value holds whole rows")
            records.append(record)
            rows.append(row)
    except csv.Error as error:
        raise InputError(
            f"{name}, row {row + 1}: a quotation mark is out of place ({error}). "
            "Close it, remove it, or double it."
        ) from None
    cells = zip(*records, strict=True) if records else [()] * width
    columns = [pa.array(column, pa.large_string()) for column in cells]
    return Grid(header, header_row, columns, np.array(rows, int), trusted, odd_rows=odd_rows)


def _swallows_rows(record: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell spans lines and has enough delimiters to hold a whole row."""
    return any("\n" in cell and cell.count(delimiter) >= max(width - 1, 1) for cell in record)
