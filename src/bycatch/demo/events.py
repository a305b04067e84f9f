"""Every tow and set of a fishing year as it truly happened, in New Zealand Standard Time."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from pandas.api.extensions import ExtensionArray

from bycatch.demo import areas
from bycatch.demo.draws import (
    Array,
    attribute,
    chance,
    order_in_run,
    run_starts,
    running_total,
    stream,
)
from bycatch.demo.fisheries import FISHERIES, TARGET_GROUPS
from bycatch.demo.fleet import FLEETS, LARGE_METRES
from bycatch.demo.grounds import GROUNDS, displace
from bycatch.demo.schedule import book_vessels, plan_trips
from bycatch.geo.coast import on_land
from bycatch.geo.distance import great_circle_km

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
    start_hour = _hours_into_trip(rng, events)

    end_hour = start_hour + events["hours"].to_numpy()
    # Two spare hours keep a trip inside its days on a clock set to daylight time.
    days = np.ceil((end_hour[trips["events"].cumsum() - 1] + 2) / 24).astype(int)
    vessel_key, first_day = book_vessels(rng, trips, days, scale)
    new_year = np.datetime64(f"{year - 1}-10-01", "s")
    for name, hour in (("start", start_hour), ("end", end_hour)):
        minutes = np.round(first_day[trip] * 1440 + hour * 60).astype("timedelta64[m]")
        events[name] = new_year + minutes
    events["vessel_key"] = vessel_key[trip]
    events["observed"] = trips["observed"].to_numpy()[trip]
    events = events[events["vessel_key"] > 0].sort_values(["vessel_key", "start"])
    return _label(events.reset_index(drop=True))


def _add_spells(rng: Generator, events: pd.DataFrame) -> None:
    trip, fishery = events["trip"].to_numpy(), events["fishery"].to_numpy()
    new_trip = run_starts(trip)
    most = attribute(GEARS, "per_day")[fishery]
    per_day = np.maximum(1, np.ceil(most * rng.uniform(0.3, 1, trip[-1] + 1)[trip])).astype(int)
    events["day_boat"] = most > 0
    events["working_day"] = day = np.where(most > 0, (order_in_run(new_trip) - 1) // per_day, 0)
    # A day boat moves only overnight, so that a daily form has one area and one target.
    moves = np.where(most > 0, run_starts(day), chance(rng, 1 / EVENTS_PER_SPELL, len(trip)))
    events["spell"] = np.cumsum(new_trip | moves) - 1


def _choose_codes(rng: Generator, options: list[str], fishery: Array) -> ExtensionArray:
    """One of its fishery's codes for each row."""
    lists = [codes.split() for codes in options]
    sizes = np.array([len(codes) for codes in lists])
    flat = pd.Categorical(np.concatenate(lists))
    return flat.take((np.cumsum(sizes) - sizes)[fishery] + rng.integers(sizes[fishery]))


def _add_gear(rng: Generator, events: pd.DataFrame, trip_fishery: Array) -> None:
    trip, fishery, spell = (events[name].to_numpy() for name in ("trip", "fishery", "spell"))

    def typical(name: str, log_sd: float) -> Array:
        return attribute(GEARS, name)[fishery] * rng.lognormal(0, log_sd, len(events))

    targets = [each.targets for each in FISHERIES]
    events["target"] = _choose_codes(rng, targets, fishery[run_starts(spell)]).take(spell)
    events["method"] = _choose_codes(rng, [gear.methods for gear in GEARS], trip_fishery).take(trip)
    events["method_class"] = pd.Categorical(attribute(GEARS, "method_class")).take(fishery)
    hours = np.where(events["day_boat"], typical("hours", 0.2), typical("hours", 0.4))
    events["hours"] = np.clip(np.round(hours * 12), 2, 16 * 12) / 12
    knots, hooks = typical("knots", 0.07).round(1), typical("hooks", 0.18).round(-1)
    events["knots"] = np.where(knots > 0, knots, np.nan)
    events["hooks"] = np.where(hooks > 0, hooks, np.nan)
    events["catch_kg"] = typical("catch_kg", 0.9).round()


def _at_sea(wanted: tuple[Array, Array], fallback: tuple[Array, Array]) -> tuple[Array, Array]:
    aground = on_land(*wanted)
    return np.where(aground, fallback[0], wanted[0]), np.where(aground, fallback[1], wanted[1])


