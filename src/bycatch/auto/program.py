"""Stan data for the auto model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from bycatch.arrays import Floats, Ints, sum_by
from bycatch.auto.approximation import Approximation
from bycatch.auto.families import AutoFamily, Weights
from bycatch.auto.geometry import conditionals, sd_posterior
from bycatch.auto.problem import TERM_SD_POWER, Problem
from bycatch.auto.years import DEGREES, LARGEST_SD
from bycatch.fit.program import Kept, Program

ADAPT_DELTA = 0.8


def auto_program(problem: Problem, family: AutoFamily, found: Approximation, kept: Kept) -> Program:
    data = _model_data(problem, family) | _geometry_data(problem, found)
    return Program("auto", data, kept, ADAPT_DELTA, short_trajectories=True)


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
        "weighed": int(isinstance(family, Weights)),
        "log_mean_effort": np.log(family.mean_effort),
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
        "dispersion_root_mean": np.sqrt(family.mean_catch),
        "presence_sd": Weights.PRESENCE_SD,
        "log_catch_sd_scale": Weights.SD_SCALE,
        "least_log_catch_sd": Weights.LEAST_SD,
        "tail_range": list(Weights.TAIL_RANGE),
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
        "own_centre": found.family,
        "own_root": found.family_root,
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
