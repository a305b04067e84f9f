"""What fishers and observers write down, mistakes included."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.random import Generator

from bycatch.demo.captures import first_match
from bycatch.demo.draws import Array, chance, draw_per_group, order_in_run, pick, run_starts, stream

# The mistakes that real effort extracts hold, each of which grooming can repair.


NULL_POSITION = 999.9
INLAND = ((175.6, -38.9), (170.0, -44.6), (172.3, -42.4), (169.0, -45.4))
START = ["start_longitude", "start_latitude"]
END = ["end_longitude", "end_latitude"]


def with_effort_errors(clean: pd.DataFrame, year: int, seed: int) -> pd.DataFrame:
    """A copy of the `clean` effort extract, with mistakes and repeated rows added."""
    rng, effort = stream(seed, "faults", year), clean.copy()
    _corrupt_amounts(rng, effort)
    _corrupt_times(rng, effort)
    _corrupt_positions(rng, effort)
    effort.loc[chance(rng, 0.002, len(effort)), "target_species"] = None
    if year % 3 == 0:  # the file has been through a spreadsheet
        codes = effort["start_stats_area_code"].cat
        effort["start_stats_area_code"] = codes.rename_categories(lambda code: code.lstrip("0"))
    return _repeat_rows(rng, effort)


def _random_subset(rng: Generator, eligible: pd.Series, probability: float) -> Array:
    """A mask that selects each `eligible` row with `probability`."""
    return eligible.to_numpy() & chance(rng, probability, len(eligible))


def _corrupt_amounts(rng: Generator, effort: pd.DataFrame) -> None:
    daily, line = effort["form_type"] == "CEL", effort["total_hook_num"].notna()
    effort.loc[_random_subset(rng, daily, 0.002), "effort_num"] *= 11  # a doubled keystroke
    effort.loc[_random_subset(rng, daily, 0.001), "effort_num"] = np.nan
    effort.loc[_random_subset(rng, ~daily, 0.02), "effort_num"] = np.nan
    effort.loc[_random_subset(rng, ~daily, 0.0005), "effort_num"] = 2
    swapped = _random_subset(rng, daily & line, 0.003)
    pair = ["effort_num", "total_hook_num"]
    effort.loc[swapped, pair] = effort.loc[swapped, pair[::-1]].to_numpy()
    effort.loc[_random_subset(rng, line & ~swapped, 0.001), "total_hook_num"] *= 100
    effort.loc[_random_subset(rng, line & ~swapped, 0.001), "total_hook_num"] = 15


def _corrupt_times(rng: Generator, effort: pd.DataFrame) -> None:
    """Give a few rows of `effort` a wrong end time, or a wrong or missing duration, in place."""
    start, end = effort["start_datetime"], effort["end_datetime"]
    day = np.timedelta64(1, "D")
    overnight = end.dt.normalize() > start.dt.normalize()
    same_day_tow = effort["effort_speed"].notna() & ~overnight
    end = end.mask(_random_subset(rng, overnight, 0.01), end - day)
    late, instant = (
        _random_subset(rng, same_day_tow, 0.0005),
        _random_subset(rng, same_day_tow, 0.0005),
    )
    effort["end_datetime"] = end.mask(late, end + day).mask(instant, start)
    effort.loc[late, "fishing_duration"] = (effort.loc[late, "fishing_duration"] + 24).round(2)
    effort.loc[instant, "fishing_duration"] = 0
    effort.loc[chance(rng, 0.003, len(effort)), "fishing_duration"] = np.nan


def _corrupt_positions(rng: Generator, effort: pd.DataFrame) -> None:
    """Spoil a few positions in place: inland, 10 degrees out, wrongly signed or NULL_POSITION."""
    has_position = effort["start_latitude"].notna()
    ashore = _random_subset(rng, has_position, 0.0005)
    places = rng.choice(INLAND, ashore.sum()) + rng.normal(0, 0.05, (ashore.sum(), 2))
    effort.loc[ashore, START] = places.round(3)
    # A jump in position can be detected only if the trip has an event on each side of it.
    trip = effort["trip"]
    jumped = _random_subset(
        rng, has_position & (trip == trip.shift(1)) & (trip == trip.shift(-1)), 0.0007
    )
    effort.loc[jumped, "start_latitude"] = (effort.loc[jumped, "start_latitude"] + 10).round(3)
    effort.loc[_random_subset(rng, has_position, 0.002), ["start_latitude", "end_latitude"]] *= -1
    effort.loc[_random_subset(rng, has_position, 0.001), START] = NULL_POSITION
    effort.loc[_random_subset(rng, has_position, 0.002), END] = NULL_POSITION
    effort.loc[_random_subset(rng, ~has_position, 0.05), START] = NULL_POSITION


def _repeat_rows(rng: Generator, effort: pd.DataFrame) -> pd.DataFrame:
    """Append exact copies of some rows, and the superseded first versions of others."""
    corrected = chance(rng, 0.003, len(effort))
    superseded = effort[corrected].assign(catch_weight=lambda rows: rows["catch_weight"] * 10 + 1)
    effort.loc[corrected, "version_seqno"] = 2
    copies = effort[chance(rng, 0.002, len(effort))]
    rows = pd.concat([effort, superseded, copies], ignore_index=True)
    return rows.sort_values("start_datetime", kind="stable")


# What fishers write down: their forms, their clocks and their capture reports.


TRIPS_KEEPING_STANDARD_TIME = 0.14
OBSERVED_BUT_UNREPORTED = 0.007
FIRST_CAPTURE_REPORT_YEAR = 2009
CAPTURES_REPORTED_WITH_OBSERVER = 0.85
CAPTURES_REPORTED_WITHOUT = 0.2
EVENT_KEYS_PER_YEAR = 10_000_000
TRIP_KEYS_PER_YEAR = 1_000_000


def add_form_details(events: pd.DataFrame, year: int, seed: int) -> None:
    """Add each event's form, times on the fisher's clock, and event key (0 if never reported)."""
    rng = stream(seed, "paperwork", year)
    events["form"] = _form_types(rng, events, year, seed)
    adjusts_clock = draw_per_group(rng, events["trip"]) > TRIPS_KEEPING_STANDARD_TIME
    for name in ("start", "end"):
        ahead = _in_daylight_time(events[name].to_numpy(), year) & adjusts_clock
        events[f"clock_{name}"] = events[name] + ahead.astype(int).astype("timedelta64[h]")
    events["date"] = events["clock_start"].dt.normalize()
    daily = (events["form"] == "CEL").to_numpy()
    new_row = ~daily | run_starts(*(events[name].to_numpy() for name in ("spell", "date")))
    forgotten = events["observed"] & ~daily & chance(rng, OBSERVED_BUT_UNREPORTED, len(events))
    events["event_key"] = np.where(forgotten, 0, year * EVENT_KEYS_PER_YEAR + np.cumsum(new_row))


def _in_daylight_time(standard: Array, year: int) -> Array:
    """Whether daylight saving is in force at each of the `standard` times."""
    first_day, zone = datetime(year - 1, 9, 30, 12), ZoneInfo("Pacific/Auckland")
    by_day = np.array([bool(zone.dst(first_day + timedelta(day))) for day in range(369)])
    # Clocks change at 2 am standard time, in both directions.
    return by_day[(standard - np.datetime64(f"{year - 1}-09-30T02")) // np.timedelta64(1, "D")]


def _form_types(rng: Generator, events: pd.DataFrame, year: int, seed: int) -> pd.Categorical:
    """The code of the form on which each event is reported."""
    # A vessel's preference among forms is the same in every year, so its stream has no year.
    keys = events["vessel_key"].to_numpy()
    habit = stream(seed, "form habits").random(keys.max() + 1)[keys]
    # A few trips use detailed forms, from which grooming can impute positions for daily forms.
    detailed = draw_per_group(rng, events["trip"]) < 0.04
    modern = detailed | ((year >= 2008) & (habit < 0.92))
    trawl, surface, bottom = (
        events["method_class"] == name for name in ("trawl", "surface_longline", "bottom_longline")
    )
    offshore = events["large"] | (events["target"] == "SCI")
    return first_match(
        {
            "TCP": trawl & (offshore | (habit < 0.2) | (detailed & (year < 2007))),
            "TCE": trawl & modern,
            "TUN": surface & (offshore | modern | (habit < 0.92)),
            "LCE": bottom
            & ((offshore & ((year >= 2004) | (habit < 0.4))) | (detailed & (year < 2008))),
            "LTC": bottom & modern,
            "CEL": np.ones(len(events), dtype=bool),
        }
    )


def reported_rows(events: pd.DataFrame, summed: list[str]) -> pd.DataFrame:
    """A row per event key: its first event, with n_events and totals of the `summed` columns."""
    reported = events[events["event_key"] > 0]
    firsts = np.flatnonzero(run_starts(reported["event_key"].to_numpy()))
    totals = {name: np.add.reduceat(reported[name].to_numpy(), firsts) for name in summed}
    rows = reported.iloc[firsts].reset_index(drop=True)
    return rows.assign(**totals, n_events=np.diff(firsts, append=len(reported)))


def effort_table(rows: pd.DataFrame, year: int) -> pd.DataFrame:
    """The effort extract as it would be if nobody made mistakes."""
    daily = rows["form"] == "CEL"
    has_end_position = rows["form"].isin(["TCP", "TUN"])
    return pd.DataFrame(
        {
            "event_key": rows["event_key"],
            "version_seqno": 1,
            "vessel_key": rows["vessel_key"],
            "trip": year * TRIP_KEYS_PER_YEAR + rows["trip"],
            "form_type": rows["form"],
            "primary_method": rows["method"],
            "target_species": rows["target"],
            "start_datetime": rows["clock_start"].mask(daily, rows["date"]),
            "end_datetime": rows["clock_end"].mask(daily),
            "start_latitude": rows["lat"].mask(daily),
            "start_longitude": rows["lon"].mask(daily),
            "end_latitude": rows["end_lat"].where(has_end_position),
            "end_longitude": rows["end_lon"].where(has_end_position),
            "start_stats_area_code": rows["statistical_area"],
            "effort_num": rows["n_events"].astype(float),
            "total_hook_num": rows["hooks"],
            "fishing_duration": rows["hours"].round(2),
            "effort_speed": rows["knots"].mask(daily),
            "bottom_depth": rows["depth_m"].mask(daily | (rows["form"] == "TUN")),
            "catch_weight": rows["catch_kg"],
        }
    )


def fisher_capture_table(
    events: pd.DataFrame, animals: pd.DataFrame, year: int, seed: int
) -> pd.DataFrame:
    """The captures that fishers report. They report few unless an observer is aboard."""
    rng = stream(seed, "capture reports", year)
    caught = events[["vessel_key", "date", "observed"]].iloc[animals["event"]]
    caught = caught.assign(species_code=animals["species"].to_numpy())
    share = np.where(caught["observed"], CAPTURES_REPORTED_WITH_OBSERVER, CAPTURES_REPORTED_WITHOUT)
    reported = caught[chance(rng, share * (year >= FIRST_CAPTURE_REPORT_YEAR), len(caught))]
    counts = reported.groupby(["vessel_key", "date", "species_code"]).size()
    return counts.rename("catch_num").reset_index()


# What observers record, in New Zealand Standard Time all year.


TRIP_NUMBERS_PER_YEAR = 10_000
MISSED_ON_DAILY_FORMS = 0.08
# With these shares, each linking rule of Thompson & Abraham (2009) applies about as often as there.
SUMMER_TIMES_SHIFTED = 0.11
SINGLE_END_TIMES_WRONG = 0.04
RUNS_OF_END_TIMES_WRONG = 0.001
SUMMER_MONTHS = (11, 12, 1, 2, 3)

IDENTIFIED_LATER = 0.6  # the share of dead animals
MISTAKEN_AT_SEA = 0.15  # the share of those identified later, for the kinds in MISTAKEN_FOR
MISTAKEN_FOR = {"sea_lion": "FUR", "albatross": "XAL", "other_bird": "XPE"}
SHARE_DEAD = {"sea_lion": 0.96, "fur_seal": 0.88, "albatross": 0.8, "other_bird": 0.7}
# Animals that must not be counted: species, life status, method, and chance per event.
NON_CAPTURES = (
    ("XDP", "alive", "deck_strike", 0.004),
    ("XPR", "alive", "deck_strike", 0.003),
    ("XWM", "alive", "deck_strike", 0.001),
    ("XSH", "decomposing", "net", 0.0005),
    ("FUR", "decomposing", "net", 0.0007),
    ("FUR", "alive", "climbed_aboard", 0.0007),
    ("HSL", "decomposing", "net", 0.0007),
    ("HSL", "alive", "climbed_aboard", 0.0007),
)


def watched_events(events: pd.DataFrame, year: int, seed: int) -> pd.DataFrame:
    """The events that an observer saw, numbered by trip and station. The index is kept."""
    rng, aboard = stream(seed, "watch", year), events[events["observed"]]
    seen = aboard[~((aboard["form"] == "CEL") & chance(rng, MISSED_ON_DAILY_FORMS, len(aboard)))]
    new_trip = run_starts(seen["trip"].to_numpy())
    return seen.assign(
        trip_number=year * TRIP_NUMBERS_PER_YEAR + np.cumsum(new_trip),
        station_number=order_in_run(new_trip),
    )


def observer_event_table(seen: pd.DataFrame, year: int, seed: int) -> pd.DataFrame:
    """The observers' raw table of the tows and sets `seen`, with errors of clock and position."""
    rng, size = stream(seed, "observer events", year), len(seen)
    start_error, end_error = _clock_errors(rng, seen["start"].dt.month.to_numpy())
    on_marks = np.where(chance(rng, np.where(seen["method"] == "MW", 0.8, 0.3), size), "Y", "N")
    return pd.DataFrame(
        {
            "trip_number": seen["trip_number"],
            "station_number": seen["station_number"],
            "vessel_key": seen["vessel_key"],
            "fishing_method": seen["method"],
            "start_datetime": seen["start"] + start_error,
            "end_datetime": seen["end"] + end_error,
            "start_latitude": (seen["lat"] + rng.normal(0, 0.002, size)).round(3),
            "start_longitude": (seen["lon"] + rng.normal(0, 0.002, size)).round(3),
            "target_species": seen["target"],
            "hooks_set": seen["hooks"],
            "fishing_speed": (seen["knots"] + rng.normal(0, 0.1, size)).round(1),
            "fishing_on_marks_yn": pd.Series(on_marks, seen.index).where(seen["knots"].notna()),
        }
    )


