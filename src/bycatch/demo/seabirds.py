"""True seabird captures, from the zero-inflated Poisson models of MacKenzie & Fletcher (2006)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.random import Generator

from bycatch.demo.draws import Array, level_in, series, stream

YEAR_SD_BEYOND_PAPER = 0.12


@dataclass(frozen=True)
class Predictor:
    intercept: float
    years: Mapping[int, float]
    seasons: tuple[float, float, float, float]  # from October, three months each
    fmas: tuple[float, ...]  # the high seas, then FMAs 1 to 10
    small_vessel: float
    targets: Mapping[str, float] = field(default_factory=dict)
    other_targets: float = 0

    def evaluate(self, rng: Generator, events: pd.DataFrame, year: int) -> Array:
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


# The log odds that birds are at risk, then the log of the mean catch when they are: Appendices C,
# D and E. docs/demo.md lists the unidentified coefficients that are replaced here.
MODELS = {
    "trawl": (
        Predictor(
            -4.01,
            series(1998, 0, 0.29, 0.61, 0.80, 0.67, 0.89, 1.06),
            (0, 0.82, 0.50, 0.06),
            (-1.5, -1.2, -1.63, 0.12, -0.13, 0.58, 0.55, 0, -1.5, -1.5, -1.5),
            small_vessel=-0.5,
        ),
        Predictor(
            -0.56,
            series(1998, 0, 0.43, -0.12, 0.47, 0.20, 0.07, 0.03),
            (0, -0.57, 0.30, -0.70),
            (0.04, 0, 0.43, 0.50, 0.12, 0.34, -0.18, 0, 0.04, -0.5, 0.04),
            small_vessel=-0.4,
            targets={"HOK": 0, "JMA": -1.40, "ORH": -1.18, "SBW": -1.70, "SCI": 0.02, "SQU": 0.35},
            other_targets=-0.58,
        ),
    ),
    "surface_longline": (
        Predictor(
            -1.64,
            series(1998, 0, 0.12, -0.15, -0.47, 0.04, -0.09, -0.81),
            (0.45, 1.02, 0, 0.61),
            (-0.92, 1.39, 0.90, -0.26, 0.90, 1.13, -0.26, 0, -0.92, -0.92, -0.92),
            small_vessel=-0.56,
        ),
        Predictor(
            0.51,
            series(1998, 0, -0.51, 0.13, -0.86, 0.32, -0.25, 0.02),
            (0.06, -0.05, 0, 0.01),
            (1.35, 1.41, 2.21, 0.90, 2.21, 0.74, 0.90, 0, -1.0, -1.0, 1.35),
            small_vessel=-1.81,
            targets={"BIG": 0, "STN": -1.45, "ALB": -1.87},
            other_targets=-0.59,
        ),
    ),
    "bottom_longline": (
        Predictor(
            -1.33,
            series(1999, 0, 0.59, 0.55, 0.08, -0.12, -0.49),
            (0, -0.38, 0.23, -0.51),
            (-0.07, -1.28, -1.28, -0.25, -0.25, 0, -0.07, 0, -1.28, -1.28, -1.28),
            small_vessel=0.42,
        ),
        Predictor(
            0.54,
            series(1999, 0, 0, 0.40, 0.33, 0.24, -0.14),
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
    for method_class, (risk, rate) in MODELS.items():
        here = (events["method_class"] == method_class).to_numpy()
        fished = events.loc[here, ["start", "fma", "target", "large"]]
        at_risk = rng.logistic(size=len(fished)) < risk.evaluate(rng, fished, year)
        birds[here] = rng.poisson(at_risk * np.exp(rate.evaluate(rng, fished, year)))
        share = np.take(ALBATROSS_SHARE[method_class], fished["fma"].to_numpy())
        albatrosses[here] = rng.binomial(birds[here], share)
    events["seabird"], events["albatross"] = birds, albatrosses
