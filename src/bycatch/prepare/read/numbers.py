"""Numbers and positions, with either decimal mark and with thousands separators."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools
from bycatch.core.errors import InputError
from bycatch.prepare.read.cells import Cells, extract, to_floats

NULL_POSITION = 999.9
LARGEST = 1e15
PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
GAPS = "[ '’\u00a0\u2009\u202f]"
DEGREES_MINUTES = (
    r"(?P<before>[NSEW]?) *(?P<sign>[+-]?)(?P<degrees>[0-9]{1,3}(?:\.[0-9]+)?) *[°ºD: ]? *"
    r"(?:(?P<minutes>[0-9]{1,2}(?:\.[0-9]+)?) *['’′M: ]? *"
    r"""(?:(?P<seconds>[0-9]{1,2}(?:\.[0-9]+)?) *(?:["”″]|'')?)?)? *(?P<after>[NSEW]?)"""
)


def _ambiguous(mark: str) -> str:
    return rf"[+−–-]?[1-9][0-9]{{0,2}}\{mark}[0-9]{{3}}"


def _grouped(separator: str, mark: str) -> str:
    return rf"[+-]?[1-9][0-9]{{0,2}}(?:{separator}[0-9]{{3}})+(?:\{mark}[0-9]*)?"


def settle_decimal_mark(
    numbers: Sequence[Cells],
    whole: Sequence[Cells],
    positions: Sequence[Cells],
    setting: str | None,
    trusted: str,
) -> str:
    """One mark for the whole file: the setting, else what its unambiguous numbers show.

    whole are those of numbers that count things. trusted is as in Grid.trusted_marks.
    """
    if setting is not None:
        return setting
    shown: dict[str, str] = {}
    columns = [*((cells, False) for cells in numbers), *((cells, True) for cells in positions)]
    for (cells, is_position), mark in product(columns, ".,"):
        if mark not in shown and (showing := _showing(cells, mark, is_position)).any():
            shown[mark] = cells.place(showing)
    if len(shown) == 2:
        raise InputError(
            f"{columns[0][0].file}: {shown['.']} has a decimal point, and {shown[',']} has a "
            "decimal comma. Correct one of them, or set reading.decimal_mark."
        )
    if shown:
        return next(iter(shown))
    if any(map(_has_thousands_commas, whole)):
        return "."
    for mark in sorted(set(".,") - set(trusted)):
        for cells in numbers:
            cells.refuse(
                cells.matches(_ambiguous(mark)),
                "could have a decimal mark or a thousands separator, and no number in the file "
                "settles it. Set reading.decimal_mark to '.' or ','.",
            )
    return "."


def _showing(cells: Cells, mark: str, is_position: bool) -> Bools:
    """The values that make sense only with this decimal mark."""
    other = "," if mark == "." else "."
    if not cells.values.str.contains(f"[{mark}]|[{other}].*[{other}]").any():
        return np.zeros(len(cells.values), bool)
    fraction = cells.matches(rf"[+−–-]?[0-9]*\{mark}[0-9]+(?:[eE][+-]?[0-9]+)?")
    if is_position:  # none reaches 1,000; 999.9 is a code, and may be spelt either way
        return fraction & ~cells.matches("999[.,]9+")
    lead = "[+-]?[1-9][0-9]{0,2}"
    return (
        (fraction & ~cells.matches(_ambiguous(mark)))
        | cells.matches(rf"{lead}(?:(?:\{other}|{GAPS})[0-9]{{3}})+\{mark}[0-9]+")
        | cells.matches(rf"{lead}(?:\{other}[0-9]{{3}}){{2,}}")
    )


def _has_thousands_commas(cells: Cells) -> bool:
    """1,234 things cannot be a fraction. 1,000 could be 1, unless others have no decimals."""
    doubtful = cells.matches(_ambiguous(","))
    if not doubtful.any():
        return False
    return bool((doubtful & ~cells.matches(".*000")).any() or cells.matches("[0-9]{1,3}").any())


def _plain(cells: Cells, mark: str) -> pd.Series:
    values = cells.values
    if mark == "." and (cells.matches(PLAIN) | values.isna()).all():
        return values
    values = values.str.replace("[−–]", "-", regex=True)
    other = "," if mark == "." else "."
    for separator in (rf"\{other}", GAPS):
        grouped = values.str.fullmatch(_grouped(separator, mark)).fillna(False).astype(bool)
        values = values.mask(grouped, values.str.replace(separator, "", regex=True))
    if mark == ",":
        stray = values.str.contains(".", regex=False)
        cells.refuse(
            stray.fillna(False),
            "has a point in a file with decimal commas. Correct it, or set reading.decimal_mark.",
        )
        values = values.str.replace(",", ".", regex=False)
    return values


def parse_numbers(cells: Cells, mark: str) -> pd.Series:
    values = _plain(cells, mark)
    readable = values.str.fullmatch(PLAIN).fillna(False).astype(bool)
    cells.refuse(
        values.notna() & ~readable,
        f"is not a number with the decimal mark '{mark}'. Correct it, set reading.decimal_mark, "
        "or list it in reading.null_values if it means 'missing'.",
    )
    numbers = to_floats(values)
    cells.refuse(numbers.abs() > LARGEST, "is impossibly large. Correct it.")
    return numbers


def parse_amounts(cells: Cells, mark: str) -> pd.Series:
    numbers = parse_numbers(cells, mark)
    cells.refuse(numbers < 0, "is negative. Correct it, or list it in reading.null_values.")
    return numbers


def parse_counts(cells: Cells, mark: str) -> pd.Series:
    numbers = parse_amounts(cells, mark)
    cells.refuse(numbers % 1 > 0, "is not a whole number. Correct it, or set reading.decimal_mark.")
    return numbers


def parse_positions(cells: Cells, is_latitude: bool) -> pd.Series:
    """Decimal degrees, or degrees and minutes. Longitudes come back as 0-360."""
    values = cells.values
    plain = cells.matches(PLAIN)
    if not (plain | values.isna()).all():
        # No position reaches 1,000, so a comma can only be a decimal mark.
        values = values.str.replace("[−–]", "-", regex=True).str.replace(",", ".", regex=False)
        plain = values.str.fullmatch(PLAIN).fillna(False).to_numpy(bool)
    degrees = to_floats(values.where(plain))
    worded = values.notna() & ~plain
    if worded.any():
        degrees = degrees.mask(worded, _degrees_and_minutes(values[worded], is_latitude))
        cells.refuse(
            worded & degrees.isna(),
            "is not a position. Write decimal degrees, or degrees and minutes as 45°30.5'S.",
        )
    degrees = degrees.mask((degrees.abs() >= NULL_POSITION - 1e-4) & (degrees.abs() < 1000))
    beyond = degrees.abs() > (90 if is_latitude else 360)
    if beyond.sum() > degrees.notna().sum() / 2:  # a few are slips, which grooming repairs
        cells.refuse(beyond, "is not in degrees. Check the column, and convert it to degrees.")
    if not is_latitude:
        degrees = degrees.mask((degrees < 0) & (degrees >= -180), degrees + 360)
    return degrees.round(6)


def _degrees_and_minutes(values: pd.Series, is_latitude: bool) -> pd.Series:
    parts = extract(values.str.upper(), DEGREES_MINUTES)
    degrees, minutes, seconds = (to_floats(parts[p]) for p in ("degrees", "minutes", "seconds"))
    size = degrees + minutes.fillna(0) / 60 + seconds.fillna(0) / 3600
    letter = parts["before"] + parts["after"]
    sound = letter.isin(["", "N", "S"] if is_latitude else ["", "E", "W"])
    sound &= ~((minutes >= 60) | (seconds >= 60) | (minutes.notna() & (degrees % 1 > 0)))
    sound &= ~((parts["sign"] == "-") & letter.isin(["N", "E"]))
    # Without a separator, 4530S could be split in more than one way.
    sound &= ~values.str.contains("^[^0-9]*[0-9]{4}")
    negative = (parts["sign"] == "-") | letter.isin(["S", "W"])
    return (size * np.where(negative, -1, 1)).where(sound)
