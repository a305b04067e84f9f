"""A small synthetic toothfish fleet with known losses. It shares no code with the estimators.

A set breaks its line at a Poisson rate and loses a log-normal length, so the hurdle model's logits
and beta distribution are only approximately right.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

FIRST_SEASON = 2008
SSRUS = ("881B", "881C", "881H", "881I")
BREAKS_PER_SET, USUAL_SHARE_LOST = 0.16, 0.15
SEASON_SD, SSRU_SD = 0.3, 0.3


@dataclass(frozen=True)
class Longliners:
    seasons: int = 3
    vessels: int = 8  # half of them large
    trips: int = 2  # of each vessel-season
    sets: int = 20  # of each trip
    silent_vessels: int = 2  # that never report
    blank_trips: float = 0.25  # the share of the others' trips with no reports
    selective_vessels: int = 0  # that report no zeros, and a loss more often if it is large
    vessel_sd: float = 0.4
    trip_sd: float = 0
    large_ratio: float = 1  # a large vessel's rate of loss over a small one's
    large_favoured: bool = False  # whether the silent vessels are all small


def simulate_sets(fleet: Longliners, rng: np.random.Generator) -> pd.DataFrame:
    """A groomed C2 table, with the truth in columns true_*."""
    trip = np.repeat(np.arange(fleet.seasons * fleet.vessels * fleet.trips), fleet.sets)
    season, vessel = np.divmod(trip // fleet.trips, fleet.vessels)
    count, large = len(trip), vessel >= fleet.vessels / 2
    ssru, hooks = rng.integers(len(SSRUS), size=count), rng.integers(4000, 9000, count)
    breaks = BREAKS_PER_SET * np.where(large, fleet.large_ratio, 1) * 2 / (1 + fleet.large_ratio)
    groups = [
        (season, SEASON_SD),
        (ssru, SSRU_SD),
        (vessel, fleet.vessel_sd),
        (trip, fleet.trip_sd),
    ]
    for group, sd in groups:
        breaks = breaks * rng.lognormal(-(sd**2) / 2, sd, group.max() + 1)[group]
    share = np.minimum(rng.lognormal(np.log(USUAL_SHARE_LOST), 1.3, count), 1)
    lost = np.ceil(share * hooks) * (rng.poisson(breaks) > 0)

    rank = vessel if fleet.large_favoured else rng.permutation(fleet.vessels)[vessel]
    reported = (rank >= fleet.silent_vessels) & (rng.random(count)[trip] >= fleet.blank_trips)
    selective = rank >= fleet.vessels - fleet.selective_vessels
    reported = np.where(selective, rng.random(count) < 2 * lost / hooks, reported)
    kg_per_hook = rng.gamma(2, 0.1, count)
    unused = ["depth_gear_set_start_m", "longitude_set_start", "latitude_set_start"]
    return pd.DataFrame(
        {
            "c2_id": np.arange(count).astype(str),
            "season_ccamlr": FIRST_SEASON + season,
            "vessel_key": vessel.astype(str),
            "ssru": np.array(SSRUS)[ssru],
            "longline_type": "autoline",
            "hooks_set": hooks.astype(float),
            "hooks_lost_attached": np.where(reported, lost, np.nan),
            "hook_spacing_cm": 140.0,
            "greenweight_caught_kg": (hooks - lost) * kg_per_hook,
            **dict.fromkeys(["datetime_set_start", "datetime_haul_start"], pd.Timestamp(0)),
            **dict.fromkeys(unused, np.nan),
            "true_hooks_lost": lost,
            "true_mortality_tonnes": lost * kg_per_hook / 1000,
        }
    )
