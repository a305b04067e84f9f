"""Finding wrong positions in reported effort, and replacing them."""

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Ints
from bycatch.config.preparation import Grooming
from bycatch.geo.coast import on_land
from bycatch.geo.distance import KM_PER_NAUTICAL_MILE, great_circle_km
from bycatch.groom.assumed import assume
from bycatch.groom.common import sign_latitudes
from bycatch.groom.fill import Track
from bycatch.store.ledger import Ledger

ROWS_AT_ONCE = 500_000
CLOCK_SLACK_HOURS = 1  # fishers do not reliably change their clocks


def repair_positions(
    effort: pd.DataFrame, ledger: Ledger, track: Track, settings: Grooming
) -> None:
    sign_latitudes(effort, ledger, ["start_latitude", "end_latitude"])
    for end in ("start", "end"):
        lon, lat = effort[f"{end}_longitude"], effort[f"{end}_latitude"]
        impossible = ~(lon.between(0, 360, "right") & lat.between(-90, 0, "left"))
        _clear(effort, ledger, end, impossible & (lon.notna() | lat.notna()), "impossible_position")
    start_on_land = on_land(effort["start_longitude"], effort["start_latitude"])
    _clear(effort, ledger, "start", start_on_land, "position_on_land")

    placed = effort["start_latitude"].notna().to_numpy()
    jumps = np.zeros(len(effort), bool)
    jumps[placed] = _unreachable(effort, "start", np.flatnonzero(placed), placed, track, settings)
    _clear(effort, ledger, "start", jumps, "impossible_speed")
    placed = placed & ~jumps

    rows = np.flatnonzero(~placed & effort["end_latitude"].notna())
    lon, lat = effort["end_longitude"].to_numpy(), effort["end_latitude"].to_numpy()
    sound = ~on_land(lon[rows], lat[rows])
    sound &= ~_unreachable(effort, "end", rows, placed, track, settings)
    _copy(effort, ledger, rows[sound], rows[sound], "end", "position_from_end")

    # A daily form has no position to repair; the link stage imputes one for each of its tows.
    rows = np.flatnonzero(effort["start_latitude"].isna() & ~effort["daily"])
    donors = track.nearest(rows, placed, settings.neighbour_hours)
    area = effort["start_stats_area_code"]
    own, theirs = (area.take(index).reset_index(drop=True) for index in (rows, donors))
    sound = (donors >= 0) & (own.isna() | theirs.isna() | (own == theirs)).to_numpy()
    _copy(effort, ledger, rows[sound], donors[sound], "start", "position_from_neighbour")
    assume(effort, rows[sound], "position")


def _clear(effort: pd.DataFrame, ledger: Ledger, end: str, wrong: object, rule: str) -> None:
    ledger.change(effort, wrong, rule, **{f"{end}_latitude": np.nan, f"{end}_longitude": np.nan})


def _copy(
    effort: pd.DataFrame, ledger: Ledger, rows: Ints, donors: Ints, end: str, rule: str
) -> None:
    values = {}
    for axis in ("latitude", "longitude"):
        values[f"start_{axis}"] = np.full(len(effort), np.nan)
        values[f"start_{axis}"][rows] = effort[f"{end}_{axis}"].to_numpy()[donors]
    ledger.change(effort, np.isfinite(values["start_latitude"]), rule, **values)


def _unreachable(
    effort: pd.DataFrame, end: str, rows: Ints, placed: Bools, track: Track, settings: Grooming
) -> Bools:
    """Whether each row's position is too far from both of its neighbours' starts."""
    lon, lat = effort["start_longitude"].to_numpy(), effort["start_latitude"].to_numpy()
    own_lon, own_lat = (effort[f"{end}_{axis}"].to_numpy() for axis in ("longitude", "latitude"))
    timed = track.hours % 24 > 0  # a bare date could be any time of that day
    too_far = np.ones(len(rows), bool)
    for start in range(0, len(rows), ROWS_AT_ONCE):
        own = rows[start : start + ROWS_AT_ONCE]
        for side in track.either_side(own, placed):
            hours = np.abs(track.hours[own] - track.hours[side])
            hours += np.where(timed[own] & timed[side], CLOCK_SLACK_HOURS, 24)
            steamed = settings.max_speed_knots * KM_PER_NAUTICAL_MILE * hours
            km = great_circle_km(own_lon[own], own_lat[own], lon[side], lat[side])
            beyond = km > settings.position_slack_km + steamed
            too_far[start : start + ROWS_AT_ONCE] &= (side >= 0) & beyond
    return too_far
