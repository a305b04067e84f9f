"""A synthetic Ross Sea toothfish season, at the scale of Webber & Parker (2012)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from bycatch.core.positions import great_circle_km
from bycatch.demo.draws import (
    Array,
    attribute_array,
    by_year,
    chance,
    draw_per_group,
    pick,
    run_starts,
    running_total,
    stream,
    unit_gamma,
    year_effect,
)
from bycatch.demo.fisheries import displace


@dataclass(frozen=True)
class Bank:
    """A toothfish fishing ground, in one small-scale research unit (SSRU)."""

    ssru: str
    lon: float
    lat: float
    depth_m: float
    popularity: float  # its relative share of sets
    loss_log_odds: float  # added to the log odds that a set loses gear
    kg_per_hook: float


# Within each subarea, in the order that vessels follow the retreating ice.
BANKS = (
    Bank("881B", 176.5, -65.3, 1600, 3, 1.2, 0.45),
    Bank("881C", 182.0, -65.0, 1650, 8, 1.7, 0.55),
    Bank("881G", 177.5, -68.3, 1400, 1, 0.6, 0.25),
    Bank("881H", 176.3, -71.7, 1150, 27, 0, 0.36),
    Bank("881I", 180.9, -72.3, 1200, 18, 0, 0.34),
    Bank("881K", 184.5, -75.0, 1100, 9, 0, 0.4),
    Bank("881J", 174.5, -75.6, 700, 4, -0.9, 0.22),
    Bank("881L", 183.5, -77.1, 650, 3, -1.4, 0.2),
    Bank("881M", 167.5, -75.9, 750, 3, -1.4, 0.25),
    Bank("882H", 235.0, -69.3, 1500, 16, 0, 0.28),
    Bank("882D", 225.0, -73.0, 1350, 2, 0.4, 0.16),
    Bank("882F", 244.5, -72.0, 1250, 6, -0.9, 0.16),
)
FIRST_SEASON_WITH_882H = 2012  # before the 2011 redefinition, that ground lay in 882E
# Each vessel's gear, and when it reports lost hooks. Even the smallest demo has the first eight,
# which include every gear and every habit.
VESSELS = (
    ("autoline", "always"),
    ("autoline", "always"),
    ("autoline", "always"),
    ("spanish", "when_lost"),
    ("spanish", "never"),
    ("autoline", "zeros"),
    ("trotline", "always"),
    ("spanish", "some_seasons"),
    *[("autoline", "always")] * 4,
    *[("autoline", "some_seasons")] * 4,
    ("spanish", "never"),
    ("spanish", "zeros"),
    ("spanish", "some_seasons"),
    ("trotline", "some_seasons"),
)
FEWEST_VESSELS = 8
FIRST_VESSEL_KEY = 900_001
SET_IDS_PER_SEASON = 1_000_000
SETS = 1750
HOOKS = {"autoline": 4700, "spanish": 6200, "trotline": 3500}
SPACING_CM = {"autoline": 140, "spanish": 160, "trotline": 50}
RELATIVE_LOSS = by_year(2008, 1.05, 0.87, 1.4, 0.7)  # damped from the paper's Table 3
LOSS_LOG_ODDS = -2.15
LOG_ODDS_PER_KM_DEPTH = 0.9
WHOLE_LINES = 0.09  # the share of losses in which the whole line is lost
SOAK_EXPONENT = 0.35
LOSS_FREQUENCIES: dict[str, dict[str, float]] = {
    "floats": {"occasionally": 15, "weekly": 1},
    "rope": {"occasionally": 18, "weekly": 3},
    "mainline": {"occasionally": 20, "weekly": 3},
    "snoods": {"daily": 24, "occasionally": 3, "weekly": 1},
}


def simulate_sets(season: int, seed: int, scale: float) -> pd.DataFrame:
    """A row per set, with its true loss and catch."""
    rng = stream(seed, "toothfish", season)
    sets = _voyages(rng, season, scale)
    size, bank = len(sets), sets["bank"].to_numpy()
    hooks = (sets["gear"].map(HOOKS) * rng.lognormal(0, 0.25, size)).round(-1).to_numpy()
    depth = attribute_array(BANKS, "depth_m")[bank] * rng.lognormal(0, 0.14, size)
    log_odds = (
        LOSS_LOG_ODDS
        + np.log(year_effect(rng, season, RELATIVE_LOSS, sd=0.25))
        + np.log(draw_per_group(rng, sets["vessel_key"], sd=0.35))
        + attribute_array(BANKS, "loss_log_odds")[bank]
        + LOG_ODDS_PER_KM_DEPTH * (depth - 1200) / 1000
    )
    share = np.where(chance(rng, WHOLE_LINES, size), 1, rng.beta(0.9, 2.7, size))
    lost = np.ceil(hooks * share) * (rng.logistic(size=size) < log_odds)
    soak_hours = np.clip(rng.lognormal(np.log(20), 0.5, size), 4, 120)
    kg_per_hook = attribute_array(BANKS, "kg_per_hook")[bank] * unit_gamma(rng, 0.7, size)
    kg_per_hook *= (soak_hours / 20) ** SOAK_EXPONENT
    spacing_cm = sets["gear"].map(SPACING_CM)
    return sets.assign(
        c2_id=season * SET_IDS_PER_SEASON + np.arange(1, size + 1),
        season=season,
        hooks=hooks,
        depth_m=depth.round(),
        spacing_cm=spacing_cm,
        haul=sets["start"] + (soak_hours * 60).astype("timedelta64[m]"),
        catch_kg=(kg_per_hook * (hooks - lost)).round(),
        hooks_lost=lost.astype(int),
        line_lost_km=lost * spacing_cm / 100_000,
        mortality_tonnes=lost * kg_per_hook / 1000,
    )


def _voyages(rng: Generator, season: int, scale: float) -> pd.DataFrame:
    """A row per set, with its vessel, gear, reporting habit, bank, position and start time."""
    vessels = min(len(VESSELS), max(FEWEST_VESSELS, round(len(VESSELS) * scale**0.5)))
    mean_sets = SETS * scale / vessels * rng.uniform(0.93, 1.07)
    effort = unit_gamma(rng, 0.25, vessels)
    counts = np.maximum(4, np.round(mean_sets * effort / effort.mean())).astype(int)
    popularity = attribute_array(BANKS, "popularity")
    # Each vessel keeps to a few banks.
    routes = [
        np.repeat(np.arange(len(BANKS)), rng.multinomial(count, rng.dirichlet(popularity / 20)))
        for count in counts
    ]
    vessel, bank = np.repeat(np.arange(vessels), counts), np.concatenate(routes)
    size, first = len(bank), run_starts(vessel)
    lon, lat = displace(
        attribute_array(BANKS, "lon")[bank],
        attribute_array(BANKS, "lat")[bank],
        55 * np.sqrt(rng.random(size)),
        rng.uniform(0, 2 * np.pi, size),
    )
    steaming = great_circle_km(np.roll(lon, 1), np.roll(lat, 1), lon, lat) / 16
    wait = np.where(first, rng.uniform(0, 400, size), steaming + 2 + rng.exponential(5, size))
    minutes = (running_total(wait, first) * 60).astype("timedelta64[m]")
    gear, habit = np.array(VESSELS)[vessel].T
    return pd.DataFrame(
        {
            "vessel_key": FIRST_VESSEL_KEY + vessel,
            "gear": gear,
            "habit": habit,
            "bank": bank,
            "lon": lon,
            "lat": lat,
            "start": np.datetime64(f"{season - 1}-12-01", "s") + minutes,
        }
    )


def c2_table(sets: pd.DataFrame, season: int, seed: int) -> pd.DataFrame:
    """The sets as vessels report them on CCAMLR's C2 form, where lost hooks are often missing."""
    rng, habit, size = stream(seed, "c2", season), sets["habit"], len(sets)
    diligent = (habit == "always") | (
        (habit == "some_seasons") & (draw_per_group(rng, sets["vessel_key"]) < 0.55)
    )
    reported = diligent & chance(rng, 0.97, size)
    reported |= (habit == "when_lost") & (sets["hooks_lost"] > 0)
    ssru: Array = attribute_array(BANKS, "ssru")[sets["bank"]]
    if season < FIRST_SEASON_WITH_882H:
        ssru[ssru == "882H"] = "882E"
    return pd.DataFrame(
        {
            "c2_id": sets["c2_id"],
            "vessel_key": sets["vessel_key"],
            "season_ccamlr": season,
            "ssru": pd.Series(ssru).mask(chance(rng, 0.03, size)),
            "datetime_set_start": sets["start"],
            "datetime_haul_start": sets["haul"],
            "latitude_set_start": sets["lat"],
            "longitude_set_start": ((sets["lon"] + 180) % 360 - 180).round(3),
            "depth_gear_set_start_m": sets["depth_m"],
            "longline_type": sets["gear"],
            "hook_spacing_cm": sets["spacing_cm"].mask(chance(rng, 0.01, size)),
            "hooks_set": sets["hooks"],
            "hooks_lost_attached": sets["hooks_lost"].where(reported).mask(habit == "zeros", 0),
            "greenweight_caught_kg": sets["catch_kg"],
        }
    )


def gear_loss_table(sets: pd.DataFrame, season: int, seed: int) -> pd.DataFrame:
    """Observers' notes on six vessels, in the proportions of the paper's Table 9."""
    rng = stream(seed, "gear loss logs", season)
    vessels = pd.DataFrame({"vessel_key": sets["vessel_key"].unique()[:6], "season_ccamlr": season})
    notes = [
        vessels.assign(component=component, frequency=pick(rng, weights, len(vessels)))
        for component, weights in LOSS_FREQUENCIES.items()
    ]
    return pd.concat(notes, ignore_index=True)
