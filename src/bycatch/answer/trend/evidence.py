"""What one stratum's observations say about a trend or a measure, and with what warnings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bycatch.answer.trend.adjustment import Comparison, adjust_by_model, adjust_by_strata, compare
from bycatch.answer.trend.standardise import Standardised, standardise, sum_of
from bycatch.config.model import Model
from bycatch.config.questions import OPEN_NET, Mitigation, Span
from bycatch.core.arrays import Floats
from bycatch.core.vessels import too_few_vessels
from bycatch.prepare.units import PLACE_AND_TIME

# The most rows of the standard to predict, over all groups. A measure needs more, because the
# captures avoided depend on the standard's total, whereas a trend depends only on its mix.
ROWS_FOR_TREND, ROWS_FOR_MITIGATION = 5_000, 50_000
MUCH_LEFT_OUT = 0.05  # there is a warning if more of the standard's effort has no rate
# A measure is confounded if less of the variance in its use is within years, or vessel-years.
LEAST_OVERLAP = 0.2
FEWEST_YEARS, FEWEST_CATCHES = 4, 10  # with fewer, there is a warning
MEDIAN_AND_LIMITS = [0.5, 0.025, 0.975]


@dataclass(frozen=True)
class FittedStratum:
    """A stratum or a species, with its fit. The ratio estimator's draws are not needed."""

    units: pd.DataFrame
    model: Model
    draws: pd.DataFrame | None = None


@dataclass(frozen=True)
class TrendEvidence:
    """One stratum's standardised captures for a trend or a measure, and what they rest on."""

    standardised: Standardised | None
    effort: float  # of the standard, without any that has no rate
    years: frozenset[int]  # with any fishing
    observed_captures: float
    catches: int  # observed units with a capture
    held_constant: tuple[str, ...]
    warnings: frozenset[str]
    few_vessels: bool


def evidence_of(
    source: FittedStratum, question: Span, last_year: int, rng: np.random.Generator
) -> TrendEvidence:
    """The evidence of one stratum on a trend or a measure.

    Years after `last_year` were fitted, but are left out because they are not yet complete.
    """
    compared, model = compare(source.units, question, last_year), source.model
    captures, effort = compared.observed["captures"], compared.standard["effort"].sum()
    years = frozenset(pd.concat([compared.observed["year"], compared.standard["year"]]).unique())
    # Fishing on which nothing was caught has a rate, but nothing to standardise.
    nothing_caught = bool(len(captures) and not captures.any())
    standardised, compared_effort = None, effort * nothing_caught
    if captures.any() and effort > 0 and len(compared.levels) > 1:
        # Weights are counted in catches of the mean size.
        catch_size = captures[captures > 0].mean() if model.measure == "weight" else 1.0
        if source.draws is None or model.traits.is_calculated:
            adjustment = adjust_by_strata(compared, model, catch_size, rng)
        else:
            rows = ROWS_FOR_MITIGATION if isinstance(question, Mitigation) else ROWS_FOR_TREND
            adjustment = adjust_by_model(compared, source.units, model, source.draws, rows, rng)
        standardised = standardise(compared, adjustment, catch_size)
        compared_effort = adjustment.effort if standardised else 0
    warnings = _confounding(compared, question)
    if compared_effort < (1 - MUCH_LEFT_OUT) * effort:
        warnings.add("effort_left_out")
    if standardised and compared.of_years and len(standardised.keys) < len(years):
        warnings.add("years_left_out")
    placed = [
        name for name in PLACE_AND_TIME if model.traits.chooses_terms and name in source.units
    ]
    held = ["year", *model.variables(), *placed]
    return TrendEvidence(
        standardised,
        compared_effort,
        years,
        captures.sum(),
        int((captures > 0).sum()),
        tuple(name for name in dict.fromkeys(held) if name != compared.variable),
        frozenset(warnings),
        _has_few_vessels(compared, question),
    )


def evidence_of_sum(parts: Sequence[TrendEvidence], same_effort: bool) -> TrendEvidence:
    """The evidence of a sum. `same_effort` is true for species, and false for strata of effort."""
    standardised = [part.standardised for part in parts if part.standardised]
    efforts = [part.effort for part in parts]
    return TrendEvidence(
        sum_of(standardised, same_effort) if standardised else None,
        max(efforts) if same_effort else sum(efforts),
        frozenset().union(*(part.years for part in parts)),
        sum(part.observed_captures for part in parts),
        sum(part.catches for part in parts),
        tuple(dict.fromkeys(name for part in parts for name in part.held_constant)),
        frozenset().union(*(part.warnings for part in parts)),
        any(part.few_vessels for part in parts if part.catches),
    )


