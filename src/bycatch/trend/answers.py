"""From the evidence on a trend or a measure to its rows in the tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bycatch.arrays import Floats
from bycatch.config.trend import Mitigation, Span
from bycatch.trend.evidence import Evidence
from bycatch.trend.standardise import Standardised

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
