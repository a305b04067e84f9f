"""Every analysis's deaths, and every limit: the one way in, for the workflow and for Python."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bycatch.config.base import Settings
from bycatch.config.decisions import Deaths, Limit, Season, totals_named
from bycatch.decide.deaths import Mortalities
from bycatch.decide.evidence import Analysis
from bycatch.decide.limits import Assessment, Row
from bycatch.decide.parts import Part
from bycatch.decide.public import Screen
from bycatch.decide.tables import ASSUMPTIONS, DEATHS, JOINER, LIMITS
from bycatch.errors import Problems
from bycatch.store.notes import Note
from bycatch.store.parquet import as_stored, empty_table
from bycatch.store.schema import Schema


class Terms(Settings):
    """How one analysis is reported."""

    title: str
    titles: dict[str, str] = {}  # of its strata or species
    effort_units: dict[str, str]  # by built-in stratum, or for all
    first_month: int | None
    is_open: bool = False  # whether its report year is still being fished
    with_deaths: bool = False

    def title_of(self, stratum: str) -> str:
        if stratum == "all" or list(self.effort_units) == [stratum]:
            return self.title
        own = {code.casefold(): title for code, title in self.titles.items()}
        return f"{self.title} ({own.get(stratum.casefold(), stratum)})"


class Questions(Settings):
    seed: int
    report_year: int
    analyses: dict[str, Terms]
    deaths: list[Deaths] = []
    limits: list[Limit] = []
    season: Season | None = None


@dataclass(frozen=True)
class Decisions:
    deaths: pd.DataFrame
    assumptions: pd.DataFrame
    limits: pd.DataFrame

    def tables(self) -> Iterator[tuple[Schema, pd.DataFrame]]:
        yield from ((DEATHS, self.deaths), (ASSUMPTIONS, self.assumptions), (LIMITS, self.limits))


def decide(
    analyses: Mapping[str, Analysis], asked: Questions, screen: Screen | None = None
) -> Decisions:
    """With a screen, the rows that may not be published are marked, and keep their numbers."""
    _check_names(analyses, asked)
    mortalities = {
        name: Mortalities(analysis, [d for d in asked.deaths if d.analysis == name], asked.seed)
        for name, analysis in analyses.items()
    }
    deaths, assumptions = [], []
    for own in (own for name, own in mortalities.items() if asked.analyses[name].with_deaths):
        for stratum in own.analysis.estimates["stratum"].unique():
            rows = own.estimates(stratum)
            withheld = [
                bool(screen and screen.withholds_deaths(own, stratum, y)) for y in rows.year
            ]
            deaths += rows.assign(withheld=withheld).to_dict("records")
            assumptions.append(own.summary(stratum))
    limits = [
        row | {"number": number}
        for number, limit in enumerate(asked.limits)
        for row in _rows_of(limit, mortalities, asked, screen)
    ]
    return Decisions(
        _table(deaths, DEATHS), _table(assumptions, ASSUMPTIONS), _table(limits, LIMITS)
    )


def _check_names(analyses: Mapping[str, Analysis], asked: Questions) -> None:
    problems = Problems()
    for setting, total in totals_named(asked.deaths, asked.limits):
        with problems.catching():
            analyses[total.analysis].named(total.stratum, setting)
    problems.raise_if_any()


def _rows_of(
    limit: Limit, mortalities: Mapping[str, Mortalities], asked: Questions, screen: Screen | None
) -> Iterator[Row]:
    totals, parts = [], []
    for total in limit.totals:
        own = mortalities[total.analysis]
        stratum = own.analysis.named(total.stratum, "limits")
        strata = [stratum] if own.analysis.by_species else own.members(stratum)
        totals.append((own, strata[0] if len(strata) == 1 else stratum))
        parts += [_part(own, name, limit, asked) for name in strata]
    names = [(own.analysis.name, stratum) for own, stratum in totals]
    titles = [asked.analyses[analysis].title_of(stratum) for analysis, stratum in names]
    labels = {
        "title": limit.title or JOINER.join(titles),
        "analysis": JOINER.join(analysis for analysis, _ in names),
        "stratum": JOINER.join(stratum for _, stratum in names),
    }
    notes = []
    if len({asked.analyses[analysis].first_month for analysis, _ in names}) > 1:
        text = "Its parts' years start in different months. Years of the same name are added."
        notes.append(Note("years_differ", text))
    assessment = Assessment(limit, parts, asked.report_year, asked.season, notes)
    for year in assessment.years():
        withheld = bool(screen and screen.withholds_limit(assessment, totals, year))
        yield labels | assessment.row(year) | {"withheld": withheld}


def _part(mortalities: Mortalities, stratum: str, limit: Limit, asked: Questions) -> Part:
    analysis = mortalities.analysis
    terms = asked.analyses[analysis.name]
    entries = asked.season.expected_effort if asked.season else []
    expected = (e for e in entries if e.analysis == analysis.name and e.stratum in (stratum, "all"))
    return Part(
        mortalities,
        stratum,
        limit,
        terms.title_of(stratum),
        terms.effort_units["all" if analysis.by_species else stratum],
        asked.report_year if terms.is_open else None,
        next(expected, None) if terms.is_open else None,
    )


def _table(rows: list[dict[str, Any]], schema: Schema) -> pd.DataFrame:
    return (
        as_stored(pd.DataFrame(rows, columns=schema.names), schema) if rows else empty_table(schema)
    )