def _confounding(compared: Comparison, question: Span) -> set[str]:
    """The kinds of warning on what else could explain a measure's apparent effect."""
    if compared.of_years:
        return {"confounded_with_year"} if isinstance(question, Mitigation) else set()
    observed = compared.observed
    use = observed[["year", "vessel", "effort"]].assign(
        used=observed["effort"] * compared.group, fleet=""
    )

    def variance_within(*keys: str) -> float:
        sums = use.groupby(list(keys))[["used", "effort"]].sum()
        return float((sums["used"] * (1 - sums["used"] / sums["effort"])).sum())

    # Years have rates of their own, so a vessel that changes only between years is no comparison.
    within_years = variance_within("year")
    conditions = {
        "confounded_with_year": within_years < LEAST_OVERLAP * variance_within("fleet"),
        "confounded_with_vessel": use["vessel"].notna().all()
        and variance_within("year", "vessel") < LEAST_OVERLAP * within_years,
        "escapes_may_die": compared.variable == OPEN_NET,
    }
    return {kind for kind, holds in conditions.items() if holds}


def _has_few_vessels(compared: Comparison, question: Span) -> bool:
    """Whether the standard, or the observations on a side of a measure, have under 3 vessels."""
    observed = compared.observed
    sides = [observed]
    if isinstance(question, Mitigation):
        used = observed["year"] >= question.from_year if compared.of_years else compared.group == 1
        sides = [observed[used], observed[~used]]
        if not compared.of_years:  # only years with fishing on both sides compare them
            both = np.intersect1d(*(rows["year"] for rows in sides))
            sides += [rows[rows["year"].isin(both)] for rows in sides]
    return any(too_few_vessels(rows["vessel"]) for rows in [*sides, compared.standard])


@dataclass(frozen=True)
class Answer:
    """A row of the trend or mitigation table, its kinds of warning, and any annual rates."""

    row: dict[str, Any]
    warnings: frozenset[str]
    rates: pd.DataFrame | None = None  # per unit of effort


def fit_and_summarise(evidence: TrendEvidence, question: Span, rng: np.random.Generator) -> Answer:
    """Fit a line to the standardised captures, and summarise the change that it shows."""
    standardised, years, warnings = (
        evidence.standardised,
        sorted(evidence.years),
        set(evidence.warnings),
    )
    row: dict[str, Any] = {
        "first_year": years[0] if years else None,
        "last_year": years[-1] if years else None,
        "observed_captures": evidence.observed_captures,
        "held_constant": ", ".join(evidence.held_constant) or None,
        "few_vessels": evidence.few_vessels,
    }
    measure = question if isinstance(question, Mitigation) else None
    if measure:
        row |= {"factor": measure.factor, "from_year": measure.from_year}
    position = _positions(standardised, measure) if standardised else np.zeros(0)
    if standardised is None or len(set(position)) < 2:
        reason = (
            "nothing_caught" if evidence.effort and not evidence.catches else "nothing_to_compare"
        )
        return Answer(row, frozenset(warnings - {"effort_left_out", "years_left_out"} | {reason}))

    of_years = not (measure and measure.factor)
    intercept, change = standardised.line(position, of_years, rng).T
    conditions = {
        "sparse_captures": evidence.catches < FEWEST_CATCHES,
        "few_years": of_years and len(standardised.keys) < FEWEST_YEARS,
    }
    warnings |= {kind for kind, holds in conditions.items() if holds}
    if measure:
        row |= _median_and_limits("reduction", "", -np.expm1(change))
        row |= _median_and_limits("avoided", "avoided_", -np.exp(intercept) * np.expm1(change))
        row["probability_of_reduction"] = np.mean(change < 0)
    else:
        first, last = standardised.keys[[0, -1]]
        row |= {"first_year": first, "last_year": last, "years_observed": len(standardised.keys)}
        row |= _median_and_limits("change", "", np.expm1(change))
        row |= _median_and_limits("annual_change", "annual_", np.expm1(change / (last - first)))
        row["probability_of_fall"] = np.mean(change < 0)
    if not of_years:
        return Answer(row, frozenset(warnings))
    annual_rates = _median_and_limits("rate", "", standardised.draws(rng))
    annual_rates |= {
        "rate": standardised.captures,
        "lower": annual_rates["lower"] * (standardised.captures > 0),
    }
    line = _median_and_limits("line", "line_", np.exp(intercept + position[:, None] * change))
    rates = pd.DataFrame(annual_rates | line) / evidence.effort
    return Answer(
        row, frozenset(warnings), rates.set_index(pd.Index(standardised.keys, name="year"))
    )


def _positions(standardised: Standardised, measure: Mitigation | None) -> Floats:
    """Each group's position on the line.

    For a trend, it runs from 0 in the first year to 1 in the last. For a measure, it is 0 without
    the measure and 1 with it.
    """
    if measure:
        return (standardised.keys >= (measure.from_year or 1)).astype(float)
    return (standardised.keys - standardised.keys[0]) / max(
        standardised.keys[-1] - standardised.keys[0], 1
    )


def _median_and_limits(name: str, prefix: str, draws: Floats) -> dict[str, Any]:
    names = [name, f"{prefix}lower", f"{prefix}upper"]
    return dict(zip(names, np.quantile(draws, MEDIAN_AND_LIMITS, axis=-1), strict=True))
