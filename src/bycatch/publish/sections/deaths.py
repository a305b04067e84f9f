"""Deaths, with what they assume beside them."""

from contextlib import nullcontext
from string import ascii_uppercase
from typing import Any

import pandas as pd

from bycatch.answer.decisions.tables import ASSUMPTIONS, DEATHS
from bycatch.core.notes import kinds_in
from bycatch.core.wording import percent, whole
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.results import Part, Results, Shown, assumptions_of, deaths_of, file_of
from bycatch.publish.section import Finding, Section
from bycatch.publish.sections.annual import LONG_TABLE, in_words

EXPLANATION = (
    "Deaths are the captures, less the animals that survive their release, plus those that die "
    "unseen. The share released alive comes from the fates that observers recorded in all years. "
    "The other figures are assumptions from the config: the intervals allow for their stated "
    "uncertainty, and no more."
)


def build(section: Section, results: Results) -> None:
    every, assumed = deaths_of(results), assumptions_of(results)
    assumed = assumed.merge(every[["analysis", "stratum"]].drop_duplicates())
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
        own = every[every["analysis"] == results.analysis].merge(assumed[~assumed["plain"]])
        _findings(section, results, own[own["year"] == results.report_year])
        first, *others = results.parts
        _of_part(section, results, first, own)
        with section.folded("Deaths in each stratum") if first.key is None else nullcontext():
            for part in others:
                _of_part(section, results, part, own)
    with section.folded("Fates, deaths and assumptions of each stratum or species"):
        _assumptions_table(section, results, every, assumed)


def _in_a_line(row: Any) -> str:
    known = bool(pd.notna(row.mean))
    so_far = " so far" * cautions.is_provisional(row)
    return f"Deaths{so_far} {in_words(row)}" + f" {row.unit}" * (known and row.unit != "animals")


def _findings(section: Section, results: Results, latest: pd.DataFrame) -> None:
    """For each card, and for each species or stratum that the brief may list."""
    listed = {own["stratum"]: own["title"] for own in [*section.headlines, *section.components]}
    for row in latest[latest["stratum"].isin(list(listed))].itertuples():
        line = _in_a_line(row) + f", {row.in_short}" * bool(pd.notna(row.mean))
        about = (results.analysis, row.stratum, listed[row.stratum], line, section.anchor("deaths"))
        section.findings.append(Finding("deaths", *about, None, kinds_in(row.warnings)))


def _of_part(section: Section, results: Results, part: Part, every: pd.DataFrame) -> None:
    """every has each stratum's deaths, with its assumptions beside them."""
    rows = every[every["stratum"] == part.stratum].sort_values("year", ascending=False)
    if rows.empty:
        return
    latest = next(rows.itertuples())
    section.text(
        f"{part.title}, {part.year(latest.year)}. {_in_a_line(latest)}. {latest.assumptions}",
        screened=True,
    )
    section.warnings([latest.notes] if pd.notna(latest.notes) else [], screened=True)
    shown = Shown.of(results, part)
    captures = {row.year: in_words(row) for row in shown.rows("captures").itertuples()}
    view = pd.DataFrame(
        {
            "Year": rows["year"].map(part.year),
            "Estimated captures": rows["year"].map(captures),
            "Estimated deaths": [in_words(row) for row in rows.itertuples()],
        }
    )
    caption = (
        f"{part.title}: estimated captures and deaths ({part.amount}), with {text.level(rows)} "
        "intervals."
    )
    notes = [latest.assumptions, *cautions.under(rows, part), *text.explain_marks(view)]
    data = text.for_csv(
        rows[[n for n in rows if n in (*DEATHS.names, "incomplete", "assumptions")]]
    )
    sources = [file_of(DEATHS)]
    section.table(f"{shown.name}_deaths", caption, data, sources, view, notes, screened=True)


def _assumptions_table(
    section: Section, results: Results, every: pd.DataFrame, assumed: pd.DataFrame
) -> None:
    """Every stratum, species and group."""
    part, titles = results.parts[0], {part.stratum: part.title for part in results.parts}
    rows = assumed.merge(every[every["year"] == results.report_year], validate="1:1")
    view = pd.DataFrame({"Of": [titles.get(n) or results.name_of(n) for n in rows["stratum"]]})
    if "alive" in rows:
        known = rows["alive"] + rows["dead"]
        for fate in ("alive", "dead", "unknown"):
            view[fate.capitalize()] = rows[fate].map(whole)
        view["Alive, of known (%)"] = (rows["alive"] / known.where(known > 0)).map(percent)
    view[f"Deaths, {part.year(results.report_year)}"] = [in_words(r) for r in rows.itertuples()]
    letters = {words: _letter(n) for n, words in enumerate(dict.fromkeys(rows["assumptions"]))}
    view["Assumptions"] = rows["assumptions"].map(letters)
    doubts = rows["warnings"].map(lambda cell: "; ".join(cautions.labels(cell)))
    if doubts.any():
        view["Cautions"] = doubts
    caption = (
        "The fates that were observed in all years, and the" if "alive" in rows else "The"
    ) + f" year's deaths ({part.amount}) with {text.level(rows)} intervals. The CSV has every year."
    notes = [f"{letter}. {words}" for words, letter in letters.items()] + text.explain_marks(view)
    data = text.for_csv(every).merge(assumed.drop(columns=["in_short", "notes"]), validate="m:1")
    sources = [file_of(ASSUMPTIONS), file_of(DEATHS)]
    section.table("assumptions", caption, data, sources, view, notes, True, len(view) > LONG_TABLE)


def _letter(number: int) -> str:
    return ascii_uppercase[number % 26] * (number // 26 + 1)
