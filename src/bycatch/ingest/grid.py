"""A table's cells as text, before any of them is interpreted."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import pyarrow as pa

from bycatch.arrays import Ints

HEADER_SEARCH_ROWS = 100
ROW_COUNT = re.compile(
    r"[\s,;\"]*(?:[(\[]\s*([\d,. ]+?)\s*(?:rows?|records?|row\(s\))(?: affected)?\s*[)\]]"
    r"|[(\[](\d+)[)\]]"
    r"|([\d,]+) (?:rows?|records?|row\(s\))(?: (?:affected|selected|returned))?\.?"
    r"|(?:total )?(?:rows?|records?|row count|count)\s*[:=]\s*([\d,]+))[\s,;\"]*",
    re.IGNORECASE | re.ASCII,
)


@dataclass
class Grid:
    header: list[str]
    header_row: int
    columns: list[pa.Array]
    rows: Ints  # each record's row in the file, from 1
    # Where no cell settles the decimal mark, the file's form may: "." trusts 1.234 to be a
    # fraction, and "," trusts 1,234 to be thousands. What is not trusted is refused.
    trusted_marks: str
    # Records of the wrong length, by row: blank lines, row counts and broken rows.
    odd_rows: dict[int, str] = field(default_factory=dict)


def normal_name(name: str) -> str:
    """'Start  Latitude ' and 'start_latitude' are one name."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("\u200b", "")
    return re.sub(r"[\s_-]+", "_", plain.strip().strip("\"'").strip()).strip("_")


def header_score(cells: Iterable[str], wanted: Collection[str]) -> int:
    """How many of the wanted names are there or, with none wanted, how many names at all."""
    names = {normal_name(cell) for cell in cells}
    if not wanted:
        return sum(bool(re.search(r"[^\W\d_]", name)) for name in names)
    return len(names & set(wanted))


def stated_row_count(line: str) -> int | None:
    match = ROW_COUNT.fullmatch(line) if len(line) < 2000 else None
    digits = re.sub(r"\D", "", match[match.lastindex or 0]) if match else ""
    return int(digits) if digits else None
