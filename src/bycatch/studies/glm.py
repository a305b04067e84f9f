"""The Poisson and complementary log-log GLMs, with prior weights and an offset."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import xlogy

from bycatch.arrays import Floats
from bycatch.studies.newton import gram, maximise, solve

Family = Literal["poisson", "cloglog"]


@dataclass(frozen=True)
class Fitted:
    coefficients: Floats
    mean: Floats  # of the Poisson count, for both families: cloglog's chance is 1 - exp(-mean)
    deviances: Floats  # of each unit, weighted
    converged: bool

    @property
    def deviance(self) -> float:
        return float(self.deviances.sum())


def _deviances(family: Family, y: Floats, mean: Floats) -> Floats:
    if family == "poisson":
        return 2 * (xlogy(y, y) - xlogy(y, mean) - y + mean)
    return 2 * (np.where(y > 0, 0, mean) - xlogy(y, -np.expm1(-mean)))


def _derivatives(family: Family, y: Floats, mean: Floats) -> tuple[Floats, Floats]:
    """The log likelihood's slope in the log mean, and minus its curvature."""
    if family == "poisson":
        return y - mean, mean
    slope = mean / np.expm1(mean)
    return np.where(y > 0, slope, -mean), np.where(y > 0, np.abs(slope * (mean + slope - 1)), mean)


def fit_glm(
    family: Family, design: Floats, effort: Floats, y: Floats, weights: Floats | float = 1.0
) -> Fitted:
    """design starts with the intercept, and y is not all zero."""

    def mean_at(beta: Floats) -> Floats:
        return effort * np.exp(np.minimum(design @ beta, 300))

    def objective(beta: Floats) -> tuple[float, Callable[[], tuple[Floats, float]]]:
        mean = mean_at(beta)

        def direction() -> tuple[Floats, float]:
            slope, curve = _derivatives(family, y, mean)
            score = (weights * slope) @ design
            step = solve(gram(design, weights * curve), score)
            return step, float(score @ step)

        return -(weights * _deviances(family, y, mean)).sum() / 2, direction

    start = np.zeros(design.shape[1])
    start[0] = np.log(y.sum() / effort.sum())
    found = maximise(objective, start)
    mean = mean_at(found.point)
    deviances = weights * np.maximum(_deviances(family, y, mean), 0)
    return Fitted(found.point, mean, deviances, found.converged)


def studentised(design: Floats, y: Floats, fitted: Fitted, weights: Floats | float = 1.0) -> Floats:
    """A Poisson fit's deviance residuals, over sqrt(mean deviance × (1 - leverage))."""
    working, freedom = weights * fitted.mean, len(y) - design.shape[1]
    if freedom < 1:
        return np.full(len(y), np.nan)
    leverage = working * (design * solve(gram(design, working), design.T).T).sum(axis=1)
    spare = np.where(leverage < 1 - 1e-6, 1 - leverage, np.nan)  # else it is fitted exactly
    return np.sign(y - fitted.mean) * np.sqrt(fitted.deviances * freedom / fitted.deviance / spare)
