"""Formatting of numbers and labels for people to read."""

import math
import re
from collections.abc import Callable
from typing import Any

import pandas as pd

MISSING = "–"
NEGLIGIBLE = 1e-13  # a smaller number is shown as 0
MAX_DECIMALS = 8  # a number that needs more is shown in scientific notation
WHOLE_UNITS = ("animals", "hooks")
ABBREVIATIONS = {
    "si": "SI",
    "ni": "NI",
    "sled": "SLED",
    "ssru": "SSRU",
    "cpue": "CPUE",
    "fma": "FMA",
    "cv": "CV",
    "eez": "EEZ",
    "sbw": "SBW",
    "881": "88.1",
    "882": "88.2",
}
PLACES = (
    "Auckland Islands", "Auckland", "Bounty Islands", "Campbell Island", "Campbell",
    "Chatham Rise", "Cook Strait", "Puysegur", "Stewart-Snares",
)  # fmt: skip


def words(label: Any) -> str:
    """Turn a label into words: west_coast_si becomes "West coast SI". Codes keep capitals."""
    if pd.isna(label):
        return ""
    text = re.sub(r"(?<=\d)_(?=\d)", ", ", str(label)).replace("_", " ")
    text = " ".join(ABBREVIATIONS.get(word, word) for word in text.split(" "))
    for place in PLACES:
        text = text.replace(place.lower().replace("-", " "), place)
    return capitalised(text)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _decimals(size: float, figures: int) -> int:
    """Return the decimal places that show `size` to this many significant `figures`."""
    return figures - 1 - math.floor(math.log10(abs(size))) if size else 0


def _fixed(value: float, decimals: int) -> str:
    """Format `value` with thousands separators. Negative `decimals` round to tens and above."""
    if abs(value) >= 1e10:
        return f"{value:.1e}"
    text = f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"
    return text.replace("-", "−")


def _fixed_nonzero(value: float, decimals: int) -> str:
    """Format `value` to `decimals` places, or more if it would otherwise look like zero."""
    if abs(value) < NEGLIGIBLE:
        return "0"
    needed = _decimals(value, 1 if abs(value) >= 0.001 else 2)
    if needed > MAX_DECIMALS:
        return f"{value:.1e}".replace("-", "−")
    return _fixed(value, max(decimals, needed))


def whole(value: Any) -> str:
    """Format an effort or a count as a whole number. A fraction under 10 keeps decimals."""
    if pd.isna(value):
        return MISSING
    if abs(value) >= 10 or abs(value - round(value)) < 1e-9:
        return _fixed(value, 0)
    return _fixed_nonzero(value, 1)


def figures(value: Any, count: int = 3) -> str:
    """Format `value` to `count` significant figures, but never round it to tens or above."""
    if pd.isna(value) or not math.isfinite(value):
        return MISSING
    return _fixed_nonzero(value, min(max(_decimals(value, count), 0), 6))


def rhat(value: float) -> str:
    return MISSING if pd.isna(value) else _fixed(value, 3)


def percent(share: Any) -> str:
    """Format a proportion as a percentage, without the % sign."""
    if pd.isna(share):
        return MISSING
    if 0 < share < 0.0005:
        return "<0.1"
    if 0.9995 <= share < 1 - NEGLIGIBLE:
        return ">99.9"
    return _fixed(100 * share, 0 if share in (0, 1) or 0.1 <= abs(share) < 0.995 else 1)


def rounder(lower: float, upper: float, unit: str, floor: float = 0) -> Callable[[float], str]:
    """Return a function that formats numbers to suit the interval from `lower` to `upper`.

    It rounds to two significant figures of the interval's half-width, but keeps at least two of the
    number's own digits before the point. Animals and hooks stay whole. A total is not rounded to
    below `floor`, the amount that was observed.
    """
    half_width = (upper - lower) / 2

    def text(value: float) -> str:
        if pd.isna(value):
            return MISSING
        decimals = _decimals(half_width, 2) if half_width > 0 else _decimals(value, 3)
        if decimals < 0 or not half_width > 0:
            decimals = max(decimals, min(_decimals(value, 2 if half_width > 0 else 15), 0))
        if round(value, decimals) < floor <= value:
            decimals = max(decimals, 0)
        if unit in WHOLE_UNITS:
            return _fixed(value, min(decimals, 0))
        return _fixed_nonzero(value, min(decimals, 6))

    return text


def span(lower: float, upper: float, text: Callable[[float], str]) -> str:
    """Write an interval as "1–5", or "−1 to 5", with each limit formatted by `text`."""
    if pd.isna(lower):
        return MISSING
    return f"{text(lower)}{' to ' if lower < 0 else '–'}{text(upper)}"


def formatted_table(data: pd.DataFrame) -> pd.DataFrame:
    """Format a table for display, with its headings in words and every cell as text."""
    view = {}
    for name, values in data.items():
        known = values.dropna()
        if pd.api.types.is_bool_dtype(values):
            text = values.map({True: "yes", False: "no"})
        elif not pd.api.types.is_numeric_dtype(values):
            text = values.map(words, na_action="ignore")
        elif name == "year":
            text = values.map("{:.0f}".format, na_action="ignore")
        else:
            text = values.map(whole if (known == known.round()).all() else figures)
        view[words(name)] = text
    return pd.DataFrame(view)


def join_with_and(parts: list[str]) -> str:
    """Join `parts` as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
