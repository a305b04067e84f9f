"""What the auto estimator fitted: its terms, their effects, and its rates on a map."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats, Ints, number_rows, sum_by, sum_rows
from bycatch.core.positions import SQUARE_COLUMNS, in_squares
from bycatch.core.schema import Column, Schema
from bycatch.core.vessels import VESSEL_COUNT_COLUMNS, vessel_identity
from bycatch.estimators.auto.effects import term_effects, walk_log_rates
from bycatch.estimators.auto.terms import MISSING
from bycatch.estimators.counts.rates import Rates
from bycatch.estimators.counts.structure import Structure
from bycatch.prepare.units import BASE, POSITION

QUANTILES = {"median": 0.5, "lower": 0.025, "upper": 0.975}
TERM = Column("term", "text", "The term, as config names it.")
TERMS = Schema(
    "terms",
    "The parts of an `auto` model, and those that it left out. It is empty for other estimators.",
    (
        TERM,
        Column("description", "text", "What it is; null if it was left out."),
        Column("left_out", "text", "Why it was left out; null if it was fitted."),
        Column(
            "median",
            "number",
            "The factor by which it typically moves an observed unit's rate: the exponential of "
            "the s.d. of its effect on the log rate.",
        ),
        Column("lower", "number", "The 2.5% point of that factor."),
        Column("upper", "number", "The 97.5% point."),
    ),
)
EFFECTS = Schema(
    "effects",
    "The years, season, covariates and factors of an `auto` model, as multipliers of the rate. It "
    "is empty for other estimators.",
    (
        TERM,
        Column("kind", "text", "years, season, smooth or levels."),
        Column("level", "text", "A factor's level."),
        Column("value", "number", "The year, the time of year from 0 to 1, or the covariate."),
        Column("median", "number", "The multiplier. Its geometric mean over observed units is 1."),
        Column("lower", "number", "The 2.5% point."),
        Column("upper", "number", "The 97.5% point."),
        Column("effort", "number", "All the effort at this level, or nearest to this value."),
        Column("observed_effort", "number", "The observed part of that effort."),
    ),
)
DISTRIBUTION = "(distribution)"  # the `term` of the row that describes the distribution
DISTRIBUTIONS = {  # by whether captures are weighed
    False: "counts that may vary more than chance alone would make them (negative binomial)",
    True: "a chance of catching nothing, and otherwise an amount with a long upper tail",
}


@dataclass(frozen=True)
class _Effect:
    """One term's effect on the log rate, at each of its points and in each draw."""

    name: str
    kind: str
    description: str
    points: pd.DataFrame
    index: Ints  # each unit's point
    log_rates: Floats  # points by draws

    @property
    def is_plotted(self) -> bool:
        """Whether it is plotted. Surfaces are mapped instead, and no vessel is singled out."""
        return self.points.shape[1] == 1 and self.kind != "interaction" and self.name != "vessel"


