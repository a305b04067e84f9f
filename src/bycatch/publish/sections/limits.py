"""Each limit: the chance that it was exceeded, its years, and the outlook during the season."""

import math
from datetime import date
from textwrap import fill
from typing import Any

import pandas as pd

from bycatch.answer.decisions.tables import JOINER, LIMITS
from bycatch.core.notes import kinds_in
from bycatch.core.wording import MISSING, capitalised, rounder, span, whole
from bycatch.core.years import long_date
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.figures.series import (
    AXIS_CHARACTERS,
    cap_outliers,
    plot_estimates,
    plot_limit,
    set_year_axis,
)
from bycatch.publish.figures.style import GREY, panels, start_y_at_zero
from bycatch.publish.pages.entries import LIKELY
from bycatch.publish.results import Part, Results, decision_file, limits_of
from bycatch.publish.section import Finding, Section

NOT_KNOWN = "not known"
FIGURES_OF_EFFORT = 3  # significant figures of the effort that remains
INCOMPLETE = (
    "Where a total leaves out some effort or some year, only a floor can be put under the chance: "
    "it takes what is left out to have caught nothing."
)


def build(section: Section, results: Results) -> None:
    """Add a summary, warnings and an annual table for each limit, with any outlook and figure."""
    for number, stored in limits_of(results).groupby("number"):
        rows = with_estimate_columns(stored.sort_values("year"))
        latest, name = list(rows.itertuples())[-1], f"limit_{number + 1}"
        matching = (
            part for part in results.parts if part.stratum == latest.stratum.split(JOINER)[0]
        )
        part = next(matching, results.parts[0])
        section.heading(f"Limit: {latest.title}", name)
        if latest.year == results.report_year:  # a limit that has lapsed is no headline
            section.findings.append(_finding(latest, part, section.anchor(name)))
        section.text(_summary(latest, part), screened=True)
        section.text(" ".join(filter(pd.notna, [latest.basis, latest.assumptions])), screened=True)
        caution = cautions.caution_sentence(cautions.labels(latest.warnings))
        section.warnings(
            (note for note in (latest.notes, caution) if pd.notna(note) and note), screened=True
        )
        if pd.notna(latest.as_of) and not latest.withheld:
            _outlook_table(section, name, stored[stored["year"] == latest.year], latest, part)
        if rows["mean"].notna().any() and len(rows) > 1:
            _annual_figure(section, name, rows, part)
        _annual_table(section, name, stored, rows, part)


def _finding(row: Any, part: Part, anchor: str) -> Finding:
    """The headline finding for one year's `row` of the limits table, linked to `anchor`."""
    lower_bound = row.probability_at_least
    # A lower bound is enough to flag a limit, once it is itself likely.
    chance = lower_bound if pd.notna(row.probability_exceeded) or lower_bound >= LIKELY else None
    return Finding(
        "limit" if pd.isna(row.as_of) else "outlook",
        row.analysis,
        row.stratum,
        row.title,
        finding_text(row, part),
        anchor,
        chance,
        kinds_in(row.warnings),
    )


def _summary(row: Any, part: Part) -> str:
    """A paragraph that gives the limit, the chance of exceeding it, and the estimate."""
    start = f"The limit for {period(row, part)} is {limit_text(row.limit)} {quantity(row)}"
    outcome = verdict(row)
    sentences = [
        start,
        capitalised(outcome) if outcome.startswith("the") else f"There is {_with_article(outcome)}",
    ]
    if pd.notna(row.mean):
        subject = "The estimate" if pd.isna(row.as_of) else "The forecast for the year's end"
        sentences.append(f"{subject}, with its 95% interval, is {total(row)}")
    return ". ".join(sentences) + "."


def _with_article(verdict: str) -> str:
    """Put "a" or "an" before the percentage in a verdict, as in "an 80% chance"."""
    if verdict.startswith("at least "):
        return f"at least {_with_article(verdict.removeprefix('at least '))}"
    return f"{'an' if verdict.startswith(('8', '11%', '18%')) else 'a'} {verdict}"


