"""Maps of New Zealand's waters, with coastlines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bycatch.arrays import Floats
from bycatch.geo.coast import outlines
from bycatch.report.style import GREY, INK, LAND, VERMILION, plain_ticks
from bycatch.tabulate.effort import SQUARE_DEGREES

BLUES = ListedColormap(colormaps["Blues"](np.linspace(0.18, 1, 64)))
Outlines = Sequence[Sequence[tuple[float, float]]]


def frame_map(
    axes: Any, places: pd.DataFrame, boundaries: Outlines = (), shape: float = 1.0
) -> None:
    """Around the places, and true to scale there. shape is height over width."""
    lon, lat = (
        places[axis].quantile([0.002, 0.998]).to_numpy() for axis in ("longitude", "latitude")
    )
    lon, lat = (np.nan_to_num(lon, nan=175.0), np.nan_to_num(lat, nan=-44.0))
    stretch = 1 / np.cos(np.radians(lat.mean()))
    height = max(np.ptp(lat) + 1, (np.ptp(lon) + 1) / stretch * shape, 2.4)
    width = height * stretch / shape
    axes.set(
        xlim=(lon.mean() - width / 2, lon.mean() + width / 2),
        ylim=(lat.mean() - height / 2, lat.mean() + height / 2),
        aspect=stretch,
    )
    axes.add_collection(
        PolyCollection(outlines(), facecolor=LAND, edgecolor=GREY, linewidth=0.4, zorder=3),
        autolim=False,
    )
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
    axes.spines[:].set_visible(True)
    for axis, label in ((axes.xaxis, _longitude), (axes.yaxis, lambda y, _: f"{-y:g}°S")):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(label))


def _longitude(east: float, _: object) -> str:
    return "180°" if east == 180 else f"{east:g}°E" if east < 180 else f"{360 - east:g}°W"


def corners(cells: pd.DataFrame, width: float, height: float) -> Floats:
    """Cells by corners by (longitude, latitude)."""
    offsets = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (width / 2, height / 2)
    return cells[["longitude", "latitude"]].to_numpy(float)[:, None] + offsets


def shade(axes: Any, squares: pd.DataFrame, values: pd.Series, label: str | None) -> None:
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
    seen = squares[squares["observed_effort"] > 0]
    size = (axes.bbox.width / np.ptp(axes.get_xlim()) * SQUARE_DEGREES / 4) ** 2
    area = np.clip(size * np.sqrt(seen["observed_effort"] / seen["observed_effort"].max()), 0.3, 14)
    axes.scatter(seen["longitude"], seen["latitude"], area, INK, linewidth=0, zorder=4)


def mark_captures(axes: Any, places: pd.DataFrame, captures: pd.Series) -> None:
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
