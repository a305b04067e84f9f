"""A fishery's maps: its effort, its observer coverage, and its observed captures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from bycatch.core.arrays import Floats
from bycatch.core.coast import Bounds
from bycatch.core.wording import listed, percent
from bycatch.publish.figures.maps import corners, draw_chart, stretch_at
from bycatch.publish.figures.style import PALE, WIDTH_INCHES, panels, plain_ticks
from bycatch.publish.results import Shown
from bycatch.publish.screen.tables import publishable_squares
from bycatch.publish.section import Section
from bycatch.publish.sections.species import Assemblage, brief

MOST_CLASSES, MOST_MAPPED = 6, 6
NARROWEST_VIEW = 1.5  # degrees
TALLEST_INCHES = 5.6


@dataclass(frozen=True)
class Layer:
    """One panel. A square whose value is 0 is grey, and one with none is left out."""

    title: str
    label: str
    squares: pd.DataFrame
    values: pd.Series
    colours: str


def build(section: Section, shown: Shown, many: Assemblage | None) -> None:
    squares, part = squares_of(shown), shown.part
    if squares is None:
        return
    section.heading("Maps", "maps")
    every = squares[squares["stratum"] == "all"]
    layers = fishery_layers(every, part.effort_unit, part.amount)
    if not layers:
        section.text(
            "No map can be published: no square is known to have had three vessels.", screened=True
        )
        return
    basis = (
        f"in squares of {every['degrees'].iloc[0]:g}°, {period_of(shown)}. A colour holds its "
        "upper limit; grey is none."
        + " Squares that fewer than three vessels fished or were observed in are left out."
        * section.public
    )
    titles = listed([layer.title.lower() for layer in layers])
    caption = f"{part.title}: {titles}, {basis}"
    section.figure("maps", caption, map_figure(layers, every), screened=True)
    unseen = every["effort"][every["observed_effort"] == 0].sum()
    if unseen > 0:
        section.text(
            f"{percent(unseen / every['effort'].sum())}% of {part.effort_unit} were in squares "
            "that no observer saw. If those lie together, and rates there differ, the estimate is "
            "biased unless its factors or covariates tell those grounds apart."
        )
    if many and many.ranked and (every["observed_effort"] > 0).any():
        chosen = many.ranked[:MOST_MAPPED]
        layers = [species_layer(squares, [s], brief(many.title(s)), part.amount) for s in chosen]
        caption = f"{part.title}: observed captures of the species most observed, {basis}"
        section.figure("species_maps", caption, map_figure(layers, every), screened=True)
    about = shown.results.about(_file(shown))
    section.warnings(
        f"{percent(share)}% of the {table} table's {part.effort_unit} have no position. They are "
        "in the estimates, but not in the maps."
        for table, share in about["unplaced"].items()
        if share > 0
    )


def period_of(shown: Shown) -> str:
    years = shown.estimates["year"]
    return " to ".join(dict.fromkeys(map(shown.part.year, (years.min(), years.max()))))


def _file(shown: Shown) -> str:
    return f"map/{shown.results.analysis}/grounds.parquet"


def squares_of(shown: Shown) -> pd.DataFrame | None:
    """None if the tables give no positions."""
    results = shown.results
    if not results.has(_file(shown)) or (squares := results.read(_file(shown))).empty:
        return None
    return publishable_squares(squares) if results.settings.public else squares


def fishery_layers(squares: pd.DataFrame, effort_unit: str, caught: str) -> list[Layer]:
    """squares are those of every species together; caught says what captures are counted in."""
    effort, seen = squares["effort"], squares["observed_effort"]
    percentages = (100 * seen / effort).clip(upper=100)
    coverage = Layer("Observer coverage", "% observed", squares, percentages, "Greens")
    if effort.isna().all():
        coverage = Layer("Observed effort", effort_unit, squares, seen, "Greens")
    layers = [
        Layer("All effort", effort_unit, squares, effort, "Blues"),
        coverage,
        Layer("Observed captures", caught, squares, squares["captures"].where(seen > 0), "Oranges"),
    ]
    return [layer for layer in layers if layer.values.notna().any()]


def species_layer(squares: pd.DataFrame, species: list[str], title: str, caught: str) -> Layer:
    place = ["longitude", "latitude"]
    seen = squares[(squares["stratum"] == "all") & (squares["observed_effort"] > 0)]
    own = squares[squares["stratum"].isin(species)].groupby(place)["captures"].sum().reset_index()
    seen = seen.drop(columns="captures").merge(own, on=place, how="left", validate="1:1")
    return Layer(title, caught, seen, seen["captures"].fillna(0), "Oranges")


def map_figure(layers: Sequence[Layer], squares: pd.DataFrame) -> Figure:
    """All the panels have one view, around these squares."""
    west, south, east, north = view = _view(squares)
    shape = (north - south) * stretch_at((south + north) / 2) / (east - west)
    across = min(3 if shape > 0.9 else 2 if shape > 0.55 or len(layers) > 3 else 1, len(layers))
    height = min((WIDTH_INCHES / across - 0.6) * shape, TALLEST_INCHES)
    figure, axes = panels(len(layers), across, height + 1.2)
    for panel, layer in zip(axes, layers, strict=True):
        draw_chart(panel, view, ticks=6 // across + 1)
        panel.set_title(layer.title)
        _paint(panel, layer, min(0.4 * across, 0.95))
    return figure


def _view(squares: pd.DataFrame) -> Bounds:
    points = squares[["longitude", "latitude"]].to_numpy(float)
    low, high = points.min(axis=0), points.max(axis=0)
    size = (high - low + 2 * squares["degrees"].iloc[0]) * 1.08
    stretch = stretch_at((low[1] + high[1]) / 2)
    # A strip of coast gets enough sea and land beside it to be recognised.
    size = np.maximum(size, [0.45 * size[1] * stretch, 0.3 * size[0] / stretch])
    size = np.clip(size, NARROWEST_VIEW, 360)
    (west, south), (east, north) = (low + high) / 2 + np.array([-size, size]) / 2
    return west, max(south, -90), east, min(north, 90)


def _paint(axes: Any, layer: Layer, bar_length: float) -> None:
    size, values = layer.squares["degrees"].iloc[0], layer.values.to_numpy(float)
    shapes = corners(layer.squares, size, size)
    plain: dict[str, Any] = {"linewidth": 0, "antialiased": False}
    axes.add_collection(
        PolyCollection(list(shapes[values == 0]), facecolor=PALE, **plain), autolim=False
    )
    some = values > 0
    if not some.any():
        return
    breaks = class_breaks(values[some])
    colours = ListedColormap(colormaps[layer.colours](np.linspace(0.3, 1, len(breaks) - 1)))
    norm = BoundaryNorm(breaks, colours.N, clip=True)
    within = values[some] * (1 - 1e-9)  # a class holds its upper limit
    tiles = PolyCollection(list(shapes[some]), array=within, cmap=colours, norm=norm, **plain)
    axes.add_collection(tiles, autolim=False)
    bar = axes.figure.colorbar(
        tiles, ax=axes, location="bottom", label=layer.label, pad=0.02, aspect=22, shrink=bar_length
    )
    plain_ticks(bar.ax.xaxis)
    bar.ax.tick_params(labelsize=7, labelrotation=30 * (breaks[-1] > 9999))


def class_breaks(values: Floats) -> Floats:
    """Round limits, from 0, that grow by about a factor of 3, or of 10 if the values need it."""
    low, high = np.quantile(values, 0.1), values.max()
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        limits = np.outer(powers, steps).ravel()
        limits = limits[np.searchsorted(limits, low) : np.searchsorted(limits, high) + 1]
        if len(limits) <= MOST_CLASSES:
            break
    return np.append(0, limits[-MOST_CLASSES:])
