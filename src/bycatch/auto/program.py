"""Stan data for the auto model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bycatch.arrays import Floats, Ints, sum_by
from bycatch.auto.approximation import Approximation
from bycatch.auto.families import AutoFamily, Weights
from bycatch.auto.geometry import conditionals, sd_posterior
from bycatch.auto.problem import Problem
from bycatch.auto.years import DEGREES, LARGEST_SD
from bycatch.fit.program import Kept, Program

ADAPT_DELTA = 0.85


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
        "year_sd_scale": problem.walk_sd_scale,
        "trip_sd_scale": problem.trip_sd_scale,
        "step_degrees": DEGREES,
        "largest_step_sd": LARGEST_SD,
        "dispersion_root_mean": np.sqrt(family.mean_catch),
        "presence_sd": Weights.PRESENCE_SD,
        "log_catch_sd_scale": Weights.SD_SCALE,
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
    spreads = [
        _sd_spread(
            part.information, part.score_given(found.mean[: span.start, None]), term.sd_scale
        )
        for part, span, term in zip(terms, problem.term_spans, problem.terms, strict=True)
    ]
    spreads.append((found.walk_sd, found.walk_sd / 2))
    if problem.trips:
        left = sum_by(pull - weight * problem.effect(found.mean), problem.trip)
        spreads.append(
            (found.trip_sd, _sd_spread(trip_information, left[:, None], problem.trip_sd_scale)[1])
        )
    middle, spread = np.array(spreads).T
    knee = spread / 2
    centre = middle / knee + np.log(-np.expm1(-middle / knee))
    return {
        "sd_knee": knee,
        "sd_centre": centre,
        "sd_spread": np.full(len(knee), 2.0),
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


def _sd_spread(information: Floats, score: Floats, scale: float) -> tuple[float, float]:
    """The approximate posterior mean and s.d. of some effects' s.d."""
    values, chance = sd_posterior(information, score, scale)
    mean = float(values @ chance[:, 0])
    return mean, float(np.sqrt((values - mean) ** 2 @ chance[:, 0] + (mean / 50) ** 2))


def _end_to_end(matrices: Sequence[Floats]) -> tuple[Floats, Ints]:
    """Stan has no ragged arrays: the values by columns, and where each matrix starts, from 1."""
    sizes = np.array([matrix.size for matrix in matrices], int)
    values = np.concatenate([np.empty(0), *(matrix.ravel("F") for matrix in matrices)])
    return values, sizes.cumsum() - sizes + 1