def _add_positions(rng: Generator, events: pd.DataFrame) -> None:
    spell = events["spell"].to_numpy()
    spells = events.loc[run_starts(spell), ["trip", "fishery", "day_boat"]]
    fishery, new_trip = spells["fishery"].to_numpy(), run_starts(spells["trip"].to_numpy())
    grounds = [GROUNDS[each.ground] for each in FISHERIES]
    move = rng.normal(0, np.where(spells["day_boat"], DAY_BOAT_MOVE_KM, MOVE_BETWEEN_SPELLS_KM))
    along = running_total(np.where(new_trip, rng.uniform(0, 1e5, len(spells)), move), new_trip)
    lon, lat, bearing = np.empty((3, len(spells)))
    for index, ground in enumerate(grounds):
        here = fishery == index
        lon[here], lat[here], bearing[here] = ground.point_at(along[here])
    across = rng.normal(0, attribute(grounds, "spread_km")[fishery])
    lon, lat = _at_sea(
        displace(lon, lat, across, bearing + np.pi / 2), (lon.round(3), lat.round(3))
    )

    size, spot = len(events), (lon[spell], lat[spell])
    scatter = rng.rayleigh(SCATTER_KM, size), rng.uniform(0, 2 * np.pi, size)
    start = _at_sea(displace(*spot, *scatter), spot)
    # Tows run either way along the depth contour, and the long ones turn back on themselves.
    track = np.minimum(events["knots"].fillna(3) * 1.852 * events["hours"], LONGEST_TRACK_KM)
    heading = bearing[spell] + np.pi * rng.integers(2, size=size) + rng.normal(0, 0.2, size)
    end = displace(*start, np.asarray(track) * rng.uniform(0.3, 0.9, size), heading)
    events["lon"], events["lat"] = start
    events["end_lon"], events["end_lat"] = _at_sea(end, spot)
    events["inside_eez"] = attribute(grounds, "inside_eez")[fishery][spell]
    events["statistical_area"] = areas.statistical_area(lon, lat).take(spell)
    events.loc[~events["inside_eez"], "statistical_area"] = None
    depth = attribute(grounds, "depth_m")[fishery] * rng.lognormal(0, 0.15, len(spells))
    events["depth_m"] = (depth[spell] * rng.lognormal(0, 0.05, size)).round()


def _hours_into_trip(rng: Generator, events: pd.DataFrame) -> Array:
    """An event starts once the last is hauled, the vessel has arrived and the day has begun."""
    size, trip = len(events), events["trip"].to_numpy()
    new_trip, day_boat = run_starts(trip), events["day_boat"].to_numpy()
    last = events[["end_lon", "end_lat", "hours"]].shift(1)
    steam_km = great_circle_km(last["end_lon"], last["end_lat"], events["lon"], events["lat"])
    on_deck = 0.4 + rng.exponential(np.where(day_boat, 0.2, 1.3))
    weather = np.where(~day_boat & chance(rng, 0.02, size), rng.exponential(18, size), 0)
    wait = last["hours"].to_numpy() + steam_km / STEAMING_KM_PER_HOUR + on_deck + weather
    unbroken = running_total(np.where(new_trip, 0, np.ceil(wait * 12) / 12), new_trip)
    first_hour = (
        attribute(GEARS, "first_hour")[events["fishery"]] + rng.integers(24, size=size) / 12
    )
    sailing_hour = np.where(new_trip, rng.integers(24 * 12, size=size) / 12, 0)
    earliest = np.where(day_boat, 24 * events["working_day"] + first_hour, sailing_hour)
    return unbroken + pd.Series(earliest - unbroken).groupby(trip).cummax().to_numpy()


def _label(events: pd.DataFrame) -> pd.DataFrame:
    place = [events[name].to_numpy() for name in ("lon", "lat", "inside_eez")]
    group_of = {code: group for group, codes in TARGET_GROUPS.items() for code in codes.split()}
    groups = pd.Categorical([group_of[code] for code in events["target"].cat.categories])
    large = np.array([FLEETS[fishery.fleet].metres[0] > LARGE_METRES for fishery in FISHERIES])
    events["target_group"] = groups.take(events["target"].cat.codes.to_numpy())
    events["large"] = large[events["fishery"]]
    events["fma"] = areas.management_area(*place)
    events["fur_seal_area"] = areas.fur_seal_area(*place)
    events["sea_lion_stratum"] = areas.sea_lion_stratum(events)
    return events
