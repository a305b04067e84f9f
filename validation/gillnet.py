"""A real drift gillnet fishery, through each of the four estimators."""

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import pandas as pd

from bycatch.config.fisheries import Fishery
from bycatch.config.model import Estimator
from bycatch.estimators.interface import fit_units
from bycatch.estimators.stan.sampling import Sampling
from validation.fisheries import annual_captures, read_units

FOLDER, LAST_YEAR = "drift_gillnet", 2022
CONFIG = {
    "name": "drift_gillnet",
    "observed": {"path": "observed_sets.csv", "captures": "bycatch", "cluster": "trip"},
    "fleet": {"path": "annual_effort.csv", "effort": "EffortSets"},
}
KEPT = ["mean", "lower", "upper", "predictive_lower", "predictive_upper", "diagnostics_passed"]


def annual_estimates(
    folder: Path, how: Sampling, estimators: Sequence[str] = get_args(Estimator)
) -> pd.DataFrame:
    units, tables = read_units(Fishery.model_validate(CONFIG), folder, LAST_YEAR), {}
    for name in estimators:
        model = Fishery.model_validate(CONFIG | {"estimator": name}).models()[name]
        tables[name] = annual_captures(units, model, fit_units(units, model, how), how.seed)[KEPT]
    return pd.concat(tables, names=["estimator"])
