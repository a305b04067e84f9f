"""The page's account of the hold-out check: whether each estimator's intervals work."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.ticker import SymmetricalLogLocator

from bycatch.core.wording import capitalised, join_with_and, percent, span
from bycatch.prepare.catch import ALL
from bycatch.publish.figures.style import BLUE, GREY, VERMILION, panels, plain_ticks
from bycatch.publish.results import Part
from bycatch.studies.holdout_scores import HOLDS, TOO_NARROW, UNCLEAR
from bycatch.studies.page.study import Study, with_intervals

VERDICTS = {HOLDS: "Intervals hold", TOO_NARROW: "Too narrow", UNCLEAR: "Cannot tell"}
ESTIMATOR_NAMES = {
    "ratio": "the ratio",
    "poisson": "the Poisson model",
    "negative_binomial": "the negative binomial model",
    "zero_inflated": "the zero-inflated model",
}


def show_holdout(study: Study, part: Part) -> None:
    """Add the hold-out check's verdicts, its table of scores and, unless public, its figure."""
    if not study.show_warnings_unless_withheld() or (table := study["holdout"]).empty:
        return
    metadata, section = study.metadata, study.section
    several_species = table["species"].nunique() > 1
    section.text(
        f"In each of {metadata['repeats']} repeats, {100 * metadata['share']:g}% of each year's "
        f"observed {metadata['hidden']} were hidden, and their catch was predicted from the rest. "
        "A sound 95% interval holds about 95% of those totals, or more if they are small counts.",
        screened=True,
    )
    for species, rows in table.groupby("species", sort=False):
        prefix = f"{_species_name(species)}: " if several_species else ""
        section.text(
            prefix
            + " ".join(
                [*map(_verdict_sentence, _rows_to_judge(rows)), _best_score_sentence(rows)]
            ).strip(),
            screened=True,
        )

    caption = "Each estimator on the hidden totals, with 95% intervals."
    study.table(
        "holdout",
        caption,
        table,
        _score_columns(table, several_species),
        notes=_notes(table, metadata),
        screened=True,
    )
    if section.would_keep():
        totals = study["holdout_totals"]
        _plot_totals(study, totals[totals["species"] == table["species"][0]], part, several_species)


def _species_name(name: str) -> str:
    return "All species" if name == ALL else name


def _estimator_name(estimator: str) -> str:
    return ESTIMATOR_NAMES.get(estimator, estimator)


def _estimator_heading(estimator: str) -> str:
    return capitalised(_estimator_name(estimator).removeprefix("the ").removesuffix(" model"))


def _percent(share: float) -> str:
    return f"{100 * share:.0f}"


def _rows_to_judge(rows: pd.DataFrame) -> list[pd.Series]:
    """The rows of the configured estimators, or all rows if none of those was checked."""
    return [row for _, row in rows.iterrows() if row["configured"] or not rows["configured"].any()]


def _verdict_sentence(row: pd.Series) -> str:
    """Say whether an estimator's intervals work, are too narrow, or cannot be judged."""
    estimator = _estimator_name(row["estimator"]) + (
        ", as configured," if row["configured"] else ""
    )
    held = (
        f"held {_percent(row['held'])}% of the hidden totals "
        f"({span(row['held_lower'], row['held_upper'], _percent)}%)"
    )
    if row["verdict"] == HOLDS:
        return f"The intervals of {estimator} work here: they {held}."
    if row["verdict"] == TOO_NARROW:
        return (
            f"The intervals of {estimator} are too narrow here: they {held}, and "
            f"{_percent(row['truth_above'])}% were above the upper limit."
        )
    return f"The check cannot tell whether the intervals of {estimator} work: they {held}."


def _best_score_sentence(rows: pd.DataFrame) -> str:
    if len(rows) < 2:
        return ""
    best = rows.loc[rows["score"].idxmin()]
    others = rows.drop(best.name)
    close = [_estimator_name(name) for name in others["estimator"][others["behind_lower"] <= 0]]
    text = f"The best score is that of {_estimator_name(best['estimator'])}"
    if best["verdict"] == TOO_NARROW:
        text += ", though its intervals are too narrow"
    if not close:
        return f"{text}; its lead is clear."
    return f"{text}; {join_with_and(close)} may be as good."


