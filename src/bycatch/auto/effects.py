"""Each term's effect in each of a fit's draws."""

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints, sum_by
from bycatch.auto.terms import MISSING, Term
from bycatch.fit.draws import matrix
from bycatch.fit.structure import Structure
from bycatch.models import family_of

# A smooth that falls steeply in one place may rise as steeply in another that nobody observed.
MOST_ABOVE_OBSERVED = 2.0  # times the highest rate that the smooths give any observed unit
ROWS_AT_ONCE = 500


def coefficient_labels(term: Term) -> list[str]:
    return [f"{term.name}={label}" for label in term.labels]


def term_effects(term: Term, draws: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """On the log rate: the term's points by draws."""
    coefficients = matrix(draws, "effect", coefficient_labels(term)).T
    return term.effects(coefficients, matrix(draws, "group_sd", [term.name])[:, 0], rng)


def walk_log_rates(structure: Structure, draws: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """The walk's years by draws: the log of the mean rate where every other effect is nil."""
    assert structure.hierarchy is not None
    walk = structure.hierarchy.walk
    known = matrix(draws, "log_year", walk.labels).T
    log_rates = walk.log_rates(known, draws["year_sd"].to_numpy(), rng)
    return log_rates + family_of(structure).log_mean_rate(draws)


class UnitEffects:
    """The log rate of any units, before their trips' effects."""

    def __init__(self, structure: Structure, draws: pd.DataFrame, rng: np.random.Generator) -> None:
        hierarchy = structure.hierarchy
        assert hierarchy is not None
        years = walk_log_rates(structure, draws, rng).astype(np.float32)
        self.free = [(years, hierarchy.walk.index)]
        self.bounded: list[tuple[Floats, Ints]] = []
        for term in hierarchy.terms:
            values = _with_missing(term, term_effects(term, draws, rng), structure)
            free = term.basis is None or list(term.points) == ["year"]
            (self.free if free else self.bounded).append(values)
        self.ceiling = np.full(len(draws), -np.inf, np.float32)
        observed = np.flatnonzero(structure.fitted)
        for start in range(0, len(observed) * bool(self.bounded), ROWS_AT_ONCE):
            highest = _summed(self.bounded, observed[start : start + ROWS_AT_ONCE]).max(axis=0)
            self.ceiling = np.maximum(
                self.ceiling, highest + np.float32(np.log(MOST_ABOVE_OBSERVED))
            )

    def at(self, rows: Ints) -> Floats:
        """Rows by draws."""
        log_rate = _summed(self.free, rows)
        if self.bounded:
            log_rate += np.minimum(_summed(self.bounded, rows), self.ceiling)
        return log_rate


def _summed(effects: list[tuple[Floats, Ints]], rows: Ints) -> Floats:
    (values, index), *others = effects
    total = values[index[rows]]
    for values, index in others:
        total += values[index[rows]]
    return total


def _with_missing(term: Term, values: Floats, structure: Structure) -> tuple[Floats, Ints]:
    """The values, and each unit's place among them, even if it lacks the term's variable.

    The fit gave such a unit no effect. An unobserved one is like the observed effort on average.
    """
    missing, fitted = term.index == MISSING, structure.fitted
    if not missing.any():
        return values, term.index
    effort, known = structure.units["effort"].to_numpy(float), fitted & ~missing
    share = sum_by(effort[known], term.index[known], len(values)) / effort[known].sum()
    average = np.log(share @ np.exp(values.clip(-50, 50)))
    index = np.where(missing, len(values) + ~fitted, term.index)
    return np.vstack([values, np.zeros_like(average), average], dtype=np.float32), index
