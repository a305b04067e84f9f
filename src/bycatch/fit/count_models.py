"""Stan data for a count model."""

from typing import Any

import numpy as np

from bycatch.config.catalogue import MODELS
from bycatch.fit.cells import merge_cells
from bycatch.fit.design import INTERCEPT
from bycatch.fit.geometry import geometry
from bycatch.fit.priors import prior_data
from bycatch.fit.program import Kept, Program
from bycatch.fit.structure import Structure
from bycatch.models import family_of


def count_program(structure: Structure) -> Program:
    name, family = structure.model.estimator, family_of(structure)
    cells = merge_cells(structure, family.kept_apart)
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
    kept |= dict.fromkeys(MODELS[name].parameters)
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
    return Program(name, data, kept, family.adapt_delta, family.short_trajectories)
