"""The tables of deaths and limits: their schemas, and the making of their rows."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import pandas as pd

from bycatch.answer.decisions.deaths import Mortalities
from bycatch.answer.decisions.evidence import AnalysisEvidence
from bycatch.answer.decisions.limits import Assessment, LimitPart, Row
from bycatch.answer.estimates import ESTIMATES
from bycatch.config.jobs.answer import DecideSettings
from bycatch.config.questions import Limit, totals_named
from bycatch.core.errors import Problems
from bycatch.core.notes import Note
from bycatch.core.parquet import as_stored, empty_table
from bycatch.core.schema import Column, Schema

JOINER = " + "  # between the names of a sum's totals
WITHHELD = Column("withheld", "flag", "Under `public`: whether the report withholds the row.")
NOTES = Column("notes", "text", "The text of the warnings that are the row's own; null if none.")
DEATHS = replace(
    ESTIMATES.plus([WITHHELD]),
    name="deaths",
    description="The annual deaths, as they go into the estimates.",
)
ASSUMPTIONS = Schema(
    "assumptions",
    "What each stratum's deaths rest on. The fates are those observed in all years.",
    (
        *ESTIMATES.pick("analysis", "stratum"),
        Column("alive", "number", "Observed captures released alive.", "as the captures"),
        Column("dead", "number", "Observed captures that were dead.", "as the captures"),
        Column("unknown", "number", "Observed captures of unknown fate.", "as the captures"),
        Column("plain", "flag", "Whether deaths are simply the captures, as no figure is given."),
        Column("assumptions", "text", "The figures that were given, with their sources."),
        Column("in_short", "text", "The same in a few words."),
        NOTES,
    ),
)
LIMITS = Schema(
    "limits",
    "A row for each limit and year. During the season, the report year's total is that expected "
    "by the year's end, and the columns from as_of to risk are filled in.",
    (
        Column("number", "integer", "The limit's place in the list, from 0."),
        Column("title", "text", "What the report calls it."),
        Column("analysis", "text", "The analysis. Those of a sum are joined by ' + '."),
        Column("stratum", "text", "The stratum, species or group. A sum's are joined likewise."),
        *ESTIMATES.pick("estimator", "scenario"),
        Column("quantity", "text", "captures, deaths, interactions or attributed_mortality."),
        Column("year", "integer", "The year, or the last of those that are averaged."),
        Column("years", "integer", "How many years are averaged."),
        Column("limit", "number", "The limit on the annual total, or on the mean of the years."),
        Column("unit", "text", "The unit of the limit and of the totals."),
        Column("basis", "text", "How the limit was set, with its source."),
        Column("mean", "number", "The total, from the estimates' means; null if a part has none."),
        Column("median", "number", "The median of its predictive draws."),
        Column("lower", "number", "The lower limit of their central 95% interval."),
        Column("upper", "number", "Its upper limit."),
        Column(
            "probability_exceeded",
            "number",
            "The share of draws above the limit. Null if the total leaves out any effort or year.",
        ),
        Column(
            "probability_at_least",
            "number",
            "The same, taking whatever is left out to have caught nothing. It is never null.",
        ),
        Column("as_of", "text", "The last day that is counted, as 2011-03-15."),
        Column("so_far", "number", "The total to that day, without the effort to come."),
        Column("so_far_lower", "number", "The lower limit of its 95% interval."),
        Column("so_far_upper", "number", "Its upper limit."),
        Column("probability_so_far", "number", "The least chance that it is already too high."),
        Column("expected_effort", "number", "The effort to come; null if its units differ."),
        Column(
            "effort_remaining",
            "number",
            "The most effort, after as_of, that keeps the chance of passing the limit within the "
            "risk. Null if the total is not whole, or if the units of effort differ.",
        ),
        Column("remaining_multiple", "number", "The same, as a multiple of the effort expected."),
        Column("effort_unit", "text", "The unit of both efforts."),
        Column("risk", "number", "The chance of passing the limit that is accepted."),
        Column("assumptions", "text", "What deaths, and the effort to come, are taken to be like."),
        Column("in_short", "text", "Those on deaths, in a few words."),
        Column("warnings", "text", "The kinds of warning on the row, or on any total behind it."),
        NOTES,
        *ESTIMATES.pick("diagnostics_passed", "synthetic"),
        WITHHELD,
    ),
)


class Screen(Protocol):
    """Which rows a public report must withhold. bycatch.publish.screen has the rules."""

    def withholds_deaths(self, mortalities: Mortalities, stratum: str, year: int) -> bool: ...

    def withholds_limit(
        self, assessment: Assessment, totals: Iterable[tuple[Mortalities, str]], year: int
    ) -> bool: ...


@dataclass(frozen=True)
class Decisions:
    """The tables of deaths, of their assumptions, and of limits."""

    deaths: pd.DataFrame
    assumptions: pd.DataFrame
    limits: pd.DataFrame

    def tables(self) -> Iterator[tuple[Schema, pd.DataFrame]]:
        yield from ((DEATHS, self.deaths), (ASSUMPTIONS, self.assumptions), (LIMITS, self.limits))


def decisions_of(
    analyses: Mapping[str, AnalysisEvidence], settings: DecideSettings, screen: Screen | None = None
) -> Decisions:
    """Work out every analysis's deaths, and assess every limit.

    With a `screen`, the rows that may not be published are marked, but keep their numbers.
    """
    _check_names(analyses, settings)
    mortalities = {
        name: Mortalities(
            analysis, [d for d in settings.deaths if d.analysis == name], settings.seed
        )
        for name, analysis in analyses.items()
    }
    deaths, assumptions = [], []
    for mortality in (
        mortality for name, mortality in mortalities.items() if settings.analyses[name].with_deaths
    ):
        for stratum in mortality.analysis.estimates["stratum"].unique():
            rows = mortality.estimates(stratum)
            withheld = [
                bool(screen and screen.withholds_deaths(mortality, stratum, y)) for y in rows.year
            ]
            deaths += rows.assign(withheld=withheld).to_dict("records")
            assumptions.append(mortality.summary(stratum))
    limits = [
        row | {"number": number}
        for number, limit in enumerate(settings.limits)
        for row in _limit_rows(limit, mortalities, settings, screen)
    ]
    return Decisions(
        _table(deaths, DEATHS), _table(assumptions, ASSUMPTIONS), _table(limits, LIMITS)
    )


def _check_names(analyses: Mapping[str, AnalysisEvidence], settings: DecideSettings) -> None:
    problems = Problems()
    for setting, total in totals_named(settings.deaths, settings.limits):
        with problems.catching():
            analyses[total.analysis].named(total.stratum, setting)
    problems.raise_if_any()


def _limit_rows(
    limit: Limit,
    mortalities: Mapping[str, Mortalities],
    settings: DecideSettings,
    screen: Screen | None,
) -> Iterator[Row]:
    """Yield a row of the limits table for each year in which this limit is assessed.

    `mortalities` is keyed by analysis. `screen`, if given, decides which rows are marked withheld.
    """
    totals, parts = [], []
    for total in limit.totals:
        mortality = mortalities[total.analysis]
        stratum = mortality.analysis.named(total.stratum, "limits")
        strata = [stratum] if mortality.analysis.by_species else mortality.members(stratum)
        totals.append((mortality, strata[0] if len(strata) == 1 else stratum))
        parts += [_limit_part(mortality, name, limit, settings) for name in strata]
    names = [(mortality.analysis.name, stratum) for mortality, stratum in totals]
    titles = [settings.analyses[analysis].title_of(stratum) for analysis, stratum in names]
    labels = {
        "title": limit.title or JOINER.join(titles),
        "analysis": JOINER.join(analysis for analysis, _ in names),
        "stratum": JOINER.join(stratum for _, stratum in names),
    }
    notes = []
    if len({settings.analyses[analysis].first_month for analysis, _ in names}) > 1:
        text = "Its parts' years start in different months. Years of the same name are added."
        notes.append(Note("years_differ", text))
    assessment = Assessment(limit, parts, settings.report_year, settings.season, notes)
    for year in assessment.years():
        withheld = bool(screen and screen.withholds_limit(assessment, totals, year))
        yield labels | assessment.row(year) | {"withheld": withheld}


def _limit_part(
    mortalities: Mortalities, stratum: str, limit: Limit, settings: DecideSettings
) -> LimitPart:
    """One stratum's or species' part of a limit, with its expected effort if the year is open."""
    analysis = mortalities.analysis
    analysis_settings = settings.analyses[analysis.name]
    entries = settings.season.expected_effort if settings.season else []
    expected = (e for e in entries if e.analysis == analysis.name and e.stratum in (stratum, "all"))
    return LimitPart(
        mortalities,
        stratum,
        limit,
        analysis_settings.title_of(stratum),
        analysis_settings.effort_units["all" if analysis.by_species else stratum],
        settings.report_year if analysis_settings.is_open else None,
        next(expected, None) if analysis_settings.is_open else None,
    )


def _table(rows: list[dict[str, Any]], schema: Schema) -> pd.DataFrame:
    return (
        as_stored(pd.DataFrame(rows, columns=schema.names), schema) if rows else empty_table(schema)
    )
