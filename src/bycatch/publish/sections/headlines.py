"""The year's estimates as plain data, for the report's cards and the brief's rows."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from bycatch.core.notes import kinds_in
from bycatch.core.wording import percent, words
from bycatch.estimators.totals import is_annual
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.results import Results, Shown
from bycatch.publish.section import Block, Flag, Section
from bycatch.publish.sections import annual


def headline(section: Section, shown: Shown, title: str, quantity: str = "captures") -> None:
    """A card for the first screen."""
    rows = shown.rows(quantity)
    card = _described(section, rows, shown.results.report_year) | {
        "title": title,
        "anchor": section.anchor(shown.name),
        "change": annual.change(shown, rows),
        **_with_flags(cautions.flags(shown)),
        "warnings": cautions.current(shown),
    }
    row = _row_of(rows, shown.results.report_year)
    if row.effort > 0:
        seen = "with a report" if quantity == "mortality_tonnes" else "observed"
        share = percent(row.observed_effort / row.effort)
        card["coverage"] = f"{share}% of {shown.part.effort_unit} {seen}"
    section.headlines.append(card)


def add_components(section: Section, results: Results) -> None:
    """The species and strata that have no card, largest first; but groups before their species."""
    rows, year = results.estimates, results.report_year
    rows = rows[(rows["quantity"] == "captures") & (rows["scenario"] == "base") & is_annual(rows)]
    carded = {card["stratum"] for card in section.headlines if card["analysis"] == results.analysis}
    latest = rows[(rows["year"] == year) & ~rows["stratum"].isin(["all", *carded])]
    parts = {part.stratum: part for part in results.parts}
    series = rows.sort_values("year").groupby("stratum")
    groups = results.about(results.estimates_file).get("groups", {})
    latest = latest.assign(is_group=latest["stratum"].isin(groups))
    for row in latest.sort_values(["is_group", "mean"], ascending=False).itertuples():
        if part := parts.get(row.stratum):
            title = f"{words(part.animals)}, {part.title}"
        else:
            title = results.name_of(row.stratum) + " (group)" * row.is_group
            title += ", all fisheries" * (not carded)  # the seabirds' species span their strata
        section.components.append(
            _described(section, series.get_group(row.stratum), year)
            | {
                "title": title,
                "anchor": section.anchor(row.stratum if part else "species"),
                **_with_flags([Flag(kind) for kind in kinds_in(row.warnings)]),
            }
        )


def _with_flags(flags: list[Flag]) -> Block:
    """In words for the terminal, and by their fields for the pages."""
    return {"flags": [str(flag) for flag in flags], "cautions": [asdict(flag) for flag in flags]}


def _row_of(rows: pd.DataFrame, year: int) -> Any:
    return next(rows[rows["year"] == year].itertuples())


def _described(section: Section, rows: pd.DataFrame, year: int) -> Block:
    """From one stratum's annual totals."""
    row = _row_of(rows, year)
    known = pd.notna(row.mean)
    return {
        "analysis": row.analysis,
        "stratum": row.stratum,
        "value": text.estimate(row) if known or row.withheld else text.NOT_ESTIMATED,
        "unit": _unit(row) + " so far" * cautions.is_provisional(row),
        "interval": f"{text.level(rows)} interval {text.interval(row)}" if known else "",
        "series": [
            [each.year, text.central(each), *text.limits(each)]
            for each in rows.dropna(subset="mean").itertuples()
            if not cautions.is_provisional(each)  # which would pass for a fall
        ],
        "synthetic": section.synthetic,
    }


def _unit(row: Any) -> str:
    if row.unit != "animals":
        return {"t": "tonnes"}.get(row.unit, row.unit)
    return "capture" if annual.is_one(row) else "captures"
