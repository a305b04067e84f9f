"""Generalised linear models by maximum likelihood: Poisson, log-log and negative binomial."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import betainc, gammaln, ndtri, xlogy

from bycatch.core.arrays import Floats, Ints

# Newton's method for the likelihoods of generalised linear models.


MAX_ITERATIONS = 200
MAX_HALVINGS = 40
TOLERANCE = 1e-9  # of the log likelihood that is still to gain
# A separated direction has next to no curvature. This keeps it solvable, and moves no maximum.
RIDGE = 1e-13

# The log likelihood at a point, and a function for the step from there and twice its likely gain.
Objective = Callable[[Floats], tuple[float, Callable[[], tuple[Floats, float]]]]


@dataclass(frozen=True)
class Maximum:
    point: Floats
    value: float
    step: Floats  # the next one: tiny, except along a direction whose maximum is at infinity
    converged: bool


def solve(matrix: Floats, right: Floats) -> Floats:
    """For a positive semi-definite matrix whose diagonal may span many orders of magnitude."""
    scale = np.maximum(matrix.diagonal(), 1e-200) ** -0.5
    scaled = matrix * scale * scale[:, None]
    for ridge in (RIDGE, 1e-9, 1e-5):
        scaled.flat[:: len(scale) + 1] = 1 + ridge
        _, solution, failed = dposv(scaled, (right.T * scale).T)
        if not failed:
            return (solution.T * scale).T
    return np.full(right.shape, np.nan)


def gram(design: Floats, weights: Floats) -> Floats:
    rooted = design * np.sqrt(weights)[:, None]
    return rooted.T @ rooted  # NumPy sees the symmetry, and does half the work


def maximise(objective: Objective, start: Floats) -> Maximum:
    with np.errstate(all="ignore"):  # a step that overflows is halved
        point, (value, direction) = start, objective(start)
        for _ in range(MAX_ITERATIONS):
            step, gain = direction()
            if gain < TOLERANCE:
                return Maximum(point, value, step, bool(np.isfinite(value)))
            for halvings in range(MAX_HALVINGS):
                tried = point + step / 2**halvings
                reached, onward = objective(tried)
                if reached >= value - 1e-13 * abs(value):
                    break
            else:
                break
            point, value, direction = tried, reached, onward
    return Maximum(point, value, step, False)


# The Poisson and complementary log-log GLMs, with prior weights and an offset.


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


# The negative binomial GLM by maximum likelihood, as MASS::glm.nb fits it.
#
# A unit's mean is its effort times exp(xβ), and all units have one shape, θ. Units that agree in
# effort and in x enter the likelihood only through their number and their total captures, so they
# can be fitted as one cell with no approximation.


# From a larger shape the likelihood is so flat that it could be mistaken for its maximum.
LARGEST_FIRST_SHAPE = 10.0
UNBOUNDED_STEP = 0.05


@dataclass(frozen=True)
class CountFrequencies:
    """What the likelihood needs of the single counts, whatever the model."""

    exceeding: Ints  # how many units have more than 0, 1, 2, ... captures
    log_factorials: float

    @classmethod
    def of(cls, captures: Ints) -> "CountFrequencies":
        exceeding = len(captures) - np.cumsum(np.bincount(captures))[:-1]
        return cls(exceeding, float(gammaln(captures + 1).sum()))


@dataclass(frozen=True)
class Cells:
    design: Floats  # with the intercept
    log_effort: Floats  # of each of a cell's units
    units: Floats
    captures: Floats
    tally: CountFrequencies

    @classmethod
    def of_units(cls, design: Floats, effort: Floats, captures: Ints) -> "Cells":
        ones = np.ones(len(design))
        return cls(
            design, np.log(effort), ones, captures.astype(float), CountFrequencies.of(captures)
        )


@dataclass(frozen=True)
class Estimate:
    coefficients: Floats
    shape: float
    log_likelihood: float  # less the penalty, if there is one
    mean: Floats  # of each of a cell's units
    step: Floats  # of the coefficients, had the search gone on
    poisson: bool  # whether the shape's maximum is at infinity
    converged: bool

    @property
    def aic(self) -> float:
        return 2 * (len(self.coefficients) + 1 - self.log_likelihood)

    def unbounded(self, design: Floats) -> np.ndarray:
        """The coefficients that separation sends to infinity."""
        return np.abs(self.step) * np.abs(design).max(axis=0) > UNBOUNDED_STEP


def fit(
    cells: Cells,
    mean: Floats | None = None,
    shape: float = 1.0,
    fixed_shape: bool = False,
    penalty: Floats | None = None,
) -> Estimate:
    """mean and shape are where to start. A penalty P takes β'Pβ / 2 from the log likelihood."""
    x, y, n, tally = cells.design, cells.captures, cells.units, cells.tally
    below = np.arange(len(tally.exceeding))
    stiffness = np.zeros((x.shape[1],) * 2) if penalty is None else penalty

    def objective(point: Floats) -> tuple[float, Callable[[], tuple[Floats, float]]]:
        beta, theta = point[:-1], np.exp(point[-1])
        log_mean = x @ beta + cells.log_effort
        ratio = np.exp(log_mean - point[-1])
        log_term, total = np.log1p(ratio), y + n * theta
        value = y @ log_mean - total @ log_term + tally.exceeding @ np.log1p(below / theta)

        def direction() -> tuple[Floats, float]:
            p = ratio / (1 + ratio)
            expected = total * p
            weights = expected * (1 - p)
            score, cross = np.stack([y - expected, weights - n * theta * p]) @ x
            score -= stiffness @ beta
            step, turn = solve(gram(x, weights) + stiffness, np.column_stack([score, cross])).T
            if fixed_shape:
                return np.append(step, 0), score @ step
            # The slope and curvature in log θ, with β following its maximum.
            share = below / (theta + below)
            slope = expected.sum() - theta * (n @ log_term) - tally.exceeding @ share + cross @ step
            curve = weights.sum() + theta * (n @ (log_term - 2 * p)) - cross @ turn
            curve -= tally.exceeding @ (share * (1 - share))
            move = slope / curve if abs(slope) < 2 * curve else 2 * np.sign(slope)
            return np.append(step + move * turn, move), score @ step + slope * move

        return value - tally.log_factorials - beta @ stiffness @ beta / 2, direction

    shape = shape if fixed_shape else min(shape, LARGEST_FIRST_SHAPE)
    found = maximise(objective, np.append(_start(cells, mean, shape), np.log(shape)))
    beta = found.point[:-1]
    return Estimate(
        beta,
        float(np.exp(found.point[-1])),
        float(found.value),
        np.exp(x @ beta + cells.log_effort),
        found.step[:-1],
        bool(found.step[-1] > UNBOUNDED_STEP),
        found.converged,
    )


