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
    TERM_SD_POWER,
    TOLERANCE,
    Approximation,
    AutoProblem,
    approximate,
    problem_of,
)
from bycatch.estimators.auto.effects import UnitEffects, coefficient_labels
from bycatch.estimators.auto.family import AutoFamily
from bycatch.estimators.auto.terms import MISSING
from bycatch.estimators.auto.years_and_trips import LARGEST_STEP_SD, STEP_DEGREES
from bycatch.estimators.counts.structure import Structure
from bycatch.estimators.draws import Fit, as_draws
from bycatch.estimators.families import family_of
from bycatch.estimators.stan.program import Kept, Program, kept_names
from bycatch.estimators.stan.sampling import Sampling, fit_program

FIRST_FIT_DRAWS = 100
UNSETTLED = Note(
    "unsettled_approximation",
    "The Gaussian approximation did not settle, so do not rely on its numbers. To use Stan, set "
    "sampler.approximate to false and raise sampler.approximate_above.",
)


def fit_auto(structure: Structure, sampling: Sampling) -> Fit:
    """Fit the auto model by Stan or, if the settings ask, by its Gaussian approximation alone."""
    problem, family = problem_of(structure), family_of(structure)
    assert isinstance(family, AutoFamily)
    approximation, kept = approximate(problem, family), kept_parameters(structure, problem, family)
    rng = random_stream(sampling.seed, "approximation")

    def approximate_draws(count: int) -> pd.DataFrame:
        drawn = draw_approximately(problem, family, approximation, count, rng)
        return as_draws(np.vstack([drawn[name] for name in kept]).T, kept_names(kept))

    # The effect that stands in for a missing value is not linear, and so comes from a first fit.
    if any((term.index[structure.fitted] == MISSING).any() for term in problem.terms):
        offsets = UnitEffects(
            structure, approximate_draws(FIRST_FIT_DRAWS), rng
        ).missing_value_offsets
        assert offsets is not None
        problem = problem_of(structure, offsets[0].mean(axis=1)[offsets[1][structure.fitted]])
        approximation = approximate(problem, family)
    if sampling.settings.approximate:
        fit = Fit(approximate_draws(sampling.settings.draws))
        if not approximation.last_change < 10 * TOLERANCE:  # written so that NaN also warns
            fit.notes.append(UNSETTLED)
    else:
        fit = fit_program(auto_program(problem, family, approximation, kept), sampling)
    fit.notes += _omitted_term_notes(structure)
    return fit


def _omitted_term_notes(structure: Structure) -> list[Note]:
    """A warning for each term that config asks for but the model had to leave out."""
    assert structure.hierarchy is not None
    model = structure.model
    return [
        Note("term_left_out", f"The model has no term for {name}, because {reason}.")
        for name, reason in structure.hierarchy.left_out.items()
        if name in (*(model.terms or ()), *model.covariates)
    ]


def kept_parameters(structure: Structure, problem: AutoProblem, family: AutoFamily) -> Kept:
    """The variables whose draws are stored, with the labels of their elements."""
    hierarchy = structure.hierarchy
    assert hierarchy is not None
    kept: Kept = {"mean_log_rate": None, **dict.fromkeys(family.parameters)}
    kept |= {"retention": None} if problem.retention else {}
    kept |= {"year_sd": None, "log_year": hierarchy.walk.labels}
    kept["group_sd"] = [term.name for term in problem.terms]
    kept["effect"] = [label for term in problem.terms for label in coefficient_labels(term)]
    return kept | ({"trip_sd": None, "log_trip": hierarchy.trips.labels} if hierarchy.trips else {})


ADAPT_DELTA = 0.8


def auto_program(
    problem: AutoProblem, family: AutoFamily, approximation: Approximation, kept: Kept
) -> Program:
    data = _model_data(problem, family) | _geometry_data(problem, approximation)
    return Program(family.program, data, kept, ADAPT_DELTA, short_trajectories=True)


def _model_data(problem: AutoProblem, family: AutoFamily) -> dict[str, Any]:
    """The data of models/stan/auto/data.stan, and those of the family's own program."""
    *blocks, years = problem.blocks[problem.retention :]
    sizes = np.array([block.table.shape[1] for block in blocks], int)
    tables, starts = _flatten_ragged([b.table[: 0 if b.are_levels else None] for b in blocks])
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
        "step_degrees": STEP_DEGREES,
        "largest_step_sd": LARGEST_STEP_SD,
        **family.stan_constants(),
    }