def _outlook_table(section: Section, name: str, data: pd.DataFrame, row: Any, part: Part) -> None:
    """Add a table of the total so far, and the forecast for the end of the year."""
    day = long_date(date.fromisoformat(row.as_of))
    expected = f"{whole(row.expected_effort)} {row.effort_unit}"
    lines = {
        "Limit": limit_text(row.limit),
        f"Total to {day}" if row.years == 1 else f"Mean, with the year to {day}": so_far(row),
        "Chance that it is already over the limit": chance_text(row, so_far=True),
        "Effort still expected": expected if pd.notna(row.expected_effort) else "see below",
        f"{'Total' if row.years == 1 else 'Mean'} by the year's end": total(row),
        "Chance of passing the limit by then": chance_text(row),
        f"Effort that keeps that chance within {row.risk:.0%}": remaining_effort(row),
    }
    view = pd.DataFrame({"": list(lines), part.year(row.year): list(lines.values())})
    caption = (
        f"{row.title}: the outlook for {quantity(row)} in {period(row, part)}, with 95% intervals."
    )
    notes = [note for note in (row.assumptions, row.notes) if pd.notna(note)]
    if pd.isna(row.probability_exceeded):
        notes.append(INCOMPLETE)
    notes += [mark for mark in text.explain_marks(view) if not mark.startswith(MISSING)]
    section.table(
        f"{name}_outlook", caption, data, [decision_file(LIMITS)], view, notes, screened=True
    )


def _annual_table(
    section: Section, name: str, data: pd.DataFrame, rows: pd.DataFrame, part: Part
) -> None:
    """Add the table of each year's estimate, limit and chance of exceeding it, latest first.

    `data` is the limit's rows as stored, for the CSV. `rows` is the same in order of year, with the
    columns needed to word them as estimates.
    """
    records = list(rows.itertuples())[::-1]
    latest = records[0]
    view = pd.DataFrame(
        {
            "Year" if latest.years == 1 else f"{latest.years} years to": [
                part.year(row.year) + (" (forecast)" if pd.notna(row.as_of) else "")
                for row in records
            ],
            "Estimate" if latest.years == 1 else "Their mean": map(total, records),
            "Limit": [limit_text(row.limit) for row in records],
            "Chance of exceeding it": map(chance_text, records),
        }
    )
    caption = f"{latest.title}: {quantity(latest)} with 95% intervals, against the limit."
    incomplete = (rows["probability_exceeded"].isna() & ~rows["withheld"]).any()
    notes = [note for note in (latest.basis, latest.assumptions) if pd.notna(note)]
    if incomplete:
        notes.append(INCOMPLETE)
    notes += cautions.table_notes(rows, part) + text.explain_marks(view)
    data = data.drop(columns=["number", "synthetic", "in_short"])
    data = data.drop(
        columns=[n for n in data if data[n].isna().all() and n != "probability_exceeded"]
    )
    section.table(name, caption, data, [decision_file(LIMITS)], view, notes, screened=True)


def _annual_figure(section: Section, name: str, rows: pd.DataFrame, part: Part) -> None:
    """Add a figure of each year's estimate and interval against the limit."""
    figure, (axes,) = panels(1, height=2.5)
    latest = list(rows.itertuples())[-1]
    plot_estimates(axes, rows)
    cap_outliers(axes, rows)
    caption = f"{latest.title}: {quantity(latest)} with 95% intervals, and the limit."
    if latest.years > 1:
        caption += f" Each point is the mean of the {latest.years} years up to it."
    if pd.notna(latest.so_far):
        axes.plot(latest.year + 0.25, latest.so_far, "D", color=GREY, label="So far", clip_on=False)
        caption += " The last is a forecast for the year's end."
    plot_limit(axes, rows)
    axes.set_ylabel(fill(capitalised(quantity(latest)), AXIS_CHARACTERS))
    set_year_axis(axes, rows["year"], part, most=8)
    start_y_at_zero(axes)
    failed = not rows["diagnostics_passed"].all()
    section.figure(name, caption, figure, screened=True, failed=failed)


# The functions below put one row of limits.parquet into words.


