"""The trends and mitigation of every stratum of one analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bycatch.arrays import random_stream
from bycatch.config.model import Model
from bycatch.config.trend import OPEN_NET, Mitigation, Span
from bycatch.decide.evidence import spelt
from bycatch.species.catch import ALL, Catch
from bycatch.store.parquet import as_stored
from bycatch.summarise.inheritance import SEPARATOR, kinds_in
from bycatch.trend.answers import answer
from bycatch.trend.evidence import Evidence, Source, evidence_of, evidence_of_sum
from bycatch.trend.tables import (
    ASSOCIATION,
    MITIGATION,
    RECENT,
    RECENT_YEARS,
    SCHEMAS,
    STANDARDISED_RATES,
    TREND,
    WARNINGS,
)

# Warnings about one year's total, whose cause the intervals here allow for or do not depend on.
OF_TOTALS_ONLY = frozenset({
    "few_captures", "no_captures", "no_observers", "low_coverage", "unbounded", "unstable_mean",
    "unestimated_effort", "unobserved_share", "rate_has_trend", "pooled_with_doubtful_year",
    "partly_unidentified",
})  # fmt: skip


@dataclass(frozen=True)
class Strata:
    """Those that are fitted, each read only when it is wanted; and those that add them up."""

    fitted: Sequence[str]
    read: Callable[[str], Source]
    sums: Mapping[str, Sequence[str]] = field(default_factory=dict)
    are_species: bool = False
    identified_only: frozenset[str] = frozenset()
    names_of_all: Sequence[str] = ()

    @classmethod
    def of_catch(
        cls, catch: Catch, model: Model, fit: Callable[[str], tuple[Model, pd.DataFrame]]
    ) -> "Strata":
        """A ratio's sums are estimated from their added captures, as their totals are."""
        sums = {name: catch.codes_of(name) for name in catch.sums}
        sums = sums if len(catch.species) > 1 else {}
        codes = catch.fitted | sums
        partial = frozenset(
            name
            for name, own in codes.items()
            if any(code not in own and {*own} & {*among} for code, among in catch.shared.items())
        )
        is_ratio = model.estimator == "ratio"

        def read(name: str) -> Source:
            units = catch.units_of(codes[name])
            return Source(units, model) if is_ratio else Source(units, *fit(name))

        fitted, added = (codes, {}) if is_ratio else (catch.fitted, sums)
        return cls(list(fitted), read, added, True, partial, catch.names_of_all)


class Recent(Span):
    @property
    def name(self) -> str:
        return RECENT


def questions_of(settings: Mapping[str, Any]) -> list[Span]:
    """The recent trend, and what the config asks for."""
    recent = Recent.model_construct(first_year=settings["last_year"] - RECENT_YEARS + 1)
    spans = [Span(**span) for span in settings["trends"]]
    return [recent, *spans, *(Mitigation(**measure) for measure in settings["mitigation"])]


def trend_tables(
    strata: Strata, questions: Sequence[Span], estimates: pd.DataFrame, settings: Mapping[str, Any]
) -> dict[str, pd.DataFrame]:
    """By their schemas' names. Every stratum of the estimates gets a row for each question."""
    reported = dict(iter(estimates.groupby("stratum", sort=False)))
    questions = [_as_spelt(asked, [*reported], strata, settings["analysis"]) for asked in questions]
    evidence = _gather(strata, questions, settings)
    rows: dict[str, list[dict[str, Any]]] = {schema.name: [] for schema in SCHEMAS}
    for (stratum, asked), found in evidence.items():
        if stratum not in reported or asked.stratum not in (None, stratum):
            continue
        labels = {"analysis": settings["analysis"], "stratum": stratum, "name": asked.name}
        given = answer(found, asked, random_stream(settings["seed"], "line", *labels.values()))
        is_measure = isinstance(asked, Mitigation)
        own = given.warnings | ({"identified_only"} if stratum in strata.identified_only else set())
        notes = [ASSOCIATION] * is_measure + [WARNINGS[kind] for kind in WARNINGS if kind in own]
        row = labels | given.row | _inherited(reported[stratum], found, own)
        has_strikes = (reported[stratum]["quantity"] == "strike_rate").any()
        counts_escapes = has_strikes and row.get("factor") != OPEN_NET
        row["quantity"] = "strike_rate" if counts_escapes else "capture_rate"
        row["notes"] = " ".join(notes) or None
        rows[(MITIGATION if is_measure else TREND).name].append(row)
        if given.rates is not None:
            rates = (given.rates * settings["rate_per"]).reset_index().assign(**labels)
            rows[STANDARDISED_RATES.name] += rates.to_dict("records")
    return {s.name: as_stored(pd.DataFrame(rows[s.name], columns=s.names), s) for s in SCHEMAS}


def _as_spelt(asked: Span, reported: list[str], strata: Strata, analysis: str) -> Span:
    if asked.stratum is None:
        return asked
    setting = f"{'mitigation' if isinstance(asked, Mitigation) else 'trends'} ({asked.name})"
    name = spelt(asked.stratum, [*reported, *strata.names_of_all], setting, analysis)
    return asked.model_copy(update={"stratum": ALL if name in strata.names_of_all else name})


def _gather(
    strata: Strata, questions: Sequence[Span], settings: Mapping[str, Any]
) -> dict[tuple[str, Span], Evidence]:
    found = {}
    for name in strata.fitted:
        within = [None, name, *(whole for whole, parts in strata.sums.items() if name in parts)]
        wanted = [asked for asked in questions if asked.stratum in within]
        if not wanted:
            continue
        source = strata.read(name)
        for asked in wanted:
            rng = random_stream(settings["seed"], "trend", settings["analysis"], name, asked.name)
            found[name, asked] = evidence_of(source, asked, settings["last_year"], rng)
    for whole, parts in strata.sums.items():
        for asked in (asked for asked in questions if asked.stratum in (None, whole)):
            own = [found[part, asked] for part in parts]
            found[whole, asked] = evidence_of_sum(own, strata.are_species)
    return dict(sorted(found.items(), key=lambda item: item[0][0] != ALL))


def _inherited(estimates: pd.DataFrame, found: Evidence, own: frozenset[str]) -> dict[str, Any]:
    """What a stratum's estimates pass on, the warnings on the years compared included."""
    cells = estimates.loc[estimates["year"].isin(found.years), "warnings"].unique()
    kinds = {kind for cell in cells for kind in kinds_in(cell)} - OF_TOTALS_ONLY
    return {
        "estimator": estimates["estimator"].iloc[0],
        "diagnostics_passed": estimates["diagnostics_passed"].all(),
        "synthetic": estimates["synthetic"].any(),
        "warnings": SEPARATOR.join(sorted(own | kinds)) or None,
    }
