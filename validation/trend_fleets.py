"""A synthetic fleet with a known trend and mitigation. It shares no code with the estimators."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

FIRST_YEAR = 2001
SOUTH_RATIO = 4.0  # the south's rate over the north's


@dataclass(frozen=True)
class ChangingFleet:
    """It moves south over the years, to where the rate is higher, and takes up a scaring line."""

    rate: float = 0.05  # of a set in the north, in the first year, with no line
    years: int = 10
    vessels: int = 16
    trips: int = 5  # of each vessel-year
    sets: int = 10  # of each trip
    coverage: float = 0.25  # of trips
    south_favoured: float = 1  # the coverage of the south over that of the north
    unobserved_years: tuple[int, ...] = ()
    annual_change: float = -0.08
    annual_change_in_south: float | None = None
    line_reduction: float = 0.6
    line_by_vessel: bool = False  # otherwise it is chosen trip by trip
    law_reduction: float = 0  # from the middle year
    year_sd: float = 0.2
    vessel_sd: float = 0
    vessel_year_sd: float = 0
    trip_sd: float = 0.5
    weight_sd: float | None = None  # of the log of each animal's weight; None for counts

    @property
    def law_year(self) -> int:
        return FIRST_YEAR + self.years // 2


def simulate(
    fleet: ChangingFleet, rng: np.random.Generator
) -> tuple[pd.DataFrame, dict[str, float]]:
    """A units table, and the truth: the change in rate, and each measure's captures avoided."""
    trip = np.repeat(np.arange(fleet.years * fleet.vessels * fleet.trips), fleet.sets)
    year, vessel = np.divmod(trip // fleet.trips, fleet.vessels)
    progress = 0.2 + 0.6 * year / (fleet.years - 1)

    def by(group: np.ndarray) -> np.ndarray:
        return rng.random(group.max() + 1)[group]

    def effect(group: np.ndarray, sd: float) -> np.ndarray:
        return rng.lognormal(-(sd**2) / 2, sd, group.max() + 1)[group]

    south = by(trip) < progress
    line = by(vessel if fleet.line_by_vessel else trip) < progress
    law = FIRST_YEAR + year >= fleet.law_year
    in_south = fleet.annual_change_in_south
    yearly = 1 + np.where(
        south, fleet.annual_change if in_south is None else in_south, fleet.annual_change
    )
    at_first = fleet.rate * np.where(south, SOUTH_RATIO, 1) * (1 - fleet.line_reduction * line)
    usual = at_first * yearly**year * (1 - fleet.law_reduction * law)
    rate = usual * effect(year, fleet.year_sd) * effect(vessel, fleet.vessel_sd)
    rate *= effect(trip // fleet.trips, fleet.vessel_year_sd) * effect(trip, fleet.trip_sd)
    captures = rng.poisson(rate)
    if fleet.weight_sd is not None:
        captures = captures * effect(np.arange(len(trip)), fleet.weight_sd)
    coverage = fleet.coverage * np.where(south, fleet.south_favoured, 1)
    observed = (by(trip) < coverage) & ~np.isin(FIRST_YEAR + year, fleet.unobserved_years)

    seen = np.unique(year[observed])
    standardised = np.log([at_first @ yearly**t for t in seen])
    truth = {
        "change": np.expm1(np.polyfit(seen, standardised, 1)[0] * np.ptp(seen)),
        "line_avoided": rate[line].sum() * fleet.line_reduction / (1 - fleet.line_reduction),
        "law_avoided": usual[law].sum() * fleet.law_reduction / (1 - fleet.law_reduction),
    }
    units = pd.DataFrame(
        {
            "year": FIRST_YEAR + year,
            "scenario": "base",
            "vessel": vessel.astype(str),
            "cluster": trip.astype(str),
            "events": 1,
            "effort": 1.0,
            "observed": observed,
            "captures": captures * observed,
            "x_area": np.where(south, "south", "north"),
            "x_line": np.where(line, "yes", "no"),
        }
    )
    return units, truth
