"""The synthetic vessels, which are the same in every year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.demo.draws import chance, pick, stream

LARGE_METRES = 28
FEWEST_VESSELS = 4
KEYS_PER_FLEET = 10_000
FOREIGN_FLAGS = {"KOR": 4, "UKR": 3, "JPN": 1.5, "POL": 0.5, "NZL": 2}


@dataclass(frozen=True)
class Fleet:
    vessels: int
    metres: tuple[float, float]
    days_between_trips: int  # long enough to steam between any two of the fleet's grounds
    processor: str = "fresher"
    chartered: bool = False

    def keys(self, name: str, scale: float) -> range:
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
    """A row per period of each vessel's history. No refit moves a vessel across 28 m."""
    rng = stream(seed, "vessels")
    launched = pd.concat([_launch(name, seed, scale) for name in FLEETS], ignore_index=True)
    periods = rng.choice([1, 2, 3], len(launched), p=[0.75, 0.18, 0.07])
    history = launched.loc[launched.index.repeat(periods)].reset_index(drop=True)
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


def _launch(name: str, seed: int, scale: float) -> pd.DataFrame:
    rng, fleet = stream(seed, f"fleet {name}"), FLEETS[name]
    keys = fleet.keys(name, scale)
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
