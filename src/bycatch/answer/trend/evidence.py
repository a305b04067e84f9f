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

# What one stratum's observations say on a trend or a measure, and the doubts about it.


# Of the standard, over all groups. Captures avoided need its total; a trend, only its mix.
ROWS_FOR_TREND, ROWS_FOR_MITIGATION = 5_000, 50_000
MUCH_LEFT_OUT = 0.05
LEAST_OVERLAP = 0.2  # of the variance in a measure's use: the share within years, or vessel-years


@dataclass(frozen=True)
class Source:
    """A stratum or a species, with its fit. The ratio estimator's draws are not needed."""

    units: pd.DataFrame
    model: Model
    draws: pd.DataFrame | None = None


@dataclass(frozen=True)
class Evidence:
    standardised: Standardised | None
    effort: float  # of the standard, without any that has no rate
    years: frozenset[int]  # with any fishing
    observed_captures: float
    catches: int  # observed units with a capture
    held_constant: tuple[str, ...]
    warnings: frozenset[str]
    few_vessels: bool


def evidence_of(source: Source, asked: Span, last_year: int, rng: np.random.Generator) -> Evidence:
    """Years after last_year are fitted, but are not yet whole."""
    compared, model = compare(source.units, asked, last_year), source.model
    captures, effort = compared.observed["captures"], compared.standard["effort"].sum()
    years = frozenset(pd.concat([compared.observed["year"], compared.standard["year"]]).unique())
    # Fishing on which nothing was caught has a rate, but nothing to standardise.
    found, compared_effort = None, effort * bool(len(captures) and not captures.any())
    if captures.any() and effort > 0 and len(compared.levels) > 1:
        # Weights are counted in catches of the mean size.
        size = captures[captures > 0].mean() if model.measure == "weight" else 1.0
        if source.draws is None or model.traits.is_calculated:
            by = adjust_by_strata(compared, model, size, rng)
        else:
            rows = ROWS_FOR_MITIGATION if isinstance(asked, Mitigation) else ROWS_FOR_TREND
            by = adjust_by_model(compared, source.units, model, source.draws, rows, rng)
        found = standardise(compared, by, size)
        compared_effort = by.effort if found else 0
    warnings = _confounding(compared, asked)
    if compared_effort < (1 - MUCH_LEFT_OUT) * effort:
        warnings.add("effort_left_out")
    if found and compared.of_years and len(found.keys) < len(years):
        warnings.add("years_left_out")
    placed = [
        name for name in PLACE_AND_TIME if model.traits.chooses_terms and name in source.units
    ]
    held = ["year", *model.variables(), *placed]
    return Evidence(
        found,
        compared_effort,
        years,
        captures.sum(),
        int((captures > 0).sum()),
        tuple(name for name in dict.fromkeys(held) if name != compared.variable),
        frozenset(warnings),
        _has_few_vessels(compared, asked),
    )


def evidence_of_sum(parts: Sequence[Evidence], same_effort: bool) -> Evidence:
    """Species are caught on the same effort; strata each have their own."""
    found = [part.standardised for part in parts if part.standardised]
    efforts = [part.effort for part in parts]
    return Evidence(
        sum_of(found, same_effort) if found else None,
        max(efforts) if same_effort else sum(efforts),
        frozenset().union(*(part.years for part in parts)),
        sum(part.observed_captures for part in parts),
        sum(part.catches for part in parts),
        tuple(dict.fromkeys(name for part in parts for name in part.held_constant)),
        frozenset().union(*(part.warnings for part in parts)),
        any(part.few_vessels for part in parts if part.catches),
    )


def _confounding(compared: Comparison, asked: Span) -> set[str]:
    if compared.of_years:
        return {"confounded_with_year"} if isinstance(asked, Mitigation) else set()
    observed = compared.observed
    use = observed[["year", "vessel", "effort"]].assign(
        used=observed["effort"] * compared.group, fleet=""
    )

    def variance_within(*keys: str) -> float:
        sums = use.groupby(list(keys))[["used", "effort"]].sum()
        return float((sums["used"] * (1 - sums["used"] / sums["effort"])).sum())

    # Years have rates of their own, so a vessel that changes only between years is no comparison.
    within_years = variance_within("year")
    found = {
        "confounded_with_year": within_years < LEAST_OVERLAP * variance_within("fleet"),
        "confounded_with_vessel": use["vessel"].notna().all()
        and variance_within("year", "vessel") < LEAST_OVERLAP * within_years,
        "escapes_may_die": compared.variable == OPEN_NET,
    }
    return {kind for kind, holds in found.items() if holds}


