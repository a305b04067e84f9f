"""The true captures on each event, and the area labels that their rates depend on.

The rates come from the papers' models and fitted parameters.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.spatial import KDTree

from bycatch.core.coast import distance_to_shore_km
from bycatch.core.positions import great_circle_km
from bycatch.demo.draws import Array, by_year, draw_per_group, level_in, pick, stream, year_effect

# Area labels. The simulator draws its own rough boundaries, from a few straight lines each.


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
    """The code of the statistical area whose centre is nearest to each position."""
    codes, east, south = np.array([area.split(",") for area in STATISTICAL_AREAS.split()]).T
    lon_scale = np.cos(np.radians(43))
    centres = KDTree(np.column_stack([east.astype(float) * lon_scale, -south.astype(float)]))
    return pd.Categorical.from_codes(
        centres.query(np.column_stack([lon * lon_scale, lat]))[1], codes
    )


def first_match(conditions: Mapping[str, Array | pd.Series]) -> pd.Categorical:
    """For each row, the name of the first of `conditions` that holds, or null."""
    codes = np.select(list(conditions.values()), range(len(conditions)), -1)
    return pd.Categorical.from_codes(codes, pd.Index(np.array(list(conditions))))


def _in_box(lon: Array, lat: Array, west: float, east: float, north: float, south: float) -> Array:
    return (lon >= west) & (lon <= east) & (-lat >= north) & (-lat <= south)


def _west_of_mainland(lon: Array, lat: Array) -> Array:
    """Whether each position is west of a line down both main islands and through Cook Strait."""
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
    """Each position's area, of the ten in Thompson, Abraham & Oliver (2010); null elsewhere."""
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
    """Each event's stratum, of the four in Thompson & Abraham (2010); null elsewhere."""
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


# A species for each captured animal.


NORTH, EAST, SOUTH = (0, 1, 2, 8, 9, 10), (3, 4), (5, 6, 7)  # management areas
# The relative frequency of each species code, for each group of management areas.
SpeciesMix = dict[tuple[int, ...], dict[str, float]]
ALBATROSSES: SpeciesMix = {
    NORTH: {"XBM": 3, "XCM": 2, "XAN": 2, "XAU": 2, "XSA": 2, "XWM": 1},
    EAST: {"XSA": 9, "XBM": 4, "XWM": 4, "XCI": 1, "XRA": 0.5},
    SOUTH: {"XWM": 14, "XBM": 4, "XSA": 1, "XCM": 0.5, "XRA": 0.3},
}
OTHER_BIRDS: SpeciesMix = {
    NORTH: {"XFS": 10, "XBP": 4, "XGP": 3, "XGF": 1.5, "XFL": 1, "XBS": 0.5},
    EAST: {"XSH": 9, "XWC": 6, "XCP": 2, "XGP": 1.5, "XNP": 0.3},
    SOUTH: {"XWC": 9, "XSH": 8, "XGP": 1.5, "XCP": 1, "XDP": 0.4, "XPR": 0.4},
}
EVERYWHERE = NORTH + EAST + SOUTH


def list_animals(events: pd.DataFrame, year: int, seed: int) -> pd.DataFrame:
    """A row per true capture: its event's row number, its kind and its species code."""
    rng, fma = stream(seed, "species", year), events["fma"].to_numpy()
    kinds: dict[str, tuple[pd.Series, SpeciesMix]] = {
        "sea_lion": (events["sea_lion"], {EVERYWHERE: {"HSL": 1.0}}),
        "fur_seal": (events["fur_seal"], {EVERYWHERE: {"FUR": 1.0}}),
        "albatross": (events["albatross"], ALBATROSSES),
        "other_bird": (events["seabird"] - events["albatross"], OTHER_BIRDS),
    }
    parts = []
    for kind, (counts, regions) in kinds.items():
        event_of_animal = np.repeat(np.arange(len(events)), counts)
        for fmas, weights in regions.items():
            event = event_of_animal[np.isin(fma[event_of_animal], fmas)]
            species = pd.array(pick(rng, weights, len(event)), dtype="str")
            parts.append(pd.DataFrame({"event": event, "kind": kind, "species": species}))
    return pd.concat(parts, ignore_index=True)


