"""Units tables in which every row's catch is known, each with a sample of its trips observed."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from validation.trawlers import FIRST_YEAR, Trawlers, simulate_tows

DEPTHS_M = [0, 183, 549, np.inf]  # the west coast survey's own bands
EVERY_UNIT = {"scenario": "base", "vessel": None, "events": 1}


def _observe(units: pd.DataFrame, share: float, rng: np.random.Generator) -> pd.DataFrame:
    """The same share of each year's trips. As in most logbooks, the other trips are not named."""
    trips = units[["year", "cluster"]].drop_duplicates()
    chosen = trips.groupby("year").sample(frac=share, random_state=rng)["cluster"]
    observed = units["cluster"].isin(chosen)
    return units.assign(observed=observed, cluster=units["cluster"].where(observed))


@cache
def _marlin_trips(folder: Path) -> pd.DataFrame:
    trips = pd.read_csv(folder / "logbook.csv")
    return pd.DataFrame(
        EVERY_UNIT
        | {
            "year": trips["Year"],
            "cluster": trips["trip"],
            "effort": trips["hooks"],
            "captures": trips["BUM"],
            "latitude": trips["lat"],
            "longitude": trips["lon"],
            "time_of_year": (trips["month"] - 0.5) / 12,
            "x_hbf": trips["hbf"].astype(float),
            "x_hbf_level": trips["hbf"].astype("str"),
            "x_lat": trips["lat"],
            "x_lon": trips["lon"],
        }
        | {f"x_{n}": trips[n].astype("str") for n in ("fleet", "area", "season", "lat5", "lon5")}
    )


def marlin(folder: Path, rng: np.random.Generator, share: float = 0.05) -> pd.DataFrame:
    return _observe(_marlin_trips(folder), share, rng)


def marlin_as_shipped(folder: Path, rng: np.random.Generator) -> pd.DataFrame:
    """The one sample that BycatchEstimator ships."""
    units = _marlin_trips(folder)
    observed = units["cluster"].isin(pd.read_csv(folder / "observer.csv")["trip"])
    return units.assign(observed=observed, cluster=units["cluster"].where(observed))


def gillnet(folder: Path, rng: np.random.Generator) -> pd.DataFrame:
    """Of the unobserved sets, as of the real fleet's, only each year's number is known."""
    sets = pd.read_csv(folder / "observed_sets.csv")
    trip = sets["year"].astype("str") + ":" + sets["trip"].astype("str")
    columns = {"year": sets["year"], "cluster": trip, "effort": 1.0, "captures": sets["bycatch"]}
    units = _observe(pd.DataFrame(EVERY_UNIT | columns), 0.2, rng)
    rest = units[~units["observed"]].groupby("year")[["events", "effort", "captures"]].sum()
    rest = rest.reset_index().assign(scenario="base", vessel=None, observed=False)
    return pd.concat([units[units["observed"]], rest], ignore_index=True)


@cache
def west_coast_hauls(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Satisfactory hauls as units, and each one's kilograms of each species."""
    hauls = pd.read_csv(folder / "hauls.csv").query("performance == 'Satisfactory'")
    hauls = hauls.dropna(subset="area_swept_ha_der").reset_index(drop=True)
    catch = pd.read_csv(folder / "catch.csv").pivot_table(
        "total_catch_wt_kg", "trawl_id", "common_name", "sum"
    )
    day = hauls["date_yyyymmdd"].astype("str")
    units = pd.DataFrame(
        EVERY_UNIT
        | {
            "year": hauls["date_dim$year"],
            "cluster": hauls["vessel"] + day,
            "effort": hauls["area_swept_ha_der"],
            "latitude": hauls["latitude_dd"],
            "longitude": hauls["longitude_dd"],
            "time_of_year": (pd.to_datetime(day).dt.day_of_year - 0.5) / 366,
            "x_log_depth": np.log(hauls["depth_hi_prec_m"]),
            "x_depth": pd.cut(hauls["depth_hi_prec_m"], DEPTHS_M).astype("str"),
        }
    )
    return units, catch.reindex(hauls["trawl_id"]).fillna(0).reset_index(drop=True)


def west_coast(species: str, folder: Path, rng: np.random.Generator) -> pd.DataFrame:
    units, catch = west_coast_hauls(folder)
    return _observe(units.assign(captures=catch[species]), 0.25, rng)


def trawlers(
    fleet: Trawlers, folder: Path, rng: np.random.Generator, law_leaves: float = 1
) -> pd.DataFrame:
    """Its logbooks name every trip. In the later half of the years, a law may cut the rate."""
    tows = simulate_tows(fleet, rng)
    in_force = tows["year"] >= FIRST_YEAR + fleet.years // 2
    captures = rng.binomial(tows["true_captures"], np.where(in_force, law_leaves, 1))
    kept = ["year", "scenario", "vessel", "events", "effort", "observed"]
    kept += ["x_area", "x_size", "x_log_duration", "x_trip"]
    return tows[kept].assign(captures=captures, cluster=tows["x_trip"])
