"""The hold-out check: whether each estimator's intervals work on the observed trips."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.ticker import SymmetricalLogLocator

from bycatch.core.wording import capitalised, listed, percent, span
from bycatch.prepare.catch import ALL
from bycatch.publish.figures.style import BLUE, GREY, VERMILION, panels, plain_ticks
from bycatch.publish.results import Part
from bycatch.studies.holdout_scores import HOLDS, TOO_NARROW, UNCLEAR
from bycatch.studies.page.study import Study, with_span

VERDICTS = {HOLDS: "Intervals hold", TOO_NARROW: "Too narrow", UNCLEAR: "Cannot tell"}
NAMES = {
    "ratio": "the ratio",
    "poisson": "the Poisson model",
    "negative_binomial": "the negative binomial model",
    "zero_inflated": "the zero-inflated model",
}


def show_holdout(study: Study, part: Part) -> None:
    if not study.opens() or (table := study["holdout"]).empty:
        return
    about, section = study.about, study.section
    several = table["species"].nunique() > 1
    section.text(
        f"In each of {about['repeats']} repeats, {100 * about['share']:g}% of each year's observed "
        f"{about['hidden']} were hidden, and their catch was predicted from the rest. A sound 95% "
        "interval holds about 95% of those totals, or more if they are small counts.",
        screened=True,
    )
    for species, rows in table.groupby("species", sort=False):
        named = f"{_species(species)}: " * several
        section.text(
            named + " ".join([*map(_verdict, _judged(rows)), _best(rows)]).strip(), screened=True
        )

    caption = "Each estimator on the hidden totals, with 95% intervals."
    study.table(
        "holdout", caption, table, _view(table, several), notes=_notes(table, about), screened=True
    )
    if section.wants():
        totals = study["holdout_totals"]
        _plot_totals(study, totals[totals["species"] == table["species"][0]], part, several)


def _species(name: str) -> str:
    return "All species" if name == ALL else name


def _name(estimator: str) -> str:
    return NAMES.get(estimator, estimator)


def _heading(estimator: str) -> str:
    return capitalised(_name(estimator).removeprefix("the ").removesuffix(" model"))


def _percent(share: float) -> str:
    return f"{100 * share:.0f}"


def _judged(rows: pd.DataFrame) -> list[pd.Series]:
    """Those that config names, if they were checked."""
    return [row for _, row in rows.iterrows() if row["configured"] or not rows["configured"].any()]


def _verdict(row: pd.Series) -> str:
    whose = _name(row["estimator"]) + ", as configured," * bool(row["configured"])
    held = (
        f"held {_percent(row['held'])}% of the hidden totals "
        f"({span(row['held_lower'], row['held_upper'], _percent)}%)"
    )
    if row["verdict"] == HOLDS:
        return f"The intervals of {whose} work here: they {held}."
    if row["verdict"] == TOO_NARROW:
        return (
            f"The intervals of {whose} are too narrow here: they {held}, and "
            f"{_percent(row['truth_above'])}% were above the upper limit."
        )
    return f"The check cannot tell whether the intervals of {whose} work: they {held}."


def _best(rows: pd.DataFrame) -> str:
    if len(rows) < 2:
        return ""
    best = rows.loc[rows["score"].idxmin()]
    others = rows.drop(best.name)
    close = [_name(name) for name in others["estimator"][others["behind_lower"] <= 0]]
    text = f"The best score is that of {_name(best['estimator'])}"
    if best["verdict"] == TOO_NARROW:
        text += ", though its intervals are too narrow"
    if not close:
        return f"{text}; its lead is clear."
    return f"{text}; {listed(close)} may be as good."


def _view(table: pd.DataFrame, several: bool) -> dict[str, object]:
    def with_limits(name: str, text: Callable[[float], str]) -> list[str]:
        return with_span(table[name], table[f"{name}_lower"], table[f"{name}_upper"], text)

    def decimals(value: float) -> str:
        return f"{round(value, 2) + 0.0:.2f}".replace("-", "−")

    marks = np.where(table["configured"], ", as configured", "")
    marks = marks + np.where(table["failed_refits"] > 0, " †", "")
    return {
        **({"Species": table["species"].map(_species)} if several else {}),
        "Estimator": table["estimator"].map(_heading) + marks,
        "Verdict": table["verdict"].map(VERDICTS),
        "Held (%)": with_limits("held", _percent),
        "Error": with_limits("error", decimals),
        "Score": with_limits("score", decimals),
        "Behind the best": np.where(table["behind"] > 0, with_limits("behind", decimals), "0"),
    }


def _notes(table: pd.DataFrame, about: dict[str, object]) -> list[str]:
    notes = [
        "The error is the mean distance from prediction to truth, in log(1 + total): 0.1 is about "
        "10%. The score is the interval's width on that scale, plus a penalty for each miss. Lower "
        "is better.",
        "Repeats reuse the same trips, and the table's intervals allow for that. More repeats "
        "narrow them only until the trips have no more to tell. The check cannot show whether "
        "unobserved trips are like observed ones.",
        "Refits are short runs of the sampler, or auto's Gaussian approximation."
        + " All species are refitted as one." * (table["species"].nunique() > 1),
    ]
    if about["years"] == 1:
        notes.append("With only one year, the intervals of the error and score are too narrow.")
    for row in table.itertuples():
        who = _heading(row.estimator) + f", {row.species}" * (row.species != ALL)
        if row.failed_refits:
            notes.append(
                f"† {who}: {row.failed_refits} of the {about['repeats']} short refits failed their "
                "diagnostics, and are counted."
            )
        if row.incomplete:
            notes.append(
                f"{who}: {percent(row.incomplete)}% of the predictions leave out hidden effort "
                "that had no rate, whose catch is still in the truth."
            )
    return notes


def _plot_totals(study: Study, totals: pd.DataFrame, part: Part, several: bool) -> None:
    estimators = list(totals.groupby("estimator", sort=False))
    across = 2 if len(estimators) == 4 else 3
    figure, axes = panels(len(estimators), across, 2.6, sharex=True, sharey=True)
    points = totals[["truth", "median"]].to_numpy()
    low, top = points.min() / 3, 3 * max(points.max(), 1)
    for ax, (name, rows) in zip(axes, estimators, strict=True):
        for held, colour, alpha in ((True, BLUE, 0.25), (False, VERMILION, 0.8)):
            own = rows[rows["held"] == held]
            ax.vlines(own["truth"], own["lower"], own["upper"], colour, lw=0.7, alpha=alpha)
            ax.plot(own["truth"], own["median"], "o", color=colour, markersize=2, alpha=0.8)
        ax.plot([low, top], [low, top], color=GREY, linewidth=0.8)
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
        ax.set_yscale("symlog", linthresh=1, linscale=0.3)
        ends = (low or -0.2, top)
        ax.set(title=_heading(name), xlim=ends, ylim=ends, xlabel=f"Caught ({part.amount})")
        for axis in (ax.xaxis, ax.yaxis):
            steps = (1, 2, 5) if top < 300 * max(low, 1) else (1,)
            axis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=1, subs=steps))
            plain_ticks(axis)
    for ax in axes[::across]:
        ax.set_ylabel("Predicted")
    caption = (
        f"Each hidden total{' of all species' * several}, and its prediction with a 95% interval. "
        "Orange intervals miss the truth, which is the grey line."
    )
    study.figure("holdout", caption, figure)