# Sea lion and fur seal captures.


# Thompson & Abraham (2010), Tables 4 and 7 to 10. Rates are per 100 tows.
STRIKE_RATE = by_year(1996, 3.0, 3.7, 4.2, 3.6, 5.5, 10, 4.4, 3.1, 7.0, 5.5, 6.1, 5.8, 5.0, 2.9)
CAMPBELL_RATE = by_year(
    1996, 0.14, 0.11, 0.09, 0.09, 0.11, 0.08, 0.32, 0.11, 0.36, 0.53, 1.07, 2.46, 0.52, 0.1
)
CONSTANT_RATES = {"auckland_other": 0.74, "stewart_snares": 0.10}
SLED_RETENTION = 0.214
DISTANCE_EXPONENT = -0.743
DURATION_EXPONENT = 0.622
SOUTH_AND_EAST_EFFECT = 0.543
COLONIES = ((166.28, -50.50), (166.32, -50.58), (166.02, -50.76))
# The paper does not give these three. The first two reproduce the multiple captures in its Table 5.
SEA_LION_SHAPE = 0.6
SEA_LION_VESSEL_SD = 0.5
OUTSIDE_STRATA_RATE = 0.01  # other trawling south of 46 degrees

# Thompson, Abraham & Oliver (2010), Table A-1, posterior means.
FUR_SEAL_BASE_RATE = by_year(2003, 0.431, 0.562, 0.889, 0.669, 0.445, 0.717)
FUR_SEAL_SHAPE = 1 / 13.411
FUR_SEAL_VESSEL_SD = 0.753
SINE, COSINE = -1.390, -1.119  # the coefficients of the annual cycle
AREA_EFFECTS = {
    "stewart_snares": 1.0,
    "chatham_rise": 0.966,
    "west_coast_si": 0.465,
    "auckland_islands": 0.327,
    "west_coast_ni": 0.141,
    "subantarctic": 10.805,
    "campbell_island": 1.521,
    "cook_strait": 1.653,
    "puysegur": 1.180,
    "bounty_islands": 9.561,
}
TARGET_EFFECTS = {
    "hoki": 1.0,
    "squid": 3.069,
    "deepwater": 0.054,
    "middle_depth": 1.447,
    "mackerel": 1.567,
    "southern_blue_whiting": 0.699,
    "scampi": 0.340,
    "inshore": 0.15,  # not in the paper's model
}
DISTANCE_BREAKS_KM = (25, 90, 180)
DISTANCE_EFFECTS = (1.106, 1.0, 0.611, 0.247)


def _negative_binomial(rng: Generator, mean: Array, shape: float) -> Array:
    return rng.poisson(mean * rng.gamma(shape, 1 / shape, len(mean)))


def add_sea_lions(events: pd.DataFrame, year: int, seed: int) -> None:
    """Add columns of sea lion interactions, and of the captures left after SLEDs let some out."""
    rng, stratum = stream(seed, "sea lions", year), events["sea_lion_stratum"]
    rate = np.where(
        (events["method_class"] == "trawl") & (events["lat"] < -46), OUTSIDE_STRATA_RATE, 0
    )
    for name, constant in CONSTANT_RATES.items():
        rate[stratum == name] = constant
    # The Campbell season runs past 30 September, so its effect belongs to the calendar year.
    for season in (year - 1, year):
        effect = year_effect(stream(seed, "campbell", season), season, CAMPBELL_RATE, sd=0.8)
        rate[(stratum == "campbell_sbw") & (events["start"].dt.year == season)] = effect
    interactions = rng.poisson(rate / 100)

    squid = (stratum == "auckland_squid").to_numpy()
    mean = year_effect(rng, year, STRIKE_RATE, sd=0.3) / 100 * _relative_risk(events[squid])
    mean *= draw_per_group(rng, events.loc[squid, "vessel_key"], SEA_LION_VESSEL_SD)
    interactions[squid] = _negative_binomial(rng, mean, SEA_LION_SHAPE)
    open_net = events["sled_used"] & ~events["cover_net"]
    events["sea_lion_interactions"] = interactions
    events["sea_lion"] = rng.binomial(interactions, np.where(open_net, SLED_RETENTION, 1))


