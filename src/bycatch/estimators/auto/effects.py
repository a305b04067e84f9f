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

# A smooth that falls steeply in one place may rise as steeply in another that nobody observed.
MAX_ABOVE_OBSERVED = 2.0  # a cap, as a multiple of the smooths' highest observed effect
ROWS_AT_ONCE = 500


def coefficient_labels(term: Term) -> list[str]:
    return [f"{term.name}={label}" for label in term.labels]


def term_effects(term: Term, draws: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """A term's effect on the log rate, as its points by draws."""
    coefficients = matrix(draws, "effect", coefficient_labels(term)).T
    return term.effects(coefficients, matrix(draws, "group_sd", [term.name])[:, 0], rng)


def walk_log_rates(structure: Structure, draws: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """The log of the mean rate when every other effect is zero, as the walk's years by draws."""
    assert structure.hierarchy is not None
    walk = structure.hierarchy.walk
    known = matrix(draws, "log_year", walk.labels).T
    log_rates = walk.log_rates(known, draws["year_sd"].to_numpy(), rng)
    return log_rates + family_of(structure).log_mean_rate(draws)


class UnitEffects:
    """The log rate of any units, before their trips' effects.

    The joint effect of the smooths and surfaces is capped at `ceiling`.
    """

    def __init__(self, structure: Structure, draws: pd.DataFrame, rng: np.random.Generator) -> None:
        hierarchy = structure.hierarchy
        assert hierarchy is not None
        years = walk_log_rates(structure, draws, rng).astype(np.float32)
        self.uncapped = [(years, hierarchy.walk.index)]
        self.capped: list[tuple[Floats, Ints]] = []
        for term in hierarchy.terms:
            values = term_effects(term, draws, rng)
            if (term.index == MISSING).any():
                values = np.vstack([values, np.zeros_like(values[:1])])  # indexed by MISSING
            uncapped = term.basis is None or list(term.points) == ["year"]
            (self.uncapped if uncapped else self.capped).append((values, term.index))
        self.ceiling = np.full(len(draws), -np.inf, np.float32)
        for rows in _chunks(structure.fitted) if self.capped else ():
            highest = _sum_effects(self.capped, rows).max(axis=0)
            self.ceiling = np.maximum(
                self.ceiling, highest + np.float32(np.log(MAX_ABOVE_OBSERVED))
            )
        self.missing_value_offsets = self._missing_value_offsets(structure)

    def _missing_value_offsets(self, structure: Structure) -> tuple[Floats, Ints] | None:
        """The joint average effect of the smooths whose variables some units lack.

        It is the effect that would keep the total of the observed units that lack nothing. Returns
        the effects (patterns of missing variables by draws) and each unit's pattern, or None if no
        unit lacks a variable.
        """
        lacking = pd.DataFrame({n: index == MISSING for n, (_, index) in enumerate(self.capped)})
        if not lacking.any(axis=None):
            return None
        pattern, patterns = number_rows(lacking)
        effort = structure.units["effort"].to_numpy(float)
        totals = np.zeros((1 + len(patterns), len(self.ceiling)))
        for rows in _chunks(structure.fitted & ~lacking.any(axis=1).to_numpy()):
            for place, lacks in enumerate([[False] * len(self.capped), *patterns.to_numpy()]):
                kept = [part for part, gone in zip(self.capped, lacks, strict=True) if not gone]
                totals[place] += effort[rows] @ np.exp(
                    _sum_effects(self.uncapped + kept, rows), dtype=float
                )
        return np.log(ratio_or(totals[:1], totals[1:], 1)).astype(np.float32), pattern

    def at(self, rows: Ints) -> Floats:
        """The log rate of the units at `rows`, as rows by draws."""
        log_rate = _sum_effects(self.uncapped, rows)
        if self.capped:
            log_rate += np.minimum(_sum_effects(self.capped, rows), self.ceiling)
        if self.missing_value_offsets is not None:
            log_rate += _sum_effects([self.missing_value_offsets], rows)
        return log_rate


def _sum_effects(effects: list[tuple[Floats, Ints]], rows: Ints) -> Floats:
    (values, index), *others = effects
    total = values[index[rows]]
    for values, index in others:
        total += values[index[rows]]
    return total


def _chunks(wanted: Bools) -> list[Ints]:
    rows = np.flatnonzero(wanted)
    return [rows[start : start + ROWS_AT_ONCE] for start in range(0, len(rows), ROWS_AT_ONCE)]


MUCH_OF_EFFORT = 0.1  # the share of a year's effort that must be extrapolated to for a warning
FAR_VARIANCE = 0.5  # a position is far if observations leave this much of its variance unexplained


def extrapolation_notes(structure: Structure) -> list[Note]:
    """Warnings for years in which much of the effort is unlike any that was observed."""
    if structure.hierarchy is None:
        return []
    units, notes = structure.units, []
    effort = units["effort"] * (units["scenario"] == BASE)
    year_effort = effort.groupby(units["year"]).sum()
    reasons = dict(
        pair for term in structure.hierarchy.terms for pair in _extrapolated_units(term, structure)
    )
    for reason, rows in reasons.items():
        share = (effort * rows).groupby(units["year"]).sum() / year_effort
        notes += [
            Note("extrapolated", f"{part:.0%} of the effort {reason}.", int(year))
            for year, part in share[share >= MUCH_OF_EFFORT].items()
        ]
    return notes


def _extrapolated_units(term: Term, structure: Structure) -> list[tuple[str, Bools]]:
    """Each way in which `term` is extrapolated: a phrase, and the units that it applies to."""
    # New vessels are usual, and a surface's detail is unknown even between observed positions.
    expected = term.name in ("vessel", "position_detail")
    if expected or term.kind == "interaction" or "year" in term.points:
        return []
    variable = "position" if term.kind == "position" else term.name
    known = term.index != MISSING
    reasons = [(f"has no {variable}, and is given the average effect of {variable}", ~known)]
    borrowed = "so its rate is borrowed from other fishing"
    if term.kind == "levels":
        reasons.append(
            (
                f"has a {variable} that was never observed, {borrowed}",
                term.index >= len(term.labels),
            )
        )
    elif term.kind == "smooth":
        seen = term.index[structure.fitted & known]
        outside = (term.index < seen.min()) | (term.index > seen.max())
        reasons.append(
            (f"is outside the observed range of {variable}, {borrowed}", outside & known)
        )
    elif term.unseen_variance is not None:
        far = term.unseen_variance > FAR_VARIANCE
        reasons.append((f"is far from any observed position, {borrowed}", far[term.index] & known))
    return reasons
