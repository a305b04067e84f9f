"""Fishing grounds: bands along a line that follows a shelf edge, a rise or a coast."""

from dataclasses import dataclass

import numpy as np

from bycatch.demo.draws import Array

KM_PER_DEGREE = 111.2


@dataclass(frozen=True)
class Ground:
    depth_m: float
    spread_km: float  # standard deviation across the line
    line: str  # corners as "degrees east,degrees south"
    inside_eez: bool = True

    def point_at(self, km: Array) -> tuple[Array, Array, Array]:
        """Longitude, latitude and the line's bearing (radians) this far along it.

        The line turns back at its ends, so that a vessel's wandering never leaves the ground.
        """
        lon, south = np.array([corner.split(",") for corner in self.line.split()], dtype=float).T
        east, north = np.diff(lon) * np.cos(np.radians(south[1:])), -np.diff(south)
        corner_km = np.append(0, np.cumsum(np.hypot(east, north))) * KM_PER_DEGREE
        along = np.abs((km + corner_km[-1]) % (2 * corner_km[-1]) - corner_km[-1])
        bearing = np.arctan2(east, north)[np.searchsorted(corner_km[1:-1], along)]
        return np.interp(along, corner_km, lon), -np.interp(along, corner_km, south), bearing


def displace(lon: Array, lat: Array, km: Array, bearing: Array) -> tuple[Array, Array]:
    """Move a short way, and round to the precision that the extracts carry."""
    east = km * np.sin(bearing) / np.cos(np.radians(lat))
    north = km * np.cos(bearing)
    return (lon + east / KM_PER_DEGREE).round(3), (lat + north / KM_PER_DEGREE).round(3)


