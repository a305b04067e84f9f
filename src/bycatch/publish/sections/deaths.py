"""The report's estimates of deaths, with the assumptions beside them."""

from contextlib import nullcontext
from string import ascii_uppercase
from typing import Any

import pandas as pd

from bycatch.answer.decisions.tables import ASSUMPTIONS, DEATHS
from bycatch.core.notes import kinds_in
from bycatch.core.wording import percent, whole
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.results import (
    Part,
    Results,
    ShownPart,
    assumptions_of,
    deaths_of,
    decision_file,
)
from bycatch.publish.section import Finding, Section
from bycatch.publish.sections.annual import SORTABLE_ABOVE_ROWS, estimate_or_reason

EXPLANATION = (
    "Deaths are the captures, less the animals that survive their release, plus those that die "
    "unseen. The share released alive comes from the fates that observers recorded in all years. "
    "The other figures are assumptions from the config: the intervals allow for their stated "
    "uncertainty, and no more."
)


def build(section: Section, results: Results) -> None:
    """Add the estimates of deaths and their assumptions, or say that deaths equal captures."""
    deaths, assumed = deaths_of(results), assumptions_of(results)
    assumed = assumed.merge(deaths[["analysis", "stratum"]].drop_duplicates())
    if assumed.empty:
        return
    section.heading("Deaths", "deaths")
    if assumed["plain"].all():
        section.text(
            f"{assumed['assumptions'].iloc[0]} So deaths are the same as captures. To allow for "
            "survival after release, or for captures that go unseen, give figures under deaths "
            "in the config.",
            screened=True,
        )
    else:
        section.text(EXPLANATION, screened=True)
        adjusted = deaths[deaths["analysis"] == results.analysis].merge(assumed[~assumed["plain"]])
        _add_findings(section, results, adjusted[adjusted["year"] == results.report_year])
        first, *others = results.parts
        _add_part(section, results, first, adjusted)
        with section.folded("Deaths in each stratum") if first.key is None else nullcontext():
            for part in others:
                _add_part(section, results, part, adjusted)
    with section.folded("Fates, deaths and assumptions of each stratum or species"):
        _assumptions_table(section, results, deaths, assumed)


def _deaths_phrase(row: Any) -> str:
    known = bool(pd.notna(row.mean))
    so_far = " so far" if cautions.is_provisional(row) else ""
    unit = f" {row.unit}" if known and row.unit != "animals" else ""
    return f"Deaths{so_far} {estimate_or_reason(row)}{unit}"


def _add_findings(section: Section, results: Results, latest: pd.DataFrame) -> None:
    """Record the year's deaths for each card, species or stratum that the brief may list."""
    titles = {
        entry["stratum"]: entry["title"] for entry in [*section.headlines, *section.components]
    }
    for row in latest[latest["stratum"].isin(list(titles))].itertuples():
        line = _deaths_phrase(row) + (f", {row.in_short}" if pd.notna(row.mean) else "")
        fields = (
            results.analysis,
            row.stratum,
            titles[row.stratum],
            line,
            section.anchor("deaths"),
        )
        section.findings.append(Finding("deaths", *fields, None, kinds_in(row.warnings)))


def _add_part(section: Section, results: Results, part: Part, deaths: pd.DataFrame) -> None:
    """Add one part's deaths by year. `deaths` has every stratum's, joined to their assumptions."""
    rows = deaths[deaths["stratum"] == part.stratum].sort_values("year", ascending=False)
    if rows.empty:
        return
    latest = next(rows.itertuples())
    section.text(
        f"{part.title}, {part.year(latest.year)}. {_deaths_phrase(latest)}. {latest.assumptions}",
        screened=True,
    )
    section.warnings([latest.notes] if pd.notna(latest.notes) else [], screened=True)
    shown = ShownPart.of(results, part)
    captures = {row.year: estimate_or_reason(row) for row in shown.rows("captures").itertuples()}
    view = pd.DataFrame(
        {
            "Year": rows["year"].map(part.year),
            "Estimated captures": rows["year"].map(captures),
            "Estimated deaths": [estimate_or_reason(row) for row in rows.itertuples()],
        }
    )
    caption = (
        f"{part.title}: estimated captures and deaths ({part.capture_unit}), with "
        f"{text.interval_level(rows)} intervals."
    )
    notes = [latest.assumptions, *cautions.table_notes(rows, part), *text.explain_marks(view)]
    data = text.for_csv(
        rows[[n for n in rows if n in (*DEATHS.names, "incomplete", "assumptions")]]
    )
    sources = [decision_file(DEATHS)]
    section.table(f"{shown.name}_deaths", caption, data, sources, view, notes, screened=True)


def _assumptions_table(
    section: Section, results: Results, deaths: pd.DataFrame, assumed: pd.DataFrame
) -> None:
    """Add a table of the fates, deaths and assumptions of every stratum, species and group."""
    part, titles = results.parts[0], {part.stratum: part.title for part in results.parts}
    rows = assumed.merge(deaths[deaths["year"] == results.report_year], validate="1:1")
    view = pd.DataFrame({"Of": [titles.get(n) or results.name_of(n) for n in rows["stratum"]]})
    if "alive" in rows:
        known = rows["alive"] + rows["dead"]
        for fate in ("alive", "dead", "unknown"):
            view[fate.capitalize()] = rows[fate].map(whole)
        view["Alive, of known (%)"] = (rows["alive"] / known.where(known > 0)).map(percent)
    view[f"Deaths, {part.year(results.report_year)}"] = [
        estimate_or_reason(r) for r in rows.itertuples()
    ]
    letters = {
        assumption: _letter(n) for n, assumption in enumerate(dict.fromkeys(rows["assumptions"]))
    }
    view["Assumptions"] = rows["assumptions"].map(letters)
    labels = rows["warnings"].map(lambda cell: "; ".join(cautions.labels(cell)))
    if labels.any():
        view["Cautions"] = labels
    caption = (
        ("The fates that were observed in all years, and the" if "alive" in rows else "The")
        + f" year's deaths ({part.capture_unit}) with {text.interval_level(rows)} intervals. "
        "The CSV has every year."
    )
    notes = [
        f"{letter}. {assumption}" for assumption, letter in letters.items()
    ] + text.explain_marks(view)
    data = text.for_csv(deaths).merge(assumed.drop(columns=["in_short", "notes"]), validate="m:1")
    sources = [decision_file(ASSUMPTIONS), decision_file(DEATHS)]
    section.table(
        "assumptions", caption, data, sources, view, notes, True, len(view) > SORTABLE_ABOVE_ROWS
    )


def _letter(number: int) -> str:
    """The footnote letter for a number from 0: A to Z, then AA, BB and so on."""
    return ascii_uppercase[number % 26] * (number // 26 + 1)
