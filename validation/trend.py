"""How often the intervals of trends and of mitigation hold the truth, on synthetic fleets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from bycatch.answer.trend.evidence import (
    FittedStratum,
    TrendEvidence,
    evidence_of,
    evidence_of_sum,
    fit_and_summarise,
)
from bycatch.config.engine import choose_engine
from bycatch.config.model import Model
from bycatch.config.questions import Mitigation, Span
from bycatch.config.sampler import Sampler
from bycatch.core.arrays import random_stream, stream_seed
from bycatch.estimators.interface import fit_units
from bycatch.estimators.stan.sampling import Sampling
from validation.trend_fleets import ChangingFleet, simulate

FEWER_FOR_MODELS = 5  # a model's fit costs many times a ratio's
# Only a few hundred draws are used, so short chains will do; and auto's approximation.
SHORT = Sampler(chains=2, warmup=100, samples=200, retries=0, approximate=True)


@dataclass(frozen=True)
class Case:
    condition: str
    fleet: ChangingFleet
    estimator: str = "ratio"
    sum_of: Literal["strata", "species"] | None = None

    @property
    def model(self) -> Model:
        settings = {
            "estimator": self.estimator,
            "covariates": ["area", "line"],
            "measure": "count" if self.fleet.weight_sd is None else "weight",
            "vessel_year_effects": self.estimator == "negative_binomial",
            "priors": "weakly_informative",
        }
        return Model.model_validate(settings)


USUAL = ChangingFleet()
VESSELS = replace(USUAL, vessel_sd=0.5, vessel_year_sd=0.5)
RARE = replace(USUAL, rate=0.01)
LAW = replace(USUAL, annual_change=0, law_reduction=0.5)
TOGETHER = replace(USUAL, rate=0.2, trip_sd=1.2, year_sd=0)
SPECIES, EARLY_YEARS = 5, tuple(range(2001, 2006))
CASES = [
    Case("usual", USUAL),
    Case("no trend", replace(USUAL, annual_change=0)),
    Case("years on the line", replace(USUAL, year_sd=0)),
    Case("five uneven years", replace(USUAL, years=5, year_sd=0.5)),
    Case("three years unobserved", replace(USUAL, unobserved_years=(2001, 2005, 2006))),
    Case("rare", RARE),
    Case("vessels differ", VESSELS),
    Case("line by vessel", replace(VESSELS, line_by_vessel=True)),
    Case(
        "areas' trends differ",
        replace(USUAL, annual_change_in_south=0.08, coverage=0.6, south_favoured=0.2),
    ),
    Case("weights", replace(USUAL, weight_sd=1)),
    Case("law", LAW),
    Case("three strata, two observed late", replace(USUAL, annual_change=-0.2), sum_of="strata"),
    Case("five species caught together", TOGETHER, sum_of="species"),
    Case("usual", USUAL, "poisson"),
    Case("rare", RARE, "poisson"),
    Case("vessels differ", VESSELS, "negative_binomial"),
    Case("law", LAW, "negative_binomial"),
    Case("vessels differ", VESSELS, "auto"),
]


def score_case(case: Case, fleets: int, seed: int) -> pd.DataFrame:
    """A row for each fleet and quantity."""
    count = fleets if case.estimator == "ratio" else max(fleets // FEWER_FOR_MODELS, 1)
    rows = [row for number in range(count) for row in _score_fleet(case, number, seed)]
    return pd.DataFrame(rows).assign(estimator=case.estimator, condition=case.condition)


def _score_fleet(case: Case, number: int, seed: int) -> Iterator[dict[str, Any]]:
    fleet, model, stream = case.fleet, case.model, (case.condition, number)
    rng = random_stream(seed, "trend", *stream)
    (units, truth), draws = simulate(fleet, rng), None
    if case.estimator != "ratio":
        how = Sampling(SHORT, choose_engine("stanli"), stream_seed(seed, *stream))
        draws = fit_units(units, model, how).draws
    questions: dict[Span, dict[str, float]] = {
        Span(): {"change": truth["change"]},
        Mitigation(factor="line", level="yes"): {
            "reduction": fleet.line_reduction,
            "avoided": truth["line_avoided"],
        },
    }
    if fleet.law_reduction:
        law = {"reduction": fleet.law_reduction, "avoided": truth["law_avoided"]}
        questions = {Mitigation(from_year=fleet.law_year): law}
    if case.sum_of == "strata":  # the other strata's captures avoided are not in the truth
        questions = {Span(): questions[Span()]}
    for asked, truths in questions.items():
        found = _evidence(case, FittedStratum(units, model, draws), asked, rng)
        row = fit_and_summarise(found, asked, rng).row
        for quantity, true in truths.items():
            prefix = "avoided_" * (quantity == "avoided")
            names = {"estimate": quantity, "lower": f"{prefix}lower", "upper": f"{prefix}upper"}
            numbers = {name: row.get(column) for name, column in names.items()}
            yield {"quantity": quantity, "truth": true, **numbers}


def _evidence(
    case: Case, source: FittedStratum, asked: Span, rng: np.random.Generator
) -> TrendEvidence:
    units, last_year = source.units, source.units["year"].max()
    if case.sum_of is None:
        return evidence_of(source, asked, last_year, rng)
    if case.sum_of == "strata":
        late = replace(case.fleet, unobserved_years=EARLY_YEARS)
        tables = [units, simulate(late, rng)[0], simulate(late, rng)[0]]
    else:
        shared = rng.multinomial(units["captures"], np.full(SPECIES, 1 / SPECIES))
        tables = [units.assign(captures=captures) for captures in shared.T]
    parts = [evidence_of(replace(source, units=own), asked, last_year, rng) for own in tables]
    return evidence_of_sum(parts, same_effort=case.sum_of == "species")


def summarise_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """A fleet with no estimate counts as one whose interval missed."""
    scores = scores.assign(held=scores["truth"].between(scores["lower"], scores["upper"]))
    medians = {name: (name, "median") for name in ("truth", "estimate", "lower", "upper")}
    cases = scores.groupby(["estimator", "condition", "quantity"], sort=False)
    return cases.agg(fleets=("held", "size"), coverage=("held", "mean"), **medians).reset_index()
