"""Axes that several of the studies' figures share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, MaxNLocator

from bycatch.report.style import BLUE, GREY, plain_ticks

WIDEST_EFFECT = 1000  # an interval may run off the axes, but not flatten the rest


def effect_axis(axes: Any, rows: pd.DataFrame, name: str = "y") -> None:
    """Logarithmic, for a multiple of the capture rate."""
    low = max(min(rows["lower"].min(), 0.8), min(rows["effect"].min(), 1 / WIDEST_EFFECT))
    high = min(max(rows["upper"].max(), 1.25), max(rows["effect"].max(), WIDEST_EFFECT))
    low, high = np.clip([low, high], 1e-9, 1e9)
    axes.set(**{f"{name}scale": "log", f"{name}lim": (low / 1.1, high * 1.1)})
    axis = getattr(axes, f"{name}axis")
    axis.set_major_locator(
        MaxNLocator(4, steps=[1, 2, 5, 10])
        if high / low < 5
        else LogLocator(subs=(1, 2, 5) if high / low < 60 else (1,), numticks=6)
    )
    plain_ticks(axis)
    (axes.axhline if name == "y" else axes.axvline)(1, color=GREY, linewidth=0.6, linestyle=":")


def effect_curve(axes: Any, rows: pd.DataFrame) -> None:
    axes.fill_between(rows["value"], rows["lower"], rows["upper"], color=BLUE, alpha=0.2, lw=0)
    axes.plot(rows["value"], rows["effect"], color=BLUE)
    effect_axis(axes, rows)
    number_axis(axes)


def number_axis(axes: Any) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    plain_ticks(axes.xaxis)


def dots(axes: Any, x: Any, y: Any, size: float = 2.0, alpha: float = 0.4) -> None:
    axes.plot(x, y, "o", color=BLUE, markersize=size, markeredgewidth=0, alpha=alpha)