def _start(cells: Cells, mean: Floats | None, shape: float) -> Floats:
    """The coefficients that come nearest to the given means, or else to one common rate."""
    x, start = cells.design, np.zeros(cells.design.shape[1])
    if mean is None:
        start[0] = np.log(cells.captures.sum() / (cells.units @ np.exp(cells.log_effort)))
        return start
    # A floor, so that a level that was separated there is not out of reach here.
    mean = np.maximum(mean, 1e-12)
    weights = cells.units * mean / (1 + mean / shape)
    return solve(gram(x, weights), (weights * (np.log(mean) - cells.log_effort)) @ x)


def information(cells: Cells, estimate: Estimate) -> Floats:
    """Fisher's, of the coefficients."""
    return gram(cells.design, cells.units * estimate.mean / (1 + estimate.mean / estimate.shape))


def shape_error(cells: Cells, estimate: Estimate) -> float:
    """The shape's standard error, given the means."""
    theta, mean, exceeding = estimate.shape, estimate.mean, cells.tally.exceeding
    if estimate.poisson:
        return np.nan
    curve = float(exceeding @ (theta + np.arange(len(exceeding))) ** -2.0)
    curve -= float(((cells.units * mean**2 / theta + cells.captures) / (theta + mean) ** 2).sum())
    return float(curve**-0.5) if curve > 0 else np.nan


def deviance(captures: Ints, mean: Floats, shape: float) -> float:
    """Of single units."""
    y = captures
    terms = xlogy(y, np.maximum(y, 1) / mean) - (y + shape) * np.log1p((y - mean) / (mean + shape))
    return float(2 * terms.sum())


def quantile_residuals(
    captures: Ints, mean: Floats, shape: float, rng: np.random.Generator
) -> Floats:
    """Randomised, after Dunn & Smyth (1996); from the upper tail, where the large counts are."""
    p = mean / (mean + shape)
    above = betainc(captures + 1, shape, p)
    from_here = np.where(captures > 0, betainc(np.maximum(captures, 1), shape, p), 1)
    tail = above + (from_here - above) * rng.random(len(captures))
    return -ndtri(np.clip(tail, 1e-300, 1 - 1e-16))
