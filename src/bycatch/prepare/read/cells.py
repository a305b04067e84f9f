"""A table's cells as text, and reading them as keys, codes, flags and years."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bycatch.core.arrays import Ints
from bycatch.core.errors import InputError
from bycatch.core.years import parse_year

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
    """A file's header and cells as text, before any cell is interpreted."""

    header: list[str]
    header_row: int
    columns: list[pa.Array]
    rows: Ints  # each record's row in the file, from 1
    # If no cell shows which decimal mark is used, the file's format may. With "." here, 1.234 is
    # read as a fraction; with ",", 1,234 is read as thousands. Otherwise such a number is refused.
    trusted_marks: str
    # Records of the wrong length, by row: blank lines, row counts and broken rows.
    odd_rows: dict[int, str] = field(default_factory=dict)


def normal_name(name: str) -> str:
    """A column name in standard form: 'Start  Latitude ' becomes 'start_latitude'."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("\u200b", "")
    return re.sub(r"[\s_-]+", "_", plain.strip().strip("\"'").strip()).strip("_")


def header_score(cells: Iterable[str], wanted: Collection[str]) -> int:
    """How like a header a row is: the number of `wanted` names among its cells.

    If `wanted` is empty, it is the number of distinct cells that contain a letter.
    """
    names = {normal_name(cell) for cell in cells}
    if not wanted:
        return sum(bool(re.search(r"[^\W\d_]", name)) for name in names)
    return len(names & set(wanted))


def stated_row_count(line: str) -> int | None:
    """The number in a footer such as '(120 rows affected)', or None for any other line."""
    match = ROW_COUNT.fullmatch(line) if len(line) < 2000 else None
    digits = re.sub(r"\D", "", match[match.lastindex or 0]) if match else ""
    return int(digits) if digits else None


SPACES = " \t\n\u00a0\u2007\u2009\u202f\u200b\u3000\ufeff"
MAX_ROWS_NAMED = 5


@dataclass
class ColumnCells:
    """One column, held as its distinct values so that each is parsed only once.

    It keeps each record's row in the file, so that an error can say where a bad value is.
    """

    file: str
    column: str
    values: pd.Series  # distinct, trimmed, and null where the cell means "missing"
    index: Ints  # each record's position in `values`
    rows: Ints  # each record's row in the file
    written: pd.Series  # the values as the file has them

    @classmethod
    def of(
        cls,
        raw: pa.Array,
        file: str,
        column: str,
        rows: Ints,
        nulls: Collection[str],
        codes: Mapping[str, str],
    ) -> "ColumnCells":
        """Build from raw text, treating `nulls` as missing and translating values by `codes`."""
        encoded = pc.dictionary_encode(pc.fill_null(raw, ""))
        values = pd.Series(pc.utf8_trim(encoded.dictionary, SPACES), dtype="str")
        # Spreadsheets write ="001" and '001 to keep leading zeros.
        if values.str.startswith(("=", "'")).any():
            values = values.str.replace(r"""^(?:="(.*)"|'(.*))$""", r"\1\2", regex=True)
        written, upper = values, values.str.upper()
        missing = upper.isin(["", *(null.upper() for null in nulls)])
        if codes:
            meanings = {key.strip().upper(): code for key, code in codes.items()}
            mapped = upper.str.replace(r"^(\d+)\.0+$", r"\1", regex=True).map(meanings)
            mapped = upper.map(meanings).fillna(mapped)
            values = values.mask(mapped.notna(), mapped.astype("str"))
            missing = (missing & mapped.isna()) | (mapped == "")
        return cls(file, column, values.mask(missing), encoded.indices.to_numpy(), rows, written)

    def spread(self, parsed: Any) -> pd.Series:
        """Expand one result for each distinct value into one for each record."""
        return pd.Series(parsed).take(self.index).reset_index(drop=True)

    def first_location(self, chosen: Any) -> str:
        """The row and column of the first record whose value is in the mask `chosen`."""
        return f"row {self.rows[np.argmax(np.asarray(chosen)[self.index])]}, column {self.column}"

    def refuse(self, bad: Any, why: str) -> None:
        """Stop if any distinct value is bad, naming the first few rows."""
        records = np.flatnonzero(np.asarray(bad, dtype=bool)[self.index])
        if not len(records):
            return
        value = self.written.iloc[self.index[records[0]]]
        shown = repr(value[:60]) if value else "an empty cell"
        message = f"{self.file}, row {self.rows[records[0]]}, column {self.column}: {shown} {why}"
        if len(records) > 1:
            others = ", ".join(map(str, self.rows[records[1:MAX_ROWS_NAMED]]))
            more = ", ..." if len(records) > MAX_ROWS_NAMED else ""
            message += f" The same goes for {len(records) - 1:,} more (row {others}{more})."
        raise InputError(message)

    def parse_each(self, parse: Callable[[str], Any]) -> pd.Series:
        """Parse each distinct value. A `ValueError` from `parse` gives the remedy to the user."""
        results: list[Any] = []
        faults: dict[int, str] = {}
        for position, value in enumerate(self.values):
            try:
                results.append(None if pd.isna(value) else parse(value))
            except ValueError as error:
                results.append(None)
                faults[position] = str(error)
        if faults:
            bad = np.isin(np.arange(len(results)), list(faults))
            self.refuse(bad, f"cannot be read: {faults[min(faults)]}.")
        return pd.Series(results, dtype=object)

    def matches(self, pattern: str) -> Any:
        """A mask of the distinct values that match `pattern` in full."""
        return self.values.str.fullmatch(pattern).fillna(False).to_numpy(bool)


def extract(values: pd.Series, pattern: str) -> pd.DataFrame:
    """A column for each named group of `pattern`; null where a value does not match in full."""
    matched = pc.extract_regex(pa.array(values, pa.large_string()), f"^(?:{pattern})$")
    if isinstance(matched, pa.ChunkedArray):
        matched = matched.combine_chunks()
    groups = zip((field.name for field in matched.type), matched.flatten(), strict=True)
    frame = pd.DataFrame({name: pd.Series(group, dtype="str") for name, group in groups})
    return frame.set_axis(values.index)


def to_floats(values: pd.Series) -> pd.Series:
    """Convert text that is already known to hold only plain numbers or empty strings."""
    text = pa.array(values, pa.large_string())
    text = pc.if_else(pc.equal(text, ""), None, text)
    return pd.Series(text.cast(pa.float64()).to_numpy(zero_copy_only=False), index=values.index)


# Parsers for keys, codes, flags and years, which must match however they were written.


TRUE = ("Y", "YES", "T", "TRUE", "1", "1.0")
FALSE = ("N", "NO", "F", "FALSE", "0", "0.0")


def _normalise_integers(values: pd.Series) -> pd.Series:
    """Strip plus signs, leading zeros, thousands separators and zero decimals from integers."""
    if values.str.fullmatch("[1-9][0-9]*").all():
        return values
    grouped = values.str.fullmatch("[1-9][0-9]{0,2}(?:[,' \u00a0\u202f][0-9]{3})+")
    values = values.mask(grouped.astype(bool), values.str.replace("[^0-9]", "", regex=True))
    return values.str.replace(r"^\+?0*([0-9]+?)(?:[.,]0*)?$", r"\1", regex=True)


def parse_keys(cells: ColumnCells, mark: str) -> pd.Series:
    """Identifiers in standard form, so that 123, 0123 and 123.0 are one key."""
    if cells.matches("[1-9][0-9]*").all():
        return cells.values
    values = cells.values.str.upper()
    cells.refuse(values.isin(["TOTAL", "TOTALS"]), "starts a row of totals. Delete that row.")
    if not values.dropna().str.isascii().all():
        values = values.str.normalize("NFKC")  # such as full-width digits
    scientific = cells.matches(r"[0-9](?:[.,][0-9]+)?[eE]\+[0-9]+")
    if scientific.any():
        # R writes 100000 as 1e+05, exactly. Spreadsheets round, and write a capital E.
        exact = cells.matches(r"[1-9](?:\.[0-9]{1,2})?e\+(?:0[5-9]|1[0-4])")
        for power in range(1, 15):  # a key is also exact if all its digits are written out
            exact = exact | cells.matches(rf"[1-9][.,][0-9]{{{power}}}[eE]\+0?{power}")
        cells.refuse(
            scientific & ~exact,
            "looks like a key that a spreadsheet has rounded. Export the column as text.",
        )
        in_full = values[exact].map(lambda key: f"{float(key.replace(',', '.')):.0f}")
        values = values.mask(exact, in_full)
    grouped = cells.matches(r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+")
    # 12.000 is the key 12 only if the whole column is written to three decimals.
    if grouped.any() and (mark == "," or not cells.matches(r"[0-9]+\.000")[values.notna()].all()):
        values = values.mask(grouped, values.str.replace(".", "", regex=False))
    return _normalise_integers(values)


def parse_codes(cells: ColumnCells) -> pd.Series:
    return cells.values.str.normalize("NFKC").str.upper().str.removesuffix(".")


def parse_words(cells: ColumnCells) -> pd.Series:
    """Values in lower case, with underscores between their words."""
    return parse_codes(cells).str.lower().str.replace(r"[\s_-]+", "_", regex=True)


def parse_labels(cells: ColumnCells, mark: str) -> pd.Series:
    """A factor's levels keep their spelling, but 1 and 1.0 are one level."""
    values = cells.values.str.normalize("NFC").str.replace("[\\s\u00a0]+", " ", regex=True)
    if mark == ",":
        values = values.str.replace("^(-?[0-9]+),([0-9]+)$", r"\1.\2", regex=True)
    return values.str.replace(r"^(-?)0*([0-9]+?)(?:\.0+|,00?)?$", r"\1\2", regex=True)


def fold_label(label: str) -> str:
    """A label in a form for comparison, ignoring case, full-width letters and a final stop."""
    return unicodedata.normalize("NFKC", label).casefold().removesuffix(".")


def parse_stat_areas(cells: ColumnCells) -> pd.Series:
    """Restore the zeros that spreadsheets strip: 1 is 001, and 9H is 009H."""
    values = _normalise_integers(cells.values.str.upper())
    values = values.str.replace("^([0-9])([A-Z]?)$", r"00\1\2", regex=True)
    return values.str.replace("^([0-9]{2})([A-Z]?)$", r"0\1\2", regex=True)


def parse_flags(cells: ColumnCells) -> pd.Series:
    upper = cells.values.str.upper()
    cells.refuse(
        upper.notna() & ~upper.isin(TRUE + FALSE),
        "is neither yes nor no. Write Y or N, or map the value under codes.",
    )
    return upper.isin(TRUE).astype("boolean").mask(upper.isna())


def parse_years(cells: ColumnCells) -> pd.Series:
    return cells.parse_each(parse_year).astype(float)
