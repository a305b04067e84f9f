"""The tables of trends and mitigation, for every stratum of one analysis."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bycatch.answer.decisions.evidence import match_stratum_name
from bycatch.answer.estimates import ESTIMATES
from bycatch.answer.trend.evidence import (
    FittedStratum,
    TrendEvidence,
    evidence_of,
    evidence_of_sum,
    fit_and_summarise,
)
from bycatch.config.jobs.answer import TrendSettings
from bycatch.config.model import Model
from bycatch.config.questions import OPEN_NET, Mitigation, Span
from bycatch.core.arrays import random_stream
from bycatch.core.notes import kinds_in, warnings_cell
from bycatch.core.parquet import as_stored
from bycatch.core.schema import Column, Schema
from bycatch.core.warnings import TREND_KINDS, warning_kind
from bycatch.prepare.catch import ALL, Catch

RECENT, RECENT_YEARS = "recent", 10  # the trend that every stratum has
ASSOCIATION = (
    "This is an association, not proof of cause: whatever else differed between the fishing with "
    "and without the measure is counted as its effect."
)

_LABELS = (
    *ESTIMATES.pick("analysis", "stratum"),
    Column("name", "text", f"{RECENT}, a span such as '2005 to last', or a measure's title."),
)
_BASIS = (
    *ESTIMATES.pick("estimator"),
    Column("quantity", "text", "capture_rate; or strike_rate, which adds what SLEDs let out."),
    Column("first_year", "integer", "The first year that was compared."),
    Column("last_year", "integer", "The last."),
    Column("observed_captures", "number", "Captures on the observed effort that was compared."),
)
_CAUTIONS = (
    Column("held_constant", "text", "The variables whose mix is held constant; null if none."),
    Column("few_vessels", "flag", "Whether it rests on under three vessels, so is confidential."),
    *ESTIMATES.pick("diagnostics_passed", "synthetic"),
    Column("warnings", "text", "Its own kinds of warning and its years', joined by semicolons."),
    Column("notes", "text", "Its own warnings, in words."),
)


def _with_limits(name: str, prefix: str, meaning: str, unit: str | None) -> tuple[Column, ...]:
    return (
        Column(name, "number", meaning, unit),
        Column(f"{prefix}lower", "number", "The lower limit of its 95% interval.", unit),
        Column(f"{prefix}upper", "number", "The upper limit.", unit),
    )


TREND = Schema(
    "trend",
    "The change in each stratum's rate over a span of years, at a constant mix of fishing. "
    "Estimates are posterior medians, and null where there is nothing to compare.",
    (
        *_LABELS,
        *_BASIS,
        Column("years_observed", "integer", "How many years were compared."),
        *_with_limits("change", "", "From first to last year; -0.3 is a fall of 30%.", "share"),
        *_with_limits("annual_change", "annual_", "The same, from one year to the next.", "share"),
        Column("probability_of_fall", "number", "The probability that the change is negative."),
        *_CAUTIONS,
    ),
)
MITIGATION = Schema(
    "mitigation",
    "The rate with a measure against the rate without it. Each is an association. Estimates are "
    "posterior medians, and null where there is nothing to compare.",
    (
        *_LABELS,
        *_BASIS,
        Column("factor", "text", "The factor that records the measure; null for a law."),
        Column("from_year", "integer", "The first year of a law; null for a factor."),
        *_with_limits("reduction", "", "In the rate; 0.3 is 30% lower with the measure.", "share"),
        Column("probability_of_reduction", "number", "The probability that it is positive."),
        *_with_limits(
            "avoided",
            "avoided_",
            "The further captures expected on all the fishing that used it, had it not.",
            "animals, or a fishery's own weight",
        ),
        *_CAUTIONS,
    ),
)
STANDARDISED_RATES = Schema(
    "standardised_rates",
    "Each observed year's rate at the constant mix of fishing of a trend or a law.",
    (
        *_LABELS,
        Column("year", "integer", "The year."),
        *_with_limits(
            "rate", "", "The year's own rate, in the unit of the estimates' rates.", None
        ),
        *_with_limits(
            "line", "line_", "The fitted trend, or the level before or after a law.", None
        ),
    ),
)
SCHEMAS = (TREND, MITIGATION, STANDARDISED_RATES)


@dataclass(frozen=True)
class TrendStrata:
    """An analysis's fitted strata, each read only when it is needed, and their sums."""

    fitted: Sequence[str]
    read: Callable[[str], FittedStratum]
    sums: Mapping[str, Sequence[str]] = field(default_factory=dict)
    are_species: bool = False
    identified_only: frozenset[str] = frozenset()  # strata that omit their share of unidentified
    aliases_of_all: Sequence[str] = ()  # other names for "all", if there is only one species

    @classmethod
    def of_catch(
        cls, catch: Catch, model: Model, fit: Callable[[str], tuple[Model, pd.DataFrame]]
    ) -> "TrendStrata":
        """The species and groups of `catch`. `fit` reads a species' model and draws.

        With the ratio estimator, a sum is estimated from its added captures, as its totals are.
        """
        sums = {name: catch.codes_of(name) for name in catch.species_by_group}
        sums = sums if len(catch.species) > 1 else {}
        codes = catch.codes_by_fit | sums
        partial = frozenset(
            name
            for name, members in codes.items()
            if any(
                code not in members and {*members} & {*among}
                for code, among in catch.shared_among.items()
            )
        )
        is_ratio = model.traits.is_calculated

        def read(name: str) -> FittedStratum:
            units = catch.units_of(codes[name])
            return FittedStratum(units, model) if is_ratio else FittedStratum(units, *fit(name))

        fitted, added = (codes, {}) if is_ratio else (catch.codes_by_fit, sums)
        return cls(list(fitted), read, added, True, partial, catch.aliases_of_all)


