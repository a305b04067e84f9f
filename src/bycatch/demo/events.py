"""Every tow and set as it truly happened: the vessels, their trips, and then each event."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator
from pandas.api.extensions import ExtensionArray

from bycatch.core.coast import on_land
from bycatch.core.positions import great_circle_km
from bycatch.demo import captures
from bycatch.demo.draws import (
    Array,
    attribute_array,
    chance,
    level_in,
    order_in_run,
    pick,
    run_starts,
    running_total,
    stream,
    unit_gamma,
)
from bycatch.demo.fisheries import FISHERIES, GROUNDS, TARGET_GROUPS, displace

# The synthetic vessels, which are the same in every year.


LARGE_METRES = 28
FEWEST_VESSELS = 4
KEYS_PER_FLEET = 10_000
FOREIGN_FLAGS = {"KOR": 4, "UKR": 3, "JPN": 1.5, "POL": 0.5, "NZL": 2}


@dataclass(frozen=True)
class Fleet:
    vessels: int
    metres: tuple[float, float]  # the shortest and longest overall length
    days_between_trips: int  # long enough to steam between any two of the fleet's grounds
    processor: str = "fresher"
    chartered: bool = False

    def vessel_keys(self, name: str, scale: float) -> range:
        # A small demo has both fewer vessels and less work for each.
        size = max(FEWEST_VESSELS, round(self.vessels * max(scale, scale**0.5)))
        first = (list(FLEETS).index(name) + 1) * KEYS_PER_FLEET + 1
        return range(first, first + size)


FLEETS = {
    "factory": Fleet(52, (55, 105), 4, "meal", chartered=True),
    "deepwater": Fleet(48, (30, 66), 4, "freezer"),
    "scampi": Fleet(16, (20, 27.4), 5, "freezer"),
    "coastal_large": Fleet(24, (29, 43), 3),
    "strait": Fleet(28, (18, 27.4), 2),
    "inshore_north": Fleet(58, (12, 26), 2),
    "inshore_east": Fleet(42, (11, 25), 2),
    "inshore_west": Fleet(66, (10, 24), 2),
    "inshore_south": Fleet(92, (10, 24), 2),
    "tuna_charter": Fleet(5, (48, 57), 5, "freezer", chartered=True),
    "tuna_domestic": Fleet(110, (13, 26), 4),
    "autoline": Fleet(20, (34, 52), 4, "freezer"),
    "line_north": Fleet(130, (8, 19), 2),
    "line_south": Fleet(45, (11, 24), 3),
    "other": Fleet(12, (7, 16), 2),
}


def vessel_histories(seed: int, scale: float) -> pd.DataFrame:
    """A row for each period of each vessel's history. No refit changes a vessel's size class."""
    rng = stream(seed, "vessels")
    vessels = pd.concat([_new_vessels(name, seed, scale) for name in FLEETS], ignore_index=True)
    periods = rng.choice([1, 2, 3], len(vessels), p=[0.75, 0.18, 0.07])
    history = vessels.loc[vessels.index.repeat(periods)].reset_index(drop=True)
    refits = history.groupby("vessel_key").cumcount().to_numpy()
    days = np.where(refits > 0, refits * 4000 + rng.integers(0, 3500, len(history)), 0)
    start = pd.Series(np.datetime64("1985-01-01", "s") + days.astype("timedelta64[D]"))
    next_start = start.groupby(history["vessel_key"]).shift(-1)
    reflagged = (refits == 2) | ((refits == 1) & chance(rng, 0.3, len(history)))
    return history.assign(
        overall_length_metres=(history["overall_length_metres"] + 0.2 * refits).round(1),
        engine_kilowatts=(history["engine_kilowatts"] * 1.1**refits).round(),
        flag_nationality_code=history["flag_nationality_code"].mask(reflagged, "NZL"),
        history_start_datetime=start,
        history_end_datetime=next_start - np.timedelta64(1, "m"),
    )


def _new_vessels(name: str, seed: int, scale: float) -> pd.DataFrame:
    """A row for each vessel of the fleet `name`, as it was before any refit."""
    rng, fleet = stream(seed, f"fleet {name}"), FLEETS[name]
    keys = fleet.vessel_keys(name, scale)
    metres = rng.uniform(*fleet.metres, len(keys))
    flags = FOREIGN_FLAGS if name == "factory" else {"JPN" if fleet.chartered else "NZL": 1.0}
    without_meal_plant = (fleet.processor == "meal") & (metres < 70)
    return pd.DataFrame(
        {
            "vessel_key": keys,
            "overall_length_metres": metres,
            "flag_nationality_code": pick(rng, flags, len(keys)),
            "gross_tonnes": (0.045 * metres**2.5 * rng.lognormal(0, 0.15, len(keys))).round(),
            "engine_kilowatts": 3.2 * metres**1.55 * rng.lognormal(0, 0.15, len(keys)),
            "processor_type": np.where(without_meal_plant, "freezer", fleet.processor),
        }
    )


# Dividing a year's effort into trips, and finding each trip a free vessel.


FEWEST_TRIPS = 4
ALWAYS_OBSERVED_COVERAGE = 0.05  # from this coverage up, a fishery always has an observed trip
DAYS = 365  # a leap year's last day stays unfished
DATES_TRIED = 16
FLEET_SHARE_HOSTING_OBSERVERS = 0.1


def plan_trips(rng: Generator, year: int, scale: float) -> pd.DataFrame:
    """A row per trip: its index in FISHERIES, its number of events, and whether it is observed."""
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
    """Choose observed trips by systematic sampling, so coverage is right to within one trip."""
    return np.diff(np.floor(rng.random() + np.cumsum(coverage)), prepend=0) > 0


def assign_vessels(
    rng: Generator, plan: pd.DataFrame, days: Array, scale: float
) -> tuple[Array, Array]:
    """Return each trip's vessel key and first day. The key is 0 if no vessel was free."""
    vessel_keys, first_days = np.zeros((2, len(days)), dtype=int)
    fishery_of = plan["fishery"].to_numpy()
    # Each trip searches its fleet for a free vessel from a random starting point. Observed trips
    # start within a small part of the fleet, so that observers return to the same vessels.
    start_range = np.where(plan["observed"], FLEET_SHARE_HOSTING_OBSERVERS, 1)
    search_starts = (rng.random() + start_range * rng.random(len(plan))) % 1
    calendars: dict[int, int] = {}  # a bit for each day on which the vessel is taken
    # Fisheries with short seasons choose first, while vessels are still free.
    for index in np.argsort([-fishery.season.count("0") for fishery in FISHERIES], kind="stable"):
        fishery = FISHERIES[index]
        fleet = FLEETS[fishery.fleet]
        keys, steaming_days = (
            list(fleet.vessel_keys(fishery.fleet, scale)),
            fleet.days_between_trips,
        )
        trips = np.flatnonzero(fishery_of == index)
        trips = trips[np.argsort(start_range[trips], kind="stable")]  # observed trips choose first
        middle_days = _days_in_season(rng, fishery.season, (len(trips), DATES_TRIED))
        # Steaming comes before a trip, which also separates it from last year's final trip.
        length = days[trips, None]
        dates = np.clip(middle_days - length // 2, steaming_days, DAYS - length)
        for trip, possible_days, search_start in zip(
            trips.tolist(),
            dates.tolist(),
            (search_starts[trips] * len(keys)).astype(int).tolist(),
            strict=True,
        ):
            trip_bits = (1 << (int(days[trip]) + steaming_days)) - 1
            queue = keys[search_start:] + keys[:search_start]
            for day in possible_days:
                days_needed = trip_bits << (day - steaming_days)
                key = next((key for key in queue if not calendars.get(key, 0) & days_needed), 0)
                if key:
                    calendars[key] = calendars.get(key, 0) | days_needed
                    vessel_keys[trip], first_days[trip] = key, day
                    break
    return vessel_keys, first_days


def _days_in_season(rng: Generator, season: str, shape: tuple[int, int]) -> Array:
    weights = np.array(list(season), dtype=float)
    months = rng.choice(12, shape, p=weights / weights.sum())
    return ((months + rng.random(shape)) * DAYS / 12).astype(int)


# The times, gear and position of each event. Times are in New Zealand Standard Time.


EVENTS_PER_SPELL = 3.6  # a spell is a run of events at one spot, on one target
MOVE_BETWEEN_SPELLS_KM = 38
DAY_BOAT_MOVE_KM = 18
SCATTER_KM = 3
LONGEST_TRACK_KM = 22
STEAMING_KM_PER_HOUR = 17
GEARS = [fishery.gear for fishery in FISHERIES]


def simulate_events(year: int, seed: int, scale: float) -> pd.DataFrame:
    """A row per tow or set, in order of vessel and time."""
    rng = stream(seed, "events", year)
    trips = plan_trips(rng, year, scale)
    trip_fishery = trips["fishery"].to_numpy()
    trip = np.repeat(np.arange(len(trips)), trips["events"])
    events = pd.DataFrame({"trip": trip, "fishery": trip_fishery[trip]})
    _add_spells(rng, events)
    _add_gear(rng, events, trip_fishery)
    _add_positions(rng, events)
    start_hour = _start_hours(rng, events)

    end_hour = start_hour + events["hours"].to_numpy()
    # Two spare hours keep a trip inside its days on a clock set to daylight time.
    days = np.ceil((end_hour[trips["events"].cumsum() - 1] + 2) / 24).astype(int)
    vessel_key, first_day = assign_vessels(rng, trips, days, scale)
    year_start = np.datetime64(f"{year - 1}-10-01", "s")
    for name, hour in (("start", start_hour), ("end", end_hour)):
        minutes = np.round(first_day[trip] * 1440 + hour * 60).astype("timedelta64[m]")
        events[name] = year_start + minutes
    events["vessel_key"] = vessel_key[trip]
    events["observed"] = trips["observed"].to_numpy()[trip]
    events = events[events["vessel_key"] > 0].sort_values(["vessel_key", "start"])
    return _with_labels(events.reset_index(drop=True))


def _add_spells(rng: Generator, events: pd.DataFrame) -> None:
    """Add the columns day_boat, working_day and spell. A day boat does not fish round the clock."""
    trip, fishery = events["trip"].to_numpy(), events["fishery"].to_numpy()
    new_trip = run_starts(trip)
    most_per_day = attribute_array(GEARS, "per_day")[fishery]
    per_day = np.maximum(1, np.ceil(most_per_day * rng.uniform(0.3, 1, trip[-1] + 1)[trip])).astype(
        int
    )
    events["day_boat"] = most_per_day > 0
    events["working_day"] = day = np.where(
        most_per_day > 0, (order_in_run(new_trip) - 1) // per_day, 0
    )
    # A day boat moves only overnight, so that a daily form has one area and one target.
    moves = np.where(
        most_per_day > 0, run_starts(day), chance(rng, 1 / EVENTS_PER_SPELL, len(trip))
    )
    events["spell"] = np.cumsum(new_trip | moves) - 1


def _choose_codes(rng: Generator, options: list[str], fishery: Array) -> ExtensionArray:
    """Draw a code for each row. `options` holds each fishery's codes, separated by spaces."""
    lists = [codes.split() for codes in options]
    sizes = np.array([len(codes) for codes in lists])
    flat = pd.Categorical(np.concatenate(lists))
    return flat.take((np.cumsum(sizes) - sizes)[fishery] + rng.integers(sizes[fishery]))


def _add_gear(rng: Generator, events: pd.DataFrame, trip_fishery: Array) -> None:
    """Add each event's target, method, duration, speed, hooks and catch to `events`.

    `trip_fishery` holds each trip's index into FISHERIES.
    """
    trip, fishery, spell = (events[name].to_numpy() for name in ("trip", "fishery", "spell"))

    def typical(name: str, log_sd: float) -> Array:
        return attribute_array(GEARS, name)[fishery] * rng.lognormal(0, log_sd, len(events))

    targets = [each.targets for each in FISHERIES]
    events["target"] = _choose_codes(rng, targets, fishery[run_starts(spell)]).take(spell)
    events["method"] = _choose_codes(rng, [gear.methods for gear in GEARS], trip_fishery).take(trip)
    events["method_class"] = pd.Categorical(attribute_array(GEARS, "method_class")).take(fishery)
    hours = np.where(events["day_boat"], typical("hours", 0.2), typical("hours", 0.4))
    events["hours"] = np.clip(np.round(hours * 12), 2, 16 * 12) / 12
    knots, hooks = typical("knots", 0.07).round(1), typical("hooks", 0.18).round(-1)
    events["knots"] = np.where(knots > 0, knots, np.nan)
    events["hooks"] = np.where(hooks > 0, hooks, np.nan)
    events["catch_kg"] = typical("catch_kg", 0.9).round()


def _keep_at_sea(wanted: tuple[Array, Array], fallback: tuple[Array, Array]) -> tuple[Array, Array]:
    """The (lon, lat) of `wanted`, or of `fallback` wherever `wanted` is on land."""
    aground = on_land(*wanted)
    return np.where(aground, fallback[0], wanted[0]), np.where(aground, fallback[1], wanted[1])


def _add_positions(rng: Generator, events: pd.DataFrame) -> None:
    """Add each event's start and end positions, statistical area, EEZ flag and depth."""
    spell = events["spell"].to_numpy()
    spells = events.loc[run_starts(spell), ["trip", "fishery", "day_boat"]]
    fishery, new_trip = spells["fishery"].to_numpy(), run_starts(spells["trip"].to_numpy())
    grounds = [GROUNDS[each.ground] for each in FISHERIES]
    move = rng.normal(0, np.where(spells["day_boat"], DAY_BOAT_MOVE_KM, MOVE_BETWEEN_SPELLS_KM))
    along = running_total(np.where(new_trip, rng.uniform(0, 1e5, len(spells)), move), new_trip)
    lon, lat, bearing = np.empty((3, len(spells)))
    for index, ground in enumerate(grounds):
        in_fishery = fishery == index
        lon[in_fishery], lat[in_fishery], bearing[in_fishery] = ground.point_at(along[in_fishery])
    across = rng.normal(0, attribute_array(grounds, "spread_km")[fishery])
    lon, lat = _keep_at_sea(
        displace(lon, lat, across, bearing + np.pi / 2), (lon.round(3), lat.round(3))
    )

    size, spell_position = len(events), (lon[spell], lat[spell])
    scatter = rng.rayleigh(SCATTER_KM, size), rng.uniform(0, 2 * np.pi, size)
    start = _keep_at_sea(displace(*spell_position, *scatter), spell_position)
    # Tows run either way along the depth contour, and the long ones turn back on themselves.
    track = np.minimum(events["knots"].fillna(3) * 1.852 * events["hours"], LONGEST_TRACK_KM)
    heading = bearing[spell] + np.pi * rng.integers(2, size=size) + rng.normal(0, 0.2, size)
    end = displace(*start, np.asarray(track) * rng.uniform(0.3, 0.9, size), heading)
    events["lon"], events["lat"] = start
    events["end_lon"], events["end_lat"] = _keep_at_sea(end, spell_position)
    events["inside_eez"] = attribute_array(grounds, "inside_eez")[fishery][spell]
    events["statistical_area"] = captures.statistical_area(lon, lat).take(spell)
    events.loc[~events["inside_eez"], "statistical_area"] = None
    depth = attribute_array(grounds, "depth_m")[fishery] * rng.lognormal(0, 0.15, len(spells))
    events["depth_m"] = (depth[spell] * rng.lognormal(0, 0.05, size)).round()


def _start_hours(rng: Generator, events: pd.DataFrame) -> Array:
    """Each event's start, in hours from the beginning of its trip's first day.

    An event starts once the previous one is hauled, the vessel has arrived and, on a day boat, the
    working day has begun.
    """
    size, trip = len(events), events["trip"].to_numpy()
    new_trip, day_boat = run_starts(trip), events["day_boat"].to_numpy()
    previous = events[["end_lon", "end_lat", "hours"]].shift(1)
    steam_km = great_circle_km(
        previous["end_lon"], previous["end_lat"], events["lon"], events["lat"]
    )
    deck_hours = 0.4 + rng.exponential(np.where(day_boat, 0.2, 1.3))
    weather_delay = np.where(~day_boat & chance(rng, 0.02, size), rng.exponential(18, size), 0)
    wait = (
        previous["hours"].to_numpy() + steam_km / STEAMING_KM_PER_HOUR + deck_hours + weather_delay
    )
    hours_without_nights = running_total(np.where(new_trip, 0, np.ceil(wait * 12) / 12), new_trip)
    first_hour = (
        attribute_array(GEARS, "first_hour")[events["fishery"]] + rng.integers(24, size=size) / 12
    )
    sailing_hour = np.where(new_trip, rng.integers(24 * 12, size=size) / 12, 0)
    earliest = np.where(day_boat, 24 * events["working_day"] + first_hour, sailing_hour)
    return (
        hours_without_nights
        + pd.Series(earliest - hours_without_nights).groupby(trip).cummax().to_numpy()
    )


def _with_labels(events: pd.DataFrame) -> pd.DataFrame:
    """Add each event's target group, vessel size class, areas and sea lion stratum."""
    place = [events[name].to_numpy() for name in ("lon", "lat", "inside_eez")]
    group_of = {code: group for group, codes in TARGET_GROUPS.items() for code in codes.split()}
    groups = pd.Categorical([group_of[code] for code in events["target"].cat.categories])
    large = np.array([FLEETS[fishery.fleet].metres[0] > LARGE_METRES for fishery in FISHERIES])
    events["target_group"] = groups.take(events["target"].cat.codes.to_numpy())
    events["large"] = large[events["fishery"]]
    events["fma"] = captures.management_area(*place)
    events["fur_seal_area"] = captures.fur_seal_area(*place)
    events["sea_lion_stratum"] = captures.sea_lion_stratum(events)
    return events
