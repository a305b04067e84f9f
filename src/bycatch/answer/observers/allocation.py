"""Sharing observers among cells, and the error that follows (Cochran 1977, chapter 5).

docs/observers.md has the equations. phi is the dispersion: captures' variance over their mean.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats
from bycatch.estimators.totals import breakdown_columns
from bycatch.prepare.units import fitted_rows

TOLERANCE = 1e-9  # for rounding error in floating-point sums


def allocate(
    weights: Floats,
    effort: Floats,
    budget: float,
    cost: Floats | float = 1.0,
    least: Floats | float = 0.0,
    whole: bool = True,
) -> Floats:
    """The effort to observe in each cell, in proportion to `weights`, for this `budget`.

    A cell gets at most all its effort. It always gets `least`, even if that takes more than the
    budget. With `whole`, the results are whole numbers.
    """
    least, most = _bounds(least, effort, whole)
    cost = np.broadcast_to(cost, effort.shape)

    def is_spent(trial: Floats) -> bool:
        return bool(trial @ cost >= budget)

    # Cells with no weight get what is left once all the others are full.
    share = least
    for round_weights in (weights, most * (weights == 0)):
        if not is_spent(share):  # the search never reaches zero, and any effort counts as observed
            share = _scaled_until(is_spent, round_weights, share, most)
    if not whole:
        return share
    rounded = np.floor(share + TOLERANCE)
    left = budget * (1 + TOLERANCE) - rounded @ cost
    for cell in np.argsort(np.round(rounded - share, 9), kind="stable"):  # largest remainders
        if cost[cell] <= left and rounded[cell] < most[cell]:
            rounded[cell] += 1
            left -= cost[cell]
    return rounded


def optimal_weights(variance: Floats, effort: Floats, cost: Floats) -> Floats:
    """Neyman's weights with costs, which minimise the sum of variance × (effort / observed - 1)."""
    return np.sqrt(variance * effort / cost)


def cheapest_for_cv(
    cv: float,
    captures: Floats,
    effort: Floats,
    phi: Floats,
    cost: Floats,
    least: Floats | float = 0.0,
    whole: bool = True,
) -> Floats:
    """The effort to observe in each cell, for a total with this `cv` at the least cost."""

    def is_precise(trial: Floats) -> bool:
        return expected_error(captures, effort, trial, phi)["cv"] <= cv

    weights = optimal_weights(phi * captures, effort, cost)
    share = _scaled_until(is_precise, weights, *_bounds(least, effort, whole))
    return np.ceil(share - TOLERANCE).clip(min=0) if whole else share


def _bounds(least: Floats | float, effort: Floats, whole: bool) -> tuple[Floats, Floats]:
    """The least and the most effort that can be observed in each cell."""
    most = np.floor(effort + TOLERANCE) if whole else effort
    return np.minimum(np.ceil(least - TOLERANCE).clip(min=0) if whole else least, most), most


def _scaled_until(
    is_enough: Callable[[Floats], bool], weights: Floats, least: Floats, most: Floats
) -> Floats:
    """The smallest multiple of `weights` that is enough when clipped to the bounds."""
    weighted = weights > 0
    low, high = 0.0, float((most[weighted] / weights[weighted]).max(initial=0))
    while low < (middle := (low + high) / 2) < high and middle * weights.max() > TOLERANCE**2:
        if is_enough(np.clip(middle * weights, least, most)):
            high = middle
        else:
            low = middle
    return np.clip(high * weights, least, most)


def expected_error(
    captures: Floats, effort: Floats, observed: Floats, phi: Floats
) -> dict[str, float]:
    """The error of a stratified ratio estimate, if captures' variance is `phi` × their mean."""
    seen, total = observed > 0, float(captures.sum()) or np.nan
    variance = float((phi * captures)[seen] @ (effort[seen] / observed[seen] - 1).clip(min=0))
    missed = float(captures[~seen].sum())
    return {
        "observed_effort": float(observed.sum()),
        "unobserved_cells": int((~seen).sum()),
        "unobserved_share": missed / total,
        "cv": np.sqrt(variance) / total,
        "error": np.sqrt(variance + missed**2) / total,
    }


def dispersion(units: pd.DataFrame, whole_trips: bool = False) -> float:
    """The variance of observed captures over their mean, within year and cell.

    It is NaN if no cell with a capture has two records, or two trips, in one year.
    """
    observed = units[fitted_rows(units)]
    cell = ["year", *(name for name in breakdown_columns(observed) if name in observed)]
    trips = [name for name in ("cluster", "trip") if name in observed and whole_trips]
    if named := [name for name in trips if observed[name].notna().any()]:
        trip = pd.factorize(observed[named[0]])[0]
        alone = -1 - np.arange(len(observed))  # a record with no trip is a trip of its own
        by_trip = observed.assign(trip=np.where(trip < 0, alone, trip))
        by_trip = by_trip.groupby([*cell, "vessel", "trip"], dropna=False, as_index=False)
        observed = by_trip[["captures", "effort"]].sum()
    sums = observed.groupby(cell, dropna=False)[["captures", "effort"]].transform("sum")
    share = observed["effort"] / sums["effort"]
    expected = share * sums["captures"]
    poisson = (expected * (1 - share)).sum()
    return (
        ((observed["captures"] - expected) ** 2).sum() / poisson if poisson > TOLERANCE else np.nan
    )
