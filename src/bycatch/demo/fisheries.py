"""Who fishes where, when, for what and how much, and how much of it is observed."""

from collections.abc import Mapping
from dataclasses import dataclass

from bycatch.demo.draws import series


@dataclass(frozen=True)
class Gear:
    method_class: str
    methods: str  # a trip uses one of these codes; repeats give weight
    hours: float  # median time of a tow, or of setting a line
    trip_events: int
    per_day: int = 0  # the most events in a working day; 0 fishes round the clock
    first_hour: float = 5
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

# Relative effort in each month, October to September.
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
AUCKLAND_SQUID = series(
    1996, 4460, 3734, 1470, 402, 1208, 583, 1648, 1470, 2594, 2706, 2462, 1320, 1265, 1925
)
CAMPBELL = series(1996, 472, 639, 964, 782, 446, 667, 978, 575, 678, 725, 518, 542, 552, 609)
AUCKLAND_OTHER = series(
    1996, 1728, 1540, 1822, 1799, 2152, 2007, 2228, 1894, 1656, 1456, 1369, 1369, 1477, 1579
)
SNARES = series(
    1996, 3385, 5044, 5836, 7583, 5264, 5669, 5119, 4337, 5097, 6231, 4964, 3500, 3246, 2546
)
HOKI_TREND = {1990: 1.3, 1998: 1.9} | series(2003, 1.75, 1.4, 0.91, 0.74, 0.66, 0.55)
DECLINE = {2003: 1.12, 2008: 0.88}
STEADY = {2000: 1.0}
TUNA_TREND = {1990: 0.2} | series(1998, 0.62, 1.06, 1.33, 1.52, 1.66, 1.45, 1.0, 0.75)
AUTOLINE_TREND = series(1999, 1.7, 1.47, 1.3, 0.87, 0.7, 1.0)
LINE_TREND = series(1999, 1.31, 1.34, 1.31, 1.17, 1.09, 1.0)

# Multipliers of a fishery's observer coverage, from the same tables.
SQUID_COVERAGE = series(1996, 12, 20, 23, 38, 36, 99, 34, 29, 30, 30, 22, 41, 46, 39)
CAMPBELL_COVERAGE = series(1996, 27, 34, 29, 28, 52, 60, 27, 43, 34, 37, 28, 32, 41, 20)
SNARES_COVERAGE = series(1996, 8, 10, 11, 16, 23, 43, 18, 16, 21, 24, 17, 24, 35, 31)
RISING = series(2003, 0.72, 0.8, 1.0, 1.0, 1.25, 1.35)
PERCENT = 0.01


@dataclass(frozen=True)
class Fishery:
    fleet: str
    gear: Gear
    ground: str
    targets: str  # a run of events has one of these codes; repeats give weight
    season: str
    events: float
    trend: Mapping[int, float]
    coverage: float
    coverage_trend: Mapping[int, float]


MIDDLE = "BAR BAR SWA WAR"
SLOPE = "LIN LIN HAK SWA WWA"
OREO = "OEO SSO SSO BOE ORH"
ROUGHY = "ORH ORH ORH OEO"