def _clock_errors(rng: Generator, month: Array) -> tuple[Array, Array]:
    """Return the errors in the start times and in the end times that observers record."""
    size = len(month)
    shifted = np.isin(month, SUMMER_MONTHS) & chance(rng, SUMMER_TIMES_SHIFTED, size)
    shift = np.where(shifted, rng.integers(16, 45, size), 0)
    run = chance(rng, RUNS_OF_END_TIMES_WRONG, size)
    wrong = chance(rng, SINGLE_END_TIMES_WRONG, size) | run | np.roll(run, 1) | np.roll(run, 2)
    start = shift + rng.integers(-4, 5, size)
    end = shift + rng.integers(-4, 5, size) + np.where(wrong, rng.integers(140, 200, size), 0)
    return start.astype("timedelta64[m]"), end.astype("timedelta64[m]")


def observer_capture_table(
    seen: pd.DataFrame, animals: pd.DataFrame, year: int, seed: int
) -> pd.DataFrame:
    rng = stream(seed, "observer captures", year)
    caught = _capture_records(rng, animals[animals["event"].isin(seen.index)], seen)
    records = pd.concat([caught, *_non_capture_records(rng, seen)], ignore_index=True)
    # Identical records on one event share a row, with a count.
    rows = records.groupby(list(records), dropna=False).size().rename("count").reset_index()
    stations = seen.loc[rows["event"], ["trip_number", "station_number"]].reset_index(drop=True)
    stations["specimen_number"] = rows.groupby("event").cumcount() + 1
    return stations.join(rows.drop(columns="event"))


