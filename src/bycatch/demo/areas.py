"""The simulator's own area labels, from a few straight boundaries each."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bycatch.demo.draws import Array

# Rough centres of the fished part of each statistical area: code, degrees east, degrees south.
STATISTICAL_AREAS = """
001,173.8,33.6 002,173.7,34.7 003,174.6,35.5 004,176,35.5 005,175.1,36.2 006,175.1,36.5
008,176.1,36.6 009,176.6,37.4 009H,176.2,37.6 010,177.5,37.5 011,178.9,37.4 012,178.8,38.2
013,178,39.1 014,177.1,40.1 015,176.1,41.3 016,174.8,41.5 017,174.3,41.4 018,174,42.4
019,175.3,42.5 020,173.7,43.3 021,175.3,43.3 022,172.4,44.4 023,174.9,44.3 024,171.3,45.5
025,168.4,46.7 026,169.9,46.7 027,168.6,47.6 028,167,48.5 029,166.8,47.5 030,166.6,46.5
031,166.2,45.3 032,167.2,44.4 033,169,43.4 034,170.5,42.5 035,171.1,41.4 036,171.9,40.2
037,173.6,40.2 038,173.2,40.9 039,174.7,40.5 040,173.6,39.6 041,174,38.6 042,174.2,37.5
045,173.6,36.5 046,173,35.6 047,172.3,34.8 048,171.5,33.6 049,182.9,43.4 050,184.3,43.5
051,184.3,44.5 052,182.8,44.5 092,183,28.5 093,182.8,31.8 094,180,32.3 102,171,36.1
105,174,32.3 106,176.4,33.5 107,177.4,35.7 201,179.5,35.8 202,180.6,37.7 203,180.2,39
204,178.8,40 205,178.6,41.3 301,174.3,45.5 302,172.4,46.5 303,170.8,47.6 401,176.8,43.2
402,178.2,43.1 403,179.8,43.1 404,181.2,43 405,183.5,42.4 406,186,43.1 407,176.8,44.3
408,178.2,44.4 409,179.8,44.4 410,181.2,44.4 412,186.2,44.8 501,164.4,44.9 502,164.4,46.4
503,164.5,48 504,168.9,48.6 601,163.6,50.2 602,166.7,50.2 603,169,50.1 604,171.2,48.4
605,173,48.3 606,175,48.1 607,177.8,47.6 608,180.2,47.6 610,171,49.8 611,173,49.9
612,175,49.9 618,169.7,52.3 619,172.3,52.3 624,169.7,54.6 703,170,40.2 704,168.5,41.5
705,167.3,42.5 801,172.2,38.4
"""


def statistical_area(lon: Array, lat: Array) -> pd.Categorical:
    codes, east, south = np.array([area.split(",") for area in STATISTICAL_AREAS.split()]).T
    shrink = np.cos(np.radians(43))
    centres = KDTree(np.column_stack([east.astype(float) * shrink, -south.astype(float)]))
    return pd.Categorical.from_codes(centres.query(np.column_stack([lon * shrink, lat]))[1], codes)


def first_match(conditions: Mapping[str, Array | pd.Series]) -> pd.Categorical:
    """The name of the first condition that holds, or null."""
    codes = np.select(list(conditions.values()), range(len(conditions)), -1)
    return pd.Categorical.from_codes(codes, pd.Index(np.array(list(conditions))))


def _in_box(lon: Array, lat: Array, west: float, east: float, north: float, south: float) -> Array:
    return (lon >= west) & (lon <= east) & (-lat >= north) & (-lat <= south)


def _west_of_mainland(lon: Array, lat: Array) -> Array:
    """West of a line down the middle of both main islands, through Cook Strait."""
    south = (30.8, 34.5, 34.9, 36.1, 36.9, 38.5, 41, 41.1, 42.16, 42.17, 44.27, 46)
    east = (173.05, 172.85, 173.2, 174.3, 174.7, 175.5, 175.4, 174.44, 174.7, 173, 169, 168.6)
    return (lon < np.interp(-lat, south, east)) & (-lat < 46)


def management_area(lon: Array, lat: Array, inside_eez: Array) -> Array:
    """The number of the Fisheries Management Area, or 0 on the high seas."""
    south, west = -lat, _west_of_mainland(lon, lat)
    conditions = {
        0: ~inside_eez,
        6: south > np.interp(lon, (169, 176), (49, 46)),
        5: (south > 44.27) & (lon < np.interp(south, (46.6, 48.3), (168.85, 170.5))),
        7: west & (south > np.interp(lon, (170.1, 174.33, 174.46), (37.6, 40.53, 41.1))),
        8: west & (south > np.interp(lon, (170.1, 175.4), (37.6, 38.53))),
        9: west,
        3: (south > 42.17) & (lon < 176),
        4: south > 42.17,
        10: (south < 34.5) & (lon > 178),
        1: (south < 38.3) & (lon < 178),
    }
    return np.select(list(conditions.values()), list(conditions), 2)


def fur_seal_area(lon: Array, lat: Array, inside_eez: Array) -> pd.Categorical:
    """The ten areas of Thompson, Abraham & Oliver (2010); null elsewhere."""
    south, west = -lat, _west_of_mainland(lon, lat)
    east_of_solander = lon > np.interp(south, (46, 47.5, 49.5), (167, 166, 165))
    west_of_plateau = lon < np.interp(south, (46, 49.5, 51.5), (172.5, 170, 168))
    conditions = {
        "cook_strait": _in_box(lon, lat, 173.9, 176.5, 41, 42),
        "campbell_island": _in_box(lon, lat, 169, 174, 51, 54),
        "bounty_islands": _in_box(lon, lat, 177, 181, 46, 50),
        "auckland_islands": _in_box(lon, lat, 165, 170, 49.5, 51.5) & west_of_plateau,
        "stewart_snares": (south > 46) & (south < 49.5) & east_of_solander & west_of_plateau,
        "puysegur": _in_box(lon, lat, 160, 169, 44.27, 47.5),
        "subantarctic": south > 46,
        "west_coast_si": west & (lon < np.interp(south, (37.6, 40.5), (170.1, 172.7))),
        "west_coast_ni": west,
        "chatham_rise": (south > 42) & (lon < 181),
    }
    return first_match({name: holds & inside_eez for name, holds in conditions.items()})


def sea_lion_stratum(events: pd.DataFrame) -> pd.Categorical:
    """The four strata of Thompson & Abraham (2010); null elsewhere."""
    lon, lat = events["lon"].to_numpy(), events["lat"].to_numpy()
    trawl = events["method_class"] == "trawl"
    auckland = trawl & _in_box(lon, lat, 165, 168, 49.5, 51.5)
    campbell = trawl & _in_box(lon, lat, 168.5, 176, 50.5, 56)
    snares = trawl & _in_box(lon, lat, 166, 168, 48.02, 49.5)
    return first_match(
        {
            "auckland_squid": auckland & (events["target"] == "SQU"),
            "campbell_sbw": campbell & (events["target"] == "SBW"),
            "auckland_other": auckland,
            "stewart_snares": snares & ~events["target_group"].isin(["inshore", "flatfish"]),
        }
    )
