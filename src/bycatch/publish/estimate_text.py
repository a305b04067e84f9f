"""Writing a row of an estimates table as text, with the footnote marks that it must carry."""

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


def failure_mark(failed: bool) -> str:
    """The dagger that follows a number whose fit failed its diagnostics; otherwise empty."""
    return "†" if failed else ""


def _is_skewed(row: Any) -> bool:
    """Whether a model's mean rests on so few extreme draws that the median must replace it."""
    traits = estimator_traits(row.estimator)
    extreme = row.mean > row.upper > 0 or row.mean > 5 * row.median > 0
    return extreme and traits.is_model and traits.centre == "mean"


def point_estimate(row: Any) -> float:
    """The number to report: the median or the mean, as the row's estimator prefers.

    The median also replaces a mean that rests on a few extreme draws.
    """
    by_median = estimator_traits(row.estimator).centre == "median" or _is_skewed(row)
    return row.median if by_median else row.mean


def point_estimates(rows: pd.DataFrame) -> list[float]:
    return [point_estimate(row) for row in rows.itertuples()]


def interval_limits(row: Any) -> tuple[float, float]:
    """The lower and upper limits to report: the predictive ones, wherever the row has them."""
    if pd.isna(row.predictive_lower):
        return row.lower, row.upper
    return row.predictive_lower, row.predictive_upper


def _formatter(row: Any) -> Any:
    """A function that rounds and formats a value to suit the width of this row's interval."""
    floor = row.observed_captures if row.quantity in ("captures", "interactions") else 0
    (lower, upper), factor = interval_limits(row), getattr(row, "magnified", 1)
    rounded = rounder(lower * factor, upper * factor, row.unit, floor)
    return lambda value: rounded(value * factor)


def estimate(row: Any) -> str:
    """The row's point estimate as text, followed by any footnote marks."""
    if getattr(row, "withheld", False):
        return WITHHELD
    if pd.isna(row.mean):
        return MISSING
    incomplete = getattr(row, "incomplete", row.unestimated_effort > 0)
    marks = ("*" if _is_skewed(row) else "") + failure_mark(not row.diagnostics_passed)
    if incomplete:
        marks += "‡"
    return _formatter(row)(point_estimate(row)) + marks


def interval(row: Any, published: bool = False) -> str:
    """The row's interval as text. With `published`, it is the one by the paper's method."""
    ends: tuple[float, float] = (row.lower, row.upper) if published else interval_limits(row)
    return span(*ends, _formatter(row)) + failure_mark(
        not row.diagnostics_passed and pd.notna(row.mean)
    )


def with_interval(row: Any) -> str:
    """The row's point estimate as text, with its interval in brackets."""
    if pd.isna(row.mean):
        return estimate(row)
    return f"{estimate(row)} ({span(*interval_limits(row), _formatter(row))})"


def quantity(row: Any) -> str:
    """What the row estimates, with its scenario."""
    scenario = re.sub(r"discount_(\d+)", r"\1% discount", row.scenario).replace("_", " ")
    return words(row.quantity) + (f", {scenario}" if row.scenario != "base" else "")


def interval_level(rows: pd.DataFrame) -> str:
    """The nominal coverage of the rows' intervals, such as "95%"."""
    return f"{rows['interval'].iloc[0]:.0%}"


def statistic(rows: pd.DataFrame) -> str:
    """The words for what the rows' point estimates are, for use in a caption."""
    return estimator_traits(rows["estimator"].iloc[0]).statistic


def explain_marks(view: pd.DataFrame) -> list[str]:
    """The footnote for each mark that appears in the table `view`."""
    cells = view.fillna("").astype("str").to_numpy().ravel()
    return [
        text
        for mark, text in MARKS.items()
        if any(cell == mark if mark == MISSING else mark in cell for cell in cells)
    ]


def for_csv(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows without empty breakdowns or internal columns, and with the warnings last."""
    unused = [n for n in breakdown_columns(rows) if rows[n].isna().all()]
    unused += [] if rows["withheld"].any() else ["withheld"]
    kept = rows.drop(columns=[*unused, "synthetic", "magnified"], errors="ignore")
    return kept[sorted(kept, key=lambda name: name == "warnings")]
