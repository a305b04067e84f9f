"""Each limit: the chance that it was exceeded, its years, and the outlook during the season."""

from datetime import date
from textwrap import fill
from typing import Any

import pandas as pd

from bycatch.decide.tables import JOINER, LIMITS
from bycatch.report import cautions
from bycatch.report import estimates as text
from bycatch.report import limit_words as words
from bycatch.report.blocks import Finding, Section
from bycatch.report.decided import file_of, limits_of
from bycatch.report.entries import LIKELY
from bycatch.report.numbers import MISSING, capitalised, whole
from bycatch.report.results import Part, Results
from bycatch.report.series import AXIS_LETTERS, cap_outliers, plot_estimates, plot_limit, year_axis
from bycatch.report.style import GREY, from_zero, panels
from bycatch.years import long_date

INCOMPLETE = (
    "Where a total leaves out some effort or some year, only a floor can be put under the chance: "
    "it takes what is left out to have caught nothing."
)


def build(section: Section, results: Results) -> None:
    for number, stored in limits_of(results).groupby("number"):
        rows = words.with_estimate_columns(stored.sort_values("year"))
        latest, name = list(rows.itertuples())[-1], f"limit_{number + 1}"
        own = (part for part in results.parts if part.stratum == latest.stratum.split(JOINER)[0])
        part = next(own, results.parts[0])
        section.heading(f"Limit: {latest.title}", name)
        if latest.year == results.report_year:  # a limit that has lapsed is no headline
            section.findings.append(_finding(latest, part, section.anchor(name)))
        section.text(_sentence(latest, part))
        section.text(" ".join(filter(pd.notna, [latest.basis, latest.assumptions])))
        caution = cautions.caution(cautions.labels(latest.warnings))
        section.warnings(own for own in (latest.notes, caution) if pd.notna(own) and own)
        if pd.notna(latest.as_of) and not latest.withheld:
            _outlook(section, name, stored[stored["year"] == latest.year], latest, part)
        if rows["mean"].notna().any() and len(rows) > 1:
            _figure(section, name, rows, part)
        _table(section, name, stored, rows, part)


def _finding(row: Any, part: Part, anchor: str) -> Finding:
    floor = row.probability_at_least
    # A lower bound is enough to flag a limit, once it is itself likely.
    chance = floor if pd.notna(row.probability_exceeded) or floor >= LIKELY else None
    return Finding(
        "limit" if pd.isna(row.as_of) else "outlook",
        row.analysis,
        row.stratum,
        row.title,
        words.finding(row, part),
        anchor,
        chance,
        cautions.labels(row.warnings),
    )


def _sentence(row: Any, part: Part) -> str:
    start = (
        f"The limit for {words.period(row, part)} is {words.size(row.limit)} {words.quantity(row)}"
    )
    verdict = words.verdict(row)
    sentences = [
        start,
        capitalised(verdict) if verdict.startswith("the") else f"There is {_a(verdict)}",
    ]
    if pd.notna(row.mean):
        what = "The estimate" if pd.isna(row.as_of) else "The forecast for the year's end"
        sentences.append(f"{what}, with its 95% interval, is {words.total(row)}")
    return ". ".join(sentences) + "."


def _a(verdict: str) -> str:
    if verdict.startswith("at least "):
        return f"at least {_a(verdict.removeprefix('at least '))}"
    return f"{'an' if verdict.startswith(('8', '11%', '18%')) else 'a'} {verdict}"


def _outlook(section: Section, name: str, data: pd.DataFrame, row: Any, part: Part) -> None:
    day = long_date(date.fromisoformat(row.as_of))
    expected = f"{whole(row.expected_effort)} {row.effort_unit}"
    lines = {
        "Limit": words.size(row.limit),
        f"Total to {day}" if row.years == 1 else f"Mean, with the year to {day}": words.so_far(row),
        "Chance that it is already over the limit": words.chance(row, so_far=True),
        "Effort still expected": expected if pd.notna(row.expected_effort) else "see below",
        f"{'Total' if row.years == 1 else 'Mean'} by the year's end": words.total(row),
        "Chance of passing the limit by then": words.chance(row),
        f"Effort that keeps that chance within {row.risk:.0%}": words.remaining(row),
    }
    view = pd.DataFrame({"": list(lines), part.year(row.year): list(lines.values())})
    caption = (
        f"{row.title}: the outlook for {words.quantity(row)} in {words.period(row, part)}, with "
        "95% intervals."
    )
    notes = [own for own in (row.assumptions, row.notes) if pd.notna(own)]
    notes += [INCOMPLETE] * bool(pd.isna(row.probability_exceeded))
    notes += [mark for mark in text.explain_marks(view) if not mark.startswith(MISSING)]
    section.table(f"{name}_outlook", caption, data, [file_of(LIMITS)], view, notes, screened=True)


def _table(section: Section, name: str, data: pd.DataFrame, rows: pd.DataFrame, part: Part) -> None:
    each = list(rows.itertuples())[::-1]
    first = each[0]
    view = pd.DataFrame(
        {
            "Year" if first.years == 1 else f"{first.years} years to": [
                part.year(row.year) + " (forecast)" * bool(pd.notna(row.as_of)) for row in each
            ],
            "Estimate" if first.years == 1 else "Their mean": map(words.total, each),
            "Limit": [words.size(row.limit) for row in each],
            "Chance of exceeding it": map(words.chance, each),
        }
    )
    caption = f"{first.title}: {words.quantity(first)} with 95% intervals, against the limit."
    incomplete = (rows["probability_exceeded"].isna() & ~rows["withheld"]).any()
    notes = [own for own in (first.basis, first.assumptions) if pd.notna(own)]
    notes += [INCOMPLETE] * bool(incomplete) + cautions.under(rows, part) + text.explain_marks(view)
    data = data.drop(columns=["number", "synthetic", "in_short"])
    data = data.drop(
        columns=[n for n in data if data[n].isna().all() and n != "probability_exceeded"]
    )
    section.table(name, caption, data, [file_of(LIMITS)], view, notes, screened=True)


def _figure(section: Section, name: str, rows: pd.DataFrame, part: Part) -> None:
    figure, (axes,) = panels(1, height=2.5)
    latest = list(rows.itertuples())[-1]
    plot_estimates(axes, rows)
    cap_outliers(axes, rows)
    caption = f"{latest.title}: {words.quantity(latest)} with 95% intervals, and the limit."
    if latest.years > 1:
        caption += f" Each point is the mean of the {latest.years} years up to it."
    if pd.notna(latest.so_far):
        axes.plot(latest.year + 0.25, latest.so_far, "D", color=GREY, label="So far", clip_on=False)
        caption += " The last is a forecast for the year's end."
    plot_limit(axes, rows)
    axes.set_ylabel(fill(capitalised(words.quantity(latest)), AXIS_LETTERS))
    year_axis(axes, rows["year"], part, most=8)
    from_zero(axes)
    failed = not rows["diagnostics_passed"].all()
    section.figure(name, caption, figure, screened=True, failed=failed)
