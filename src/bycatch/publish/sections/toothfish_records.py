"""What toothfish vessels and their observers reported.

This follows Webber & Parker (2012), "the paper" below.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm
from numpy.typing import ArrayLike

from bycatch.answer.describe.toothfish import CELL_DEGREES, SOAK_STEP_HOURS
from bycatch.core.arrays import Floats
from bycatch.core.coast import outlines
from bycatch.core.wording import MISSING, formatted_table, whole, words
from bycatch.core.years import fishing_year_label
from bycatch.estimators.toothfish.bootstrap import cpue_floor
from bycatch.publish.figures.maps import corners
from bycatch.publish.figures.series import plot_boxes
from bycatch.publish.figures.style import (
    BLUE,
    GREY,
    LAND,
    PALE,
    SKY,
    VERMILION,
    blank_figure,
    panels,
    plain_ticks,
    start_y_at_zero,
)
from bycatch.publish.results import Results
from bycatch.publish.screen.tables import publishable_loss_cells
from bycatch.publish.section import Section

SETS = "group/toothfish/all/units.parquet"
SELECTIVE = (
    "§ Rests on a few sets, or on sets that were reported mostly when they lost gear. It overstates"
    " the true rate."
)
HOOKS_PER_BAR, CATCH_RATE_BARS = 500, 30
MAPS = {
    "sets_losing": ("(a) Sets that lost hooks", "Sets"),
    "loss_rate": ("(b) Loss rate", "Hooks lost per hook"),
    "loss_index": ("(c) Index of loss", "Rate × sets"),
}


def build(section: Section, results: Results) -> None:
    """Add maps of reported gear loss and, unless the report is public, its tables and figures."""
    section.heading("What was reported", "records")
    rates, sources = results.tabulated("loss_rates")
    flagged = rates[
        rates["selective"] & rates["by"].isin(["gear", "vessel"]) & rates["year"].isna()
    ]
    if len(flagged):
        names = ", ".join(f"{row.by} {row.level}" for row in flagged.itertuples())
        section.warnings(
            [
                "These loss rates rest on a few sets, or on sets reported mostly when they lost "
                f"gear: {names}."
            ]
        )
    _maps(section, results)
    if not section.would_keep():
        return
    with section.folded("Reporting and loss rates by season, gear, vessel, depth and SSRU"):
        overall = rates[rates["year"].isna()]
        seasons = rates[rates["by"] == "all"].assign(level=rates["year"].map(_season_label))
        for name, rows in {
            "season": seasons,
            **{by: overall[overall["by"] == by] for by in ("gear", "depth", "ssru")},
        }.items():
            _rate_table(section, name, rows, sources)
        for by in ("gear", "vessel"):
            _by_season_table(section, by, rates[rates["by"] == by], sources)
    with section.folded("Sizes of losses, soak times and observers' logs"):
        sets = results.read(SETS)
        _histogram(section, sets)
        _soak_figure(section, results, sets)
        _logs_table(section, results)


def _season_label(year: float) -> str:
    return "All" if pd.isna(year) else fishing_year_label(int(year))


def _rate_text(row: object) -> str:
    rate, selective = (getattr(row, name) for name in ("loss_rate", "selective"))
    return MISSING if pd.isna(rate) else f"{rate:.3f}" + ("§" if selective else "")


def _rate_table(section: Section, name: str, rows: pd.DataFrame, sources: list[str]) -> None:
    """Add the reporting and loss rates by one factor (the paper's Tables 1, 2, 3, 6 and 7)."""
    view = pd.DataFrame(
        {
            "Depth (m)" if name == "depth" else words(name): rows["level"].map(words),
            "Hooks set": rows["hooks_set"].map(whole),
            "With a usable report": rows["hooks_reported"].map(whole),
            "Proportion": rows["share_reported"].map("{:.3f}".format),
            "Hooks lost": rows["hooks_lost"].map(whole),
            "Loss rate": [_rate_text(row) for row in rows.itertuples()],
        }
    )
    caption = (
        f"Toothfish, by {words(name).lower().replace('ssru', 'SSRU')}: hooks before and after"
        " grooming, and hooks lost per hook kept."
    )
    notes = [SELECTIVE] if rows["selective"].any() else []
    section.table(f"loss_by_{name}", caption, rows, sources, view, notes)


def _by_season_table(section: Section, by: str, rows: pd.DataFrame, sources: list[str]) -> None:
    """Add the loss rates by season, and by gear or vessel (the paper's Tables 4 and 5)."""
    cells = rows.assign(
        cell=[
            _rate_text(row) + (f" ({row.sets_reported:,})" if row.sets_reported > 0 else "")
            for row in rows.itertuples()
        ],
        season=rows["year"].map(_season_label),
    )
    view = (
        cells.pivot(index="level", columns="season", values="cell").fillna("").rename(index=words)
    )
    caption = (
        f"Toothfish: hooks lost per hook by {by} and season, with the number of sets behind each"
        " rate."
    )
    notes = [f"{MISSING} Fished, with no usable report. An empty cell: did not fish."]
    if rows["selective"].any():
        notes.append(SELECTIVE)
    section.table(
        f"loss_by_{by}_and_season",
        caption,
        rows,
        sources,
        view.rename_axis(words(by)).reset_index(),
        notes,
    )


def _maps(section: Section, results: Results) -> None:
    """Add maps of the reported losses (the paper's Figures 2-4)."""
    cells = results.tabulated("loss_cells")[0]
    cells = publishable_loss_cells(cells) if section.public else cells
    if cells.empty:
        section.text(
            "No map can be shown: no cell has positions from enough vessels.", screened=True
        )
        return
    figure, axes = panels(3, across=1, height=3.3)
    for panel, (column, (title, label)) in zip(axes, MAPS.items(), strict=True):
        polar_map(panel, cells, cells[column], label, results.settings.ssrus)
        panel.set_title(title)
    caption = (
        "Toothfish: reported gear loss in cells of 0.2° latitude by 0.7° longitude, over all "
        "seasons. Grey cells were fished with no loss reported, and lines bound the SSRUs."
    )
    if section.public:
        caption += " Cells where fewer than three vessels reported are left out."
    section.figure("maps", caption, figure, screened=True)


def _histogram(section: Section, sets: pd.DataFrame) -> None:
    """Add a histogram of the hooks lost on each set that lost any (the paper's Figure 1)."""
    lost = sets["hooks_lost"][sets["hooks_lost"] > 0]
    if lost.empty:
        return
    figure, (axes,) = panels(1, height=2.3)
    axes.hist(
        lost,
        np.arange(0, lost.max() + HOOKS_PER_BAR + 1, HOOKS_PER_BAR),
        color=BLUE,
        edgecolor="white",
    )
    axes.set(xlabel="Hooks lost", ylabel="Sets")
    plain_ticks(axes.xaxis)
    start_y_at_zero(axes, whole=True)
    share = len(lost) / sets["observed"].sum()
    section.figure(
        "losses",
        f"Toothfish: hooks lost from the {share:.0%} of reported sets that lost any.",
        figure,
    )


def _soak_figure(section: Section, results: Results, sets: pd.DataFrame) -> None:
    """Add a plot of catch rate against soak time (the paper's Figure 5)."""
    classes = results.tabulated("soak")[0]
    if classes.empty:
        return
    classes = classes[classes["sets"].cumsum() - classes["sets"] < 0.995 * classes["sets"].sum()]
    percentile = results.settings.cpue_floor_percentile
    floor, middles = (
        1000 * cpue_floor(sets, percentile),
        classes["soak_hours"] + SOAK_STEP_HOURS / 2,
    )
    figure = blank_figure(3.6)
    (counts, corner), (rates, spread) = figure.subplots(
        2, 2, sharex="col", sharey="row", height_ratios=[1, 3.5], width_ratios=[6, 1]
    )
    corner.set_visible(False)
    counts.bar(middles, classes["sets"], SOAK_STEP_HOURS * 0.8, color=PALE)
    counts.set_ylabel("Sets")
    plot_boxes(rates, middles, classes, SKY, SOAK_STEP_HOURS * 0.7)
    rates.set(xlabel="Soak time (hours)", ylabel="Catch (kg per hook set)")
    start_y_at_zero(rates)
    top, kg_per_hook = rates.get_ylim()[1], (1000 * sets["catch_tonnes"] / sets["effort"]).dropna()
    spread.hist(
        kg_per_hook.clip(upper=top), CATCH_RATE_BARS, (0, top),
        orientation="horizontal", color=PALE, rwidth=0.8,
    )  # fmt: skip
    spread.set(xlabel="Sets", ylim=(0, top))
    for panel in (rates, spread):
        panel.axhline(floor, color=VERMILION, linestyle="--")
    caption = (
        "Toothfish: catch rate against soak time. Boxes hold the middle half of sets, and whiskers "
        f"90%. The dashed line, {floor:.2f} kg per hook, is percentile {percentile:g} of all sets: "
        "the paper's CPUE-adjusted scenario raises lower rates to it. Bars count the sets by soak "
        "time and by catch rate; the highest bar on the right holds all the rates above it."
    )
    section.figure("soak", caption, figure)


def _logs_table(section: Section, results: Results) -> None:
    """Add a table of observers' notes of lost gear (the paper's Table 9)."""
    logs, sources = results.tabulated("logs")
    wide = logs.pivot_table("notes", ["component", "frequency"], "year", "sum", 0).rename(
        columns=_season_label
    )
    caption = (
        "Toothfish: observers' notes of lost gear, by component, how often it was lost, and season."
    )
    section.table("observer_logs", caption, logs, sources, formatted_table(wide.reset_index()))


# The Ross Sea region is mapped in a south polar stereographic projection, with no break at 180°.


REGION = (0.0, -90.0, 360.0, -60.0)
CENTRAL_LONGITUDE = 200.0


def project(points: ArrayLike) -> Floats:
    """Project points onto the map, with the pole at the bottom.

    The last axis of `points` holds longitude and latitude.
    """
    lon, lat = np.moveaxis(np.asarray(points, float), -1, 0)
    radius, angle = np.tan(np.radians(45 + lat / 2)), np.radians(lon - CENTRAL_LONGITUDE)
    return np.stack([radius * np.sin(angle), radius * np.cos(angle)], axis=-1)


def _project_ring(ring: ArrayLike) -> Floats:
    """Project a closed ring, with points added along its edges so that they curve."""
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
    """Map the Ross Sea and its research units (SSRUs), with `cells` coloured by `values`."""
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
            [_project_ring(ring) for ring in ssrus.values()], color=GREY, linewidth=0.35, zorder=1
        ),
        autolim=False,
    )
    axes.add_collection(
        PolyCollection(list(shapes), facecolor=PALE, linewidth=0, zorder=3), autolim=False
    )
    positive = (values > 0).to_numpy()
    if positive.any():
        norm = LogNorm(
            values[positive].min(), max(values[positive].max(), 10 * values[positive].min())
        )
        tiles = PolyCollection(
            list(shapes[positive]),
            array=values[positive],
            cmap="viridis_r",
            norm=norm,
            linewidth=0,
            zorder=4,
        )
        axes.add_collection(tiles, autolim=False)
        bar = axes.figure.colorbar(tiles, cax=axes.inset_axes((1.02, 0.1, 0.025, 0.8)), label=label)
        plain_ticks(bar.ax.yaxis)
    _draw_graticule(axes)


def _draw_graticule(axes: Any) -> None:
    """Draw dotted lines of latitude on a map, and label the latitudes and longitudes."""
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
