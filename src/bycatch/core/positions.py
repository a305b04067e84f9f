"""Distances on a spherical Earth, and the squares of a map. Southern latitudes are negative."""

import numpy as np
from numpy.typing import ArrayLike

from bycatch.core.arrays import Floats
from bycatch.core.schema import Column

EARTH_RADIUS_KM = 6371.0088
KM_PER_NAUTICAL_MILE = 1.852


def great_circle_km(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Floats:
    x1, y1, x2, y2 = (np.radians(np.asarray(v, dtype=float)) for v in (lon1, lat1, lon2, lat2))
    haversine = np.sin((y2 - y1) / 2) ** 2 + np.cos(y1) * np.cos(y2) * np.sin((x2 - x1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def unit_vectors(lon: Floats, lat: Floats) -> Floats:
    """Return points on the unit sphere, where the nearest by chord is nearest by great circle."""
    x, y = np.radians(lon), np.radians(lat)
    return np.column_stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)])


def chord_to_km(chord: Floats) -> Floats:
    """Convert a chord of the unit sphere to a great-circle distance on the Earth."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(chord / 2)


SQUARE_SIZES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 5.0)  # degrees; each divides 360
MAX_SQUARES_ACROSS = 70
MIN_ROWS_PER_SQUARE = 4  # on average, so that a square's coverage and rate mean something


def unwrap_longitudes(longitudes: ArrayLike) -> Floats:
    """Shift longitudes by multiples of 360, so that the map's edge is in their widest gap.

    Fishing on both sides of 180 or of 0 degrees then has no jump in its longitudes.
    """
    east = np.asarray(longitudes, float) % 360
    if not len(east):
        return east
    fished = np.unique(east)
    gaps = np.diff(fished, prepend=fished[-1] - 360)
    first = fished[gaps.argmax()]
    east = np.where(east < first, east + 360, east)
    return east - 360 if first > 180 else east


def square_centres(degrees: ArrayLike, size: float) -> Floats:
    """Return the centre of the square of side `size` that holds each coordinate."""
    return ((np.floor(np.asarray(degrees, float) / size + 1e-9) + 0.5) * size).round(4)


def square_size(longitudes: ArrayLike, latitudes: ArrayLike) -> float:
    """Choose the side of a map's squares, in degrees.

    It is small enough to show the fishing grounds, but no smaller than the precision to which the
    positions were recorded.
    """
    points = np.column_stack([unwrap_longitudes(longitudes), np.asarray(latitudes, float)])
    extent = np.ptp(np.quantile(points, [0.002, 0.998], axis=0), axis=0).max()
    smallest = max(extent / MAX_SQUARES_ACROSS, _recorded_grid(points))
    for size in (size for size in SQUARE_SIZES if size >= smallest - 1e-9):
        filled = len(np.unique(square_centres(points, size) @ (1, 1j)))
        if len(points) >= MIN_ROWS_PER_SQUARE * filled or size >= extent / 12:
            return size
    return SQUARE_SIZES[-1]


def in_squares(longitudes: ArrayLike, latitudes: ArrayLike) -> tuple[Floats, Floats, float]:
    """Return the centre (longitude, latitude) of each position's square, and the squares' size."""
    size = square_size(longitudes, latitudes)
    below_pole = np.minimum(latitudes, 90 - size / 2)
    return (
        square_centres(unwrap_longitudes(longitudes), size),
        square_centres(below_pole, size),
        size,
    )


def _recorded_grid(points: Floats) -> float:
    """Return the smallest step between recorded coordinates, in degrees.

    Logbooks often give only a square of 1 or 5 degrees, and finer squares would leave gaps.
    """
    steps = np.concatenate([np.diff(np.unique(axis.round(6))) for axis in points.T])
    return float(steps.min()) if len(steps) else 0.1


SQUARE_COLUMNS = (
    Column("longitude", "number", "The square's centre; it may pass 180.", "degrees east"),
    Column("latitude", "number", "The square's centre.", "degrees north"),
    Column("degrees", "number", "The length of the square's side.", "degrees"),
)
