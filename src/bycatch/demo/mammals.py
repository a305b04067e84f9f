"""True sea lion and fur seal captures, from the papers' models and fitted parameters."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from bycatch.demo.draws import Array, series, shared_within, stream, year_effect
from bycatch.geo.coast import distance_to_shore_km
from bycatch.geo.distance import great_circle_km

# Thompson & Abraham (2010), Tables 4 and 7 to 10. Rates are per 100 tows.
STRIKE_RATE = series(1996, 3.0, 3.7, 4.2, 3.6, 5.5, 10, 4.4, 3.1, 7.0, 5.5, 6.1, 5.8, 5.0, 2.9)
CAMPBELL_RATE = series(
    1996, 0.14, 0.11, 0.09, 0.09, 0.11, 0.08, 0.32, 0.11, 0.36, 0.53, 1.07, 2.46, 0.52, 0.1
)
CONSTANT_RATES = {"auckland_other": 0.74, "stewart_snares": 0.10}
SLED_RETENTION = 0.214
DISTANCE_EXPONENT = -0.743
DURATION_EXPONENT = 0.622
SOUTH_AND_EAST_EFFECT = 0.543
COLONIES = ((166.28, -50.50), (166.32, -50.58), (166.02, -50.76))
# The paper prints none of these three. The first two give its Table 5's multiple captures.
SEA_LION_SHAPE = 0.6
SEA_LION_VESSEL_SD = 0.5
STRAY_RATE = 0.01  # other trawling south of 46 degrees

# Thompson, Abraham & Oliver (2010), Table A-1, posterior means.
FUR_SEAL_BASE_RATE = series(2003, 0.431, 0.562, 0.889, 0.669, 0.445, 0.717)
FUR_SEAL_SHAPE = 1 / 13.411
FUR_SEAL_VESSEL_SD = 0.753
SINE, COSINE = -1.390, -1.119
AREA_EFFECTS = {
    "stewart_snares": 1.0,
    "chatham_rise": 0.966,
    "west_coast_si": 0.465,
    "auckland_islands": 0.327,
    "west_coast_ni": 0.141,
    "subantarctic": 10.805,
    "campbell_island": 1.521,
    "cook_strait": 1.653,
    "puysegur": 1.180,
    "bounty_islands": 9.561,
}
TARGET_EFFECTS = {
    "hoki": 1.0,
    "squid": 3.069,
    "deepwater": 0.054,
    "middle_depth": 1.447,
    "mackerel": 1.567,
    "southern_blue_whiting": 0.699,
    "scampi": 0.340,
    "inshore": 0.15,  # not in the paper's model
}
DISTANCE_BREAKS_KM = (25, 90, 180)
DISTANCE_EFFECTS = (1.106, 1.0, 0.611, 0.247)


def _negative_binomial(rng: Generator, mean: Array, shape: float) -> Array:
    return rng.poisson(mean * rng.gamma(shape, 1 / shape, len(mean)))


def add_sea_lions(events: pd.DataFrame, year: int, seed: int) -> None:
    rng, stratum = stream(seed, "sea lions", year), events["sea_lion_stratum"]
    rate = np.where((events["method_class"] == "trawl") & (events["lat"] < -46), STRAY_RATE, 0)
    for name, constant in CONSTANT_RATES.items():
        rate[stratum == name] = constant
    # The Campbell season runs past 30 September, so its effect belongs to the calendar year.
    for season in (year - 1, year):
        effect = year_effect(stream(seed, "campbell", season), season, CAMPBELL_RATE, sd=0.8)
        rate[(stratum == "campbell_sbw") & (events["start"].dt.year == season)] = effect
    interactions = rng.poisson(rate / 100)

    squid = (stratum == "auckland_squid").to_numpy()
    mean = year_effect(rng, year, STRIKE_RATE, sd=0.3) / 100 * _relative_risk(events[squid])
    mean *= shared_within(rng, events.loc[squid, "vessel_key"], SEA_LION_VESSEL_SD)
    interactions[squid] = _negative_binomial(rng, mean, SEA_LION_SHAPE)
    open_net = events["sled_used"] & ~events["cover_net"]
    events["sea_lion_interactions"] = interactions
    events["sea_lion"] = rng.binomial(interactions, np.where(open_net, SLED_RETENTION, 1))


def _relative_risk(tows: pd.DataFrame) -> Array:
    """The covariates' effect, scaled to average one so that the year's strike rate holds."""
    km = np.min([great_circle_km(tows["lon"], tows["lat"], *place) for place in COLONIES], axis=0)
    north_west = (tows["lat"] > -50.45) & (tows["lon"] < 166.95)
    risk = km**DISTANCE_EXPONENT * tows["hours"].to_numpy() ** DURATION_EXPONENT
    risk *= np.where(north_west, 1, SOUTH_AND_EAST_EFFECT)
    return risk / risk.mean()


def add_fur_seals(events: pd.DataFrame, year: int, seed: int) -> None:
    rng = stream(seed, "fur seals", year)
    area = events["fur_seal_area"].map(AREA_EFFECTS).astype(float)
    effect = area * events["target_group"].map(TARGET_EFFECTS).astype(float)
    at_risk = (effect.notna() & (events["method_class"] == "trawl")).to_numpy()
    tows = events.loc[at_risk, ["spell", "lon", "lat", "start", "vessel_key"]]
    # The paper measures distance for a group of tows, which is also several times quicker.
    spots = tows.groupby("spell")[["lon", "lat"]].mean()
    band = np.searchsorted(DISTANCE_BREAKS_KM, distance_to_shore_km(spots["lon"], spots["lat"]))
    angle = 2 * np.pi * tows["start"].dt.day_of_year.to_numpy() / 365.25
    mean = (
        year_effect(rng, year, FUR_SEAL_BASE_RATE, sd=0.25)
        / 100
        * effect[at_risk].to_numpy()
        * np.take(DISTANCE_EFFECTS, band)[spots.index.get_indexer(pd.Index(tows["spell"]))]
        * np.exp(SINE * np.sin(angle) + COSINE * np.cos(angle))
        * shared_within(rng, tows["vessel_key"], FUR_SEAL_VESSEL_SD)
    )
    captures = np.zeros(len(events), dtype=int)
    captures[at_risk] = _negative_binomial(rng, mean, FUR_SEAL_SHAPE)
    events["fur_seal"] = captures
