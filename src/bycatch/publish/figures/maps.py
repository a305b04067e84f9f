"""Drawing maps of any waters, with coastlines, shaded squares and marks for captures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bycatch.answer.describe.effort import SQUARE_DEGREES
from bycatch.core.arrays import Floats
from bycatch.core.coast import LAKE_LEVELS, LAND_LEVELS, Bounds, shores_in_view
from bycatch.publish.figures.style import GREY, INK, LAND, VERMILION, plain_ticks

BLUES = ListedColormap(colormaps["Blues"](np.linspace(0.18, 1, 64)))
Outlines = Sequence[Sequence[tuple[float, float]]]


def frame_map(
    axes: Any, places: pd.DataFrame, boundaries: Outlines = (), shape: float = 1.0
) -> None:
    """Draw a base map around `places`, true to scale there. `shape` is its height over width."""
    lon, lat = (
        places[axis].quantile([0.002, 0.998]).to_numpy() for axis in ("longitude", "latitude")
    )
    lon, lat = (np.nan_to_num(lon, nan=175.0), np.nan_to_num(lat, nan=-44.0))
    aspect = aspect_ratio_at(lat.mean())
    height = max(np.ptp(lat) + 1, (np.ptp(lon) + 1) / aspect * shape, 2.4)
    half = np.array([height * aspect / shape, height]) / 2
    (west, south), (east, north) = (lon.mean(), lat.mean()) + np.array([-half, half])
    draw_base_map(axes, (west, south, east, north), land_layer=3)
    if boundaries:
        lines = PolyCollection(
            list(boundaries),
            facecolor="none",
            edgecolor=GREY,
            linestyle="--",
            linewidth=0.6,
            zorder=2,
        )
        axes.add_collection(lines, autolim=False)


def aspect_ratio_at(latitude: float) -> float:
    """The length of a degree of latitude, over that of a degree of longitude."""
    return 1 / np.cos(np.radians(np.clip(latitude, -80, 80)))


def draw_base_map(axes: Any, bounds: Bounds, land_layer: float = 0, ticks: int = 4) -> None:
    """Draw the coasts, and label the longitudes and latitudes. Longitudes may run past 180°."""
    west, south, east, north = bounds
    axes.set(xlim=(west, east), ylim=(south, north), aspect=aspect_ratio_at((south + north) / 2))
    for levels, colour in ((LAND_LEVELS, LAND), (LAKE_LEVELS, "white")):
        rings = shores_in_view(bounds, levels)
        filled = PolyCollection(
            rings, facecolor=colour, edgecolor=colour, linewidth=0.4, zorder=land_layer
        )
        shores = LineCollection(list(map(_shoreline, rings)), color=GREY, linewidth=0.4, zorder=3)
        axes.add_collection(filled, autolim=False)
        axes.add_collection(shores, autolim=False)
    axes.spines[:].set_visible(True)
    for axis, label, max_ticks in (
        (axes.xaxis, _longitude_label, ticks),
        (axes.yaxis, _latitude_label, 4),
    ):
        is_wide = np.ptp(axis.get_view_interval()) > 12 * max_ticks
        axis.set_major_locator(
            MaxNLocator(max_ticks, steps=[2, 3, 6, 9] if is_wide else [1, 2, 5, 10])
        )
        axis.set_major_formatter(FuncFormatter(label))


def _shoreline(ring: Floats) -> Floats:
    """A ring of land as a shoreline, without the edges where it was cut in two at 0° or 180°."""
    cut = np.flatnonzero((np.diff(ring[:, 0]) == 0) & (ring[1:, 0] % 180 == 0))
    return np.insert(ring, cut + 1, np.nan, axis=0)


def _longitude_label(east: float, _: object) -> str:
    east = round((east + 180) % 360 - 180, 6)
    return f"{abs(east):g}°" + ("" if east % 180 == 0 else "E" if east > 0 else "W")


def _latitude_label(north: float, _: object) -> str:
    north = round(north, 6)
    return f"{abs(north):g}°" + ("" if north == 0 else "N" if north > 0 else "S")


def corners(cells: pd.DataFrame, width: float, height: float) -> Floats:
    """The corners of each cell, as an array of cells by corners by (longitude, latitude)."""
    offsets = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (width / 2, height / 2)
    return cells[["longitude", "latitude"]].to_numpy(float)[:, None] + offsets


def shade_squares(axes: Any, squares: pd.DataFrame, values: pd.Series, label: str | None) -> None:
    """Colour the squares by `values` on a log scale, with a colour bar if there is a `label`."""
    squares, values = squares[values > 0], values[values > 0]
    if squares.empty:
        return
    norm = LogNorm(max(values.min(), values.max() / 3000), max(values.max(), 10 * values.min()))
    shapes = corners(squares, SQUARE_DEGREES, SQUARE_DEGREES)
    tiles = PolyCollection(
        list(shapes), array=values, cmap=BLUES, norm=norm, linewidth=0, antialiased=False
    )
    axes.add_collection(tiles, autolim=False)
    if label is not None:
        bar = axes.figure.colorbar(tiles, cax=axes.inset_axes((1.03, 0.1, 0.04, 0.8)), label=label)
        plain_ticks(bar.ax.yaxis)


def mark_observed(axes: Any, squares: pd.DataFrame) -> None:
    """Put a dot on each observed square, sized by its observed effort."""
    seen = squares[squares["observed_effort"] > 0]
    size = (axes.bbox.width / np.ptp(axes.get_xlim()) * SQUARE_DEGREES / 4) ** 2
    area = np.clip(size * np.sqrt(seen["observed_effort"] / seen["observed_effort"].max()), 0.3, 14)
    axes.scatter(seen["longitude"], seen["latitude"], area, INK, linewidth=0, zorder=4)


def mark_captures(axes: Any, places: pd.DataFrame, captures: pd.Series) -> None:
    """Put a ring on each place with captures, sized by their number."""
    caught = places[captures > 0]
    scale = np.clip(50 / np.ptp(axes.get_ylim()), 2, 9)  # smaller on a map of the whole zone
    area = scale * np.sqrt(captures[captures > 0].astype(float))
    axes.scatter(
        caught["longitude"],
        caught["latitude"],
        area,
        "none",
        edgecolor=VERMILION,
        linewidth=0.4 + scale / 20,
        zorder=5,
    )
