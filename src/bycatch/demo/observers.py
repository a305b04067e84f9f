"""What observers record, in New Zealand Standard Time all year."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from bycatch.demo.draws import Array, chance, order_in_run, pick, run_starts, stream

TRIP_NUMBERS_PER_YEAR = 10_000
MISSED_ON_DAILY_FORMS = 0.08
# Chosen so that the linking rules of Thompson & Abraham (2009) fire about as often as they did.
SUMMER_TIMES_ROUGH = 0.11
SINGLE_END_TIMES_WRONG = 0.04
RUNS_OF_END_TIMES_WRONG = 0.001
SUMMER_MONTHS = (11, 12, 1, 2, 3)

IDENTIFIED_LATER = 0.6
MISTAKEN_AT_SEA = 0.15  # of birds identified later
MISTAKEN_FOR = {"sea_lion": "FUR", "albatross": "XAL", "other_bird": "XPE"}
DEAD = {"sea_lion": 0.96, "fur_seal": 0.88, "albatross": 0.8, "other_bird": 0.7}
# Animals that must not be counted: species, life status, method, and chance per event.
BYSTANDERS = (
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


def event_table(seen: pd.DataFrame, year: int, seed: int) -> pd.DataFrame:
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
    size = len(month)
    rough = np.isin(month, SUMMER_MONTHS) & chance(rng, SUMMER_TIMES_ROUGH, size)
    shift = np.where(rough, rng.integers(16, 45, size), 0)
    run = chance(rng, RUNS_OF_END_TIMES_WRONG, size)
    wrong = chance(rng, SINGLE_END_TIMES_WRONG, size) | run | np.roll(run, 1) | np.roll(run, 2)
    start = shift + rng.integers(-4, 5, size)
    end = shift + rng.integers(-4, 5, size) + np.where(wrong, rng.integers(140, 200, size), 0)
    return start.astype("timedelta64[m]"), end.astype("timedelta64[m]")


def capture_table(seen: pd.DataFrame, animals: pd.DataFrame, year: int, seed: int) -> pd.DataFrame:
    rng = stream(seed, "observer captures", year)
    caught = _describe(rng, animals[animals["event"].isin(seen.index)], seen)
    records = pd.concat([caught, *_bystanders(rng, seen)], ignore_index=True)
    # Like animals on one event share a row.
    rows = records.groupby(list(records), dropna=False).size().rename("count").reset_index()
    stations = seen.loc[rows["event"], ["trip_number", "station_number"]].reset_index(drop=True)
    stations["specimen_number"] = rows.groupby("event").cumcount() + 1
    return stations.join(rows.drop(columns="event"))


def _describe(rng: Generator, animals: pd.DataFrame, seen: pd.DataFrame) -> pd.DataFrame:
    size, kind = len(animals), animals["kind"]
    dead = chance(rng, kind.map(DEAD).to_numpy(dtype=float), size)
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


def _bystanders(rng: Generator, seen: pd.DataFrame) -> list[pd.DataFrame]:
    parts = []
    for species, status, method, probability in BYSTANDERS:
        possible = (seen["method_class"] == "trawl") | (method == "deck_strike")
        possible &= seen["sea_lion_stratum"].notna() | (species != "HSL")
        part = pd.DataFrame({"event": seen.index[possible & chance(rng, probability, len(seen))]})
        parts.append(
            part.assign(species_observed=species, life_status=status, capture_method=method)
        )
    return parts
