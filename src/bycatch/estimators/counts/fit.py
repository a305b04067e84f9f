"""Fitting a count model: its priors and its Stan data."""

from typing import Any

import numpy as np

from bycatch.config.model import split_term
from bycatch.core.arrays import Floats
from bycatch.estimators.counts.design import INTERCEPT, is_factor
from bycatch.estimators.counts.family import Family
from bycatch.estimators.counts.geometry import geometry
from bycatch.estimators.counts.structure import Structure, merge_cells
from bycatch.estimators.families import family_of
from bycatch.estimators.stan.program import Kept, Program

PAPERS_YEAR_SD_SCALE = 25.0
# The weakly informative priors. None depends on the unit of effort, or of any covariate.
WEAK_COEFFICIENT_SD = 1.5  # a level is within a factor of 19 of the reference, 19 times in 20
WEAK_RISK_SD = 2.5
WEAK_LOG_RATE_SD = 5.0  # centred on the log of the observed rate
WEAK_YEAR_SD_SCALE = 1.0  # half-normal: a Cauchy's tail leaves an unobserved year unbounded
WEAK_VESSEL_SD_MEAN = 0.5  # exponential, so that the s.d. is over 1.5 one time in 20


def prior_data(structure: Structure, family: Family) -> dict[str, Any]:
    """The Stan data of the priors: the papers' or weak ones, overridden by any in config.

    A prior that config gives means the same under either preset.
    """
    model, priors = structure.model, structure.model.priors
    X = structure.rate.matrix[structure.fitted]
    data = _weak_priors(structure, X) if priors.weak else _paper_priors(structure, X, family)
    if priors.coefficient_sd is not None:
        sd = priors.coefficient_sd
        data |= {
            "beta_sd": sd / _covariate_scales(X, model.standardise),
            "log_rate_sd": sd,
            "risk_sd": sd,
        }
    if priors.year_sd_scale is not None:
        data["year_sd_is_cauchy"] = 1
    passed_unchanged = {"log_rate_mean", "log_rate_sd", "year_sd_scale", "group_sd_scale"}
    return data | priors.model_dump(include=passed_unchanged, exclude_none=True)


def _paper_priors(structure: Structure, X: Floats, family: Family) -> dict[str, Any]:
    """Stan data for the papers' priors. `X` is the design matrix of the rate."""
    observed, standardise = structure.units[structure.fitted], structure.model.standardise
    vessels = observed["vessel"].nunique(dropna=False) if structure.vessel_years else 1
    return {
        "beta_sd": family.paper_sd / _covariate_scales(X, standardise),
        "risk_sd": family.paper_sd,
        "origin": X.mean(axis=0) * standardise,
        "log_rate_mean": family.paper_log_rate(observed),
        "log_rate_sd": family.paper_sd,
        "year_sd_scale": PAPERS_YEAR_SD_SCALE,
        "year_sd_is_cauchy": 1,
        "vessel_shape_median": float(observed["captures"].sum() / vessels),
        "vessel_sd_mean": 0.0,
    }


def _weak_priors(structure: Structure, X: Floats) -> dict[str, Any]:
    """Stan data for the weakly informative priors. `X` is the design matrix of the rate."""
    units, observed = structure.units, structure.units[structure.fitted]
    # The coefficient of a level or a spline is already a log ratio of two rates. A slope is made
    # one by taking it over a standard deviation.
    slope = np.array(
        [
            any(size is None and not is_factor(units, name) for name, size in split_term(term))
            for term in structure.rate.terms
        ],
        bool,
    )
    return {
        "beta_sd": WEAK_COEFFICIENT_SD / np.where(slope, X.std(axis=0), 1),
        "risk_sd": WEAK_RISK_SD,
        "origin": X.mean(axis=0),
        "log_rate_mean": float(np.log(observed["captures"].sum() / observed["effort"].sum())),
        "log_rate_sd": WEAK_LOG_RATE_SD,
        "year_sd_scale": WEAK_YEAR_SD_SCALE,
        "year_sd_is_cauchy": 0,
        "vessel_shape_median": 0.0,
        "vessel_sd_mean": WEAK_VESSEL_SD_MEAN,
    }


def _covariate_scales(X: Floats, standardise: bool) -> Floats:
    return X.std(axis=0) if standardise else np.ones(X.shape[1])


def count_program(structure: Structure) -> Program:
    """A count model's Stan program, with its data and the parameters whose draws are kept."""
    family = family_of(structure)
    cells = merge_cells(structure, family.merge_key)
    years = structure.years.labels if structure.years else []
    vessel_years = structure.vessel_years.labels if structure.vessel_years else []
    levels = [f"{group.name}={label}" for group in structure.groups for label in group.labels]
    sizes = {"Y": len(years), "V": len(vessel_years), "L": len(levels)}
    priors = prior_data(structure, family)
    data: dict[str, Any] = {
        **sizes,
        **priors,
        **family.stan_data(structure, cells),
        **geometry(cells, family, sizes, priors["beta_sd"], priors["risk_sd"]),
        "N": len(cells.captures),
        "K": cells.X.shape[1],
        "X": cells.X,
        "year": cells.year + 1,
        "vessel_year": cells.vessel_year + 1 if vessel_years else np.empty(0, int),
        "G": len(structure.groups),
        "level": cells.level + 1,
        "level_set": np.repeat(
            np.arange(len(structure.groups)) + 1, [len(g.labels) for g in structure.groups]
        ).astype(int)
        if levels
        else np.empty(0, int),
    }
    kept: Kept = {"mean_log_rate": None, "beta": structure.rate.names}
    kept |= dict.fromkeys(family.parameters)
    if structure.retention:
        kept["retention"] = None
    if structure.risk is not None:
        kept["risk"] = [INTERCEPT, *structure.risk.names]
    if years:
        kept |= {"year_sd": None, "log_year": years}
    if levels:
        kept |= {"group_sd": [group.name for group in structure.groups], "effect": levels}
    if vessel_years:
        kept |= {"vessel_shape": None, "log_vessel": vessel_years}
    return Program(family.program, data, kept, family.adapt_delta, family.short_trajectories)
