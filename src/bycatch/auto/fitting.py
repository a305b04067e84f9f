"""Fitting the auto model: by Stan, or from the Gaussian approximation that also guides Stan."""

import numpy as np
import pandas as pd

from bycatch.arrays import random_stream
from bycatch.auto.approximate_draws import draw_approximately
from bycatch.auto.approximation import SETTLED, approximate
from bycatch.auto.effects import UnitEffects, coefficient_labels
from bycatch.auto.families import AutoFamily
from bycatch.auto.problem import Problem, problem_of
from bycatch.auto.program import auto_program
from bycatch.auto.terms import MISSING
from bycatch.fit.draws import Fit, as_draws
from bycatch.fit.program import Kept, kept_names
from bycatch.fit.sampling import Sampling, fit_program
from bycatch.fit.structure import Structure
from bycatch.models import family_of
from bycatch.store.notes import Note

FIRST_FIT_DRAWS = 100
UNSETTLED = Note(
    "unsettled_approximation",
    "The Gaussian approximation did not settle, so do not rely on its numbers. To use Stan, set "
    "sampler.approximate to false and raise sampler.approximate_above.",
)


def fit_auto(structure: Structure, how: Sampling) -> Fit:
    problem, family = problem_of(structure), family_of(structure)
    assert isinstance(family, AutoFamily)
    found, kept = approximate(problem, family), kept_parameters(structure, problem, family)
    rng = random_stream(how.seed, "approximation")

    def approximate_draws(count: int) -> pd.DataFrame:
        drawn = draw_approximately(problem, family, found, count, rng)
        return as_draws(np.vstack([drawn[name] for name in kept]).T, kept_names(kept))

    # The effect that stands in for a missing value is not linear, and so comes from a first fit.
    if any((term.index[structure.fitted] == MISSING).any() for term in problem.terms):
        stand_ins = UnitEffects(structure, approximate_draws(FIRST_FIT_DRAWS), rng).stand_ins
        assert stand_ins is not None
        problem = problem_of(structure, stand_ins[0].mean(axis=1)[stand_ins[1][structure.fitted]])
        found = approximate(problem, family)
    if how.settings.approximate:
        fit = Fit(approximate_draws(how.settings.draws))
        fit.notes += [UNSETTLED] * (not found.last_change < 10 * SETTLED)
    else:
        fit = fit_program(auto_program(problem, family, found, kept), how)
    fit.notes += _asked_for_in_vain(structure)
    return fit


def _asked_for_in_vain(structure: Structure) -> list[Note]:
    assert structure.hierarchy is not None
    model = structure.model
    return [
        Note("term_left_out", f"The model has no term for {name}, because {reason}.")
        for name, reason in structure.hierarchy.left_out.items()
        if name in (*(model.terms or ()), *model.covariates)
    ]


def kept_parameters(structure: Structure, problem: Problem, family: AutoFamily) -> Kept:
    hierarchy = structure.hierarchy
    assert hierarchy is not None
    kept: Kept = {"mean_log_rate": None, **dict.fromkeys(family.names)}
    kept |= {"retention": None} if problem.retention else {}
    kept |= {"year_sd": None, "log_year": hierarchy.walk.labels}
    kept["group_sd"] = [term.name for term in problem.terms]
    kept["effect"] = [label for term in problem.terms for label in coefficient_labels(term)]
    return kept | ({"trip_sd": None, "log_trip": hierarchy.trips.labels} if hierarchy.trips else {})
