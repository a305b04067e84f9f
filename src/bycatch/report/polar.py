"""Maps of the Ross Sea region, in a south polar stereographic projection that is whole at 180°."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm
from numpy.typing import ArrayLike

from bycatch.arrays import Floats
from bycatch.geo.coast import outlines
from bycatch.report.maps import corners
from bycatch.report.style import GREY, LAND, PALE, plain_ticks
from bycatch.tabulate.gear_loss import CELL_DEGREES

REGION = (0.0, -90.0, 360.0, -60.0)
CENTRAL_LONGITUDE = 200.0


def project(points: ArrayLike) -> Floats:
    """From (longitude, latitude) in the last axis, with the pole at the bottom of the map."""
    lon, lat = np.moveaxis(np.asarray(points, float), -1, 0)
    radius, angle = np.tan(np.radians(45 + lat / 2)), np.radians(lon - CENTRAL_LONGITUDE)
    return np.stack([radius * np.sin(angle), radius * np.cos(angle)], axis=-1)


def _curved(ring: ArrayLike) -> Floats:
    points = np.asarray(ring, float)
    closed = np.vstack([points, points[:1]])
    return project(
        np.concatenate([np.linspace(a, b, 25) for a, b in zip(closed, closed[1:], strict=False)])
    )


def polar_map(
    axes: Any,
    cells: pd.DataFrame,
    values: pd.Series,
    label: str,
    ssrus: dict[str, list[tuple[float, float]]],
) -> None:
    shapes = project(corners(cells, *CELL_DEGREES.values()))
    extent = np.vstack([shapes.reshape(-1, 2), project([(165, -63), (170, -78.5), (245, -69)])])
    (left, bottom), (right, top) = extent.min(axis=0) - 0.012, extent.max(axis=0) + 0.012
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect=1, xticks=[], yticks=[])
    axes.spines[:].set_visible(True)
    land = [project(ring) for ring in outlines(REGION)]
    axes.add_collection(
        PolyCollection(land, facecolor=LAND, edgecolor=LAND, linewidth=0.6, zorder=2), autolim=False
    )
    axes.add_collection(
        LineCollection(
            [_curved(ring) for ring in ssrus.values()], color=GREY, linewidth=0.35, zorder=1
        ),
        autolim=False,
    )
    axes.add_collection(
        PolyCollection(list(shapes), facecolor=PALE, linewidth=0, zorder=3), autolim=False
    )
    some = (values > 0).to_numpy()
    if some.any():
        norm = LogNorm(values[some].min(), max(values[some].max(), 10 * values[some].min()))
        tiles = PolyCollection(
            list(shapes[some]),
            array=values[some],
            cmap="viridis_r",
            norm=norm,
            linewidth=0,
            zorder=4,
        )
        axes.add_collection(tiles, autolim=False)
        bar = axes.figure.colorbar(tiles, cax=axes.inset_axes((1.02, 0.1, 0.025, 0.8)), label=label)
        plain_ticks(bar.ax.yaxis)
    _graticule(axes)


def _graticule(axes: Any) -> None:
    style = {
        "color": GREY,
        "fontsize": 7,
        "clip_on": True,
        "zorder": 5,
        "ha": "center",
        "va": "center",
    }
    for east, name in (
        (160, "160°E"),
        (180, "180°"),
        (200, "160°W"),
        (220, "140°W"),
        (240, "120°W"),
    ):
        axes.text(*project((east, -67.5 if east < 230 else -71)), name, **style)
    for south in (65, 70, 75):
        axes.plot(
            *project([(east, -south) for east in range(140, 271)]).T,
            ":",
            color=GREY,
            linewidth=0.5,
            zorder=1,
        )
        axes.text(*project((205, -south)), f"{south}°S", **style)
