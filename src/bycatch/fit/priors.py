"""The priors that the count models share: the papers', or weakly informative ones."""

from typing import Any

import numpy as np

from bycatch.arrays import Floats
from bycatch.config.model import split_term
from bycatch.fit.design import is_factor
from bycatch.fit.family import Family
from bycatch.fit.structure import Structure

PAPERS_YEAR_SD_SCALE = 25.0
# None of these depends on the unit of effort, or of any covariate.
WEAK_COEFFICIENT_SD = 1.5  # a level is within a factor of 19 of the reference, 19 times in 20
WEAK_RISK_SD = 2.5
WEAK_LOG_RATE_SD = 5.0  # about the log of the observed rate
WEAK_YEAR_SD_SCALE = 1.0  # half-normal: a Cauchy's tail leaves an unobserved year unbounded
WEAK_VESSEL_SD_MEAN = 0.5  # exponential, so that the s.d. is over 1.5 one time in 20


def prior_data(structure: Structure, family: Family) -> dict[str, Any]:
    """A prior that config gives means the same under either preset."""
    model, given = structure.model, structure.model.priors
    X = structure.rate.matrix[structure.fitted]
    data = _weak(structure, X) if given.weak else _papers(structure, X, family)
    if given.coefficient_sd is not None:
        sd = given.coefficient_sd
        data |= {"beta_sd": sd / _spread(X, model.standardise), "log_rate_sd": sd, "risk_sd": sd}
    if given.year_sd_scale is not None:
        data["year_sd_is_cauchy"] = 1
    plain = {"log_rate_mean", "log_rate_sd", "year_sd_scale", "group_sd_scale"}
    return data | given.model_dump(include=plain, exclude_none=True)


def _papers(structure: Structure, X: Floats, family: Family) -> dict[str, Any]:
    observed, standardise = structure.units[structure.fitted], structure.model.standardise
    vessels = observed["vessel"].nunique(dropna=False) if structure.vessel_years else 1
    return {
        "beta_sd": family.paper_sd / _spread(X, standardise),
        "risk_sd": family.paper_sd,
        "origin": X.mean(axis=0) * standardise,
        "log_rate_mean": family.paper_log_rate(observed),
        "log_rate_sd": family.paper_sd,
        "year_sd_scale": PAPERS_YEAR_SD_SCALE,
        "year_sd_is_cauchy": 1,
        "vessel_shape_median": float(observed["captures"].sum() / vessels),
        "vessel_sd_mean": 0.0,
    }


def _weak(structure: Structure, X: Floats) -> dict[str, Any]:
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


def _spread(X: Floats, standardise: bool) -> Floats:
    return X.std(axis=0) if standardise else np.ones(X.shape[1])