GROUNDS = {
    # Subantarctic
    "auckland_north": Ground(190, 6, "166.2,50.02 166.5,50.1 166.8,50.22"),
    "auckland_east": Ground(180, 7, "167.15,50.45 167.05,50.7 166.8,50.95 166.5,51.1"),
    "auckland_slope": Ground(470, 8, "167.55,50.5 167.45,50.85 167.1,51.1 166.7,51.25"),
    "auckland_deep": Ground(650, 12, "166.3,49.7 167.4,49.75 168.3,50.1 168.4,50.6"),
    "campbell_rise": Ground(470, 15, "169.9,51.5 170.9,51.7 171.4,52.3 171,53 170.2,53.4"),
    "pukaki_rise": Ground(520, 14, "170.4,49.7 171,49.2 172,48.9"),
    "pukaki_deep": Ground(1000, 12, "171.9,48.3 173,48.1 174.6,48.6 175.6,49.4"),
    "macquarie_ridge": Ground(950, 9, "164.9,48.2 164.4,49.1 163.8,50"),
    "bounty_platform": Ground(380, 9, "178.7,48.1 179.3,48.2 179.8,47.95"),
    "bounty_slope": Ground(950, 10, "177.6,47.5 178.5,47.2 179.8,47.2 180.4,47.7"),
    # Southland
    "snares_edge": Ground(190, 6, "166.35,48.2 166.55,48.65 167.1,48.8 167.6,48.55 168.1,48.1"),
    "snares_slope": Ground(580, 11, "166.6,49 167.4,49.1 168.2,48.75 168.9,48 169.6,47.2"),
    "stewart_shelf": Ground(150, 10, "167.1,47.1 167,47.6 167.7,47.85 168.5,47.5 169.2,47"),
    "otago_deep": Ground(950, 9, "170.2,47.3 170.9,46.7 171.4,46.2"),
    "puysegur": Ground(480, 6, "166.25,46.2 166.1,46.5 165.9,46.8 165.6,47.1"),
    "foveaux": Ground(60, 6, "167.1,46.4 167.9,46.52 168.6,46.75 169.4,46.78 170.2,46.3"),
    "fiordland": Ground(3000, 16, "167.3,44.1 166.3,44.9 165.7,45.7 165.3,46.6"),
    # East of the South Island
    "canterbury_coast": Ground(
        55, 8, "170.95,45.7 171.3,45 171.8,44.4 172.7,44.1 173.4,43.9 173.15,43.35 173.55,42.85"
    ),
    "canterbury_edge": Ground(250, 9, "171.3,45.6 172.1,44.85 173.2,44.4 173.9,43.8 173.9,43"),
    "mernoo": Ground(400, 11, "174.5,43.5 174.9,43 175.8,42.95 176.9,43.1 177.2,43.5"),
    "chatham_north": Ground(540, 13, "174.2,43.1 175.5,42.8 177.5,42.9 179.3,43 180.8,43.05"),
    "chatham_south": Ground(560, 14, "173.4,44.5 174.6,44.1 176.3,44 178.3,43.9 180.6,43.95"),
    "chatham_deep": Ground(1000, 9, "172.8,45.1 174.6,44.75 176.6,44.7 179.3,44.55 180.7,44.6"),
    "chatham_east": Ground(
        980, 9, "181.3,42.8 183.3,42.75 185,42.95 185.7,43.7 185.1,44.5 183,44.75"
    ),
    "chatham_islands": Ground(300, 12, "181.5,43.5 182.6,43.3 184,43.3 184.5,44"),
    # West of the South Island, and Cook Strait
    "hokitika": Ground(520, 8, "169.8,42.9 170.2,42.6 170.55,42.5 170.45,42.1 170.7,41.5"),
    "westland_coast": Ground(
        110, 6, "168.7,43.7 169.6,43.3 170.4,42.85 170.95,42.4 171.2,41.8 171.8,41.3 171.95,40.7"
    ),
    "westland_offshore": Ground(1500, 25, "168,43.3 169.2,42.5 170,41.5"),
    "cook_canyon": Ground(400, 3, "174.48,41.25 174.5,41.45 174.65,41.58 174.95,41.7"),
    "cloudy_bay": Ground(120, 4, "174.25,41.5 174.45,41.7 174.35,41.92"),
    "tasman_bay": Ground(40, 6, "172.9,40.66 173.2,40.75 173.25,41.05 173.6,40.85"),
    # North Island
    "taranaki_bight": Ground(120, 13, "174.2,40.4 173.4,40.1 173.2,39.3 173.9,38.5 174.1,37.6"),
    "west_auckland": Ground(
        70, 7, "174.3,38.7 174.55,37.8 174.25,36.9 173.6,36.1 172.95,35.3 172.6,34.7"
    ),
    "west_northland": Ground(950, 15, "173.6,37.2 172.8,36.2 171.9,35.2 171.3,34.4"),
    "east_northland": Ground(80, 6, "173.3,34.6 174.2,34.95 174.7,35.55 174.95,36.1 175.1,36.45"),
    "bay_of_plenty": Ground(80, 6, "176.05,36.45 176.15,37.1 176.5,37.55 177.2,37.78 177.7,37.5"),
    "plenty_slope": Ground(420, 8, "175.6,35.6 176.2,36.5 176.5,37.2 177.3,37.4"),
    "hawke_bay": Ground(
        70, 5, "178.7,37.8 178.45,38.6 178.1,39.35 177.25,39.4 177.15,39.9 176.6,40.65"
    ),
    "wairarapa": Ground(500, 8, "175.7,41.7 176.3,41.3 176.85,40.75 177.35,40.05 177.9,39.65"),
    "ritchie_bank": Ground(900, 11, "177,40.9 177.8,40.1 178.4,39.5 178.9,38.5 179.2,37.5"),
    "northland_offshore": Ground(2000, 38, "172.8,33.5 174.7,34.2 176.2,35.6 177.3,36.7"),
    "east_cape_offshore": Ground(2500, 30, "178.4,36.7 179.4,37.7 179,39.1 177.9,40.4"),
    "kermadec": Ground(2500, 40, "180.3,33 181.2,31.2 182,29.6"),
    # High seas
    "louisville_ridge": Ground(900, 10, "191.8,38.3 194.6,40.7 196,41.9", inside_eez=False),
    "lord_howe_rise": Ground(900, 12, "165.3,35.7 166.3,36.6 167.2,37.3", inside_eez=False),
}
