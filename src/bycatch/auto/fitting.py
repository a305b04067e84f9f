"""Fitting the auto model: by Stan, or from the Gaussian approximation that also guides Stan."""

import numpy as np

from bycatch.arrays import random_stream
from bycatch.auto.approximate_draws import draw_approximately
from bycatch.auto.approximation import approximate
from bycatch.auto.effects import coefficient_labels
from bycatch.auto.families import AutoFamily
from bycatch.auto.problem import Problem, problem_of
from bycatch.auto.program import auto_program
from bycatch.fit.draws import Fit, as_draws
from bycatch.fit.program import Kept, kept_names
from bycatch.fit.sampling import Sampling, fit_program
from bycatch.fit.structure import Structure
from bycatch.models import family_of
from bycatch.store.notes import Note


def fit_auto(structure: Structure, how: Sampling) -> Fit:
    problem, family = problem_of(structure), family_of(structure)
    assert isinstance(family, AutoFamily)
    found, kept = approximate(problem, family), kept_parameters(structure, problem, family)
    if how.settings.approximate:
        rng = random_stream(how.seed, "approximation")
        drawn = draw_approximately(problem, family, found, how.settings.draws, rng)
        fit = Fit(as_draws(np.vstack([drawn[name] for name in kept]).T, kept_names(kept)))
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
