"""The mistakes that real effort extracts hold, each of which grooming can repair."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from bycatch.demo.draws import Array, chance, stream

NULL_POSITION = 999.9
INLAND = ((175.6, -38.9), (170.0, -44.6), (172.3, -42.4), (169.0, -45.4))
START = ["start_longitude", "start_latitude"]
END = ["end_longitude", "end_latitude"]


def spoil_effort(clean: pd.DataFrame, year: int, seed: int) -> pd.DataFrame:
    rng, effort = stream(seed, "faults", year), clean.copy()
    _spoil_amounts(rng, effort)
    _spoil_times(rng, effort)
    _spoil_positions(rng, effort)
    effort.loc[chance(rng, 0.002, len(effort)), "target_species"] = None
    if year % 3 == 0:  # the file has been through a spreadsheet
        codes = effort["start_stats_area_code"].cat
        effort["start_stats_area_code"] = codes.rename_categories(lambda code: code.lstrip("0"))
    return _repeat_rows(rng, effort)


def _some(rng: Generator, eligible: pd.Series, probability: float) -> Array:
    return eligible.to_numpy() & chance(rng, probability, len(eligible))


def _spoil_amounts(rng: Generator, effort: pd.DataFrame) -> None:
    daily, line = effort["form_type"] == "CEL", effort["total_hook_num"].notna()
    effort.loc[_some(rng, daily, 0.002), "effort_num"] *= 11  # a doubled keystroke
    effort.loc[_some(rng, daily, 0.001), "effort_num"] = np.nan
    effort.loc[_some(rng, ~daily, 0.02), "effort_num"] = np.nan
    effort.loc[_some(rng, ~daily, 0.0005), "effort_num"] = 2
    swapped = _some(rng, daily & line, 0.003)
    pair = ["effort_num", "total_hook_num"]
    effort.loc[swapped, pair] = effort.loc[swapped, pair[::-1]].to_numpy()
    effort.loc[_some(rng, line & ~swapped, 0.001), "total_hook_num"] *= 100
    effort.loc[_some(rng, line & ~swapped, 0.001), "total_hook_num"] = 15


def _spoil_times(rng: Generator, effort: pd.DataFrame) -> None:
    start, end = effort["start_datetime"], effort["end_datetime"]
    day = np.timedelta64(1, "D")
    overnight = end.dt.normalize() > start.dt.normalize()
    same_day_tow = effort["effort_speed"].notna() & ~overnight
    end = end.mask(_some(rng, overnight, 0.01), end - day)
    late, instant = _some(rng, same_day_tow, 0.0005), _some(rng, same_day_tow, 0.0005)
    effort["end_datetime"] = end.mask(late, end + day).mask(instant, start)
    effort.loc[late, "fishing_duration"] = (effort.loc[late, "fishing_duration"] + 24).round(2)
    effort.loc[instant, "fishing_duration"] = 0
    effort.loc[chance(rng, 0.003, len(effort)), "fishing_duration"] = np.nan


def _spoil_positions(rng: Generator, effort: pd.DataFrame) -> None:
    placed = effort["start_latitude"].notna()
    ashore = _some(rng, placed, 0.0005)
    places = rng.choice(INLAND, ashore.sum()) + rng.normal(0, 0.05, (ashore.sum(), 2))
    effort.loc[ashore, START] = places.round(3)
    # A jump shows only against neighbours on both sides.
    trip = effort["trip"]
    jumped = _some(rng, placed & (trip == trip.shift(1)) & (trip == trip.shift(-1)), 0.0007)
    effort.loc[jumped, "start_latitude"] = (effort.loc[jumped, "start_latitude"] + 10).round(3)
    effort.loc[_some(rng, placed, 0.002), ["start_latitude", "end_latitude"]] *= -1
    effort.loc[_some(rng, placed, 0.001), START] = NULL_POSITION
    effort.loc[_some(rng, placed, 0.002), END] = NULL_POSITION
    effort.loc[_some(rng, ~placed, 0.05), START] = NULL_POSITION


def _repeat_rows(rng: Generator, effort: pd.DataFrame) -> pd.DataFrame:
    """Append exact copies of some rows, and the superseded first versions of others."""
    corrected = chance(rng, 0.003, len(effort))
    superseded = effort[corrected].assign(catch_weight=lambda rows: rows["catch_weight"] * 10 + 1)
    effort.loc[corrected, "version_seqno"] = 2
    copies = effort[chance(rng, 0.002, len(effort))]
    rows = pd.concat([effort, superseded, copies], ignore_index=True)
    return rows.sort_values("start_datetime", kind="stable")
