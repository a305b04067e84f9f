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
from bycatch.core.wording import join_with_and, percent
from bycatch.publish.figures.maps import aspect_ratio_at, corners, draw_base_map
from bycatch.publish.figures.style import PALE, WIDTH_INCHES, panels, plain_ticks
from bycatch.publish.results import ShownPart
from bycatch.publish.screen.tables import publishable_squares
from bycatch.publish.section import Section
from bycatch.publish.sections.species import Assemblage, short_title

MAX_CLASSES, MAX_MAPPED = 6, 6
NARROWEST_VIEW = 1.5  # degrees
TALLEST_INCHES = 5.6


@dataclass(frozen=True)
class Layer:
    """One panel of a map. A square whose value is 0 is grey, and one with no value is left out."""

    title: str
    label: str
    squares: pd.DataFrame
    values: pd.Series
    colours: str


def build(section: Section, shown: ShownPart, assemblage: Assemblage | None) -> None:
    """Add maps of effort, observer coverage and observed captures, if there are map squares.

    With an `assemblage` of several species, those most observed also get a map each.
    """
    squares, part = squares_of(shown), shown.part
    if squares is None:
        return
    section.heading("Maps", "maps")
    all_species = squares[squares["stratum"] == "all"]
    layers = fishery_layers(all_species, part.effort_unit, part.capture_unit)
    if not layers:
        section.text(
            "No map can be published: no square is known to have had three vessels.", screened=True
        )
        return
    caption_end = (
        f"in squares of {all_species['degrees'].iloc[0]:g}°, {period_of(shown)}. "
        "A colour holds its upper limit; grey is none."
    )
    if section.public:
        caption_end += (
            " Squares that fewer than three vessels fished or were observed in are left out."
        )
    titles = join_with_and([layer.title.lower() for layer in layers])
    caption = f"{part.title}: {titles}, {caption_end}"
    section.figure("maps", caption, map_figure(layers, all_species), screened=True)
    effort_in_unobserved_squares = all_species["effort"][all_species["observed_effort"] == 0].sum()
    if effort_in_unobserved_squares > 0:
        section.text(
            f"{percent(effort_in_unobserved_squares / all_species['effort'].sum())}% of "
            f"{part.effort_unit} were in squares that no observer saw. If those lie together, and "
            "rates there differ, the estimate is biased unless its factors or covariates tell "
            "those grounds apart."
        )
    if assemblage and assemblage.ranked and (all_species["observed_effort"] > 0).any():
        chosen = assemblage.ranked[:MAX_MAPPED]
        layers = [
            species_layer(squares, [s], short_title(assemblage.title(s)), part.capture_unit)
            for s in chosen
        ]
        caption = f"{part.title}: observed captures of the species most observed, {caption_end}"
        section.figure("species_maps", caption, map_figure(layers, all_species), screened=True)
    metadata = shown.results.read_metadata(_squares_file(shown))
    section.warnings(
        f"{percent(share)}% of the {table} table's {part.effort_unit} have no position. They are "
        "in the estimates, but not in the maps."
        for table, share in metadata["unplaced"].items()
        if share > 0
    )


def period_of(shown: ShownPart) -> str:
    """The span of years that the part's estimates cover, as text."""
    years = shown.estimates["year"]
    return " to ".join(dict.fromkeys(map(shown.part.year, (years.min(), years.max()))))


def _squares_file(shown: ShownPart) -> str:
    return f"map/{shown.results.analysis}/grounds.parquet"


def squares_of(shown: ShownPart) -> pd.DataFrame | None:
    """The effort and captures in each map square; None if the tables give no positions."""
    results = shown.results
    if (
        not results.has(_squares_file(shown))
        or (squares := results.read(_squares_file(shown))).empty
    ):
        return None
    return publishable_squares(squares) if results.settings.public else squares


def fishery_layers(squares: pd.DataFrame, effort_unit: str, capture_unit: str) -> list[Layer]:
    """The layers of effort, coverage and observed captures, omitting any with no values.

    `squares` has the rows for all species together.
    """
    effort, observed = squares["effort"], squares["observed_effort"]
    percentages = (100 * observed / effort).clip(upper=100)
    coverage = Layer("Observer coverage", "% observed", squares, percentages, "Greens")
    if effort.isna().all():
        coverage = Layer("Observed effort", effort_unit, squares, observed, "Greens")
    layers = [
        Layer("All effort", effort_unit, squares, effort, "Blues"),
        coverage,
        Layer(
            "Observed captures",
            capture_unit,
            squares,
            squares["captures"].where(observed > 0),
            "Oranges",
        ),
    ]
    return [layer for layer in layers if layer.values.notna().any()]


