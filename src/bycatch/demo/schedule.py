"""Dividing a year's effort into trips, and finding each trip a free vessel."""

import math

import numpy as np
import pandas as pd
from numpy.random import Generator

from bycatch.demo.draws import Array, level_in, unit_gamma
from bycatch.demo.fisheries import FISHERIES
from bycatch.demo.fleet import FLEETS

FEWEST_TRIPS = 4
ALWAYS_OBSERVED_COVERAGE = 0.05
DAYS = 365  # a leap year's last day stays unfished
DATES_TRIED = 16
FLEET_SHARE_HOSTING_OBSERVERS = 0.1


def plan_trips(rng: Generator, year: int, scale: float) -> pd.DataFrame:
    """A row per trip: its fishery's place in FISHERIES, its events, and whether it is observed."""
    sizes, coverages = [], []
    for fishery in FISHERIES:
        events = scale * fishery.events * level_in(year, fishery.trend) * rng.lognormal(0, 0.02)
        coverage = min(1, fishery.coverage * level_in(year, fishery.coverage_trend))
        # Trips shorten in a small demo, so that whole trips can still give the right coverage.
        trips = max(FEWEST_TRIPS, round(events / fishery.gear.trip_events / min(1, scale) ** 0.25))
        if coverage >= ALWAYS_OBSERVED_COVERAGE:
            trips = max(trips, math.ceil(1 / coverage))
        shares = unit_gamma(rng, 0.3, trips)
        sizes.append(1 + rng.multinomial(max(0, round(events) - trips), shares / shares.sum()))
        coverages.append(coverage)
    fishery_of = np.repeat(np.arange(len(FISHERIES)), [len(size) for size in sizes])
    return pd.DataFrame(
        {
            "fishery": fishery_of,
            "events": np.concatenate(sizes),
            "observed": _place_observers(rng, np.array(coverages)[fishery_of]),
        }
    )


def _place_observers(rng: Generator, coverage: Array) -> Array:
    """Sample trips systematically, which holds each fishery to within a trip of its coverage."""
    return np.diff(np.floor(rng.random() + np.cumsum(coverage)), prepend=0) > 0


def book_vessels(
    rng: Generator, plan: pd.DataFrame, days: Array, scale: float
) -> tuple[Array, Array]:
    """Each trip's vessel key and first day. The key is 0 if its whole fleet stayed busy."""
    vessel_keys, first_days = np.zeros((2, len(days)), dtype=int)
    fishery_of = plan["fishery"].to_numpy()
    # How far round its fleet each trip starts looking. Observers return to the same vessels.
    reach = np.where(plan["observed"], FLEET_SHARE_HOSTING_OBSERVERS, 1)
    turns = (rng.random() + reach * rng.random(len(plan))) % 1
    calendars: dict[int, int] = {}  # a bit for each day on which the vessel is taken
    # Short seasons book first, while vessels are still free.
    for index in np.argsort([-fishery.season.count("0") for fishery in FISHERIES], kind="stable"):
        fishery = FISHERIES[index]
        fleet = FLEETS[fishery.fleet]
        keys, steaming = list(fleet.keys(fishery.fleet, scale)), fleet.days_between_trips
        trips = np.flatnonzero(fishery_of == index)
        trips = trips[np.argsort(reach[trips], kind="stable")]  # observed trips choose first
        middles = _days_in_season(rng, fishery.season, (len(trips), DATES_TRIED))
        # Steaming comes before a trip, which also separates it from last year's final trip.
        length = days[trips, None]
        dates = np.clip(middles - length // 2, steaming, DAYS - length)
        for trip, options, turn in zip(
            trips.tolist(),
            dates.tolist(),
            (turns[trips] * len(keys)).astype(int).tolist(),
            strict=True,
        ):
            span = (1 << (int(days[trip]) + steaming)) - 1
            queue = keys[turn:] + keys[:turn]
            for day in options:
                wanted = span << (day - steaming)
                key = next((key for key in queue if not calendars.get(key, 0) & wanted), 0)
                if key:
                    calendars[key] = calendars.get(key, 0) | wanted
                    vessel_keys[trip], first_days[trip] = key, day
                    break
    return vessel_keys, first_days


def _days_in_season(rng: Generator, season: str, shape: tuple[int, int]) -> Array:
    weights = np.array(list(season), dtype=float)
    months = rng.choice(12, shape, p=weights / weights.sum())
    return ((months + rng.random(shape)) * DAYS / 12).astype(int)