def _geometry_data(problem: AutoProblem, approximation: Approximation) -> dict[str, Any]:
    """The data of models/stan/geometry/auto_data.stan, which shape the sampler's space."""
    skip = int(problem.retention)  # retention's coefficient comes first, and belongs to no term
    *terms, years = conditionals(problem, approximation)[skip:]
    axes, axes_start = _flatten_ragged([part.axes for part in terms])
    couplings, coupling_start = _flatten_ragged([part.coupling[:, skip:] for part in terms])
    year_coupling, year_score = years.axes @ years.coupling, years.axes @ years.score
    year_score[0] += problem.log_rate_mean / problem.log_rate_sd**2
    weight, linear_term = (
        approximation.weight[: len(problem.trip)],
        approximation.linear_term[: len(problem.trip)],
    )
    trip_information = sum_by(weight, problem.trip)
    posteriors = [
        sd_posterior(
            part.information, part.score_given(approximation.mean[: span.start, None]), prior
        )
        for part, span, prior in zip(terms, problem.term_spans, problem.term_priors, strict=True)
    ]
    posteriors.append(
        _walk_posterior(
            problem,
            approximation,
            year_score - year_coupling @ approximation.mean[: problem.spans[-1].start],
        )
    )
    if problem.trips:
        trip_score = sum_by(linear_term - weight * problem.effect(approximation.mean), problem.trip)
        posteriors.append(sd_posterior(trip_information, trip_score[:, None], problem.trip_prior))
    low, middle, high = np.array([_log_quantiles(*posterior) for posterior in posteriors]).T
    slope = (high - low) / 4
    return {
        "sd_centre": middle,
        "sd_slope": slope,
        "sd_bend": np.clip((middle - (high + low) / 2) / (np.sqrt(5) - 1), 0, 0.9 * slope),
        "F": len(approximation.family_mean),
        "family_centre": approximation.family_mean,
        "family_root": approximation.family_root,
        "information": _flatten_ragged([part.information for part in terms])[0],
        "score": _flatten_ragged([part.score for part in terms])[0],
        "retention_coupling": _flatten_ragged([part.coupling[:, :skip] for part in terms])[0],
        "A": len(axes),
        "axes": axes,
        "axes_start": axes_start,
        "C": len(couplings),
        "couplings": couplings,
        "coupling_start": coupling_start,
        "year_information": approximation.information[problem.spans[-1], problem.spans[-1]],
        "year_score": year_score,
        "year_coupling": year_coupling[:, skip:],
        "year_retention_coupling": year_coupling[:, :skip].ravel(),
        "row_weight": weight,
        "trip_information": trip_information,
        "trip_score": sum_by(linear_term, problem.trip),
        "trip_start": np.searchsorted(problem.trip, np.arange(problem.trips)) + 1,
        "trip_end": np.searchsorted(problem.trip, np.arange(problem.trips), "right") + 1,
    }


def _walk_posterior(
    problem: AutoProblem, approximation: Approximation, score: Floats
) -> tuple[Floats, Floats]:
    """`sd_posterior` for the walk's s.d., with each step's variance multiplier held fixed."""
    information = approximation.information[problem.spans[-1], problem.spans[-1]]
    regression = information[1:, 0] / (information[0, 0] + problem.log_rate_sd**-2)
    step_scale = np.sqrt(problem.gaps * approximation.step_variance)
    steps = (information[1:, 1:] - np.outer(regression, information[0, 1:])) * np.outer(
        step_scale, step_scale
    )
    eigenvalues, axes = np.linalg.eigh(steps)
    score = (step_scale * (score[1:] - regression * score[0])) @ axes
    return sd_posterior(eigenvalues.clip(min=0), score[:, None], problem.walk_prior)


def _log_quantiles(values: Floats, probability: Floats) -> Floats:
    """The quantiles of log(`values`) that match -2, 0 and 2 s.d.s of a normal distribution."""
    cumulative = probability[:, 0].cumsum() - probability[:, 0] / 2
    return np.interp(ndtr([-2, 0, 2]), cumulative, np.log(values))


def _flatten_ragged(matrices: Sequence[Floats]) -> tuple[Floats, Ints]:
    """The matrices' values in one column-major vector, and where each starts, counting from 1.

    Stan has no ragged arrays.
    """
    sizes = np.array([matrix.size for matrix in matrices], int)
    values = np.concatenate([np.empty(0), *(matrix.ravel("F") for matrix in matrices)])
    return values, sizes.cumsum() - sizes + 1
