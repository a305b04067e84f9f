"""One row of limits.parquet, in words."""

import math
from typing import Any

import pandas as pd

from bycatch.report import estimates as text
from bycatch.report.numbers import MISSING, rounder, span, whole
from bycatch.report.results import Part
from bycatch.summarise.inheritance import kinds_in

NOT_KNOWN = "not known"
FIGURES_OF_EFFORT = 3


def with_estimate_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """So that a total is worded and plotted as an estimate is."""
    return rows.assign(
        predictive_lower=rows["lower"],
        predictive_upper=rows["upper"],
        observed_captures=0,
        unestimated_effort=0,
        incomplete=["unestimated_effort" in kinds_in(cell) for cell in rows["warnings"]],
    )


def quantity(row: Any) -> str:
    """As after a number: deaths, or kg of captures."""
    name = {"attributed_mortality": "attributed mortalities"}.get(row.quantity, row.quantity)
    discount = row.scenario.removeprefix("discount_")
    name += f" at a {discount}% discount" * (row.scenario != "base")
    return name if row.unit == "animals" else f"{row.unit} of {name}"


def size(limit: float) -> str:
    """Rounded down, so that a limit never seems to allow more than it does."""
    if limit % 1 == 0:
        return whole(limit)
    places = max(2 - math.floor(math.log10(limit)), 1)
    return f"{math.floor(limit * 10**places + 1e-9) / 10**places:,.{places}f}"


def period(row: Any, part: Part) -> str:
    if row.years == 1:
        return part.year(row.year)
    return f"the mean of {part.year(row.year - row.years + 1)} to {part.year(row.year)}"


def percent(chance: float) -> str:
    """Draws cannot show that anything is certain."""
    return "<1%" if chance < 0.005 else ">99%" if chance >= 0.995 else f"{chance:.0%}"


def chance(row: Any, so_far: bool = False) -> str:
    """For a table. A total that is not whole gives only a floor."""
    if row.withheld:
        return text.WITHHELD
    floor = row.probability_so_far if so_far else row.probability_at_least
    mark = "†" * (not row.diagnostics_passed)
    if pd.notna(row.probability_exceeded):
        return percent(floor) + mark
    return NOT_KNOWN if floor < 0.01 else f"at least {min(math.floor(100 * floor), 99)}%{mark}"


def total(row: Any) -> str:
    return text.with_interval(row) if pd.notna(row.mean) or row.withheld else "incomplete"


def so_far(row: Any) -> str:
    if pd.isna(row.so_far):
        return text.WITHHELD if row.withheld else "incomplete"
    rounded = rounder(row.so_far_lower, row.so_far_upper, row.unit)
    marks = "†" * (not row.diagnostics_passed) + "‡" * bool(row.incomplete)
    return f"{rounded(row.so_far)}{marks} ({span(row.so_far_lower, row.so_far_upper, rounded)})"


def remaining(row: Any) -> str:
    """Rounded down, as more would be over the risk."""
    if 0 in (row.effort_remaining, row.remaining_multiple):
        return "no more effort"
    if pd.notna(row.effort_remaining):
        step = 10 ** (math.floor(math.log10(row.effort_remaining)) + 1 - FIGURES_OF_EFFORT)
        step = max(step, 1) if row.effort_remaining >= 1 else step
        return f"{whole(row.effort_remaining // step * step)} more {row.effort_unit}"
    if pd.notna(row.remaining_multiple):
        return f"{math.floor(100 * row.remaining_multiple):,}% of the expected effort"
    return MISSING


def verdict(row: Any) -> str:
    """Complete in itself, with no full stop."""
    if row.withheld:
        return "the result is withheld"
    event = "it was exceeded" if pd.isna(row.as_of) else "it will be exceeded by the year's end"
    found = chance(row)
    if found == NOT_KNOWN:
        return f"the chance that {event} is not known, as the total is incomplete"
    return f"{found} chance that {event}"


def finding(row: Any, part: Part) -> str:
    """For the card and the brief."""
    line = f"Limit {size(row.limit)} {quantity(row)}, for {period(row, part)}: {verdict(row)}"
    if row.withheld:
        return line
    to_date = "So far" if row.years == 1 else "Mean so far"
    facts = [f"{to_date} {so_far(row)}" if pd.notna(row.as_of) else f"Estimate {total(row)}"]
    facts[0] += f", {row.in_short}" if pd.notna(row.in_short) else ""
    if remaining(row) != MISSING:
        facts.append(f"At a {row.risk:.0%} risk: {remaining(row)}")
    return ". ".join([line, *facts])
