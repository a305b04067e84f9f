"""A stratum's time series, with its map and its months: Thompson & Abraham (2010), Figures 7-11."""

import calendar
from itertools import cycle
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bycatch.core.wording import capitalised, words
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.figures import maps
from bycatch.publish.figures.style import (
    BLUE,
    GREY,
    INK,
    PALE,
    SKY,
    VERMILION,
    blank_figure,
    panels,
    start_y_at_zero,
)
from bycatch.publish.results import Part, ShownPart, limits_on
from bycatch.publish.section import Section

FISHING_MONTHS = [10, 11, 12, *range(1, 10)]
AXIS_CHARACTERS = 24  # an axis label wraps at this length


def set_year_axis(axes: Any, years: pd.Series, part: Part, most: int = 5) -> None:
    """Label the x axis with at most `most` years, ending with the latest."""
    first, last = int(years.min()), int(years.max())
    ticks = range(last, first - 1, -((last - first) // most + 1))
    axes.set_xticks(ticks, [part.year(year) for year in ticks])
    axes.set_xlim(first - 0.7, last + 0.7)


def plot_estimates(
    axes: Any, rows: pd.DataFrame, colour: str = BLUE, shift: float = 0, label: str | None = None
) -> None:
    """Plot each year's estimate and interval. One with a warning gets an open circle."""
    years = rows["year"] + shift
    lower, upper = (
        np.array([text.interval_limits(row) for row in rows.itertuples()], float).reshape(-1, 2).T
    )
    axes.vlines(years, lower, upper, colour, linewidth=1.6)
    axes.plot(years, text.point_estimates(rows), "o", color=colour, label=label, clip_on=False)
    warned = rows[rows["warnings"].notna()] if "warnings" in rows else rows[:0]
    if len(warned):
        hollow = {"color": colour, "markerfacecolor": "white", "markersize": 5, "clip_on": False}
        axes.plot(warned["year"] + shift, text.point_estimates(warned), "o", **hollow)
        for warnings in warned["warnings"][::-1]:  # the latest first, as a long list is cut
            axes.figure.cautions += tuple(cautions.labels(warnings))


def cap_outliers(axes: Any, rows: pd.DataFrame) -> None:
    """Let a vast upper limit run off the top of the plot, instead of flattening the other years."""
    upper = pd.Series([text.interval_limits(row)[1] for row in rows.itertuples()], dtype=float)
    ceiling = max(
        5 * upper.median(), 1.1 * pd.Series(text.point_estimates(rows), dtype=float).max()
    )
    if upper.max() > ceiling > 0:
        axes.set_ylim(top=ceiling)
        axes.plot(
            rows["year"].to_numpy()[upper > ceiling],
            [ceiling] * (upper > ceiling).sum(),
            "^",
            color=BLUE,
            clip_on=False,
        )


def plot_limit(axes: Any, rows: pd.DataFrame) -> None:
    """Draw a line at each year's limit, for one or more limits, and keep the lines in view."""
    if rows.empty:
        return
    top = max(axes.get_ylim()[1], 1.05 * rows["limit"].max())
    for (_, limit_rows), style in zip(rows.groupby("number"), cycle(["-", "--", ":"])):
        years = int(limit_rows["years"].iloc[0])
        label = f"Limit on the mean of {years} years" if years > 1 else "Limit"
        spans = (limit_rows["year"] - 0.5, limit_rows["year"] + 0.5)
        axes.hlines(limit_rows["limit"], *spans, VERMILION, style, label=label, zorder=1)
    axes.set_ylim(top=top)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, borderpad=0.2)


def _plot_on_right_axis(axes: Any, x: Any, y: Any, label: str) -> None:
    twin = axes.twinx()
    twin.plot(x, y, "o-", color=VERMILION, markersize=3, clip_on=False)
    twin.set_ylabel(label, color=VERMILION)
    twin.spines["right"].set_visible(True)
    start_y_at_zero(twin)


def axis_label(part: Part) -> str:
    return part.unit if part.is_weighed else fill(capitalised(part.animals), AXIS_CHARACTERS)


def _annual_panels(axes: list[Any], shown: ShownPart, quantity: str) -> None:
    """Fill three panels: the estimates, the observed captures and rate, and the effort."""
    rows, unit = shown.rows(quantity), shown.part.effort_unit
    (top, middle, bottom), amount = axes, axis_label(shown.part)
    plot_estimates(top, rows)
    cap_outliers(top, rows)
    plot_limit(top, limits_on(shown.results, shown.part.stratum, quantity))
    top.set(title=f"(a) Estimated {quantity}", ylabel=amount)
    observed_effort = rows["observed_effort"]
    middle.bar(rows["year"], rows["observed_captures"], color=SKY)
    middle.set(title="(b) Observed captures and rate", ylabel=amount)
    _plot_on_right_axis(
        middle,
        rows["year"],
        shown.part.rate_per
        * rows["observed_captures"]
        / observed_effort.where(observed_effort > 0),
        fill(
            shown.part.rate_unit if shown.part.is_weighed else capitalised(shown.part.rate_unit),
            AXIS_CHARACTERS,
        ),
    )
    bottom.bar(rows["year"], rows["effort"], color=PALE)
    bottom.bar(rows["year"], observed_effort, color=BLUE)
    bottom.set(
        title="(c) All effort, observed effort and coverage",
        ylabel=fill(capitalised(unit), AXIS_CHARACTERS),
    )
    _plot_on_right_axis(
        bottom,
        rows["year"],
        100 * observed_effort / rows["effort"].where(rows["effort"] > 0),
        "Observed (%)",
    )
    for panel in axes:
        set_year_axis(panel, rows["year"], shown.part)
        start_y_at_zero(panel, whole=panel.get_ylim()[1] >= 1 or not shown.part.is_weighed)


def _plot_months(axes: Any, months: pd.DataFrame) -> None:
    """Plot each month's share of the effort, the observed effort and the captures."""
    amounts = months.set_index("month")[["effort", "observed_effort", "captures"]]
    shares = (
        (100 * amounts / amounts.sum().where(amounts.sum() > 0)).reindex(FISHING_MONTHS).fillna(0)
    )
    axes.bar(range(12), shares["effort"], color=PALE, label="All effort")
    axes.plot(
        range(12), shares["observed_effort"], "s-", color=BLUE, markersize=3, label="Observed"
    )
    axes.plot(range(12), shares["captures"], "o--", color=VERMILION, markersize=3, label="Captures")
    axes.set_xticks(range(12), [calendar.month_abbr[month][0] for month in FISHING_MONTHS])
    axes.set(title="(e) By month, October to September", ylabel="Share of total (%)")
    axes.margins(y=0.3)
    start_y_at_zero(axes)
    axes.legend(ncols=3, loc="upper center", columnspacing=0.8, handlelength=1.4, borderaxespad=0)


def annual_figure(shown: ShownPart, quantity: str = "captures") -> Figure:
    figure, axes = panels(3, across=1, height=1.9)
    _annual_panels(axes, shown, quantity)
    return figure


def series_figure(
    section: Section, shown: ShownPart, quantity: str = "captures", mapped: bool = True
) -> None:
    """Add the figure of a part's time series; with `mapped`, its map and months too."""
    part, rows = shown.part, shown.rows(quantity)
    caption = (
        f"{part.title}. (a) Estimated {quantity}, with {text.interval_level(rows)} intervals. "
        "(b) Observed captures (bars) and their rate (line). "
        "(c) All effort (grey), observed effort (blue) and coverage (line)."
    )
    if not mapped:
        figure = annual_figure(shown, quantity)
    else:
        figure = blank_figure(6.6)
        grid = figure.add_gridspec(3, 2, width_ratios=[1.08, 1])
        _annual_panels([figure.add_subplot(grid[row, 0]) for row in range(3)], shown, quantity)
        squares, months = shown.effort_by("squares"), shown.effort_by("months")
        chart = figure.add_subplot(grid[:2, 1], title="(d) Effort, observers and captures")
        maps.frame_map(chart, squares, part.outlines, shape=1.35)
        maps.shade_squares(
            chart, squares, squares["effort"] / len(rows), f"{words(part.effort_unit)} a year"
        )
        if squares["observed_effort"].gt(0).sum() < 400:
            maps.mark_observed(chart, squares)
        maps.mark_captures(chart, squares, squares["captures"])
        _plot_months(figure.add_subplot(grid[2, 1]), months)
        dots = " observed effort (dots)," if squares["observed_effort"].gt(0).sum() < 400 else ""
        caption += (
            f" (d) Mean annual effort in 0.2° squares,{dots} and observed captures (rings, sized by"
            " number). (e) Each month's share, over all years."
        )
        if section.public:
            caption += " Squares and months with fewer than three vessels are left out."
    section.figure(f"{shown.name}_series", caption, figure, screened=True, failed=shown.failed)


def by_class_figure(section: Section, shown: ShownPart) -> None:
    """Add captures and rates by vessel class: MacKenzie & Fletcher (2006), Figures 1.2-1.17."""
    classes = sorted(shown.rows("captures", ["vessel_class"])["vessel_class"].unique())
    if not classes:
        return
    figure, axes = panels(2 * len(classes), height=2.0)
    labels = {
        "captures": words(shown.part.animals),
        "capture_rate": words(shown.part.rate_unit),
    }
    for panel, (name, quantity) in zip(
        axes, ((c, q) for c in classes for q in labels), strict=True
    ):
        all_classes = shown.rows(quantity, ["vessel_class"])
        rows = all_classes[all_classes["vessel_class"] == name]
        plot_estimates(panel, rows)
        cap_outliers(panel, rows)
        panel.set(
            title=f"{words(name)} vessels: {quantity.replace('_', ' ')}", ylabel=labels[quantity]
        )
        set_year_axis(panel, all_classes["year"], shown.part)
        start_y_at_zero(panel)
    caption = (
        f"{shown.part.title}: estimated captures and capture rates by vessel class, as medians with"
        " 95% intervals."
    )
    section.figure(f"{shown.name}_by_class", caption, figure, screened=True, failed=shown.failed)


def plot_boxes(
    axes: Any,
    x: Any,
    points: pd.DataFrame,
    colour: str = BLUE,
    width: float = 0.5,
    label: str | None = None,
) -> None:
    """Draw box plots from the columns lower, lower_quartile, median, upper_quartile and upper."""
    x = np.asarray(x, float)
    axes.vlines(x, points["lower"], points["upper"], GREY, linewidth=0.9)
    height = points["upper_quartile"] - points["lower_quartile"]
    axes.bar(x, height, width, points["lower_quartile"], color=colour, label=label, zorder=2)
    axes.hlines(points["median"], x - width / 2, x + width / 2, INK, linewidth=1.1, zorder=3)
    axes.use_sticky_edges = False