def _relative_risk(tows: pd.DataFrame) -> Array:
    """The covariates' effect on each tow, scaled to a mean of 1 to preserve the strike rate."""
    km = np.min([great_circle_km(tows["lon"], tows["lat"], *place) for place in COLONIES], axis=0)
    north_west = (tows["lat"] > -50.45) & (tows["lon"] < 166.95)
    risk = km**DISTANCE_EXPONENT * tows["hours"].to_numpy() ** DURATION_EXPONENT
    risk *= np.where(north_west, 1, SOUTH_AND_EAST_EFFECT)
    return risk / risk.mean()


def add_fur_seals(events: pd.DataFrame, year: int, seed: int) -> None:
    """Simulate the fur seals caught on each event, and add them as the column `fur_seal`."""
    rng = stream(seed, "fur seals", year)
    area = events["fur_seal_area"].map(AREA_EFFECTS).astype(float)
    effect = area * events["target_group"].map(TARGET_EFFECTS).astype(float)
    at_risk = (effect.notna() & (events["method_class"] == "trawl")).to_numpy()
    tows = events.loc[at_risk, ["spell", "lon", "lat", "start", "vessel_key"]]
    # The paper measures distance to shore for each group of tows. That is also much quicker.
    spell_positions = tows.groupby("spell")[["lon", "lat"]].mean()
    distance_band = np.searchsorted(
        DISTANCE_BREAKS_KM, distance_to_shore_km(spell_positions["lon"], spell_positions["lat"])
    )
    angle = 2 * np.pi * tows["start"].dt.day_of_year.to_numpy() / 365.25
    mean = (
        year_effect(rng, year, FUR_SEAL_BASE_RATE, sd=0.25)
        / 100
        * effect[at_risk].to_numpy()
        * np.take(DISTANCE_EFFECTS, distance_band)[
            spell_positions.index.get_indexer(pd.Index(tows["spell"]))
        ]
        * np.exp(SINE * np.sin(angle) + COSINE * np.cos(angle))
        * draw_per_group(rng, tows["vessel_key"], FUR_SEAL_VESSEL_SD)
    )
    captures = np.zeros(len(events), dtype=int)
    captures[at_risk] = _negative_binomial(rng, mean, FUR_SEAL_SHAPE)
    events["fur_seal"] = captures


# Seabird captures, from the zero-inflated Poisson models of MacKenzie & Fletcher (2006).


YEAR_SD_BEYOND_PAPER = 0.12


