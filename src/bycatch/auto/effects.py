"""Each term's effect in each of a fit's draws."""

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints, sum_by
from bycatch.auto.terms import MISSING, Term
from bycatch.fit.draws import matrix
from bycatch.fit.structure import Structure
from bycatch.models import family_of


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


def unit_effects(
    structure: Structure, draws: pd.DataFrame, rng: np.random.Generator
) -> list[tuple[Floats, Ints]]:
    """For the years and each term: values by draws, and each unit's place among those values."""
    hierarchy, fitted = structure.hierarchy, structure.fitted
    assert hierarchy is not None
    found = [(walk_log_rates(structure, draws, rng).astype(np.float32), hierarchy.walk.index)]
    effort = structure.units["effort"].to_numpy(float)
    for term in hierarchy.terms:
        values, index = term_effects(term, draws, rng), term.index
        if (missing := index == MISSING).any():
            # The fit gave such a row no effect. The rest are like the observed effort on average.
            share = sum_by(effort[fitted & ~missing], index[fitted & ~missing], len(values))
            average = np.log(share / share.sum() @ np.exp(values.clip(max=50)))
            index = np.where(missing, len(values) + ~fitted, index)
            values = np.vstack([values, np.zeros_like(average), average], dtype=np.float32)
        found.append((values, index))
    return found