def _score_columns(table: pd.DataFrame, several_species: bool) -> dict[str, object]:
    """The columns of the page's table of hold-out scores, as text under their headings."""

    def with_limits(name: str, text: Callable[[float], str]) -> list[str]:
        return with_intervals(table[name], table[f"{name}_lower"], table[f"{name}_upper"], text)

    def decimals(value: float) -> str:
        return f"{round(value, 2) + 0.0:.2f}".replace("-", "−")

    marks = np.where(table["configured"], ", as configured", "")
    marks = marks + np.where(table["failed_refits"] > 0, " †", "")
    return {
        **({"Species": table["species"].map(_species_name)} if several_species else {}),
        "Estimator": table["estimator"].map(_estimator_heading) + marks,
        "Verdict": table["verdict"].map(VERDICTS),
        "Held (%)": with_limits("held", _percent),
        "Error": with_limits("error", decimals),
        "Score": with_limits("score", decimals),
        "Behind the best": np.where(table["behind"] > 0, with_limits("behind", decimals), "0"),
    }


def _notes(table: pd.DataFrame, metadata: dict[str, object]) -> list[str]:
    """Footnotes for the hold-out table: how to read it, and any failed or incomplete refits."""
    notes = [
        "The error is the mean distance from prediction to truth, in log(1 + total): 0.1 is about "
        "10%. The score is the interval's width on that scale, plus a penalty for each miss. Lower "
        "is better.",
        "Repeats reuse the same trips, and the table's intervals allow for that. More repeats "
        "narrow them only until the trips have no more to tell. The check cannot show whether "
        "unobserved trips are like observed ones.",
        "Refits are short runs of the sampler, or auto's Gaussian approximation."
        + (" All species are refitted as one." if table["species"].nunique() > 1 else ""),
    ]
    if metadata["years"] == 1:
        notes.append("With only one year, the intervals of the error and score are too narrow.")
    for row in table.itertuples():
        label = _estimator_heading(row.estimator) + (
            f", {row.species}" if row.species != ALL else ""
        )
        if row.failed_refits:
            notes.append(
                f"† {label}: {row.failed_refits} of the {metadata['repeats']} short refits failed "
                "their diagnostics, and are counted."
            )
        if row.incomplete:
            notes.append(
                f"{label}: {percent(row.incomplete)}% of the predictions leave out hidden effort "
                "that had no rate, whose catch is still in the truth."
            )
    return notes


def _plot_totals(study: Study, totals: pd.DataFrame, part: Part, several_species: bool) -> None:
    """Add a figure of predicted against true hidden totals, with a panel for each estimator."""
    estimators = list(totals.groupby("estimator", sort=False))
    columns = 2 if len(estimators) == 4 else 3
    figure, axes = panels(len(estimators), columns, 2.6, sharex=True, sharey=True)
    points = totals[["truth", "median"]].to_numpy()
    low, top = points.min() / 3, 3 * max(points.max(), 1)
    for ax, (name, rows) in zip(axes, estimators, strict=True):
        for held, colour, alpha in ((True, BLUE, 0.25), (False, VERMILION, 0.8)):
            subset = rows[rows["held"] == held]
            ax.vlines(
                subset["truth"], subset["lower"], subset["upper"], colour, lw=0.7, alpha=alpha
            )
            ax.plot(subset["truth"], subset["median"], "o", color=colour, markersize=2, alpha=0.8)
        ax.plot([low, top], [low, top], color=GREY, linewidth=0.8)
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
        ax.set_yscale("symlog", linthresh=1, linscale=0.3)
        limits = (low or -0.2, top)
        ax.set(
            title=_estimator_heading(name),
            xlim=limits,
            ylim=limits,
            xlabel=f"Caught ({part.capture_unit})",
        )
        for axis in (ax.xaxis, ax.yaxis):
            steps = (1, 2, 5) if top < 300 * max(low, 1) else (1,)
            axis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=1, subs=steps))
            plain_ticks(axis)
    for ax in axes[::columns]:
        ax.set_ylabel("Predicted")
    scope = " of all species" if several_species else ""
    caption = (
        f"Each hidden total{scope}, and its prediction with a 95% interval. "
        "Orange intervals miss the truth, which is the grey line."
    )
    study.figure("holdout", caption, figure)
