"""Numbers and positions, with either decimal mark and with thousands separators."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools
from bycatch.core.errors import InputError
from bycatch.prepare.read.cells import ColumnCells, extract, to_floats

NULL_POSITION = 999.9
LARGEST = 1e15
PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
THOUSANDS_SPACES = "[ '’\u00a0\u2009\u202f]"
DEGREES_MINUTES = (
    r"(?P<before>[NSEW]?) *(?P<sign>[+-]?)(?P<degrees>[0-9]{1,3}(?:\.[0-9]+)?) *[°ºD: ]? *"
    r"(?:(?P<minutes>[0-9]{1,2}(?:\.[0-9]+)?) *['’′M: ]? *"
    r"""(?:(?P<seconds>[0-9]{1,2}(?:\.[0-9]+)?) *(?:["”″]|'')?)?)? *(?P<after>[NSEW]?)"""
)


def _ambiguous_pattern(mark: str) -> str:
    """A pattern for numbers such as 1,234, where `mark` may mark decimals or thousands."""
    return rf"[+−–-]?[1-9][0-9]{{0,2}}\{mark}[0-9]{{3}}"


def _thousands_pattern(separator: str, mark: str) -> str:
    """A pattern for numbers with `separator` between thousands and `mark` before decimals."""
    return rf"[+-]?[1-9][0-9]{{0,2}}(?:{separator}[0-9]{{3}})+(?:\{mark}[0-9]*)?"


def infer_decimal_mark(
    numbers: Sequence[ColumnCells],
    counts: Sequence[ColumnCells],
    positions: Sequence[ColumnCells],
    setting: str | None,
    trusted: str,
) -> str:
    """The file's decimal mark: `setting` if given, or else what its unambiguous numbers show.

    `counts` are those columns of `numbers` that should hold integers. `trusted` is as in
    `Grid.trusted_marks`.
    """
    if setting is not None:
        return setting
    evidence: dict[str, str] = {}
    columns = [*((cells, False) for cells in numbers), *((cells, True) for cells in positions)]
    for (cells, is_position), mark in product(columns, ".,"):
        if mark not in evidence and (proves_mark := _requires_mark(cells, mark, is_position)).any():
            evidence[mark] = cells.first_location(proves_mark)
    if len(evidence) == 2:
        raise InputError(
            f"{columns[0][0].file}: {evidence['.']} has a decimal point, and {evidence[',']} has a "
            "decimal comma. Correct one of them, or set reading.decimal_mark."
        )
    if evidence:
        return next(iter(evidence))
    if any(map(_has_thousands_commas, counts)):
        return "."
    for mark in sorted(set(".,") - set(trusted)):
        for cells in numbers:
            cells.refuse(
                cells.matches(_ambiguous_pattern(mark)),
                "could have a decimal mark or a thousands separator, and no number in the file "
                "settles it. Set reading.decimal_mark to '.' or ','.",
            )
    return "."


def _requires_mark(cells: ColumnCells, mark: str, is_position: bool) -> Bools:
    """A mask of the values that make sense only with this decimal mark."""
    other = "," if mark == "." else "."
    if not cells.values.str.contains(f"[{mark}]|[{other}].*[{other}]").any():
        return np.zeros(len(cells.values), bool)
    fraction = cells.matches(rf"[+−–-]?[0-9]*\{mark}[0-9]+(?:[eE][+-]?[0-9]+)?")
    if is_position:  # none reaches 1,000; 999.9 is a code, and may be spelt either way
        return fraction & ~cells.matches("999[.,]9+")
    lead = "[+-]?[1-9][0-9]{0,2}"
    return (
        (fraction & ~cells.matches(_ambiguous_pattern(mark)))
        | cells.matches(rf"{lead}(?:(?:\{other}|{THOUSANDS_SPACES})[0-9]{{3}})+\{mark}[0-9]+")
        | cells.matches(rf"{lead}(?:\{other}[0-9]{{3}}){{2,}}")
    )


def _has_thousands_commas(cells: ColumnCells) -> bool:
    """Whether a column of counts must be using commas to separate thousands.

    A count of 1,234 cannot be a fraction. 1,000 could be 1, unless other counts have no decimals.
    """
    doubtful = cells.matches(_ambiguous_pattern(","))
    if not doubtful.any():
        return False
    return bool((doubtful & ~cells.matches(".*000")).any() or cells.matches("[0-9]{1,3}").any())


def _normalise_numbers(cells: ColumnCells, mark: str) -> pd.Series:
    """The values as text with a decimal point and no thousands separators."""
    values = cells.values
    if mark == "." and (cells.matches(PLAIN) | values.isna()).all():
        return values
    values = values.str.replace("[−–]", "-", regex=True)
    other = "," if mark == "." else "."
    for separator in (rf"\{other}", THOUSANDS_SPACES):
        grouped = (
            values.str.fullmatch(_thousands_pattern(separator, mark)).fillna(False).astype(bool)
        )
        values = values.mask(grouped, values.str.replace(separator, "", regex=True))
    if mark == ",":
        stray = values.str.contains(".", regex=False)
        cells.refuse(
            stray.fillna(False),
            "has a point in a file with decimal commas. Correct it, or set reading.decimal_mark.",
        )
        values = values.str.replace(",", ".", regex=False)
    return values


def parse_numbers(cells: ColumnCells, mark: str) -> pd.Series:
    values = _normalise_numbers(cells, mark)
    readable = values.str.fullmatch(PLAIN).fillna(False).astype(bool)
    cells.refuse(
        values.notna() & ~readable,
        f"is not a number with the decimal mark '{mark}'. Correct it, set reading.decimal_mark, "
        "or list it in reading.null_values if it means 'missing'.",
    )
    numbers = to_floats(values)
    cells.refuse(numbers.abs() > LARGEST, "is impossibly large. Correct it.")
    return numbers


def parse_amounts(cells: ColumnCells, mark: str) -> pd.Series:
    numbers = parse_numbers(cells, mark)
    cells.refuse(numbers < 0, "is negative. Correct it, or list it in reading.null_values.")
    return numbers


def parse_counts(cells: ColumnCells, mark: str) -> pd.Series:
    numbers = parse_amounts(cells, mark)
    cells.refuse(numbers % 1 > 0, "is not a whole number. Correct it, or set reading.decimal_mark.")
    return numbers


def parse_positions(cells: ColumnCells, is_latitude: bool) -> pd.Series:
    """Decimal degrees, from those or from degrees and minutes. Longitudes become 0-360."""
    values = cells.values
    plain = cells.matches(PLAIN)
    if not (plain | values.isna()).all():
        # No position reaches 1,000, so a comma can only be a decimal mark.
        values = values.str.replace("[−–]", "-", regex=True).str.replace(",", ".", regex=False)
        plain = values.str.fullmatch(PLAIN).fillna(False).to_numpy(bool)
    degrees = to_floats(values.where(plain))
    not_decimal = values.notna() & ~plain
    if not_decimal.any():
        degrees = degrees.mask(not_decimal, _degrees_and_minutes(values[not_decimal], is_latitude))
        cells.refuse(
            not_decimal & degrees.isna(),
            "is not a position. Write decimal degrees, or degrees and minutes as 45°30.5'S.",
        )
    degrees = degrees.mask((degrees.abs() >= NULL_POSITION - 1e-4) & (degrees.abs() < 1000))
    out_of_range = degrees.abs() > (90 if is_latitude else 360)
    if out_of_range.sum() > degrees.notna().sum() / 2:  # a few are slips, which grooming repairs
        cells.refuse(
            out_of_range, "is not in degrees. Check the column, and convert it to degrees."
        )
    if not is_latitude:
        degrees = degrees.mask((degrees < 0) & (degrees >= -180), degrees + 360)
    return degrees.round(6)


def _degrees_and_minutes(values: pd.Series, is_latitude: bool) -> pd.Series:
    parts = extract(values.str.upper(), DEGREES_MINUTES)
    degrees, minutes, seconds = (to_floats(parts[p]) for p in ("degrees", "minutes", "seconds"))
    size = degrees + minutes.fillna(0) / 60 + seconds.fillna(0) / 3600
    letter = parts["before"] + parts["after"]
    valid = letter.isin(["", "N", "S"] if is_latitude else ["", "E", "W"])
    valid &= ~((minutes >= 60) | (seconds >= 60) | (minutes.notna() & (degrees % 1 > 0)))
    valid &= ~((parts["sign"] == "-") & letter.isin(["N", "E"]))
    # Without a separator, 4530S could be split in more than one way.
    valid &= ~values.str.contains("^[^0-9]*[0-9]{4}")
    negative = (parts["sign"] == "-") | letter.isin(["S", "W"])
    return (size * np.where(negative, -1, 1)).where(valid)