def species_layer(
    squares: pd.DataFrame, species: list[str], title: str, capture_unit: str
) -> Layer:
    """A layer of the observed captures of `species`, summed, in every observed square."""
    place = ["longitude", "latitude"]
    observed = squares[(squares["stratum"] == "all") & (squares["observed_effort"] > 0)]
    captures = (
        squares[squares["stratum"].isin(species)].groupby(place)["captures"].sum().reset_index()
    )
    observed = observed.drop(columns="captures").merge(
        captures, on=place, how="left", validate="1:1"
    )
    return Layer(title, capture_unit, observed, observed["captures"].fillna(0), "Oranges")


def map_figure(layers: Sequence[Layer], squares: pd.DataFrame) -> Figure:
    """A figure with a panel for each layer. All the panels have the same view, around `squares`."""
    west, south, east, north = view = _view(squares)
    shape = (north - south) * aspect_ratio_at((south + north) / 2) / (east - west)
    across = min(3 if shape > 0.9 else 2 if shape > 0.55 or len(layers) > 3 else 1, len(layers))
    height = min((WIDTH_INCHES / across - 0.6) * shape, TALLEST_INCHES)
    figure, axes = panels(len(layers), across, height + 1.2)
    for panel, layer in zip(axes, layers, strict=True):
        draw_base_map(panel, view, ticks=6 // across + 1)
        panel.set_title(layer.title)
        _draw_layer(panel, layer, min(0.4 * across, 0.95))
    return figure


def _view(squares: pd.DataFrame) -> Bounds:
    """The bounds of a map that holds the squares, with a margin."""
    points = squares[["longitude", "latitude"]].to_numpy(float)
    low, high = points.min(axis=0), points.max(axis=0)
    size = (high - low + 2 * squares["degrees"].iloc[0]) * 1.08
    aspect = aspect_ratio_at((low[1] + high[1]) / 2)
    # A strip of coast gets enough sea and land beside it to be recognised.
    size = np.maximum(size, [0.45 * size[1] * aspect, 0.3 * size[0] / aspect])
    size = np.clip(size, NARROWEST_VIEW, 360)
    (west, south), (east, north) = (low + high) / 2 + np.array([-size, size]) / 2
    return west, max(south, -90), east, min(north, 90)


def _draw_layer(axes: Any, layer: Layer, bar_length: float) -> None:
    """Colour a layer's squares by class, and add its colour bar."""
    size, values = layer.squares["degrees"].iloc[0], layer.values.to_numpy(float)
    shapes = corners(layer.squares, size, size)
    style: dict[str, Any] = {"linewidth": 0, "antialiased": False}
    axes.add_collection(
        PolyCollection(list(shapes[values == 0]), facecolor=PALE, **style), autolim=False
    )
    positive = values > 0
    if not positive.any():
        return
    breaks = class_breaks(values[positive])
    colours = ListedColormap(colormaps[layer.colours](np.linspace(0.3, 1, len(breaks) - 1)))
    norm = BoundaryNorm(breaks, colours.N, clip=True)
    nudged = values[positive] * (1 - 1e-9)  # a class holds its upper limit
    tiles = PolyCollection(list(shapes[positive]), array=nudged, cmap=colours, norm=norm, **style)
    axes.add_collection(tiles, autolim=False)
    bar = axes.figure.colorbar(
        tiles, ax=axes, location="bottom", label=layer.label, pad=0.02, aspect=22, shrink=bar_length
    )
    plain_ticks(bar.ax.xaxis)
    bar.ax.tick_params(labelsize=7, labelrotation=30 if breaks[-1] > 9999 else 0)


def class_breaks(values: Floats) -> Floats:
    """Round limits for the colour classes, from 0.

    They go up in steps of 1, 2, 5; or of 1, 3; or in powers of 10: the first that needs few enough
    classes.
    """
    low, high = np.quantile(values, 0.1), values.max()
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        limits = np.outer(powers, steps).ravel()
        limits = limits[np.searchsorted(limits, low) : np.searchsorted(limits, high) + 1]
        if len(limits) <= MAX_CLASSES:
            break
    return np.append(0, limits[-MAX_CLASSES:])