def describe_terms(
    structure: Structure, draws: pd.DataFrame, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of the schemas `TERMS` and `EFFECTS`, in that order."""
    hierarchy, units, fitted = structure.hierarchy, structure.units, structure.fitted
    assert hierarchy is not None
    effort = units["effort"].to_numpy(float) * (units["scenario"] == BASE).to_numpy()
    terms: list[dict[str, Any]] = []
    plotted = []
    for effect in _effects(structure, draws, rng):
        known, points = effect.index != MISSING, len(effect.points)
        observed_units = np.bincount(effect.index[known & fitted], minlength=points)
        centred = effect.log_rates - observed_units @ effect.log_rates / observed_units.sum()
        spread = _multipliers(np.sqrt(observed_units @ centred**2 / observed_units.sum()))
        varies = np.count_nonzero(observed_units) > 1
        terms.append(
            {"term": effect.name, "description": effect.description, **(spread if varies else {})}
        )
        if effect.is_plotted and points > 1:
            position = {"level" if effect.kind == "levels" else "value": effect.points.iloc[:, 0]}
            amounts = {
                "effort": sum_by(effort[known], effect.index[known], points),
                "observed_effort": sum_by((effort * fitted)[known], effect.index[known], points),
            }
            labels = {"term": effect.name, "kind": effect.kind}
            plotted.append(pd.DataFrame(labels | position | _multipliers(centred) | amounts))
    if trips := hierarchy.trips:
        spread = _multipliers(draws["trip_sd"].to_numpy())
        terms.append({"term": trips.name, "description": hierarchy.describe()[-1], **spread})
    terms.append({"term": DISTRIBUTION, "description": DISTRIBUTIONS[structure.weighed]})
    terms += [{"term": name, "left_out": why} for name, why in hierarchy.left_out.items()]
    effects = pd.concat(plotted or [pd.DataFrame()], ignore_index=True)
    return pd.DataFrame(terms, columns=TERMS.names), effects.reindex(columns=EFFECTS.names)


def _effects(structure: Structure, draws: pd.DataFrame, rng: np.random.Generator) -> list[_Effect]:
    """Every effect, with the walk and all other terms of the year alone combined as one."""
    hierarchy = structure.hierarchy
    assert hierarchy is not None
    walk, by_year = hierarchy.walk, walk_log_rates(structure, draws, rng)
    first_rows, others = np.unique(walk.index, return_index=True)[1], []
    has_every_year = len(walk.years) == structure.units["year"].nunique()
    for term in hierarchy.terms:
        log_rates = term_effects(term, draws, rng)
        if list(term.points) == ["year"] and has_every_year:
            by_year = by_year + log_rates[term.index[first_rows]]
        else:
            others.append(
                _Effect(term.name, term.kind, term.description, term.points, term.index, log_rates)
            )
    years = pd.DataFrame({"year": walk.years})
    return [_Effect("years", "years", hierarchy.describe()[0], years, walk.index, by_year), *others]


def _multipliers(logs: Floats) -> dict[str, Floats]:
    """The median and 95% interval of exp(`logs`), whose last axis is the draws."""
    points = np.exp(
        np.quantile(logs.astype(float), list(QUANTILES.values()), axis=-1).clip(-50, 50)
    )
    return dict(zip(QUANTILES, points, strict=True))


SURFACE = Schema(
    "surface",
    "An `auto` model's rates and captures in the squares of a map, over all years. It is empty for "
    "other estimators, and without positions.",
    (
        *SQUARE_COLUMNS,
        Column("effort", "number", "All effort."),
        Column("share", "number", "Its share of the effort, that with no position included."),
        Column("rate", "number", "The median of its capture rate.", "per unit of effort"),
        Column("lower", "number", "The rate's 2.5% point."),
        Column("upper", "number", "Its 97.5% point."),
        Column(
            "captures",
            "number",
            "Those observed, and the median of those expected on the rest of the effort.",
            "as in units",
        ),
        *VESSEL_COUNT_COLUMNS,
    ),
)


def expected_by_square(
    structure: Structure, draws: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """The `SURFACE` table: the rate and captures in each square of a map.

    It gives medians, because means would make a hot spot of every square where little is known.
    """
    units = structure.units
    counted = structure.estimable & ((units["scenario"] == BASE) & (units["effort"] > 0)).to_numpy()
    rows = np.flatnonzero(counted & units.reindex(columns=POSITION).notna().all(axis=1))
    if not len(rows):
        return pd.DataFrame(columns=SURFACE.names)
    placed, square = units.take(rows), np.empty(len(units), int)
    longitude, latitude, degrees = in_squares(placed["longitude"], placed["latitude"])
    square[rows], squares = number_rows(
        pd.DataFrame({"longitude": longitude, "latitude": latitude})
    )
    effort, observed = units["effort"].to_numpy(float), units["observed"].to_numpy(int)
    expected = np.zeros((2 * len(squares), len(draws)))
    for chunk in Rates(structure, draws, rng).chunks(rows):
        captures = effort[chunk.rows, None] * chunk.rate
        if structure.retention:
            captures[units["open_net"].to_numpy(bool)[chunk.rows]] *= draws["retention"].to_numpy()
        expected += sum_rows(captures, 2 * square[chunk.rows] + observed[chunk.rows], len(expected))
    unseen, seen = expected[0::2], expected[1::2]
    vessel, fished = vessel_identity(placed["vessel"]), sum_by(effort[rows], square[rows])
    rate, lower, upper = np.quantile(unseen + seen, [0.5, 0.025, 0.975], axis=1) / fished
    return squares.assign(
        degrees=degrees,
        effort=fished,
        share=fished / effort[counted].sum(),
        rate=rate,
        lower=lower,
        upper=upper,
        captures=sum_by(placed["captures"], square[rows]) + np.median(unseen, axis=1),
        vessels=vessel.groupby(square[rows]).nunique(),
        observed_vessels=vessel.where(placed["observed"]).groupby(square[rows]).nunique(),
    )
