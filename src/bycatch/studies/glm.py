"""Generalised linear models by maximum likelihood: Poisson, log-log and negative binomial.

In the negative binomial model a unit's mean is its effort times exp(xβ), and all units have one
shape, θ. Units that agree in effort and in x enter the likelihood only through their number and
their total captures, so they can be fitted as one cell with no approximation.
"""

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
TOLERANCE = 1e-9  # stop when twice the predicted gain in log likelihood is below this
# Under separation the Hessian is nearly singular. This ridge keeps Newton's equations solvable
# without moving the maximum.
RIDGE = 1e-13

# Takes a point. Returns the log likelihood there, and a function that computes the Newton step from
# there and twice its predicted gain.
Objective = Callable[[Floats], tuple[float, Callable[[], tuple[Floats, float]]]]


@dataclass(frozen=True)
class Maximum:
    """The point at which Newton's method stopped, and the objective's value there."""

    point: Floats
    value: float
    step: Floats  # the next Newton step: tiny, except where the maximum is at infinity
    converged: bool


def solve(matrix: Floats, right: Floats) -> Floats:
    """Solve `matrix` @ x = `right`, or return NaNs if that fails.

    `matrix` is positive semi-definite, and its diagonal may span many orders of magnitude.
    """
    scale = np.maximum(matrix.diagonal(), 1e-200) ** -0.5
    scaled = matrix * scale * scale[:, None]
    for ridge in (RIDGE, 1e-9, 1e-5):
        scaled.flat[:: len(scale) + 1] = 1 + ridge
        _, solution, failed = dposv(scaled, (right.T * scale).T)
        if not failed:
            return (solution.T * scale).T
    return np.full(right.shape, np.nan)


def weighted_gram(design: Floats, weights: Floats) -> Floats:
    """X'WX, where X is `design` and W is the diagonal matrix of `weights`."""
    rooted = design * np.sqrt(weights)[:, None]
    return rooted.T @ rooted  # NumPy sees the symmetry, and does half the work


def maximise(objective: Objective, start: Floats) -> Maximum:
    """Maximise `objective` by Newton's method, halving any step that lowers it."""
    with np.errstate(all="ignore"):  # a step that overflows is halved
        point, (value, newton_step) = start, objective(start)
        for _ in range(MAX_ITERATIONS):
            step, gain = newton_step()
            if gain < TOLERANCE:
                return Maximum(point, value, step, bool(np.isfinite(value)))
            for halvings in range(MAX_HALVINGS):
                trial_point = point + step / 2**halvings
                trial_value, trial_newton_step = objective(trial_point)
                if trial_value >= value - 1e-13 * abs(value):
                    break
            else:
                break
            point, value, newton_step = trial_point, trial_value, trial_newton_step
    return Maximum(point, value, step, False)


# The Poisson and complementary log-log GLMs, with prior weights and an offset.


GlmFamily = Literal["poisson", "cloglog"]


@dataclass(frozen=True)
class GlmFit:
    """A fitted Poisson or complementary log-log model."""

    coefficients: Floats
    mean: Floats  # the Poisson mean in both families; cloglog's probability is 1 - exp(-mean)
    deviances: Floats  # each unit's deviance, times its prior weight
    converged: bool

    @property
    def deviance(self) -> float:
        return float(self.deviances.sum())


def _deviances(family: GlmFamily, y: Floats, mean: Floats) -> Floats:
    if family == "poisson":
        return 2 * (xlogy(y, y) - xlogy(y, mean) - y + mean)
    return 2 * (np.where(y > 0, 0, mean) - xlogy(y, -np.expm1(-mean)))


def _derivatives(family: GlmFamily, y: Floats, mean: Floats) -> tuple[Floats, Floats]:
    """Return the log likelihood's first derivative in the log mean, and minus its second."""
    if family == "poisson":
        return y - mean, mean
    slope = mean / np.expm1(mean)
    return np.where(y > 0, slope, -mean), np.where(y > 0, np.abs(slope * (mean + slope - 1)), mean)