class Recent(Span):
    """The span of the latest years, for which every stratum gets a trend."""

    @property
    def name(self) -> str:
        return RECENT


def questions_of(settings: TrendSettings) -> list[Span]:
    """The recent trend, and what the config asks for."""
    recent = Recent.model_construct(first_year=settings.last_year - RECENT_YEARS + 1)
    return [recent, *settings.trends, *settings.mitigation]


def trend_tables(
    strata: TrendStrata, questions: Sequence[Span], estimates: pd.DataFrame, settings: TrendSettings
) -> dict[str, pd.DataFrame]:
    """The tables, by their schemas' names. Each stratum gets a row for each question about it."""
    reported = dict(iter(estimates.groupby("stratum", sort=False)))
    questions = [
        _with_stratum_spelling(question, [*reported], strata, settings.analysis)
        for question in questions
    ]
    evidence = _gather_evidence(strata, questions, settings)
    rows: dict[str, list[dict[str, Any]]] = {schema.name: [] for schema in SCHEMAS}
    for (stratum, question), stratum_evidence in evidence.items():
        if stratum not in reported or question.stratum not in (None, stratum):
            continue
        labels = {"analysis": settings.analysis, "stratum": stratum, "name": question.name}
        result = fit_and_summarise(
            stratum_evidence, question, random_stream(settings.seed, "line", *labels.values())
        )
        is_measure = isinstance(question, Mitigation)
        kinds = result.warnings | (
            {"identified_only"} if stratum in strata.identified_only else set()
        )
        notes = [ASSOCIATION, *trend_warnings(kinds)] if is_measure else trend_warnings(kinds)
        row = labels | result.row | _inherited_columns(reported[stratum], stratum_evidence, kinds)
        has_strikes = (reported[stratum]["quantity"] == "strike_rate").any()
        counts_escapes = has_strikes and row.get("factor") != OPEN_NET
        row["quantity"] = "strike_rate" if counts_escapes else "capture_rate"
        row["notes"] = " ".join(notes) or None
        rows[(MITIGATION if is_measure else TREND).name].append(row)
        if result.rates is not None:
            rates = (result.rates * settings.rate_per).reset_index().assign(**labels)
            rows[STANDARDISED_RATES.name] += rates.to_dict("records")
    return {s.name: as_stored(pd.DataFrame(rows[s.name], columns=s.names), s) for s in SCHEMAS}


def trend_warnings(kinds: Collection[str]) -> list[str]:
    """The texts of those kinds that are a trend's or a measure's own."""
    return [warning_kind(kind).meaning for kind in TREND_KINDS if kind in kinds]


def _with_stratum_spelling(
    question: Span, reported: list[str], strata: TrendStrata, analysis: str
) -> Span:
    """`question`, with its stratum spelt as the estimates spell it."""
    if question.stratum is None:
        return question
    setting = f"{'mitigation' if isinstance(question, Mitigation) else 'trends'} ({question.name})"
    name = match_stratum_name(
        question.stratum, [*reported, *strata.aliases_of_all], setting, analysis
    )
    return question.model_copy(update={"stratum": ALL if name in strata.aliases_of_all else name})


def _gather_evidence(
    strata: TrendStrata, questions: Sequence[Span], settings: TrendSettings
) -> dict[tuple[str, Span], TrendEvidence]:
    """The evidence for each stratum and question, with that of "all" first."""
    evidence = {}
    for name in strata.fitted:
        within = [None, name, *(whole for whole, parts in strata.sums.items() if name in parts)]
        wanted = [question for question in questions if question.stratum in within]
        if not wanted:
            continue
        source = strata.read(name)
        for question in wanted:
            rng = random_stream(settings.seed, "trend", settings.analysis, name, question.name)
            evidence[name, question] = evidence_of(source, question, settings.last_year, rng)
    for whole, parts in strata.sums.items():
        for question in (question for question in questions if question.stratum in (None, whole)):
            of_parts = [evidence[part, question] for part in parts]
            evidence[whole, question] = evidence_of_sum(of_parts, strata.are_species)
    return dict(sorted(evidence.items(), key=lambda item: item[0][0] != ALL))


def _inherited_columns(
    estimates: pd.DataFrame, evidence: TrendEvidence, trend_kinds: frozenset[str]
) -> dict[str, Any]:
    """The columns that come from a stratum's estimates, with the warnings on the years compared."""
    cells = estimates.loc[estimates["year"].isin(evidence.years), "warnings"].unique()
    kinds = {k for cell in cells for k in kinds_in(cell) if warning_kind(k).bears_on_trends}
    return {
        "estimator": estimates["estimator"].iloc[0],
        "diagnostics_passed": estimates["diagnostics_passed"].all(),
        "synthetic": estimates["synthetic"].any(),
        "warnings": warnings_cell(trend_kinds | kinds),
    }
