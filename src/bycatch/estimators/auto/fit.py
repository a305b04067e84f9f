"""Fitting the auto model: by Stan, or from the Gaussian approximation that also guides Stan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bycatch.core.arrays import Floats, Ints, random_stream, sum_by
from bycatch.core.notes import Note
from bycatch.estimators.auto.approximate_draws import conditionals, draw_approximately, sd_posterior
from bycatch.estimators.auto.approximation import (
    SETTLED,
    TERM_SD_POWER,
    Approximation,
    Problem,
    approximate,
    problem_of,
)
from bycatch.estimators.auto.effects import UnitEffects, coefficient_labels
from bycatch.estimators.auto.family import AutoFamily
from bycatch.estimators.auto.terms import MISSING
from bycatch.estimators.auto.years_and_trips import DEGREES, LARGEST_SD
from bycatch.estimators.counts.structure import Structure
from bycatch.estimators.draws import Fit, as_draws
from bycatch.estimators.families import family_of
from bycatch.estimators.stan.program import Kept, Program, kept_names
from bycatch.estimators.stan.sampling import Sampling, fit_program

# Fitting the auto model: by Stan, or from the Gaussian approximation that also guides Stan.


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
    kept: Kept = {"mean_log_rate": None, **dict.fromkeys(family.parameters)}
    kept |= {"retention": None} if problem.retention else {}
    kept |= {"year_sd": None, "log_year": hierarchy.walk.labels}
    kept["group_sd"] = [term.name for term in problem.terms]
    kept["effect"] = [label for term in problem.terms for label in coefficient_labels(term)]
    return kept | ({"trip_sd": None, "log_trip": hierarchy.trips.labels} if hierarchy.trips else {})


# Stan data for the auto model.


ADAPT_DELTA = 0.8


def auto_program(problem: Problem, family: AutoFamily, found: Approximation, kept: Kept) -> Program:
    data = _model_data(problem, family) | _geometry_data(problem, found)
    return Program(family.program, data, kept, ADAPT_DELTA, short_trajectories=True)


def _model_data(problem: Problem, family: AutoFamily) -> dict[str, Any]:
    *blocks, years = problem.blocks[problem.retention :]
    sizes = np.array([block.table.shape[1] for block in blocks], int)
    tables, starts = _end_to_end([b.table[: 0 if b.are_levels else None] for b in blocks])
    catching = np.flatnonzero(problem.captures)
    return {
        "N": len(problem.effort),
        "repeats": problem.repeats,
        "log_effort": np.log(problem.effort),
        "stand_in": problem.offset,
        "P": len(catching),
        "catching": catching + 1,
        "captures": problem.captures[catching],
        "log_mean_captures": np.log(family.mean_captures),
        "S": int(problem.retention),
        "open_net": problem.blocks[0].table[problem.blocks[0].index, 0]
        if problem.retention
        else [],
        "T": len(blocks),
        "K": sizes.sum(),
        "first": sizes.cumsum() - sizes + 1,
        "size": sizes,
        "points": [0 if block.are_levels else len(block.table) for block in blocks],
        "B": len(tables),
        "tables": tables,
        "table_start": starts,
        "point": np.array([block.index + 1 for block in blocks], int),
        "Y": len(years.table),
        "year": years.index + 1,
        "gap": problem.gaps,
        "walk": years.table,
        "J": problem.trips,
        "trip": problem.trip + 1,
        "log_rate_mean": problem.log_rate_mean,
        "log_rate_sd": problem.log_rate_sd,
        "group_sd_scale": [term.sd_scale for term in problem.terms],
        "year_sd_scale": problem.walk_prior.scale,
        "group_sd_power": TERM_SD_POWER,
        "trip_sd_scale": problem.trip_prior.scale,
        "step_degrees": DEGREES,
        "largest_step_sd": LARGEST_SD,
        **family.constants(),
    }


def _geometry_data(problem: Problem, found: Approximation) -> dict[str, Any]:
    skip = int(problem.retention)  # its coefficient comes first, but is no term's
    *terms, years = conditionals(problem, found)[skip:]
    axes, axes_start = _end_to_end([part.axes for part in terms])
    couplings, coupling_start = _end_to_end([part.coupling[:, skip:] for part in terms])
    year_coupling, year_score = years.axes @ years.coupling, years.axes @ years.score
    year_score[0] += problem.log_rate_mean / problem.log_rate_sd**2
    weight, pull = found.weight[: len(problem.trip)], found.pull[: len(problem.trip)]
    trip_information = sum_by(weight, problem.trip)
    posteriors = [
        sd_posterior(part.information, part.score_given(found.mean[: span.start, None]), prior)
        for part, span, prior in zip(terms, problem.term_spans, problem.term_priors, strict=True)
    ]
    posteriors.append(
        _walk_posterior(
            problem, found, year_score - year_coupling @ found.mean[: problem.spans[-1].start]
        )
    )
    if problem.trips:
        left = sum_by(pull - weight * problem.effect(found.mean), problem.trip)
        posteriors.append(sd_posterior(trip_information, left[:, None], problem.trip_prior))
    low, middle, high = np.array([_log_quantiles(*posterior) for posterior in posteriors]).T
    slope = (high - low) / 4
    return {
        "sd_centre": middle,
        "sd_slope": slope,
        "sd_bend": np.clip((middle - (high + low) / 2) / (np.sqrt(5) - 1), 0, 0.9 * slope),
        "F": len(found.family),
        "family_centre": found.family,
        "family_root": found.family_root,
        "information": _end_to_end([part.information for part in terms])[0],
        "score": _end_to_end([part.score for part in terms])[0],
        "retention_coupling": _end_to_end([part.coupling[:, :skip] for part in terms])[0],
        "A": len(axes),
        "axes": axes,
        "axes_start": axes_start,
        "C": len(couplings),
        "couplings": couplings,
        "coupling_start": coupling_start,
        "year_information": found.information[problem.spans[-1], problem.spans[-1]],
        "year_score": year_score,
        "year_coupling": year_coupling[:, skip:],
        "year_retention_coupling": year_coupling[:, :skip].ravel(),
        "row_weight": weight,
        "trip_information": trip_information,
        "trip_score": sum_by(pull, problem.trip),
        "trip_start": np.searchsorted(problem.trip, np.arange(problem.trips)) + 1,
        "trip_end": np.searchsorted(problem.trip, np.arange(problem.trips), "right") + 1,
    }


def _walk_posterior(problem: Problem, found: Approximation, score: Floats) -> tuple[Floats, Floats]:
    """With each step's own variance held at its approximate value."""
    information = found.information[problem.spans[-1], problem.spans[-1]]
    with_mean = information[1:, 0] / (information[0, 0] + problem.log_rate_sd**-2)
    size = np.sqrt(problem.gaps * found.step_variance)
    steps = (information[1:, 1:] - np.outer(with_mean, information[0, 1:])) * np.outer(size, size)
    along, axes = np.linalg.eigh(steps)
    score = (size * (score[1:] - with_mean * score[0])) @ axes
    return sd_posterior(along.clip(min=0), score[:, None], problem.walk_prior)


def _log_quantiles(values: Floats, chance: Floats) -> Floats:
    """At -2, 0 and 2 standard deviations."""
    below = chance[:, 0].cumsum() - chance[:, 0] / 2
    return np.interp(ndtr([-2, 0, 2]), below, np.log(values))


def _end_to_end(matrices: Sequence[Floats]) -> tuple[Floats, Ints]:
    """Stan has no ragged arrays: the values by columns, and where each matrix starts, from 1."""
    sizes = np.array([matrix.size for matrix in matrices], int)
    values = np.concatenate([np.empty(0), *(matrix.ravel("F") for matrix in matrices)])
    return values, sizes.cumsum() - sizes + 1
