"""The league's fleets, and the model that each entry brings to each.

auto is told only which columns to use. The rivals get the form that an expert would choose, who
for a synthetic fleet knows what made it. On the public data, and where captures are sparse, a
rival has the form that scored best on development seeds.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bycatch.config.model import Model
from bycatch.core.arrays import random_stream
from validation.fisheries import PUBLIC_DATA
from validation.league import censuses
from validation.trawlers import Trawlers

FIRST_SEEDS = {"development": 1, "reporting": 1001}


@dataclass(frozen=True)
class Sample:
    units: pd.DataFrame
    truth: pd.Series  # each year's total


@dataclass(frozen=True)
class Fleet:
    name: str
    census: Callable[[Path, np.random.Generator], pd.DataFrame]
    samples: int  # that the league table reports
    settings: dict[str, dict[str, Any]]  # of each of our estimators that can take it
    mgcv: str  # the terms of its formula, beside a random effect of year and the offset
    folder: str = ""  # of the public data, if it needs any
    measure: str = "count"

    def sample(self, seed: int, data: Path = PUBLIC_DATA) -> Sample:
        units = self.census(data / self.folder, random_stream(seed, "league", self.name))
        seen = units["captures"] * units["observed"]
        return Sample(
            units.assign(unit_id=np.arange(len(units)), captures=seen),
            units.groupby("year")["captures"].sum(),
        )

    def model(self, estimator: str) -> Model:
        shared = {"estimator": estimator, "measure": self.measure, "priors": "weakly_informative"}
        return Model.model_validate(shared | self.settings[estimator])

    def seeds(self, purpose: str) -> range:
        return range(FIRST_SEEDS[purpose], FIRST_SEEDS[purpose] + self.samples)


def _strata(*factors: str) -> dict[str, Any]:
    """A stratum that nobody observed is pooled over the factors in turn, then over the years."""
    return {"covariates": factors, "pool_order": [*factors, "year"]}


def _pooled(*factors: str) -> dict[str, Any]:
    return {"covariates": factors, "pool_years": True}


MARLIN = Fleet(
    "marlin",
    censuses.marlin,
    5,
    {
        "auto": {"covariates": ["fleet", "hbf"]},
        "ratio": _strata("area", "fleet"),
        "negative_binomial": {
            "covariates": [
                *("fleet", "season", "hbf_level"),
                *("s(lat, 5)", "s(lon, 4)", "season:s(lat, 5)"),
            ],
            "random_effects": ["lat5:lon5"],
        },
    },
    "s(year) + x_fleet + s(x_hbf, k = 5) + te(longitude, latitude, time_of_year, d = c(2, 1), "
    "bs = c('tp', 'cc'), k = c(40, 5))",
    "marlin_simulated",
)
SHIPPED_MARLIN = replace(
    MARLIN, name="marlin_as_shipped", census=censuses.marlin_as_shipped, samples=1
)
GILLNET = Fleet(
    "gillnet",
    censuses.gillnet,
    20,
    {"auto": {}, "ratio": _strata(), "negative_binomial": {}},
    "s(year)",
    "drift_gillnet",
)


THIN_PLATE = "s(x_log_depth) + s(longitude, latitude, k = 50)"
# Where a species is absent, a thin plate runs on in a straight line, and its draws put the total's
# upper limit in the billions. Penalising slopes stops that.
LEVELLING = "s(x_log_depth, m = 1) + s(longitude, latitude, bs = 'ds', m = c(1, 0.5), k = 50)"


def _west_coast(name: str, species: str, ratio: dict[str, Any], mgcv: str) -> Fleet:
    return Fleet(
        name,
        partial(censuses.west_coast, species),
        8,
        {"auto": {"covariates": ["log_depth"]}, "ratio": ratio},
        mgcv,
        "west_coast_trawl",
        "weight",
    )


def _trawlers(
    name: str,
    fleet: Trawlers,
    mgcv: str,
    law_leaves: float = 1,
    ratio: dict[str, Any] | None = None,
    **negative_binomial: Any,
) -> Fleet:
    factors = ["area"] * fleet.covariates + ["size"] * (fleet.large_ratio != 1)
    terms = {"covariates": factors + ["log_duration"] * fleet.covariates}
    settings = {
        "auto": {"covariates": ["area", "size", "log_duration"]},
        "ratio": ratio or _strata(*factors),
        "negative_binomial": terms | negative_binomial,
    }
    census = partial(censuses.trawlers, fleet, law_leaves=law_leaves)
    return Fleet(name, census, 20, settings, mgcv)


_EVERY = [
    MARLIN,
    GILLNET,
    _west_coast("darkblotched", "darkblotched rockfish", _pooled("depth"), THIN_PLATE),
    _west_coast("halibut", "Pacific halibut", _strata(), LEVELLING),
    _west_coast("yelloweye", "yelloweye rockfish", _pooled("depth"), LEVELLING),
    _trawlers(
        "trip_clusters",
        Trawlers(0.25, years=6, covariates=True, year_sd=0.4, vessel_year_cv=0.5, trip_cv=1),
        "x_area + x_log_duration + s(cluster, bs = 're')",
        random_effects=["trip"],
    ),
    _trawlers(
        "large_vessels",
        Trawlers(
            0.4, 6, covariates=True, year_sd=0.3, at_risk=0.25, large_ratio=2.5, large_favoured=4
        ),
        "x_area + x_size + x_log_duration",
    ),
    _trawlers(
        "new_law", Trawlers(0.5, years=12, year_sd=0.3, tow_cv=1), "s(year)", law_leaves=0.01
    ),
    # About 17 captures are observed in 14 years, and about 5 in 5.
    _trawlers(
        "sparse", Trawlers(0.0125, years=14, coverage=0.2, year_sd=0.6), "1", ratio=_pooled()
    ),
    _trawlers("handful", Trawlers(0.0125, coverage=0.2), "1", ratio=_pooled()),
]
FLEETS = {fleet.name: fleet for fleet in _EVERY}