def _has_few_vessels(compared: Comparison, asked: Span) -> bool:
    """Whether the standard, or the observations on a side of a measure, have under 3 vessels."""
    observed = compared.observed
    sides = [observed]
    if isinstance(asked, Mitigation):
        used = observed["year"] >= asked.from_year if compared.of_years else compared.group == 1
        sides = [observed[used], observed[~used]]
        if not compared.of_years:  # only years with fishing on both sides compare them
            both = np.intersect1d(*(rows["year"] for rows in sides))
            sides += [rows[rows["year"].isin(both)] for rows in sides]
    return any(too_few_vessels(rows["vessel"]) for rows in [*sides, compared.standard])


# From the evidence on a trend or a measure to its rows in the tables.


MEDIAN_AND_LIMITS = [0.5, 0.025, 0.975]
FEWEST_YEARS, FEWEST_CATCHES = 4, 10


@dataclass(frozen=True)
class Answer:
    row: dict[str, Any]
    warnings: frozenset[str]
    rates: pd.DataFrame | None = None  # per unit of effort


def answer(evidence: Evidence, asked: Span, rng: np.random.Generator) -> Answer:
    found, years, warnings = evidence.standardised, sorted(evidence.years), set(evidence.warnings)
    row: dict[str, Any] = {
        "first_year": years[0] if years else None,
        "last_year": years[-1] if years else None,
        "observed_captures": evidence.observed_captures,
        "held_constant": ", ".join(evidence.held_constant) or None,
        "few_vessels": evidence.few_vessels,
    }
    measure = asked if isinstance(asked, Mitigation) else None
    if measure:
        row |= {"factor": measure.factor, "from_year": measure.from_year}
    position = _positions(found, measure) if found else np.zeros(0)
    if found is None or len(set(position)) < 2:
        reason = (
            "nothing_caught" if evidence.effort and not evidence.catches else "nothing_to_compare"
        )
        return Answer(row, frozenset(warnings - {"effort_left_out", "years_left_out"} | {reason}))

    of_years = not (measure and measure.factor)
    intercept, change = found.line(position, of_years, rng).T
    doubts = {
        "sparse_captures": evidence.catches < FEWEST_CATCHES,
        "few_years": of_years and len(found.keys) < FEWEST_YEARS,
    }
    warnings |= {kind for kind, holds in doubts.items() if holds}
    if measure:
        row |= _summary("reduction", "", -np.expm1(change))
        row |= _summary("avoided", "avoided_", -np.exp(intercept) * np.expm1(change))
        row["probability_of_reduction"] = np.mean(change < 0)
    else:
        first, last = found.keys[[0, -1]]
        row |= {"first_year": first, "last_year": last, "years_observed": len(found.keys)}
        row |= _summary("change", "", np.expm1(change))
        row |= _summary("annual_change", "annual_", np.expm1(change / (last - first)))
        row["probability_of_fall"] = np.mean(change < 0)
    if not of_years:
        return Answer(row, frozenset(warnings))
    own = _summary("rate", "", found.draws(rng))
    own |= {"rate": found.captures, "lower": own["lower"] * (found.captures > 0)}
    line = _summary("line", "line_", np.exp(intercept + position[:, None] * change))
    rates = pd.DataFrame(own | line) / evidence.effort
    return Answer(row, frozenset(warnings), rates.set_index(pd.Index(found.keys, name="year")))


def _positions(found: Standardised, measure: Mitigation | None) -> Floats:
    """From 0 in the first year to 1 in the last; or 0 without a measure, and 1 with it."""
    if measure:
        return (found.keys >= (measure.from_year or 1)).astype(float)
    return (found.keys - found.keys[0]) / max(found.keys[-1] - found.keys[0], 1)


def _summary(name: str, prefix: str, draws: Floats) -> dict[str, Any]:
    names = [name, f"{prefix}lower", f"{prefix}upper"]
    return dict(zip(names, np.quantile(draws, MEDIAN_AND_LIMITS, axis=-1), strict=True))