def fit_glm(
    family: GlmFamily, design: Floats, effort: Floats, y: Floats, weights: Floats | float = 1.0
) -> GlmFit:
    """Fit a GLM with log(`effort`) as its offset.

    The first column of `design` must be the intercept, and `y` must not be all zero.
    """

    def mean_at(beta: Floats) -> Floats:
        return effort * np.exp(np.minimum(design @ beta, 300))

    def objective(beta: Floats) -> tuple[float, Callable[[], tuple[Floats, float]]]:
        mean = mean_at(beta)

        def newton_step() -> tuple[Floats, float]:
            slope, curvature = _derivatives(family, y, mean)
            score = (weights * slope) @ design
            step = solve(weighted_gram(design, weights * curvature), score)
            return step, float(score @ step)

        return -(weights * _deviances(family, y, mean)).sum() / 2, newton_step

    start = np.zeros(design.shape[1])
    start[0] = np.log(y.sum() / effort.sum())
    maximum = maximise(objective, start)
    mean = mean_at(maximum.point)
    deviances = weights * np.maximum(_deviances(family, y, mean), 0)
    return GlmFit(maximum.point, mean, deviances, maximum.converged)


def studentised_residuals(
    design: Floats, y: Floats, fitted: GlmFit, weights: Floats | float = 1.0
) -> Floats:
    """A Poisson fit's deviance residuals, over sqrt(mean deviance × (1 - leverage))."""
    working_weights, residual_df = weights * fitted.mean, len(y) - design.shape[1]
    if residual_df < 1:
        return np.full(len(y), np.nan)
    leverage = working_weights * (
        design * solve(weighted_gram(design, working_weights), design.T).T
    ).sum(axis=1)
    # A unit with a leverage of 1 is fitted exactly, and has no residual.
    one_minus_leverage = np.where(leverage < 1 - 1e-6, 1 - leverage, np.nan)
    return np.sign(y - fitted.mean) * np.sqrt(
        fitted.deviances * residual_df / fitted.deviance / one_minus_leverage
    )


# The negative binomial GLM, as MASS::glm.nb fits it.


# At a larger starting shape the likelihood is so flat that the search could stop at once.
LARGEST_STARTING_SHAPE = 10.0
# A remaining Newton step larger than this shows that the maximum is at infinity.
UNBOUNDED_STEP = 0.05


@dataclass(frozen=True)
class CountFrequencies:
    """The summaries of the units' counts that the likelihood needs, whatever the covariates."""

    exceeding: Ints  # how many units have more than 0, 1, 2, ... captures
    log_factorials: float

    @classmethod
    def of(cls, captures: Ints) -> "CountFrequencies":
        exceeding = len(captures) - np.cumsum(np.bincount(captures))[:-1]
        return cls(exceeding, float(gammaln(captures + 1).sum()))


@dataclass(frozen=True)
class GlmCells:
    """The data of a negative binomial GLM. A cell holds units of equal effort and covariates."""

    design: Floats  # a row for each cell; the first column is the intercept
    log_effort: Floats  # the log effort of one unit in each cell
    units: Floats  # the number of units in each cell
    captures: Floats  # each cell's total
    frequencies: CountFrequencies

    @classmethod
    def of_units(cls, design: Floats, effort: Floats, captures: Ints) -> "GlmCells":
        """Make one cell for each unit."""
        ones = np.ones(len(design))
        return cls(
            design, np.log(effort), ones, captures.astype(float), CountFrequencies.of(captures)
        )


@dataclass(frozen=True)
class NegativeBinomialFit:
    coefficients: Floats
    shape: float
    log_likelihood: float  # less the penalty, if there is one
    mean: Floats  # the expected captures of one unit in each cell
    step: Floats  # the coefficients' next Newton step, had the search continued
    poisson: bool  # whether the shape's maximum is at infinity
    converged: bool

    @property
    def aic(self) -> float:
        return 2 * (len(self.coefficients) + 1 - self.log_likelihood)

    def unbounded(self, design: Floats) -> np.ndarray:
        """A mask of the coefficients that separation sends to infinity."""
        return np.abs(self.step) * np.abs(design).max(axis=0) > UNBOUNDED_STEP


