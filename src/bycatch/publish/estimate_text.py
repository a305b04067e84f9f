"""One row of estimates as text, with the marks that it must carry."""

import re
from typing import Any

import pandas as pd

from bycatch.config.estimators import estimator_traits
from bycatch.core.wording import MISSING, rounder, span, words
from bycatch.estimators.totals import breakdown_columns

WITHHELD, NOT_ESTIMATED = "withheld", "not estimated"
MARKS = {
    "†": "† The fit failed its diagnostics. Do not rely on this number.",
    "‡": "‡ Leaves out effort of kinds with too few observations to estimate.",
    "*": "* The median, because the mean rests on a few extreme draws.",
    WITHHELD: (
        "Withheld: fewer than three vessels fished or were observed, or it would let such a cell "
        "be worked out."
    ),
    MISSING: f"{MISSING} No effort, or not estimated.",
}


def _is_skewed(row: Any) -> bool:
    traits = estimator_traits(row.estimator)
    extreme = row.mean > row.upper > 0 or row.mean > 5 * row.median > 0
    return extreme and traits.is_model and traits.centre == "mean"


def central(row: Any) -> float:
    """The seabird paper's figure is the median; the others' is the mean."""
    by_median = estimator_traits(row.estimator).centre == "median" or _is_skewed(row)
    return row.median if by_median else row.mean


def centres(rows: pd.DataFrame) -> list[float]:
    return [central(row) for row in rows.itertuples()]


def limits(row: Any) -> tuple[float, float]:
    """The interval to use: the predictive one, wherever there is one."""
    if pd.isna(row.predictive_lower):
        return row.lower, row.upper
    return row.predictive_lower, row.predictive_upper


def _text(row: Any) -> Any:
    floor = row.observed_captures if row.quantity in ("captures", "interactions") else 0
    (lower, upper), factor = limits(row), getattr(row, "magnified", 1)
    rounded = rounder(lower * factor, upper * factor, row.unit, floor)
    return lambda value: rounded(value * factor)


def estimate(row: Any) -> str:
    if getattr(row, "withheld", False):
        return WITHHELD
    if pd.isna(row.mean):
        return MISSING
    incomplete = getattr(row, "incomplete", row.unestimated_effort > 0)
    marks = "*" * _is_skewed(row) + "†" * (not row.diagnostics_passed)
    return _text(row)(central(row)) + marks + "‡" * bool(incomplete)


def interval(row: Any, published: bool = False) -> str:
    ends: tuple[float, float] = (row.lower, row.upper) if published else limits(row)
    return span(*ends, _text(row)) + "†" * (not row.diagnostics_passed and pd.notna(row.mean))


def with_interval(row: Any) -> str:
    if pd.isna(row.mean):
        return estimate(row)
    return f"{estimate(row)} ({span(*limits(row), _text(row))})"


def quantity(row: Any) -> str:
    """What the row estimates, with its scenario."""
    scenario = re.sub(r"discount_(\d+)", r"\1% discount", row.scenario).replace("_", " ")
    return words(row.quantity) + f", {scenario}" * (row.scenario != "base")


def level(rows: pd.DataFrame) -> str:
    return f"{rows['interval'].iloc[0]:.0%}"


def statistic(rows: pd.DataFrame) -> str:
    return estimator_traits(rows["estimator"].iloc[0]).statistic


def explain_marks(view: pd.DataFrame) -> list[str]:
    cells = view.fillna("").astype("str").to_numpy().ravel()
    return [
        text
        for mark, text in MARKS.items()
        if any(cell == mark if mark == MISSING else mark in cell for cell in cells)
    ]


def for_csv(rows: pd.DataFrame) -> pd.DataFrame:
    unused = [n for n in breakdown_columns(rows) if rows[n].isna().all()]
    unused += [] if rows["withheld"].any() else ["withheld"]
    kept = rows.drop(columns=[*unused, "synthetic", "magnified"], errors="ignore")
    return kept[sorted(kept, key=lambda name: name == "warnings")]
