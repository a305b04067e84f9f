"""Each term's effect in each of a fit's draws, and where it is extrapolated."""

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools, Floats, Ints, number_rows
from bycatch.core.notes import Note
from bycatch.estimators.auto.terms import MISSING, Term
from bycatch.estimators.counts.structure import Structure
from bycatch.estimators.draws import matrix
from bycatch.estimators.families import family_of
from bycatch.estimators.ratio.fit import ratio_or
from bycatch.prepare.units import BASE

# Each term's effect in each of a fit's draws.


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
            values = term_effects(term, draws, rng)
            if (term.index == MISSING).any():
                values = np.vstack([values, np.zeros_like(values[:1])])  # as row MISSING
            free = term.basis is None or list(term.points) == ["year"]
            (self.free if free else self.bounded).append((values, term.index))
        self.ceiling = np.full(len(draws), -np.inf, np.float32)
        for rows in _chunks(structure.fitted) if self.bounded else ():
            highest = _summed(self.bounded, rows).max(axis=0)
            self.ceiling = np.maximum(
                self.ceiling, highest + np.float32(np.log(MOST_ABOVE_OBSERVED))
            )
        self.stand_ins = self._stand_ins(structure)

    def _stand_ins(self, structure: Structure) -> tuple[Floats, Ints] | None:
        """For units that lack some smooths' variables: those smooths' joint average effect.

        It is the one with which the observed units that lack nothing would keep their total.
        """
        lacking = pd.DataFrame({n: index == MISSING for n, (_, index) in enumerate(self.bounded)})
        if not lacking.any(axis=None):
            return None
        pattern, patterns = number_rows(lacking)
        effort = structure.units["effort"].to_numpy(float)
        totals = np.zeros((1 + len(patterns), len(self.ceiling)))
        for rows in _chunks(structure.fitted & ~lacking.any(axis=1).to_numpy()):
            for place, lacks in enumerate([[False] * len(self.bounded), *patterns.to_numpy()]):
                kept = [part for part, gone in zip(self.bounded, lacks, strict=True) if not gone]
                totals[place] += effort[rows] @ np.exp(_summed(self.free + kept, rows), dtype=float)
        return np.log(ratio_or(totals[:1], totals[1:], 1)).astype(np.float32), pattern

    def at(self, rows: Ints) -> Floats:
        """Rows by draws."""
        log_rate = _summed(self.free, rows)
        if self.bounded:
            log_rate += np.minimum(_summed(self.bounded, rows), self.ceiling)
        if self.stand_ins is not None:
            log_rate += _summed([self.stand_ins], rows)
        return log_rate


def _summed(effects: list[tuple[Floats, Ints]], rows: Ints) -> Floats:
    (values, index), *others = effects
    total = values[index[rows]]
    for values, index in others:
        total += values[index[rows]]
    return total


def _chunks(wanted: Bools) -> list[Ints]:
    rows = np.flatnonzero(wanted)
    return [rows[start : start + ROWS_AT_ONCE] for start in range(0, len(rows), ROWS_AT_ONCE)]


# Warnings of unobserved effort that is unlike any that was observed.


MUCH_OF_EFFORT = 0.1
FAR_VARIANCE = 0.5  # of a surface's usual variance, that is left unknown far from observations


def extrapolation_notes(structure: Structure) -> list[Note]:
    if structure.hierarchy is None:
        return []
    units, notes = structure.units, []
    effort = units["effort"] * (units["scenario"] == BASE)
    whole = effort.groupby(units["year"]).sum()
    reasons = dict(
        found for term in structure.hierarchy.terms for found in _reasons(term, structure)
    )
    for reason, rows in reasons.items():
        share = (effort * rows).groupby(units["year"]).sum() / whole
        notes += [
            Note("extrapolated", f"{part:.0%} of the effort {reason}.", int(year))
            for year, part in share[share >= MUCH_OF_EFFORT].items()
        ]
    return notes


def _reasons(term: Term, structure: Structure) -> list[tuple[str, Bools]]:
    # New vessels are usual, and a surface's detail is unknown even between observed positions.
    usual = term.name in ("vessel", "position_detail")
    if usual or term.kind == "interaction" or "year" in term.points:
        return []
    what = "position" if term.kind == "position" else term.name
    known = term.index != MISSING
    found = [(f"has no {what}, and is given the average effect of {what}", ~known)]
    borrowed = "so its rate is borrowed from other fishing"
    if term.kind == "levels":
        found.append(
            (f"has a {what} that was never observed, {borrowed}", term.index >= len(term.labels))
        )
    elif term.kind == "smooth":
        seen = term.index[structure.fitted & known]
        outside = (term.index < seen.min()) | (term.index > seen.max())
        found.append((f"is outside the observed range of {what}, {borrowed}", outside & known))
    elif term.unknown is not None:
        far = term.unknown > FAR_VARIANCE
        found.append((f"is far from any observed position, {borrowed}", far[term.index] & known))
    return found