def _capture_records(rng: Generator, animals: pd.DataFrame, seen: pd.DataFrame) -> pd.DataFrame:
    """What the observer records of each animal: its species, life status and capture method."""
    size, kind = len(animals), animals["kind"]
    dead = chance(rng, kind.map(SHARE_DEAD).to_numpy(dtype=float), size)
    identified = dead & chance(rng, IDENTIFIED_LATER, size)
    mistaken = identified & chance(rng, MISTAKEN_AT_SEA, size) & kind.isin(list(MISTAKEN_FOR))
    trawl = (seen.loc[animals["event"], "method_class"] == "trawl").to_numpy()
    warp = chance(rng, np.select([kind == "albatross", kind == "other_bird"], [0.55, 0.05]), size)
    on_line = pick(rng, {"hook": 9, "tangled": 1}, size)
    not_dead = pick(rng, {"alive": 9, "unknown": 1}, size)
    return pd.DataFrame(
        {
            "event": animals["event"],
            "species_observed": animals["species"].mask(mistaken, kind.map(MISTAKEN_FOR)),
            "species_identified": animals["species"].where(identified),
            "life_status": np.where(dead, "dead", not_dead),
            "capture_method": np.where(trawl, np.where(warp, "warp", "net"), on_line),
        }
    )


def _non_capture_records(rng: Generator, seen: pd.DataFrame) -> list[pd.DataFrame]:
    """Observers' records of animals that do not count as captures, such as deck strikes."""
    parts = []
    for species, status, method, probability in NON_CAPTURES:
        possible = (seen["method_class"] == "trawl") | (method == "deck_strike")
        possible &= seen["sea_lion_stratum"].notna() | (species != "HSL")
        part = pd.DataFrame({"event": seen.index[possible & chance(rng, probability, len(seen))]})
        parts.append(
            part.assign(species_observed=species, life_status=status, capture_method=method)
        )
    return parts
