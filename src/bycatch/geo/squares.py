"""Positions anywhere in the world, gathered into the squares of a map."""

import numpy as np
from numpy.typing import ArrayLike

from bycatch.arrays import Floats

SIZES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 5.0)  # degrees; each divides 360
MOST_ACROSS = 70
ROWS_IN_A_SQUARE = 4  # on average, so that a square's coverage and rate mean something


def unbroken(longitudes: ArrayLike) -> Floats:
    """Longitudes that run without a jump, by cutting the world where it was fished least."""
    east = np.asarray(longitudes, float) % 360
    if not len(east):
        return east
    fished = np.unique(east)
    gaps = np.diff(fished, prepend=fished[-1] - 360)
    first = fished[gaps.argmax()]
    east = np.where(east < first, east + 360, east)
    return east - 360 * (first > 180)


def centres(degrees: ArrayLike, size: float) -> Floats:
    return ((np.floor(np.asarray(degrees, float) / size + 1e-9) + 0.5) * size).round(4)


def square_size(longitudes: ArrayLike, latitudes: ArrayLike) -> float:
    """Fine enough to show the grounds, but no finer than the positions were recorded."""
    points = np.column_stack([unbroken(longitudes), np.asarray(latitudes, float)])
    extent = np.ptp(np.quantile(points, [0.002, 0.998], axis=0), axis=0).max()
    smallest = max(extent / MOST_ACROSS, _recorded_grid(points))
    for size in (size for size in SIZES if size >= smallest - 1e-9):
        filled = len(np.unique(centres(points, size) @ (1, 1j)))
        if len(points) >= ROWS_IN_A_SQUARE * filled or size >= extent / 12:
            return size
    return SIZES[-1]


def in_squares(longitudes: ArrayLike, latitudes: ArrayLike) -> tuple[Floats, Floats, float]:
    """The longitude and latitude of the centre of each position's square, and the squares' size."""
    size = square_size(longitudes, latitudes)
    below_pole = np.minimum(latitudes, 90 - size / 2)
    return centres(unbroken(longitudes), size), centres(below_pole, size), size


def _recorded_grid(points: Floats) -> float:
    """Logbooks often give only a square of 1 or 5 degrees; finer squares would leave gaps."""
    steps = np.concatenate([np.diff(np.unique(axis.round(6))) for axis in points.T])
    return float(steps.min()) if len(steps) else 0.1
