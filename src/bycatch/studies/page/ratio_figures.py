"""The figures of Manly, Seyb & Fletcher (2002). Those that show single runs are never public."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from bycatch.config.areas import Layer
from bycatch.geo.layers import polygons
from bycatch.report.maps import frame_map
from bycatch.report.numbers import words
from bycatch.report.style import BLUE, GREY, INK, ORANGE, SKY, VERMILION, blank, panels
from bycatch.studies.page.axes import dots, number_axis
from bycatch.studies.page.shown import Study

AGAINST = {
    "effort": "Tows",
    "vessel_size": "Vessel size index",
    "nation": "Nation",
    "year": "Year",
    "season": "Season",
    "target": "Target",
    "gear": "Gear",
    "area": "Area",
    "log_duration": "Log hours per tow",
    "log_weight": "Log kg per tow",
}
MEASURES = {
    "vessel_length_m": "Length (m)",
    "gross_tonnes": "Gross tonnes",
    "engine_kilowatts": "Power (kW)",
}
RISKS = {"low": (SKY, 4), "medium": (ORANGE, 6), "high": (VERMILION, 14)}


def size_figure(study: Study) -> None:
    if not study.section.wants():
        return
    vessels = study["vessel_sizes"]
    figure, axes = panels(len(MEASURES), 3, 2.2, sharey=True)
    for ax, (name, label) in zip(axes, MEASURES.items(), strict=True):
        dots(ax, vessels[name], vessels["vessel_size"], 4, 0.7)
        ax.set_xlabel(label)
        number_axis(ax)
    axes[0].set_ylabel(AGAINST["vessel_size"])
    study.figure("size_index", "Each observed vessel's size index.", figure, screened=False)


def grouped_figure(study: Study) -> None:
    groups = study["grouped_residuals"]
    figure, (ax,) = panels(1, 1, 2.2)
    ax.plot(np.arange(len(groups)) + 1, groups["residual"], "o", color=BLUE)
    for height in (-2, 0, 2):
        ax.axhline(height, color=GREY, linewidth=0.7, linestyle=":" if height else "-")
    ax.set(xlabel="Group, from the lowest chance of a capture", ylabel="Standardised residual")
    ax.set_xlim(0, len(groups) + 1)
    ax.locator_params(axis="x", integer=True)
    caption = (
        "Residuals of the complementary log-log model, for runs grouped so that at least five "
        "are expected to have a capture."
    )
    study.figure("grouped_residuals", caption, figure)


def run_figures(study: Study) -> None:
    if not study.section.wants():
        return
    runs, fitted = study["runs"], study["fitted_runs"]
    _map_figure(study, fitted)
    with study.section.folded("Captures, residuals and fitted rates against each variable"):
        runs["per_tow"] = runs["captures"] / runs["effort"]
        columns = {"captures": "Captures", "per_tow": "Per tow"}
        caption = "Each run's observed captures (left), and its captures per tow (right)."
        study.figure("captures", caption, _against_each(runs, columns), screened=False)
        columns = {"residual": "Unweighted", "weighted_residual": "Weighted"}
        caption = (
            "Studentised deviance residuals of the log-linear model: unweighted (left), and "
            "weighted by season with every effect varying by season (right)."
        )
        study.figure("residuals", caption, _against_each(fitted, columns), screened=False)
        columns = {"chance_per_tow": "Chance", "count_per_tow": "Mean"}
        caption = "The fitted chance of a capture (left) and mean captures (right) on a single tow."
        study.figure("fitted", caption, _against_each(fitted, columns), screened=False)


def _against_each(runs: pd.DataFrame, columns: dict[str, str]) -> Any:
    names = [name for name in AGAINST if runs[name].notna().any()]
    figure, axes = panels(2 * len(names), 2, 1.2)
    jitter = (np.arange(len(runs)) * 0.6180339887 % 1 - 0.5) * 0.6
    for name, *pair in zip(names, axes[::2], axes[1::2], strict=True):
        is_label = name == "year" or not pd.api.types.is_numeric_dtype(runs[name])
        place, levels = pd.factorize(runs[name], sort=True)
        every = -(-len(levels) // 9)
        for ax, (column, label) in zip(pair, columns.items(), strict=True):
            dots(ax, place + jitter if is_label else runs[name], runs[column], 2.2)
            if is_label:
                ax.set_xticks(range(0, len(levels), every), map(words, levels[::every]), size=7)
            ax.set_ylabel(label)
            ax.locator_params(axis="y", nbins=4)
        pair[0].set_title(AGAINST[name])
    return figure


def _map_figure(study: Study, runs: pd.DataFrame) -> None:
    layer = study.results.settings["layers"].get("areas")
    areas, taken = [], shapely.Polygon()
    for name, shape in polygons(Layer(**layer)) if layer else []:  # the first listed wins
        areas.append((name, shape.difference(taken)))
        taken = taken.union(shape)
    rings = [
        shapely.get_coordinates(shapely.get_exterior_ring(part)).tolist()
        for _, shape in areas
        for part in shapely.get_parts(shape)
        if part.area > 0
    ]
    figure = blank(6.0)
    ax = figure.subplots()
    frame_map(ax, runs, rings)
    view = shapely.box(*np.transpose([ax.get_xlim(), ax.get_ylim()]).ravel())
    for name, shape in areas:
        if (seen := shape.intersection(view)).area > view.area / 100:
            x, y = shapely.get_coordinates(seen.representative_point())[0]
            ax.text(x, y, words(name), color=INK, size=8, ha="center", zorder=6)
    for risk, (colour, size) in RISKS.items():
        own = runs[runs["risk"] == risk]
        ax.scatter(
            own["longitude"], own["latitude"], size, colour, lw=0, label=words(risk), zorder=4
        )
    ax.legend(title="Fitted rate", loc="upper left", bbox_to_anchor=(1.01, 1), markerscale=2)
    caption = (
        "Where each observed run began. A high rate is a chance of 0.1 or a mean of 0.5 captures "
        "on a tow, or more; at a low rate both are under 0.001."
    )
    study.figure("map", caption, figure, screened=False)
