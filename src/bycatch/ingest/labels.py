"""Keys, codes, flags and years: values that must match however they were written."""

import unicodedata

import pandas as pd

from bycatch.ingest.cells import Cells
from bycatch.years import parse_year

TRUE = ("Y", "YES", "T", "TRUE", "1", "1.0")
FALSE = ("N", "NO", "F", "FALSE", "0", "0.0")


def _whole_numbers_plainly(values: pd.Series) -> pd.Series:
    if values.str.fullmatch("[1-9][0-9]*").all():
        return values
    grouped = values.str.fullmatch("[1-9][0-9]{0,2}(?:[,' \u00a0\u202f][0-9]{3})+")
    values = values.mask(grouped.astype(bool), values.str.replace("[^0-9]", "", regex=True))
    return values.str.replace(r"^\+?0*([0-9]+?)(?:[.,]0*)?$", r"\1", regex=True)


def parse_keys(cells: Cells, mark: str) -> pd.Series:
    """123, 0123 and 123.0 are one key."""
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
        for power in range(1, 15):  # or every digit is there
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
    return _whole_numbers_plainly(values)


def parse_codes(cells: Cells) -> pd.Series:
    return cells.values.str.normalize("NFKC").str.upper().str.removesuffix(".")


def parse_words(cells: Cells) -> pd.Series:
    return parse_codes(cells).str.lower().str.replace(r"[\s_-]+", "_", regex=True)


def parse_labels(cells: Cells, mark: str) -> pd.Series:
    """A factor's levels keep their spelling, but 1 and 1.0 are one level."""
    values = cells.values.str.normalize("NFC").str.replace("[\\s\u00a0]+", " ", regex=True)
    if mark == ",":
        values = values.str.replace("^(-?[0-9]+),([0-9]+)$", r"\1.\2", regex=True)
    return values.str.replace(r"^(-?)0*([0-9]+?)(?:\.0+|,00?)?$", r"\1\2", regex=True)


def folded(label: str) -> str:
    """What two spellings of one label share: case, full-width letters and a final stop aside."""
    return unicodedata.normalize("NFKC", label).casefold().removesuffix(".")


def parse_stat_areas(cells: Cells) -> pd.Series:
    """Restore the zeros that spreadsheets strip: 1 is 001, and 9H is 009H."""
    values = _whole_numbers_plainly(cells.values.str.upper())
    values = values.str.replace("^([0-9])([A-Z]?)$", r"00\1\2", regex=True)
    return values.str.replace("^([0-9]{2})([A-Z]?)$", r"0\1\2", regex=True)


def parse_flags(cells: Cells) -> pd.Series:
    upper = cells.values.str.upper()
    cells.refuse(
        upper.notna() & ~upper.isin(TRUE + FALSE),
        "is neither yes nor no. Write Y or N, or map the value under codes.",
    )
    return upper.isin(TRUE).astype("boolean").mask(upper.isna())


def parse_years(cells: Cells) -> pd.Series:
    return cells.parse_each(parse_year).astype(float)