# fmt: off
FISHERIES = (
    Fishery("factory", SQUID, "auckland_north", "SQU", SQUID_SOUTH, 0.45, AUCKLAND_SQUID,
            PERCENT, SQUID_COVERAGE),
    Fishery("factory", SQUID, "auckland_east", "SQU", SQUID_SOUTH, 0.55, AUCKLAND_SQUID,
            PERCENT, SQUID_COVERAGE),
    Fishery("factory", MIDWATER, "campbell_rise", "SBW", WHITING, 1, CAMPBELL,
            PERCENT, CAMPBELL_COVERAGE),
    Fishery("factory", SQUID, "snares_edge", "SQU", SQUID_SHELF, 0.88, SNARES,
            PERCENT, SNARES_COVERAGE),
    Fishery("factory", MIDWATER, "bounty_platform", "SBW", BOUNTY_WHITING, 80, STEADY, 0.5, STEADY),
    Fishery("factory", HOKI, "hokitika", "HOK", HOKI_SPAWN, 2700, HOKI_TREND, 0.2, RISING),
    Fishery("factory", HOKI, "hokitika", "HAK HAK HAK HOK", HOKI_SPAWN, 1300, STEADY, 0.2, RISING),
    Fishery("factory", SQUID, "canterbury_edge", "SQU", SQUID_EAST, 1000, DECLINE, 0.05, RISING),
    Fishery("factory", SQUID, "puysegur", "SQU", SQUID_EAST, 250, HOKI_TREND, 0.14, RISING),
    Fishery("factory", MIDWATER, "taranaki_bight", "JMA", MACKEREL, 2350, STEADY, 0.22, RISING),
    Fishery("factory", MIDWATER, "hokitika", "JMA JMA BAR", HOKI_SPAWN, 250, STEADY, 0.2, RISING),
    Fishery("factory", HOKI, "stewart_shelf", MIDDLE + " SQU SQU JMA", SUMMER, 1200, DECLINE,
            0.14, RISING),
    Fishery("factory", HOKI, "canterbury_edge", MIDDLE + " JMA", ALL_YEAR, 900, DECLINE,
            0.08, RISING),
    Fishery("factory", HOKI, "snares_slope", SLOPE, ALL_YEAR, 750, STEADY, 0.14, RISING),
    Fishery("factory", HOKI, "chatham_islands", "BAR SWA HOK", SUMMER, 1100, DECLINE, 0.08, RISING),
    Fishery("deepwater", HOKI, "hokitika", "HOK", HOKI_SPAWN, 1300, HOKI_TREND, 0.14, RISING),
    Fishery("deepwater", HOKI, "puysegur", "HOK HOK LIN SWA", WINTER_PEAK, 600, HOKI_TREND,
            0.14, RISING),
    Fishery("deepwater", HOKI, "chatham_north", "HOK " * 7 + "HAK", NOT_WINTER, 3300, HOKI_TREND,
            0.11, RISING),
    Fishery("deepwater", HOKI, "chatham_south", "HOK " * 7 + "LIN", NOT_WINTER, 3100, HOKI_TREND,
            0.11, RISING),
    Fishery("deepwater", HOKI, "snares_slope", "HOK", NOT_WINTER, 1050, HOKI_TREND, 0.16, RISING),
    Fishery("deepwater", HOKI, "auckland_deep", "HOK HOK LIN HAK", NOT_WINTER, 450, HOKI_TREND,
            0.14, RISING),
    Fishery("deepwater", HOKI, "pukaki_rise", "HOK HOK LIN", NOT_WINTER, 300, HOKI_TREND,
            0.16, RISING),
    Fishery("deepwater", DEEP, "chatham_deep", OREO, NOT_WINTER, 1400, DECLINE, 0.16, RISING),
    Fishery("deepwater", DEEP, "otago_deep", OREO, NOT_WINTER, 350, DECLINE, 0.16, RISING),
    Fishery("deepwater", DEEP, "pukaki_deep", OREO, NOT_WINTER, 950, STEADY, 0.3, RISING),
    Fishery("deepwater", DEEP, "macquarie_ridge", OREO, NOT_WINTER, 420, STEADY, 0.3, RISING),
    Fishery("deepwater", DEEP, "bounty_slope", OREO, NOT_WINTER, 270, STEADY, 0.28, RISING),
    Fishery("deepwater", DEEP, "west_northland", "ORH", WINTER_PEAK, 450, DECLINE, 0.25, RISING),
    Fishery("deepwater", DEEP, "chatham_east", ROUGHY, ALL_YEAR, 3200, DECLINE, 0.14, RISING),
    Fishery("deepwater", DEEP, "ritchie_bank", "ORH CDL BYX", ALL_YEAR, 2800, DECLINE,
            0.05, RISING),
    Fishery("deepwater", DEEP, "louisville_ridge", "ORH", WINTER_PEAK, 250, STEADY, 0.05, STEADY),
    Fishery("deepwater", DEEP, "lord_howe_rise", "ORH", WINTER_PEAK, 250, STEADY, 0.05, STEADY),
    Fishery("scampi", SCAMPI, "auckland_slope", "SCI", ALL_YEAR, 0.85, AUCKLAND_OTHER,
            0.08, STEADY),
    Fishery("scampi", SCAMPI, "mernoo", "SCI", ALL_YEAR, 1350, STEADY, 0.09, STEADY),
    Fishery("scampi", SCAMPI, "wairarapa", "SCI", ALL_YEAR, 750, STEADY, 0.05, STEADY),
    Fishery("scampi", SCAMPI, "plenty_slope", "SCI", ALL_YEAR, 850, STEADY, 0.05, STEADY),
    Fishery("coastal_large", CANYON, "cook_canyon", "HOK", STRAIT_SPAWN, 1900, HOKI_TREND,
            0.055, RISING),
    Fishery("coastal_large", COASTAL, "wairarapa", "BYX SKI HOK BNS", ALL_YEAR, 1300, DECLINE,
            0.02, STEADY),
    Fishery("coastal_large", COASTAL, "west_auckland", "TRE SNA GUR TAR", SUMMER, 2600, DECLINE,
            0.02, STEADY),
    Fishery("coastal_large", COASTAL, "canterbury_edge", "RCO RCO TAR", SUMMER, 1800, DECLINE,
            0.02, STEADY),
    Fishery("strait", CANYON, "cook_canyon", "HOK", STRAIT_SPAWN, 1200, HOKI_TREND, 0.02, STEADY),
    Fishery("strait", COASTAL, "hokitika", "HOK HOK LIN", HOKI_SPAWN, 600, DECLINE, 0.015, STEADY),
    Fishery("strait", COASTAL, "cloudy_bay", "WAR BAR TAR RCO", ALL_YEAR, 1100, DECLINE,
            0.01, STEADY),
    Fishery("strait", COASTAL, "taranaki_bight", "BAR WAR TAR", ALL_YEAR, 1000, DECLINE,
            0.01, STEADY),
    Fishery("inshore_north", INSHORE, "east_northland", "SNA SNA JDO TAR", SUMMER, 6000, STEADY,
            0.01, STEADY),
    Fishery("inshore_north", INSHORE, "bay_of_plenty", "SNA TRE TAR SKI", ALL_YEAR, 6500, STEADY,
            0.01, STEADY),
    Fishery("inshore_north", INSHORE, "west_auckland", "SNA GUR TRE", SUMMER, 4000, STEADY,
            0.01, STEADY),
    Fishery("inshore_east", INSHORE, "hawke_bay", "GUR GUR TAR TAR FLA", ALL_YEAR, 12_000, STEADY,
            0.007, STEADY),
    Fishery("inshore_west", INSHORE, "tasman_bay", "FLA " * 7 + "GUR GUR SNA SNA LEA BAR", SUMMER,
            7500, STEADY, 0.007, STEADY),
    Fishery("inshore_west", INSHORE, "westland_coast", "FLA FLA FLA TAR TAR RCO STA GUR BAR",
            ALL_YEAR, 9500, STEADY, 0.008, STEADY),
    Fishery("inshore_south", INSHORE, "canterbury_coast",
            "FLA FLA FLA FLA RCO RCO TAR ELE GUR BAR", SUMMER, 16_000, STEADY, 0.008, STEADY),
    Fishery("inshore_south", INSHORE, "foveaux", "FLA FLA LSO STA", SUMMER, 8000, STEADY,
            0.007, STEADY),
    Fishery("tuna_charter", TUNA_LARGE, "fiordland", "STN", BLUEFIN, 430, STEADY, 0.8, STEADY),
    Fishery("tuna_charter", TUNA_LARGE, "east_cape_offshore", "STN STN ALB", BLUEFIN_NORTH, 110,
            STEADY, 0.5, STEADY),
    Fishery("tuna_domestic", TUNA_SMALL, "northland_offshore", "BIG " * 6 + "ALB SWO", ALL_YEAR,
            2200, TUNA_TREND, 0.025, STEADY),
    Fishery("tuna_domestic", TUNA_SMALL, "east_cape_offshore", "BIG BIG BIG ALB SWO",
            "112689742111", 1300, TUNA_TREND, 0.025, STEADY),
    Fishery("tuna_domestic", TUNA_SMALL, "east_cape_offshore", "STN", BLUEFIN_NORTH, 900,
            TUNA_TREND, 0.025, STEADY),
    Fishery("tuna_domestic", TUNA_SMALL, "westland_offshore", "STN STN SWO", BLUEFIN, 350,
            TUNA_TREND, 0.025, STEADY),
    Fishery("tuna_domestic", TUNA_SMALL, "west_northland", "BIG BIG SWO", ALL_YEAR, 200,
            TUNA_TREND, 0.025, STEADY),
    Fishery("tuna_domestic", TUNA_SMALL, "kermadec", "SWO BIG", SUMMER, 50, STEADY, 0.025, STEADY),
    Fishery("autoline", AUTOLINE, "chatham_north", "LIN", WINTER_PEAK, 1600, AUTOLINE_TREND,
            0.14, STEADY),
    Fishery("autoline", AUTOLINE, "chatham_islands", "LIN", WINTER_PEAK, 1000, AUTOLINE_TREND,
            0.14, STEADY),
    Fishery("autoline", AUTOLINE, "puysegur", "LIN", "997100000002", 700, AUTOLINE_TREND,
            0.2, STEADY),
    Fishery("autoline", AUTOLINE, "bounty_platform", "LIN", SUMMER, 1000, AUTOLINE_TREND,
            0.14, STEADY),
    Fishery("autoline", AUTOLINE, "campbell_rise", "LIN", NOT_WINTER, 1300, AUTOLINE_TREND,
            0.14, STEADY),
    Fishery("autoline", AUTOLINE, "wairarapa", "LIN LIN BNS", WINTER_PEAK, 550, AUTOLINE_TREND,
            0.08, STEADY),
    Fishery("line_north", HAND_BAITED, "east_northland", "SNA", SUMMER, 7000, LINE_TREND,
            0.014, STEADY),
    Fishery("line_north", HAND_BAITED, "bay_of_plenty", "SNA", SUMMER, 2300, LINE_TREND,
            0.014, STEADY),
    Fishery("line_north", HAND_BAITED, "plenty_slope", "BNS BNS HPB LIN", ALL_YEAR, 2400,
            LINE_TREND, 0.01, STEADY),
    Fishery("line_south", HAND_BAITED, "wairarapa", "BNS BNS HPB LIN", ALL_YEAR, 2200, LINE_TREND,
            0.01, STEADY),
    Fishery("line_south", HAND_BAITED, "hokitika", "LIN LIN HPB SCH", ALL_YEAR, 2000, LINE_TREND,
            0.01, STEADY),
    Fishery("line_south", HAND_BAITED, "canterbury_edge", "LIN LIN HPB SCH", ALL_YEAR, 1400,
            LINE_TREND, 0.01, STEADY),
    Fishery("other", SET_NET, "canterbury_coast", "SPO SCH ELE", SUMMER, 400, STEADY, 0.01, STEADY),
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