def with_estimate_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the columns that let a limit's rows be worded and plotted as estimates are."""
    return rows.assign(
        predictive_lower=rows["lower"],
        predictive_upper=rows["upper"],
        observed_captures=0,
        unestimated_effort=0,
        incomplete=["unestimated_effort" in kinds_in(cell) for cell in rows["warnings"]],
    )


def quantity(row: Any) -> str:
    """What the limit applies to, as it reads after a number: "deaths", or "kg of captures"."""
    name = {"attributed_mortality": "attributed mortalities"}.get(row.quantity, row.quantity)
    discount = row.scenario.removeprefix("discount_")
    if row.scenario != "base":
        name += f" at a {discount}% discount"
    return name if row.unit == "animals" else f"{row.unit} of {name}"


def limit_text(limit: float) -> str:
    """The limit as text, rounded down so that it never seems to allow more than it does."""
    if limit % 1 == 0:
        return whole(limit)
    places = max(2 - math.floor(math.log10(limit)), 1)
    return f"{math.floor(limit * 10**places + 1e-9) / 10**places:,.{places}f}"


def period(row: Any, part: Part) -> str:
    """The year, or the mean of several years, that the limit applies to."""
    if row.years == 1:
        return part.year(row.year)
    return f"the mean of {part.year(row.year - row.years + 1)} to {part.year(row.year)}"


def percent(chance: float) -> str:
    """A probability as text. It is never 0% or 100%, because draws cannot show certainty."""
    return "<1%" if chance < 0.005 else ">99%" if chance >= 0.995 else f"{chance:.0%}"


def chance_text(row: Any, so_far: bool = False) -> str:
    """The chance of exceeding the limit, as text; with `so_far`, of being over it already.

    An incomplete total gives only a lower bound.
    """
    if row.withheld:
        return text.WITHHELD
    lower_bound = row.probability_so_far if so_far else row.probability_at_least
    mark = text.failure_mark(not row.diagnostics_passed)
    if pd.notna(row.probability_exceeded):
        return percent(lower_bound) + mark
    return (
        NOT_KNOWN
        if lower_bound < 0.01
        else f"at least {min(math.floor(100 * lower_bound), 99)}%{mark}"
    )


def total(row: Any) -> str:
    """The total that is compared with the limit, and its interval, as text."""
    return text.with_interval(row) if pd.notna(row.mean) or row.withheld else "incomplete"


def so_far(row: Any) -> str:
    """The total to date and its interval, as text."""
    if pd.isna(row.so_far):
        return text.WITHHELD if row.withheld else "incomplete"
    rounded = rounder(row.so_far_lower, row.so_far_upper, row.unit)
    marks = text.failure_mark(not row.diagnostics_passed) + ("‡" if row.incomplete else "")
    return f"{rounded(row.so_far)}{marks} ({span(row.so_far_lower, row.so_far_upper, rounded)})"


def remaining_effort(row: Any) -> str:
    """The further effort that the accepted risk allows, as text. It is always rounded down."""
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
    """A clause on the chance that the limit was, or will be, exceeded. It has no full stop."""
    if row.withheld:
        return "the result is withheld"
    event = "it was exceeded" if pd.isna(row.as_of) else "it will be exceeded by the year's end"
    probability = chance_text(row)
    if probability == NOT_KNOWN:
        return f"the chance that {event} is not known, as the total is incomplete"
    return f"{probability} chance that {event}"


def finding_text(row: Any, part: Part) -> str:
    """The limit's line on its card and in the brief."""
    line = f"Limit {limit_text(row.limit)} {quantity(row)}, for {period(row, part)}: {verdict(row)}"
    if row.withheld:
        return line
    to_date = "So far" if row.years == 1 else "Mean so far"
    facts = [f"{to_date} {so_far(row)}" if pd.notna(row.as_of) else f"Estimate {total(row)}"]
    facts[0] += f", {row.in_short}" if pd.notna(row.in_short) else ""
    if remaining_effort(row) != MISSING:
        facts.append(f"At a {row.risk:.0%} risk: {remaining_effort(row)}")
    return ". ".join([line, *facts])
