"""One reduced synthetic data set for each of the papers' models, for comparing samplers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bycatch.config.model import Model, Priors
from bycatch.core.arrays import random_stream
from validation.cases import CAMPBELL, SEA_LION, SEABIRD, SQUID_FLEET
from validation.trawlers import Trawlers, simulate_tows

FUR_SEAL = Model(
    estimator="negative_binomial",
    covariates=["area", "log_duration"],
    vessel_year_effects=True,
    priors=Priors(shape_median_per="unit"),
)
REFERENCE = {"year": "2001", "area": "north", "size": "large"}
PAPERS = {
    "sea_lion": (SEA_LION, SQUID_FLEET),
    "fur_seal": (FUR_SEAL, replace(SQUID_FLEET, retention=None, tows=20, tow_cv=2)),
    "seabird": (SEABIRD, Trawlers(0.6, years=4, covariates=True, year_sd=0.3, at_risk=0.25)),
    "campbell": (CAMPBELL, Trawlers(0.05, years=8, year_sd=0.7)),
}


def reduced_problem(paper: str, seed: int) -> tuple[pd.DataFrame, Model]:
    model, fleet = PAPERS[paper]
    units = simulate_tows(fleet, random_stream(seed, "reduced", paper))
    units = units.drop(columns=["true_captures", "true_interactions"])
    if paper == "fur_seal":
        keys = ["year", "scenario", "vessel", "observed", "x_trip", "x_area", "x_log_duration"]
        units = units.groupby(keys, as_index=False)[["events", "effort", "captures"]].sum()
        units = units.assign(cluster=None, trip=units["x_trip"])
    units["unit_id"] = np.arange(len(units))
    return units, model.model_copy(update={"reference": REFERENCE})