def fit_negative_binomial(
    cells: GlmCells,
    mean: Floats | None = None,
    shape: float = 1.0,
    fixed_shape: bool = False,
    penalty: Floats | None = None,
) -> NegativeBinomialFit:
    """Fit the coefficients and, unless `fixed_shape`, the shape.

    `mean` and `shape` are starting values. A `penalty` matrix P subtracts β'Pβ / 2 from the log
    likelihood.
    """
    x, y, n, frequencies = cells.design, cells.captures, cells.units, cells.frequencies
    counts = np.arange(len(frequencies.exceeding))
    penalty_matrix = np.zeros((x.shape[1],) * 2) if penalty is None else penalty

    def objective(point: Floats) -> tuple[float, Callable[[], tuple[Floats, float]]]:
        """The penalised log likelihood at `point`, and a function for the Newton step from there.

        `point` is the coefficients followed by log θ.
        """
        beta, theta = point[:-1], np.exp(point[-1])
        log_mean = x @ beta + cells.log_effort
        ratio = np.exp(log_mean - point[-1])
        log_term, total = np.log1p(ratio), y + n * theta
        value = y @ log_mean - total @ log_term + frequencies.exceeding @ np.log1p(counts / theta)

        def newton_step() -> tuple[Floats, float]:
            """The step in the coefficients and log θ, and its dot product with the gradient."""
            p = ratio / (1 + ratio)
            expected = total * p
            weights = expected * (1 - p)
            score, cross = np.stack([y - expected, weights - n * theta * p]) @ x
            score -= penalty_matrix @ beta
            step, beta_slope = solve(
                weighted_gram(x, weights) + penalty_matrix, np.column_stack([score, cross])
            ).T
            if fixed_shape:
                return np.append(step, 0), score @ step
            # The profile likelihood's slope and curvature in log θ. The best β changes with log θ
            # at the rate `beta_slope`.
            share = counts / (theta + counts)
            slope = (
                expected.sum()
                - theta * (n @ log_term)
                - frequencies.exceeding @ share
                + cross @ step
            )
            curvature = weights.sum() + theta * (n @ (log_term - 2 * p)) - cross @ beta_slope
            curvature -= frequencies.exceeding @ (share * (1 - share))
            log_shape_step = slope / curvature if abs(slope) < 2 * curvature else 2 * np.sign(slope)
            return np.append(
                step + log_shape_step * beta_slope, log_shape_step
            ), score @ step + slope * log_shape_step

        return value - frequencies.log_factorials - beta @ penalty_matrix @ beta / 2, newton_step

    shape = shape if fixed_shape else min(shape, LARGEST_STARTING_SHAPE)
    maximum = maximise(
        objective, np.append(_starting_coefficients(cells, mean, shape), np.log(shape))
    )
    beta = maximum.point[:-1]
    return NegativeBinomialFit(
        beta,
        float(np.exp(maximum.point[-1])),
        float(maximum.value),
        np.exp(x @ beta + cells.log_effort),
        maximum.step[:-1],
        bool(maximum.step[-1] > UNBOUNDED_STEP),
        maximum.converged,
    )


def _starting_coefficients(cells: GlmCells, mean: Floats | None, shape: float) -> Floats:
    """The coefficients whose means are nearest to `mean`, or one common rate if it is None."""
    x, start = cells.design, np.zeros(cells.design.shape[1])
    if mean is None:
        start[0] = np.log(cells.captures.sum() / (cells.units @ np.exp(cells.log_effort)))
        return start
    # A level that was separated in the earlier fit has a mean near zero, too low to start from.
    mean = np.maximum(mean, 1e-12)
    weights = cells.units * mean / (1 + mean / shape)
    return solve(weighted_gram(x, weights), (weights * (np.log(mean) - cells.log_effort)) @ x)


def fisher_information(cells: GlmCells, estimate: NegativeBinomialFit) -> Floats:
    """The Fisher information matrix of the coefficients."""
    return weighted_gram(
        cells.design, cells.units * estimate.mean / (1 + estimate.mean / estimate.shape)
    )


def shape_standard_error(cells: GlmCells, estimate: NegativeBinomialFit) -> float:
    """The shape's standard error, given the means."""
    theta, mean, exceeding = estimate.shape, estimate.mean, cells.frequencies.exceeding
    if estimate.poisson:
        return np.nan
    curvature = float(exceeding @ (theta + np.arange(len(exceeding))) ** -2.0)
    curvature -= float(
        ((cells.units * mean**2 / theta + cells.captures) / (theta + mean) ** 2).sum()
    )
    return float(curvature**-0.5) if curvature > 0 else np.nan


def deviance(captures: Ints, mean: Floats, shape: float) -> float:
    """The negative binomial deviance. `captures` and `mean` are by unit, not by cell."""
    y = captures
    terms = xlogy(y, np.maximum(y, 1) / mean) - (y + shape) * np.log1p((y - mean) / (mean + shape))
    return float(2 * terms.sum())


def quantile_residuals(
    captures: Ints, mean: Floats, shape: float, rng: np.random.Generator
) -> Floats:
    """Randomised quantile residuals (Dunn & Smyth 1996).

    They are computed from the upper tail, to keep their precision for large counts.
    """
    p = mean / (mean + shape)
    chance_above = betainc(captures + 1, shape, p)
    chance_at_least = np.where(captures > 0, betainc(np.maximum(captures, 1), shape, p), 1)
    tail = chance_above + (chance_at_least - chance_above) * rng.random(len(captures))
    return -ndtri(np.clip(tail, 1e-300, 1 - 1e-16))
