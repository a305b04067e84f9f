"""Stan data for the Poisson, negative binomial and zero-inflated models."""

from typing import Any

import numpy as np

from bycatch.fit.cells import Cells, merge_cells
from bycatch.fit.design import INTERCEPT
from bycatch.fit.geometry import geometry
from bycatch.fit.program import Program
from bycatch.fit.structure import Structure


def count_program(structure: Structure) -> Program:
    cells, estimator = merge_cells(structure), structure.model.estimator
    years = structure.years.labels if structure.years else []
    vessel_years = structure.vessel_years.labels if structure.vessel_years else []
    levels = [f"{group.name}={label}" for group in structure.groups for label in group.labels]
    sizes = {"Y": len(years), "V": len(vessel_years), "L": len(levels)}
    priors = _priors(structure)
    data: dict[str, Any] = {
        **sizes,
        **priors,
        **_observations(cells, estimator, structure.retention),
        **geometry(cells, estimator, sizes, priors["beta_sd"], priors["risk_sd"]),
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
    kept: dict[str, list[str] | None] = {"mean_log_rate": None, "beta": structure.rate.names}
    if estimator == "negative_binomial":
        kept["shape"] = None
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
    return Program(estimator, data, kept)


def _observations(cells: Cells, estimator: str, retention: bool) -> dict[str, Any]:
    if estimator == "poisson":
        return {"captures": cells.captures.astype(int), "effort": cells.effort}
    if estimator == "negative_binomial":
        positive = cells.captures[cells.captures > 0].astype(int)
        return {
            "P": len(positive),
            "captures": positive,
            "effort": cells.effort,
            "S": int(retention),
            "open_net": cells.open_net if retention else np.empty(0),
        }
    return {
        "empty_events": cells.events - cells.capture_events,
        "capture_events": cells.capture_events,
        "captures": cells.captures,
        "exposure": cells.exposure,
        "J": cells.W.shape[1],
    }


def _priors(structure: Structure) -> dict[str, Any]:
    model, priors = structure.model, structure.model.priors
    units, X = structure.units[structure.fitted], structure.rate.matrix[structure.fitted]
    captures, effort = units["captures"].sum(), units["effort"].sum()
    inflated = model.estimator == "zero_inflated"
    sd = priors.coefficient_sd or (10.0 if inflated else 100.0)
    log_rate_mean = priors.log_rate_mean
    if log_rate_mean is None:
        # The seabird paper's prior is on captures per event, whatever an event's effort.
        log_rate_mean = np.log(len(units) / effort if inflated else captures / effort)
    vessel_years = len(structure.vessel_years.labels) if structure.vessel_years else 1
    per = effort if priors.shape_median_per == "effort" else len(units)
    return {
        "beta_sd": sd / (X.std(axis=0) if model.standardise else np.ones(X.shape[1])),
        "origin": X.mean(axis=0) * model.standardise,
        "log_rate_mean": float(log_rate_mean),
        "log_rate_sd": priors.log_rate_sd or sd,
        "year_sd_scale": priors.year_sd_scale,
        "group_sd_scale": priors.group_sd_scale,
        "vessel_shape_median": float(captures / vessel_years),
        "shape_median": float(captures / per),
        "risk_sd": sd,
    }
