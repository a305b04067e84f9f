"""Log likelihoods of cells, with the scores and Fisher information that Newton's method needs."""

from dataclasses import dataclass

import numpy as np

from bycatch.arrays import Floats
from bycatch.fit.cells import Cells


@dataclass(frozen=True)
class Curvature:
    """By cell, with respect to the log rate and to logit p."""

    log_likelihood: float  # up to a constant
    rate_score: Floats
    rate_information: Floats
    risk_score: Floats
    risk_information: Floats
    cross_information: Floats


def negative_binomial(cells: Cells, log_rate: Floats, shape: float) -> Curvature:
    """A very large shape makes this the Poisson."""
    rate = np.exp(log_rate)
    mean, damping = cells.effort * rate, 1 / (1 + rate / shape)
    value = cells.captures @ log_rate
    value -= (cells.captures + shape * cells.effort) @ np.log1p(rate / shape)
    zero = np.zeros_like(rate)
    return Curvature(
        float(value), (cells.captures - mean) * damping, mean * damping, zero, zero, zero
    )


def zero_inflated(cells: Cells, log_rate: Floats, logit_p: Floats) -> Curvature:
    """As whether an event caught anything, and then as a truncated Poisson count."""
    mean = np.maximum(cells.exposure * np.exp(log_rate), 1e-12)
    p, missed = 1 / (1 + np.exp(-logit_p)), np.exp(-mean)
    some = np.clip(-p * np.expm1(-mean), 1e-300, 1 - 1e-12)
    by_rate, by_risk = p * missed * mean, some * (1 - p)
    surprise = (cells.capture_events - cells.events * some) / (some * (1 - some))
    weight = cells.events / (some * (1 - some))
    size = -mean / np.expm1(-mean)
    value = (cells.events - cells.capture_events) @ np.log1p(-some)
    value += cells.capture_events @ (np.log(p) - mean) + cells.captures @ log_rate
    return Curvature(
        value,
        surprise * by_rate + cells.captures - cells.capture_events * size,
        weight * by_rate**2 + cells.events * some * size * (1 + mean - size),
        surprise * by_risk,
        weight * by_risk**2,
        weight * by_rate * by_risk,
    )
