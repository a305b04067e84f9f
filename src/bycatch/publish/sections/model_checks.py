"""A fitted model's parameters, chains, convergence and predictive checks."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bycatch.core.wording import figures, percent, rhat, rounder, span, whole, words
from bycatch.estimators.interface import parameter_meanings
from bycatch.publish.estimate_text import failure_mark
from bycatch.publish.figures.series import plot_boxes, set_year_axis
from bycatch.publish.figures.style import (
    BLUE,
    COLOURS,
    GREY,
    PALE,
    SKY,
    VERMILION,
    blank_figure,
    panels,
    plain_ticks,
    start_y_at_zero,
)
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Section

MAX_TRACES, TRACE_POINTS = 6, 400
MAX_PARAMETERS = 120
RESIDUAL_PANELS_ACROSS = 4
CONVERGENCE_STATISTICS = ("max_rhat", "min_ess_bulk", "min_ess_tail", "divergences")


def check_file(shown: ShownPart, name: str) -> str:
    """The name of the file that holds the table `name` from the checks of the part's fit."""
    return f"check/{shown.part.key}/{name}.parquet"


def parameter_table(section: Section, shown: ShownPart) -> None:
    """Add the table of the model's parameters, with their intervals and any diagnostics."""
    files = [check_file(shown, "parameters"), f"fit/{shown.part.key}/diagnostics.parquet"]
    table, diagnostics = map(shown.results.read, files)
    table = table.merge(diagnostics, on="parameter", how="left", validate="1:1")
    rows, part = [], shown.part
    for row in table.head(MAX_PARAMETERS).itertuples():
        formatted, mark = rounder(row.lower, row.upper, ""), failure_mark(shown.failed)
        if row.scale.startswith(("multiplier", "per 100")):  # these span orders of magnitude
            formatted = partial(figures, count=2)
        name = re.sub(r"(?<=year = )\d{4}|(?<=rate, )\d{4}", lambda y: part.year(y[0]), row.name)
        scale = re.sub("units of effort.*", part.effort_unit, row.scale)
        scale = re.sub(r"(?<=against ).*", lambda level: words(level[0]), scale)
        numbers = [
            formatted(row.mean) + mark,
            formatted(row.median) + mark,
            span(row.lower, row.upper, formatted),
        ]
        ess = whole(round(np.fmin(row.ess_bulk, row.ess_tail), 0))
        rows.append([words(name), scale, *numbers, rhat(row.rhat), ess])
    origins = table["scale"].str.extract("units of effort, (.*)")[0].dropna().unique()
    view = pd.DataFrame(
        rows, columns=["Parameter", "Scale", "Mean", "Median", "95% interval", "R-hat", "ESS"]
    )
    caption = f"{shown.part.title}: the model's parameters"
    if diagnostics.empty:
        view = view.drop(columns=["R-hat", "ESS"])
    else:
        caption += ", with R-hat and the smaller of the bulk and tail effective sample sizes"
    caption += "."
    if len(table) > MAX_PARAMETERS:
        caption += " The CSV has the rest."
    notes = [f"Base rates are {origin}." for origin in origins]
    unexplained = table[table["scale"] == "value"]
    notes += [
        f"{words(row.name)}: {meaning[0].lower()}{meaning[1:]}"
        for row in unexplained.itertuples()
        if (meaning := parameter_meanings().get(row.parameter))
    ]
    section.table(f"{shown.name}_parameters", caption, table, files, view, notes)


