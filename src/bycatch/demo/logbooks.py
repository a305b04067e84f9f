"""What fishers write down: their forms, their clocks and their capture reports."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.random import Generator

from bycatch.demo.areas import first_match
from bycatch.demo.draws import Array, chance, run_starts, shared_within, stream

TRIPS_KEEPING_STANDARD_TIME = 0.14
OBSERVED_BUT_UNREPORTED = 0.007
FIRST_CAPTURE_REPORT_YEAR = 2009
CAPTURES_REPORTED_WITH_OBSERVER = 0.85
CAPTURES_REPORTED_WITHOUT = 0.2
EVENT_KEYS_PER_YEAR = 10_000_000
TRIP_KEYS_PER_YEAR = 1_000_000


def add_paperwork(events: pd.DataFrame, year: int, seed: int) -> None:
    """Add each event's form, times on the fisher's clock, and event key (0 if never reported)."""
    rng = stream(seed, "paperwork", year)
    events["form"] = _forms(rng, events, year, seed)
    adjusts_clock = shared_within(rng, events["trip"]) > TRIPS_KEEPING_STANDARD_TIME
    for name in ("start", "end"):
        ahead = _in_daylight_time(events[name].to_numpy(), year) & adjusts_clock
        events[f"clock_{name}"] = events[name] + ahead.astype(int).astype("timedelta64[h]")
    events["date"] = events["clock_start"].dt.normalize()
    daily = (events["form"] == "CEL").to_numpy()
    new_row = ~daily | run_starts(*(events[name].to_numpy() for name in ("spell", "date")))
    forgotten = events["observed"] & ~daily & chance(rng, OBSERVED_BUT_UNREPORTED, len(events))
    events["event_key"] = np.where(forgotten, 0, year * EVENT_KEYS_PER_YEAR + np.cumsum(new_row))


def _in_daylight_time(standard: Array, year: int) -> Array:
    first_day, zone = datetime(year - 1, 9, 30, 12), ZoneInfo("Pacific/Auckland")
    by_day = np.array([bool(zone.dst(first_day + timedelta(day))) for day in range(369)])
    # Clocks change at 2 am standard time, in both directions.
    return by_day[(standard - np.datetime64(f"{year - 1}-09-30T02")) // np.timedelta64(1, "D")]


def _forms(rng: Generator, events: pd.DataFrame, year: int, seed: int) -> pd.Categorical:
    # A vessel's habit lasts for life, so it cannot depend on who else fishes this year.
    keys = events["vessel_key"].to_numpy()
    habit = stream(seed, "form habits").random(keys.max() + 1)[keys]
    # A few trips on detailed forms give the daily forms some positions to borrow.
    detailed = shared_within(rng, events["trip"]) < 0.04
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
    """A row per event key: its first event, with n_events and the summed columns as totals."""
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


def capture_reports(
    events: pd.DataFrame, animals: pd.DataFrame, year: int, seed: int
) -> pd.DataFrame:
    """Fishers own up to few of their captures, unless an observer is aboard."""
    rng = stream(seed, "capture reports", year)
    caught = events[["vessel_key", "date", "observed"]].iloc[animals["event"]]
    caught = caught.assign(species_code=animals["species"].to_numpy())
    share = np.where(caught["observed"], CAPTURES_REPORTED_WITH_OBSERVER, CAPTURES_REPORTED_WITHOUT)
    reported = caught[chance(rng, share * (year >= FIRST_CAPTURE_REPORT_YEAR), len(caught))]
    counts = reported.groupby(["vessel_key", "date", "species_code"]).size()
    return counts.rename("catch_num").reset_index()
