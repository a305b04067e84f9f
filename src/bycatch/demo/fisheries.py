"""The synthetic fisheries: who fishes on which grounds, when, and how much is observed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bycatch.demo.draws import Array, by_year

KM_PER_DEGREE = 111.2


@dataclass(frozen=True)
class Ground:
    """A fishing ground: a band along a line that follows a shelf edge, a rise or a coast."""

    depth_m: float
    spread_km: float  # standard deviation across the line
    line: str  # corners as "degrees east,degrees south"
    inside_eez: bool = True

    def point_at(self, km: Array) -> tuple[Array, Array, Array]:
        """Return the longitude, latitude and line's bearing (radians) at `km` along the line.

        The line turns back at its ends, so that a wandering vessel never leaves the ground.
        """
        lon, south = np.array([corner.split(",") for corner in self.line.split()], dtype=float).T
        east, north = np.diff(lon) * np.cos(np.radians(south[1:])), -np.diff(south)
        corner_km = np.append(0, np.cumsum(np.hypot(east, north))) * KM_PER_DEGREE
        along = np.abs((km + corner_km[-1]) % (2 * corner_km[-1]) - corner_km[-1])
        bearing = np.arctan2(east, north)[np.searchsorted(corner_km[1:-1], along)]
        return np.interp(along, corner_km, lon), -np.interp(along, corner_km, south), bearing


def displace(lon: Array, lat: Array, km: Array, bearing: Array) -> tuple[Array, Array]:
    """Return the (lon, lat) a short distance along `bearing`, rounded as in the extracts."""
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


# Gear, seasons and trends, and the fisheries that combine them.


@dataclass(frozen=True)
class Gear:
    method_class: str
    methods: str  # a trip uses one of these codes; a repeated code is more likely
    hours: float  # median time of a tow, or of setting a line
    trip_events: int  # the mean number of events on a trip
    per_day: int = 0  # the most events in a working day; 0 fishes round the clock
    first_hour: float = 5  # when the working day begins
    knots: float = 0
    hooks: int = 0
    catch_kg: float = 500


SQUID = Gear("trawl", "BT BT MW", 4.6, 90, knots=4.3, catch_kg=5000)
HOKI = Gear("trawl", "BT BT MW", 3.8, 80, knots=4.2, catch_kg=7000)
MIDWATER = Gear("trawl", "MW", 3.2, 50, knots=4.5, catch_kg=18_000)
CANYON = Gear("trawl", "MW MW MW MW MW MW MW BT MPT", 0.9, 9, knots=3.8, catch_kg=5000)
DEEP = Gear("trawl", "BT", 0.45, 60, knots=3.1, catch_kg=2500)
SCAMPI = Gear("trawl", "BT", 6.3, 70, knots=2.6, catch_kg=250)
COASTAL = Gear("trawl", "BT", 3.0, 16, per_day=4, knots=3.3, catch_kg=1500)
INSHORE = Gear("trawl", "BT " * 15 + "BPT", 2.8, 9, per_day=4, knots=2.9, catch_kg=350)
TUNA_LARGE = Gear("surface_longline", "SLL", 5.5, 45, per_day=1, first_hour=18, hooks=3000)
TUNA_SMALL = Gear("surface_longline", "SLL", 3.5, 6, per_day=1, first_hour=17, hooks=1100)
AUTOLINE = Gear("bottom_longline", "BLL", 1.2, 90, 4, 1, hooks=6500, catch_kg=2200)
HAND_BAITED = Gear("bottom_longline", "BLL", 0.9, 5, 2, 4, hooks=1200, catch_kg=300)
SET_NET = Gear("other", "SN SN CP DS", 4.0, 3, per_day=1, catch_kg=150)

# Seasons: a digit of relative effort for each month, October to September.
ALL_YEAR = "555555555555"
SUMMER = "677887654445"
NOT_WINTER = "777666664115"
WINTER_PEAK = "333333346996"
HOKI_SPAWN = "000000002981"
STRAIT_SPAWN = "111111113995"
SQUID_SOUTH = "000169730000"
SQUID_SHELF = "001698642100"
SQUID_EAST = "001135798200"
WHITING = "100000000029"
BOUNTY_WHITING = "000000000091"
MACKEREL = "749822214632"
BLUEFIN = "000000498200"
BLUEFIN_NORTH = "000000149930"

# Multipliers of a fishery's effort. The first four are in tows, from Thompson & Abraham
# (2010), Tables 7 to 10; the trends after them are smoothed from the other papers' tables.
AUCKLAND_SQUID = by_year(
    1996, 4460, 3734, 1470, 402, 1208, 583, 1648, 1470, 2594, 2706, 2462, 1320, 1265, 1925
)
CAMPBELL = by_year(1996, 472, 639, 964, 782, 446, 667, 978, 575, 678, 725, 518, 542, 552, 609)
AUCKLAND_OTHER = by_year(
    1996, 1728, 1540, 1822, 1799, 2152, 2007, 2228, 1894, 1656, 1456, 1369, 1369, 1477, 1579
)
SNARES = by_year(
    1996, 3385, 5044, 5836, 7583, 5264, 5669, 5119, 4337, 5097, 6231, 4964, 3500, 3246, 2546
)
HOKI_TREND = {1990: 1.3, 1998: 1.9} | by_year(2003, 1.75, 1.4, 0.91, 0.74, 0.66, 0.55)
DECLINE = {2003: 1.12, 2008: 0.88}
STEADY = {2000: 1.0}
TUNA_TREND = {1990: 0.2} | by_year(1998, 0.62, 1.06, 1.33, 1.52, 1.66, 1.45, 1.0, 0.75)
AUTOLINE_TREND = by_year(1999, 1.7, 1.47, 1.3, 0.87, 0.7, 1.0)
LINE_TREND = by_year(1999, 1.31, 1.34, 1.31, 1.17, 1.09, 1.0)

# Multipliers of a fishery's observer coverage, from the same tables.
SQUID_COVERAGE = by_year(1996, 12, 20, 23, 38, 36, 99, 34, 29, 30, 30, 22, 41, 46, 39)
CAMPBELL_COVERAGE = by_year(1996, 27, 34, 29, 28, 52, 60, 27, 43, 34, 37, 28, 32, 41, 20)
SNARES_COVERAGE = by_year(1996, 8, 10, 11, 16, 23, 43, 18, 16, 21, 24, 17, 24, 35, 31)
RISING = by_year(2003, 0.72, 0.8, 1.0, 1.0, 1.25, 1.35)
PERCENT = 0.01


@dataclass(frozen=True)
class DemoFishery:
    fleet: str
    gear: Gear
    ground: str
    targets: str  # a run of events has one of these codes; a repeated code is more likely
    season: str
    events: float  # times `trend`, this gives a year's tows or sets
    trend: Mapping[int, float]
    coverage: float  # times `coverage_trend`, this gives the share observed
    coverage_trend: Mapping[int, float]


# Mixes of target species.
MIDDLE = "BAR BAR SWA WAR"
SLOPE = "LIN LIN HAK SWA WWA"
OREO = "OEO SSO SSO BOE ORH"
ROUGHY = "ORH ORH ORH OEO"

# fmt: off
FISHERIES = (
    DemoFishery("factory", SQUID, "auckland_north", "SQU", SQUID_SOUTH, 0.45, AUCKLAND_SQUID,
                PERCENT, SQUID_COVERAGE),
    DemoFishery("factory", SQUID, "auckland_east", "SQU", SQUID_SOUTH, 0.55, AUCKLAND_SQUID,
                PERCENT, SQUID_COVERAGE),
    DemoFishery("factory", MIDWATER, "campbell_rise", "SBW", WHITING, 1, CAMPBELL, PERCENT,
                CAMPBELL_COVERAGE),
    DemoFishery("factory", SQUID, "snares_edge", "SQU", SQUID_SHELF, 0.88, SNARES, PERCENT,
                SNARES_COVERAGE),
    DemoFishery("factory", MIDWATER, "bounty_platform", "SBW", BOUNTY_WHITING, 80, STEADY, 0.5,
                STEADY),
    DemoFishery("factory", HOKI, "hokitika", "HOK", HOKI_SPAWN, 2700, HOKI_TREND, 0.2, RISING),
    DemoFishery("factory", HOKI, "hokitika", "HAK HAK HAK HOK", HOKI_SPAWN, 1300, STEADY, 0.2,
                RISING),
    DemoFishery("factory", SQUID, "canterbury_edge", "SQU", SQUID_EAST, 1000, DECLINE, 0.05,
                RISING),
    DemoFishery("factory", SQUID, "puysegur", "SQU", SQUID_EAST, 250, HOKI_TREND, 0.14, RISING),
    DemoFishery("factory", MIDWATER, "taranaki_bight", "JMA", MACKEREL, 2350, STEADY, 0.22, RISING),
    DemoFishery("factory", MIDWATER, "hokitika", "JMA JMA BAR", HOKI_SPAWN, 250, STEADY, 0.2,
                RISING),
    DemoFishery("factory", HOKI, "stewart_shelf", MIDDLE + " SQU SQU JMA", SUMMER, 1200, DECLINE,
                0.14, RISING),
    DemoFishery("factory", HOKI, "canterbury_edge", MIDDLE + " JMA", ALL_YEAR, 900, DECLINE, 0.08,
                RISING),
    DemoFishery("factory", HOKI, "snares_slope", SLOPE, ALL_YEAR, 750, STEADY, 0.14, RISING),
    DemoFishery("factory", HOKI, "chatham_islands", "BAR SWA HOK", SUMMER, 1100, DECLINE, 0.08,
                RISING),
    DemoFishery("deepwater", HOKI, "hokitika", "HOK", HOKI_SPAWN, 1300, HOKI_TREND, 0.14, RISING),
    DemoFishery("deepwater", HOKI, "puysegur", "HOK HOK LIN SWA", WINTER_PEAK, 600, HOKI_TREND,
                0.14, RISING),
    DemoFishery("deepwater", HOKI, "chatham_north", "HOK " * 7 + "HAK", NOT_WINTER, 3300,
                HOKI_TREND, 0.11, RISING),
    DemoFishery("deepwater", HOKI, "chatham_south", "HOK " * 7 + "LIN", NOT_WINTER, 3100,
                HOKI_TREND, 0.11, RISING),
    DemoFishery("deepwater", HOKI, "snares_slope", "HOK", NOT_WINTER, 1050, HOKI_TREND, 0.16,
                RISING),
    DemoFishery("deepwater", HOKI, "auckland_deep", "HOK HOK LIN HAK", NOT_WINTER, 450, HOKI_TREND,
                0.14, RISING),
    DemoFishery("deepwater", HOKI, "pukaki_rise", "HOK HOK LIN", NOT_WINTER, 300, HOKI_TREND, 0.16,
                RISING),
    DemoFishery("deepwater", DEEP, "chatham_deep", OREO, NOT_WINTER, 1400, DECLINE, 0.16, RISING),
    DemoFishery("deepwater", DEEP, "otago_deep", OREO, NOT_WINTER, 350, DECLINE, 0.16, RISING),
    DemoFishery("deepwater", DEEP, "pukaki_deep", OREO, NOT_WINTER, 950, STEADY, 0.3, RISING),
    DemoFishery("deepwater", DEEP, "macquarie_ridge", OREO, NOT_WINTER, 420, STEADY, 0.3, RISING),
    DemoFishery("deepwater", DEEP, "bounty_slope", OREO, NOT_WINTER, 270, STEADY, 0.28, RISING),
    DemoFishery("deepwater", DEEP, "west_northland", "ORH", WINTER_PEAK, 450, DECLINE, 0.25,
                RISING),
    DemoFishery("deepwater", DEEP, "chatham_east", ROUGHY, ALL_YEAR, 3200, DECLINE, 0.14, RISING),
    DemoFishery("deepwater", DEEP, "ritchie_bank", "ORH CDL BYX", ALL_YEAR, 2800, DECLINE, 0.05,
                RISING),
    DemoFishery("deepwater", DEEP, "louisville_ridge", "ORH", WINTER_PEAK, 250, STEADY, 0.05,
                STEADY),
    DemoFishery("deepwater", DEEP, "lord_howe_rise", "ORH", WINTER_PEAK, 250, STEADY, 0.05, STEADY),
    DemoFishery("scampi", SCAMPI, "auckland_slope", "SCI", ALL_YEAR, 0.85, AUCKLAND_OTHER, 0.08,
                STEADY),
    DemoFishery("scampi", SCAMPI, "mernoo", "SCI", ALL_YEAR, 1350, STEADY, 0.09, STEADY),
    DemoFishery("scampi", SCAMPI, "wairarapa", "SCI", ALL_YEAR, 750, STEADY, 0.05, STEADY),
    DemoFishery("scampi", SCAMPI, "plenty_slope", "SCI", ALL_YEAR, 850, STEADY, 0.05, STEADY),
    DemoFishery("coastal_large", CANYON, "cook_canyon", "HOK", STRAIT_SPAWN, 1900, HOKI_TREND,
                0.055, RISING),
    DemoFishery("coastal_large", COASTAL, "wairarapa", "BYX SKI HOK BNS", ALL_YEAR, 1300, DECLINE,
                0.02, STEADY),
    DemoFishery("coastal_large", COASTAL, "west_auckland", "TRE SNA GUR TAR", SUMMER, 2600, DECLINE,
                0.02, STEADY),
    DemoFishery("coastal_large", COASTAL, "canterbury_edge", "RCO RCO TAR", SUMMER, 1800, DECLINE,
                0.02, STEADY),
    DemoFishery("strait", CANYON, "cook_canyon", "HOK", STRAIT_SPAWN, 1200, HOKI_TREND, 0.02,
                STEADY),
    DemoFishery("strait", COASTAL, "hokitika", "HOK HOK LIN", HOKI_SPAWN, 600, DECLINE, 0.015,
                STEADY),
    DemoFishery("strait", COASTAL, "cloudy_bay", "WAR BAR TAR RCO", ALL_YEAR, 1100, DECLINE, 0.01,
                STEADY),
    DemoFishery("strait", COASTAL, "taranaki_bight", "BAR WAR TAR", ALL_YEAR, 1000, DECLINE, 0.01,
                STEADY),
    DemoFishery("inshore_north", INSHORE, "east_northland", "SNA SNA JDO TAR", SUMMER, 6000, STEADY,
                0.01, STEADY),
    DemoFishery("inshore_north", INSHORE, "bay_of_plenty", "SNA TRE TAR SKI", ALL_YEAR, 6500,
                STEADY, 0.01, STEADY),
    DemoFishery("inshore_north", INSHORE, "west_auckland", "SNA GUR TRE", SUMMER, 4000, STEADY,
                0.01, STEADY),
    DemoFishery("inshore_east", INSHORE, "hawke_bay", "GUR GUR TAR TAR FLA", ALL_YEAR, 12_000,
                STEADY, 0.007, STEADY),
    DemoFishery("inshore_west", INSHORE, "tasman_bay", "FLA " * 7 + "GUR GUR SNA SNA LEA BAR",
                SUMMER, 7500, STEADY, 0.007, STEADY),
    DemoFishery("inshore_west", INSHORE, "westland_coast", "FLA FLA FLA TAR TAR RCO STA GUR BAR",
                ALL_YEAR, 9500, STEADY, 0.008, STEADY),
    DemoFishery("inshore_south", INSHORE, "canterbury_coast",
                "FLA FLA FLA FLA RCO RCO TAR ELE GUR BAR", SUMMER, 16_000, STEADY, 0.008, STEADY),
    DemoFishery("inshore_south", INSHORE, "foveaux", "FLA FLA LSO STA", SUMMER, 8000, STEADY, 0.007,
                STEADY),
    DemoFishery("tuna_charter", TUNA_LARGE, "fiordland", "STN", BLUEFIN, 430, STEADY, 0.8, STEADY),
    DemoFishery("tuna_charter", TUNA_LARGE, "east_cape_offshore", "STN STN ALB", BLUEFIN_NORTH, 110,
                STEADY, 0.5, STEADY),
    DemoFishery("tuna_domestic", TUNA_SMALL, "northland_offshore", "BIG " * 6 + "ALB SWO", ALL_YEAR,
                2200, TUNA_TREND, 0.025, STEADY),
    DemoFishery("tuna_domestic", TUNA_SMALL, "east_cape_offshore", "BIG BIG BIG ALB SWO",
                "112689742111", 1300, TUNA_TREND, 0.025, STEADY),
    DemoFishery("tuna_domestic", TUNA_SMALL, "east_cape_offshore", "STN", BLUEFIN_NORTH, 900,
                TUNA_TREND, 0.025, STEADY),
    DemoFishery("tuna_domestic", TUNA_SMALL, "westland_offshore", "STN STN SWO", BLUEFIN, 350,
                TUNA_TREND, 0.025, STEADY),
    DemoFishery("tuna_domestic", TUNA_SMALL, "west_northland", "BIG BIG SWO", ALL_YEAR, 200,
                TUNA_TREND, 0.025, STEADY),
    DemoFishery("tuna_domestic", TUNA_SMALL, "kermadec", "SWO BIG", SUMMER, 50, STEADY, 0.025,
                STEADY),
    DemoFishery("autoline", AUTOLINE, "chatham_north", "LIN", WINTER_PEAK, 1600, AUTOLINE_TREND,
                0.14, STEADY),
    DemoFishery("autoline", AUTOLINE, "chatham_islands", "LIN", WINTER_PEAK, 1000, AUTOLINE_TREND,
                0.14, STEADY),
    DemoFishery("autoline", AUTOLINE, "puysegur", "LIN", "997100000002", 700, AUTOLINE_TREND, 0.2,
                STEADY),
    DemoFishery("autoline", AUTOLINE, "bounty_platform", "LIN", SUMMER, 1000, AUTOLINE_TREND, 0.14,
                STEADY),
    DemoFishery("autoline", AUTOLINE, "campbell_rise", "LIN", NOT_WINTER, 1300, AUTOLINE_TREND,
                0.14, STEADY),
    DemoFishery("autoline", AUTOLINE, "wairarapa", "LIN LIN BNS", WINTER_PEAK, 550, AUTOLINE_TREND,
                0.08, STEADY),
    DemoFishery("line_north", HAND_BAITED, "east_northland", "SNA", SUMMER, 7000, LINE_TREND, 0.014,
                STEADY),
    DemoFishery("line_north", HAND_BAITED, "bay_of_plenty", "SNA", SUMMER, 2300, LINE_TREND, 0.014,
                STEADY),
    DemoFishery("line_north", HAND_BAITED, "plenty_slope", "BNS BNS HPB LIN", ALL_YEAR, 2400,
                LINE_TREND, 0.01, STEADY),
    DemoFishery("line_south", HAND_BAITED, "wairarapa", "BNS BNS HPB LIN", ALL_YEAR, 2200,
                LINE_TREND, 0.01, STEADY),
    DemoFishery("line_south", HAND_BAITED, "hokitika", "LIN LIN HPB SCH", ALL_YEAR, 2000,
                LINE_TREND, 0.01, STEADY),
    DemoFishery("line_south", HAND_BAITED, "canterbury_edge", "LIN LIN HPB SCH", ALL_YEAR, 1400,
                LINE_TREND, 0.01, STEADY),
    DemoFishery("other", SET_NET, "canterbury_coast", "SPO SCH ELE", SUMMER, 400, STEADY, 0.01,
                STEADY),
)
# fmt: on

TARGET_GROUPS = {
    "hoki": "HOK",
    "squid": "SQU",
    "deepwater": "ORH OEO SSO BOE CDL",
    "southern_blue_whiting": "SBW",
    "mackerel": "JMA",
    "scampi": "SCI",
    "middle_depth": "HAK LIN BAR WAR WWA SWA BYX SKI BNS",
    "inshore": "TAR SNA GUR RCO TRE JDO STA ELE LEA SCH SPO HPB",
    "flatfish": "FLA LSO",
    "tuna": "BIG STN ALB SWO",
}
