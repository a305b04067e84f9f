"""The validation's figures."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from validation.calibration import TARGETS
from validation.sbc import RANKED_DRAWS

COLOURS = {"bootstrap": "#D55E00", "predictive": "#0072B2", "posterior": "#009E73"}


def plot_coverage(summary: pd.DataFrame, path: Path) -> None:
    unusual = summary["quantity"].where(~summary["quantity"].isin(["captures", "hooks_lost"]), "")
    parts = summary[["estimator", "condition", "remedy"]].assign(quantity=unusual).to_numpy()
    place, labels = pd.factorize(pd.Series([", ".join(filter(None, row)) for row in parts]))
    figure = Figure(figsize=(10, 1.5 + 0.22 * len(labels)), layout="constrained")
    axes = figure.subplots()
    for row, level in set(zip(place, summary["level"], strict=True)):
        axes.fill_between(TARGETS[level], row - 0.5, row + 0.5, color="0.88", linewidth=0)
    for interval, own in summary.assign(place=place).groupby("interval"):
        axes.errorbar(
            own["coverage"], own["place"], xerr=2 * own["coverage_se"], fmt="o", markersize=4,
            color=COLOURS[interval], label=interval,
        )  # fmt: skip
    axes.set_yticks(range(len(labels)), labels, fontsize=8)
    axes.set(xlabel="Share of totals held, ± 2 s.e.; the target is grey", ylim=(len(labels), -1))
    axes.set_title("Coverage on synthetic data")
    axes.legend()
    figure.savefig(path)


def plot_ranks(ranks: pd.DataFrame, path: Path) -> None:
    down = -(-ranks["program"].nunique() // 2)
    figure = Figure(figsize=(9, 3 * down), layout="constrained")
    panels = figure.subplots(down, 2, sharex=True, sharey=True).ravel()
    even = np.arange(1, RANKED_DRAWS + 2) / (RANKED_DRAWS + 1)
    for axes, (program, rows) in zip(panels, ranks.groupby("program", sort=False), strict=False):
        reach = 1.96 * np.sqrt(even * (1 - even) / rows["simulation"].nunique())
        axes.fill_between(even, -reach, reach, color="0.88")
        for _, own in rows.groupby("parameter"):
            below = np.bincount(own["rank"], minlength=len(even)).cumsum() / len(own)
            axes.plot(even, below - even, linewidth=0.8)
        axes.set_title(program)
    figure.suptitle("Ranks of true parameters on synthetic data, with pointwise 95% limits")
    figure.supxlabel("Rank")
    figure.supylabel("Cumulative share, less the uniform's")
    figure.savefig(path)


def plot_marlin(years: pd.DataFrame, path: Path) -> None:
    """The bootstrap is left out, since it all but repeats the peer's interval."""
    figure = Figure(figsize=(10, 6), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True).ravel()
    methods = years[years["method"] != "ratio, bootstrap"].groupby("method", sort=False)
    for axes, (method, own) in zip(panels, methods, strict=True):
        axes.fill_between(own["year"], own["lower"], own["upper"], color="#0072B2", alpha=0.25)
        axes.plot(own["year"], own["mean"], color="#0072B2")
        axes.plot(own["year"], own["truth"], "k.")
        axes.set_title(method)
    figure.suptitle("Blue marlin caught: 95% intervals and the truth (dots), on synthetic data")
    figure.savefig(path)


def plot_league(league: pd.DataFrame, path: Path) -> None:
    """Over all, only the entries that took every fleet can be compared."""
    league = league[league["fleets"] == league.groupby("fleet")["fleets"].transform("max")]
    place, fleets = pd.factorize(league["fleet"])
    best = league.groupby("fleet")["score"].transform("min")
    rows = league.assign(
        place=place, score=league["score"] / best, score_se=league["score_se"] / best
    )
    figure = Figure(figsize=(10, 1.5 + 0.55 * len(fleets)), layout="constrained")
    held, score = figure.subplots(1, 2, sharey=True)
    held.axvspan(*TARGETS[0.95], color="0.88")
    entries = rows.groupby("entry", sort=False)
    for shift, (entry, own) in zip(np.linspace(-0.3, 0.3, len(entries)), entries, strict=True):
        for axes, name in ((held, "held"), (score, "score")):
            reach = 2 * own[f"{name}_se"]
            axes.errorbar(own[name], own["place"] + shift, xerr=reach, fmt="o", ms=4, label=entry)
    held.set_yticks(range(len(fleets)), fleets)
    held.set(xlabel="Share of totals held, ± 2 s.e.", ylim=(len(fleets) - 0.5, -0.5))
    score.set(xlabel="Interval score over the fleet's best, ± 2 s.e.")
    figure.legend(*score.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.savefig(path)