def trace_figure(section: Section, shown: ShownPart) -> None:
    """Add traces and densities of the structural parameters, then of those that mixed worst."""
    fit = f"fit/{shown.part.key}"
    named = shown.results.read(check_file(shown, "parameters"))["parameter"]
    ess = shown.results.read(f"{fit}/diagnostics.parquet").set_index("parameter")["ess_bulk"]
    ess = ess[ess.index.isin(named)]
    if ess.empty or not section.would_keep():
        return
    coefficients = ess[ess.index.str.startswith(("beta", "risk"))].sort_values().index
    first = [
        "retention",
        *(coefficients if len(coefficients) <= 3 else []),
        "mean_log_rate",
        "shape",
    ]
    wanted = dict.fromkeys(
        [*first, "vessel_shape", "year_sd", *coefficients, *ess.sort_values().index]
    )
    names = [name for name in wanted if name in ess][:MAX_TRACES]
    draws = shown.results.read(f"{fit}/draws.parquet", columns=["chain", "draw", *names])
    figure = blank_figure(1.05 * len(names) + 0.5)
    grid = figure.subplots(len(names), 2, squeeze=False, width_ratios=[2, 1])
    for (trace, density), name in zip(grid, names, strict=True):
        label, values = _on_natural_scale(name, draws[name])
        edges = np.linspace(values.quantile(0.001), values.quantile(0.995), 36)
        for chain, chain_values in values.groupby(draws["chain"]):
            colour, step = (
                COLOURS[(chain - 1) % len(COLOURS)],
                max(len(chain_values) // TRACE_POINTS, 1),
            )
            trace.plot(
                draws["draw"][chain_values.index][::step],
                chain_values[::step],
                color=colour,
                linewidth=0.4,
                alpha=0.8,
            )
            heights = np.convolve(np.histogram(chain_values, edges)[0], [1, 2, 3, 2, 1], "same")
            density.plot((edges[1:] + edges[:-1]) / 2, heights, color=colour, linewidth=0.9)
        trace.set_title(label, fontsize=8.5, pad=2)
        trace.locator_params(nbins=3)
        density.locator_params(nbins=4)
        density.set_yticks([])
        density.spines["left"].set_visible(False)
    for trace in grid[:-1, 0]:
        trace.set_xticks([])
    grid[-1, 0].set_xlabel("Draw")
    caption = f"{shown.part.title}: traces and posterior densities, in a colour for each chain."
    section.figure(f"{shown.name}_traces", caption, figure, failed=shown.failed)


def _on_natural_scale(name: str, values: pd.Series) -> tuple[str, pd.Series]:
    """A parameter's title, and its draws on the scale that is easiest to interpret."""
    if name == "shape":
        return "Extra dispersion, 1 / shape", 1 / values
    if name == "vessel_shape":
        return "S.d. of vessel-year effects", values**-0.5
    variable, _, label = name.removesuffix("]").partition("[")
    titles = {
        "beta": "Log rate",
        "risk": "Logit at risk",
        "retention": "SLED retention",
        "year_sd": "S.d. of year effects",
        "group_sd": "S.d. of effects",
        "trip_sd": "S.d. of trips' effects",
        "log_year": "Log rate",
        "loss_sd": "S.d. of effects on losing line",
        "whole_sd": "S.d. of effects on losing the whole line",
        "share_sd": "S.d. of effects on the share lost",
    }
    title = titles.get(variable, words(variable))
    if label:
        title += f": {words(label.replace('=', ' = '))}"
    return title, values


def count_table(section: Section, shown: ShownPart, unit: str) -> None:
    """Add a table of how many units had each number of captures, as observed and as predicted."""
    file = check_file(shown, "counts")
    counts = shown.results.read(file)
    view = (
        pd.DataFrame(
            {
                "Captures": [f"{n} or more" if n == 10 else str(n) for n in counts["captures"]],
                "Observed": counts["observed"].map(whole),
                "Predicted": counts["median"].round().map(whole) + failure_mark(shown.failed),
                "95% interval": [
                    span(round(r.lower), round(r.upper), whole) for r in counts.itertuples()
                ],
            }
        )
        if len(counts)
        else counts
    )
    caption = (
        f"{shown.part.title}: observed {unit} by their number of captures, and the model's"
        f" predictions for the same {unit}."
    )
    section.table(f"{shown.name}_counts", caption, counts, [file], view)


def plot_quantiles(axes: Any, quantiles: pd.DataFrame) -> None:
    """Draw a detrended normal quantile plot of the residuals, with its band."""
    axes.fill_between(
        quantiles["normal"], quantiles["lower"], quantiles["upper"], color=PALE, linewidth=0
    )
    axes.plot(quantiles["normal"], quantiles["median"], color=BLUE)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Normal quantile", ylabel="Residual less quantile")


def replicate_figure(section: Section, shown: ShownPart, unit: str) -> None:
    """Add the posterior predictive checks: by year, by count, and of the quantile residuals."""
    cells, counts, quantiles = (
        shown.results.read(check_file(shown, n)) for n in ("cells", "counts", "quantiles")
    )
    if cells.empty or not section.would_keep():
        return
    counted, part = not counts.empty, shown.part  # weights have no table of counts
    figure, (by_year, *by_count, residuals) = panels(3 if counted else 2, across=3, height=2.5)
    years = cells[cells["level"] == "year"]
    _plot_against_replicates(by_year, years["year"], years)
    weight = f" ({part.unit})" if part.is_weighed else ""
    by_year.set(title="(a) By year", ylabel=f"Captures on observed effort{weight}")
    set_year_axis(by_year, years["year"], part, most=3)
    start_y_at_zero(by_year, whole=counted)
    for axes in by_count:
        _plot_against_replicates(axes, counts["captures"], counts)
        axes.set(title="(b) By count", xlabel="Captures", ylabel=words(unit), yscale="symlog")
        axes.set(xticks=counts["captures"], ylim=(0, 2 * counts["observed"].max()))
        plain_ticks(axes.yaxis)
    plot_quantiles(residuals, quantiles)
    first, last = ("a, b", "c") if counted else ("a", "b")
    residuals.set_title(f"({last}) Quantile residuals")
    caption = (
        f"{part.title}: ({first}) what was observed (diamonds), against the model's 50% and 95% "
        f"intervals for the same effort. ({last}) Randomised quantile residuals, with a 95% band "
        "that should hold zero."
    )
    section.figure(f"{shown.name}_replicates", caption, figure, failed=shown.failed)


def _plot_against_replicates(axes: Any, x: pd.Series, table: pd.DataFrame) -> None:
    """Plot the observed values over box plots of the model's replicates."""
    plot_boxes(axes, x, table, SKY)
    axes.plot(x, table["observed"], "D", color=VERMILION, zorder=4, markersize=3.5, clip_on=False)


def cell_residuals(section: Section, shown: ShownPart) -> None:
    """Add the checks of cells' residuals: MacKenzie & Fletcher (2006), Appendices B-E."""
    file = check_file(shown, "cells")
    cells = shown.results.read(file)
    cells = cells[cells["level"] == "cell"]
    if cells.empty or not section.would_keep():
        return
    factors: Sequence[str] = [
        n for n in ("area", "season", "target", "vessel_class") if cells[n].notna().any()
    ]
    figure, axes = panels(len(factors) + 3, across=RESIDUAL_PANELS_ACROSS, height=2.1, sharey=True)
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(cells))
    dots = {"s": 7, "color": BLUE, "alpha": 0.5, "linewidth": 0}
    axes[0].scatter(cells["year"] + jitter, cells["residual"], **dots)
    set_year_axis(axes[0], cells["year"], shown.part, most=2)
    for panel, name in zip(axes[1:], factors, strict=False):
        index, levels = pd.factorize(cells[name], sort=True)
        panel.scatter(index + jitter, cells["residual"], **dots)
        tilt = (
            {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
            if len("".join(levels)) > 14
            else {}
        )
        panel.set_xticks(range(len(levels)), [words(level) for level in levels], fontsize=7, **tilt)
    axes[-2].scatter(cells["observed"], cells["residual"], **dots)
    axes[-1].scatter(
        ndtri((np.arange(len(cells)) + 0.5) / len(cells)), np.sort(cells["residual"]), **dots
    )
    for number, (panel, title) in enumerate(
        zip(axes, ["year", *factors, "observed captures", "normal quantile"], strict=True)
    ):
        panel.axhline(0, color=GREY, linewidth=0.8)
        panel.set(
            title=words(title),
            ylabel="" if number % RESIDUAL_PANELS_ACROSS else "Standardised residual",
        )
    caption = (
        f"{shown.part.title}: standardised residuals of captures in each observed cell, against"
        " each factor."
    )
    section.figure(f"{shown.name}_residuals", caption, figure, failed=shown.failed)
    shares = {
        "cells": len(cells),
        "below_interval": (cells["observed"] < cells["lower"]).mean(),
        "above_interval": (cells["observed"] > cells["upper"]).mean(),
        "residual_over_3": (cells["residual"] > 3).mean(),
    }
    headings = ["Observed cells", "Below the interval (%)", "Above it (%)", "Residual over 3 (%)"]
    view = pd.DataFrame(
        [[whole(len(cells)), *map(percent, list(shares.values())[1:])]], columns=headings
    )
    caption = (
        f"{shown.part.title}: observed cells outside the model's 95% predictive interval. Up to"
        " 2.5% should lie on each side."
    )
    section.table(f"{shown.name}_outside_interval", caption, pd.DataFrame([shares]), [file], view)


def model_checks(section: Section, shown: ShownPart, unit: str) -> None:
    """Add all the checks of a fitted model, if the part has one.

    `unit` is the plural noun for a row of the units table, such as "tows".
    """
    if shown.results.has(check_file(shown, "parameters")):
        parameter_table(section, shown)
        trace_figure(section, shown)
        count_table(section, shown, unit)
        replicate_figure(section, shown, unit)


def convergence_table(
    section: Section, results: Results, fits: Mapping[str, str], heading: str | None = None
) -> None:
    """Add a table of whether each Stan fit converged.

    `fits` maps each fit's key to its title. A fit that Stan did not make is left out.
    """
    rows, files = [], []
    for key in fits:
        file = f"fit/{key}/diagnostics.parquet"
        metadata = results.read_metadata(file) if results.has(file) else {}
        if attempts := metadata.get("attempts"):
            last = {name: attempts[-1][name] for name in CONVERGENCE_STATISTICS}
            rows.append(
                {"fit": key, "attempts": len(attempts), **last, "passed": metadata["passed"]}
            )
            files.append(file)
    if not rows:
        return
    table = pd.DataFrame(rows)
    view = pd.DataFrame(
        {
            "Fit": table["fit"].map(fits),
            "Attempts": table["attempts"].map(whole),
            "Largest R-hat": table["max_rhat"].map(rhat),
            "Smallest bulk ESS": table["min_ess_bulk"].round().map(whole),
            "Smallest tail ESS": table["min_ess_tail"].round().map(whole),
            "Divergences": table["divergences"].map(whole),
            "Result": table["passed"].map({True: "passed", False: "FAILED †"}),
        }
    )
    if heading:
        section.heading(heading, "convergence")
    caption = (
        "Each Stan fit's last attempt. A fit passes with R-hat at most"
        f" {results.settings.sampler.max_rhat:g}, effective sample sizes (ESS) of at least"
        f" {results.settings.sampler.min_ess:g}, and no divergences."
    )
    section.table("diagnostics", caption, table, files if heading else [], view, screened=True)
