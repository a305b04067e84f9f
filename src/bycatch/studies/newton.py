"""Newton's method for the likelihoods of generalised linear models."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from bycatch.arrays import Floats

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
