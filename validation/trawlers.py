"""A small synthetic trawl fleet with known captures. It shares no code with the estimators."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools, Floats, Ints

FIRST_YEAR = 2001
SOUTH_RATIO, DURATION_EXPONENT = 0.5, 0.7
DURATIONS = (3.0, 6.0)


@dataclass(frozen=True)
class Trawlers:
    rate: float  # of interactions on a typical tow
    years: int = 5
    vessels: int = 10  # half of them large
    trips: int = 4  # of each vessel-year
    tows: int = 10  # of each trip
    coverage: float = 0.25  # of each year's trips
    covariates: bool = False  # whether area and duration change the rate
    year_sd: float = 0
    vessel_year_cv: float = 0
    trip_cv: float = 0
    tow_cv: float = 0
    at_risk: float = 1  # the share of tows that can catch anything
    retention: float | None = None  # of a SLED; None for a fleet without them
    large_ratio: float = 1  # a large vessel's rate over a small one's
    large_favoured: float = 1  # how many times likelier it is to be given an observer
    last_year_observed: bool = True


def simulate_tows(fleet: Trawlers, rng: np.random.Generator) -> pd.DataFrame:
    """A units table, with the truth in columns true_*."""
    trip = np.repeat(np.arange(fleet.years * fleet.vessels * fleet.trips), fleet.tows)
    vessel_year = trip // fleet.trips
    year, vessel = np.divmod(vessel_year, fleet.vessels)
    large, south = vessel % 2 == 0, rng.random(len(trip)) < 0.5
    duration = rng.choice(DURATIONS, len(trip))

    rate = fleet.rate * rng.lognormal(0, fleet.year_sd, fleet.years)[year]
    rate *= np.where(large, fleet.large_ratio, 1) * 2 / (1 + fleet.large_ratio)
    rate *= _multiplier(fleet.vessel_year_cv, vessel_year, rng)
    rate *= _multiplier(fleet.trip_cv, trip, rng)
    rate *= _multiplier(fleet.tow_cv, np.arange(len(trip)), rng)
    if fleet.covariates:
        rate *= np.where(south, SOUTH_RATIO, 1) * (duration / DURATIONS[0]) ** DURATION_EXPONENT
    interactions = rng.poisson(rate * (rng.random(len(trip)) < fleet.at_risk) / fleet.at_risk)

    # SLEDs spread through the fleet over the years, a trip at a time.
    fitted_sled = rng.random(trip[-1] + 1)[trip] < (year + 0.5) / fleet.years
    open_net = fitted_sled & (fleet.retention is not None)
    captures = rng.binomial(interactions, np.where(open_net, fleet.retention or 1, 1))
    observed = _observed_trips(fleet, large[:: fleet.tows], rng)[trip]
    return pd.DataFrame(
        {
            "year": FIRST_YEAR + year,
            "scenario": "base",
            "vessel": vessel.astype(str),
            "cluster": None,
            "trip": pd.Series(trip.astype(str)).where(observed),
            "events": 1,
            "effort": 1.0,
            "observed": observed,
            "captures": captures * observed,
            "open_net": open_net,
            "approved_sled": open_net & (vessel % 3 > 0),
            "x_area": np.where(south, "south", "north"),
            "x_size": np.where(large, "large", "small"),
            "x_trip": trip.astype(str),
            "x_log_duration": np.log(duration),
            "true_captures": captures,
            "true_interactions": interactions,
        }
    )


def _multiplier(cv: float, group: Ints, rng: np.random.Generator) -> Floats | float:
    return rng.gamma(cv**-2, cv**2, group[-1] + 1)[group] if cv else 1


def _observed_trips(fleet: Trawlers, large: Bools, rng: np.random.Generator) -> Bools:
    weights = np.where(large, fleet.large_favoured, 1.0).reshape(fleet.years, -1)
    observed, each = np.zeros(weights.shape, bool), weights.shape[1]
    for year, weight in enumerate(weights):
        chosen = rng.choice(each, round(fleet.coverage * each), False, weight / weight.sum())
        observed[year, chosen] = fleet.last_year_observed or year < fleet.years - 1
    return observed.ravel()
