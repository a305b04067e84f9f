"""The year's estimates as plain data, for the report's cards and the brief's rows."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from bycatch.core.notes import kinds_in
from bycatch.core.wording import percent, words
from bycatch.estimators.totals import is_annual
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Block, Flag, Section
from bycatch.publish.sections import annual


def add_headline(
    section: Section, shown: ShownPart, title: str, quantity: str = "captures"
) -> None:
    """Add a card with the report year's estimate, for the top of the report."""
    rows = shown.rows(quantity)
    card = _entry_fields(section, rows, shown.results.report_year) | {
        "title": title,
        "anchor": section.anchor(shown.name),
        "change": annual.change_from_last_year(shown, rows),
        **_flag_fields(cautions.flags(shown)),
        "warnings": cautions.report_year_warnings(shown),
    }
    row = _row_of(rows, shown.results.report_year)
    if row.effort > 0:
        wording = "with a report" if quantity == "mortality_tonnes" else "observed"
        share = percent(row.observed_effort / row.effort)
        card["coverage"] = f"{share}% of {shown.part.effort_unit} {wording}"
    section.headlines.append(card)


def add_components(section: Section, results: Results) -> None:
    """Record the species and strata that have no card: groups first, and then the largest first."""
    rows, year = results.estimates, results.report_year
    rows = rows[(rows["quantity"] == "captures") & (rows["scenario"] == "base") & is_annual(rows)]
    strata_with_cards = {
        card["stratum"] for card in section.headlines if card["analysis"] == results.analysis
    }
    latest = rows[(rows["year"] == year) & ~rows["stratum"].isin(["all", *strata_with_cards])]
    parts = {part.stratum: part for part in results.parts}
    series = rows.sort_values("year").groupby("stratum")
    groups = results.read_metadata(results.estimates_file).get("groups", {})
    latest = latest.assign(is_group=latest["stratum"].isin(groups))
    for row in latest.sort_values(["is_group", "mean"], ascending=False).itertuples():
        if part := parts.get(row.stratum):
            title = f"{words(part.animals)}, {part.title}"
        else:
            title = results.name_of(row.stratum) + (" (group)" if row.is_group else "")
            if (
                not strata_with_cards
            ):  # seabird species have no card, and are summed over every fishery
                title += ", all fisheries"
        section.components.append(
            _entry_fields(section, series.get_group(row.stratum), year)
            | {
                "title": title,
                "anchor": section.anchor(row.stratum if part else "species"),
                **_flag_fields([Flag(kind) for kind in kinds_in(row.warnings)]),
            }
        )


def _flag_fields(flags: list[Flag]) -> Block:
    """The flags twice over: as text for the terminal, and as fields for the pages."""
    return {"flags": [str(flag) for flag in flags], "cautions": [asdict(flag) for flag in flags]}


def _row_of(rows: pd.DataFrame, year: int) -> Any:
    return next(rows[rows["year"] == year].itertuples())


def _entry_fields(section: Section, rows: pd.DataFrame, year: int) -> Block:
    """The fields that cards and components share, from one stratum's annual totals."""
    row = _row_of(rows, year)
    known = pd.notna(row.mean)
    return {
        "analysis": row.analysis,
        "stratum": row.stratum,
        "value": text.estimate(row) if known or row.withheld else text.NOT_ESTIMATED,
        "unit": _unit(row) + (" so far" if cautions.is_provisional(row) else ""),
        "interval": f"{text.interval_level(rows)} interval {text.interval(row)}" if known else "",
        "series": [
            [each.year, text.point_estimate(each), *text.interval_limits(each)]
            for each in rows.dropna(subset="mean").itertuples()
            if not cautions.is_provisional(each)  # a part of a year would look like a fall
        ],
        "synthetic": section.synthetic,
    }


def _unit(row: Any) -> str:
    if row.unit != "animals":
        return {"t": "tonnes"}.get(row.unit, row.unit)
    return "capture" if annual.is_shown_as_one(row) else "captures"
