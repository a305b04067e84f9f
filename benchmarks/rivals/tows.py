"""Synthetic observed tows of each paper's size, with about its rates and dispersion."""

import numpy as np
import pandas as pd
from scipy.special import expit

from bycatch.config.model import Model, Priors
from bycatch.core.arrays import Floats, Ints

Problem = tuple[pd.DataFrame, Model]


def sea_lion(rng: np.random.Generator) -> Problem:
    """7,800 tows in 14 years."""
    year, vessel = rng.integers(14, size=7800), rng.integers(12, size=7800)
    distance, duration = rng.normal(size=(2, len(year)))
    area, open_net = rng.integers(2, size=len(year)), rng.random(len(year)) < (year - 4) / 4
    rate = 0.05 * np.exp(0.3 * (duration - distance) - 0.6 * area) * np.where(open_net, 0.21, 1)
    units = _mammals(year, vessel, np.ones(len(year)), rate, 0.4, rng).assign(
        x_distance=distance, x_duration=duration, x_area=area.astype(str), open_net=open_net
    )
    return units, Model(
        estimator="negative_binomial",
        covariates=["distance", "duration", "area"],
        vessel_year_effects=True,
        sled_retention=True,
        priors=Priors(log_rate_mean=-4),
    )


def fur_seal(rng: np.random.Generator) -> Problem:
    """5,614 groups of tows in 240 vessel-years, with 20 coefficients."""
    year, vessel = rng.integers(6, size=5614), rng.integers(40, size=5614)
    factors, log_rate = _factors({"area": 10, "target": 7, "distance": 4}, vessel, 0.7, rng)
    day = rng.uniform(0, 2 * np.pi, len(year))
    rate = 0.006 * np.exp(log_rate - 1.39 * np.sin(day) - 1.12 * np.cos(day))
    units = _mammals(year, vessel, rng.geometric(1 / 6.5, len(year)) * 1.0, rate, 1 / 13.4, rng)
    return units.assign(**factors, x_sine=np.sin(day), x_cosine=np.cos(day)), Model(
        estimator="negative_binomial",
        covariates=["area", "target", "distance", "sine", "cosine"],
        vessel_year_effects=True,
        priors=Priors(shape_median_per="unit"),
    )


def seabird(rng: np.random.Generator) -> Problem:
    """54,000 tows in 7 years."""
    year, vessel = rng.integers(7, size=54_000), rng.integers(60, size=54_000)
    factors, log_rate = _factors({"season": 4, "area": 9, "size": 2, "target": 8}, vessel, 0.3, rng)
    area = factors["x_area"].astype(int)
    at_risk = rng.random(len(year)) < expit(rng.normal(-3, 0.5, 9)[area])
    captures = rng.poisson(0.8 * np.exp(log_rate) * at_risk)
    return _units(year, vessel, np.ones(len(year)), captures).assign(**factors), Model(
        estimator="zero_inflated",
        year_effects="fixed",
        covariates=["season", "area", "size", "target"],
        at_risk_covariates=["season", "area", "size"],
    )


def _factors(
    levels: dict[str, int], vessel: Ints, sd: float, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], Floats]:
    """A vessel keeps to its usual level half the time, which confounds factors as fleets do."""
    columns, log_rate = {}, np.zeros(len(vessel))
    for name, count in levels.items():
        usual = rng.integers(count, size=int(vessel.max()) + 1)[vessel]
        level = np.where(rng.random(len(vessel)) < 0.5, usual, rng.integers(0, count, len(vessel)))
        columns[f"x_{name}"] = level.astype(str)
        log_rate += rng.normal(0, sd, count)[level]
    return columns, log_rate


def _mammals(
    year: Ints, vessel: Ints, tows: Floats, rate: Floats, shape: float, rng: np.random.Generator
) -> pd.DataFrame:
    years, vessels = year.max() + 1, vessel.max() + 1
    effects = rng.lognormal(0, 0.3, (years, 1)) * rng.gamma(2, 1 / 2, (years, vessels))
    mean = rate * effects[year, vessel] * rng.gamma(shape * tows, 1 / shape)
    return _units(year, vessel, tows, rng.poisson(mean))


def _units(year: Ints, vessel: Ints, tows: Floats, captures: Ints) -> pd.DataFrame:
    columns = {"year": 2001 + year, "vessel": vessel.astype(str), "effort": tows}
    return pd.DataFrame(columns).assign(
        captures=captures, scenario="base", observed=True, open_net=False
    )