@dataclass(frozen=True)
class LinearPredictor:
    """The coefficients of one linear predictor in a seabird model."""

    intercept: float
    years: Mapping[int, float]
    seasons: tuple[float, float, float, float]  # from October, three months each
    fmas: tuple[float, ...]  # the high seas, then FMAs 1 to 10
    small_vessel: float
    targets: Mapping[str, float] = field(default_factory=dict)
    other_targets: float = 0

    def evaluate(self, rng: Generator, events: pd.DataFrame, year: int) -> Array:
        """Return the predictor for each event, adding a random effect if `year` has no term."""
        drift = 0 if year in self.years else rng.normal(0, YEAR_SD_BEYOND_PAPER)
        targets = events["target"].cat
        by_target = [self.targets.get(code, self.other_targets) for code in targets.categories]
        return (
            self.intercept
            + level_in(year, self.years)
            + drift
            + np.take(self.seasons, (events["start"].dt.month.to_numpy() + 2) % 12 // 3)
            + np.take(self.fmas, events["fma"].to_numpy())
            + np.take(by_target, targets.codes.to_numpy())
            + self.small_vessel * ~events["large"].to_numpy()
        )


# Each method has two predictors, from the paper's Appendices C, D and E: the log odds that birds
# are at risk, and the log of the mean catch when they are. docs/demo.md lists the unidentified
# coefficients that are replaced here.
SEABIRD_MODELS = {
    "trawl": (
        LinearPredictor(
            -4.01,
            by_year(1998, 0, 0.29, 0.61, 0.80, 0.67, 0.89, 1.06),
            (0, 0.82, 0.50, 0.06),
            (-1.5, -1.2, -1.63, 0.12, -0.13, 0.58, 0.55, 0, -1.5, -1.5, -1.5),
            small_vessel=-0.5,
        ),
        LinearPredictor(
            -0.56,
            by_year(1998, 0, 0.43, -0.12, 0.47, 0.20, 0.07, 0.03),
            (0, -0.57, 0.30, -0.70),
            (0.04, 0, 0.43, 0.50, 0.12, 0.34, -0.18, 0, 0.04, -0.5, 0.04),
            small_vessel=-0.4,
            targets={"HOK": 0, "JMA": -1.40, "ORH": -1.18, "SBW": -1.70, "SCI": 0.02, "SQU": 0.35},
            other_targets=-0.58,
        ),
    ),
    "surface_longline": (
        LinearPredictor(
            -1.64,
            by_year(1998, 0, 0.12, -0.15, -0.47, 0.04, -0.09, -0.81),
            (0.45, 1.02, 0, 0.61),
            (-0.92, 1.39, 0.90, -0.26, 0.90, 1.13, -0.26, 0, -0.92, -0.92, -0.92),
            small_vessel=-0.56,
        ),
        LinearPredictor(
            0.51,
            by_year(1998, 0, -0.51, 0.13, -0.86, 0.32, -0.25, 0.02),
            (0.06, -0.05, 0, 0.01),
            (1.35, 1.41, 2.21, 0.90, 2.21, 0.74, 0.90, 0, -1.0, -1.0, 1.35),
            small_vessel=-1.81,
            targets={"BIG": 0, "STN": -1.45, "ALB": -1.87},
            other_targets=-0.59,
        ),
    ),
    "bottom_longline": (
        LinearPredictor(
            -1.33,
            by_year(1999, 0, 0.59, 0.55, 0.08, -0.12, -0.49),
            (0, -0.38, 0.23, -0.51),
            (-0.07, -1.28, -1.28, -0.25, -0.25, 0, -0.07, 0, -1.28, -1.28, -1.28),
            small_vessel=0.42,
        ),
        LinearPredictor(
            0.54,
            by_year(1999, 0, 0, 0.40, 0.33, 0.24, -0.14),
            (0, -0.45, -0.81, -0.23),
            (-1.5, -1.52, -1.52, -0.19, -0.19, 0, 0.18, 0, -1.52, -1.52, -1.52),
            small_vessel=-1.78,
            targets={"LIN": 0, "SNA": 3.47},
            other_targets=0.42,
        ),
    ),
}
# The albatrosses' share of birds, on the high seas and then in FMAs 1 to 10.
ALBATROSS_SHARE = {
    "trawl": (0.3, 0.15, 0.65, 0.35, 0.5, 0.55, 0.5, 0.6, 0.3, 0.2, 0.3),
    "surface_longline": (0.6, 0.3, 0.55, 0.7, 0.7, 0.8, 0.7, 0.8, 0.5, 0.5, 0.6),
    "bottom_longline": (0.1, 0.01, 0.1, 0.2, 0.25, 0.08, 0.15, 0.15, 0.05, 0.02, 0.05),
}


def add_seabirds(events: pd.DataFrame, year: int, seed: int) -> None:
    rng = stream(seed, "seabirds", year)
    birds, albatrosses = np.zeros((2, len(events)), dtype=int)
    for method_class, (risk, rate) in SEABIRD_MODELS.items():
        uses_method = (events["method_class"] == method_class).to_numpy()
        fished = events.loc[uses_method, ["start", "fma", "target", "large"]]
        at_risk = rng.logistic(size=len(fished)) < risk.evaluate(rng, fished, year)
        birds[uses_method] = rng.poisson(at_risk * np.exp(rate.evaluate(rng, fished, year)))
        share = np.take(ALBATROSS_SHARE[method_class], fished["fma"].to_numpy())
        albatrosses[uses_method] = rng.binomial(birds[uses_method], share)
    events["seabird"], events["albatross"] = birds, albatrosses
