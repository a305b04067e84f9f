"""The page's account of covariate selection, the selected model, and the spline explorations."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bycatch.core.vessels import enough_vessels
from bycatch.core.wording import MISSING, figures, join_with_and, percent, whole, words
from bycatch.publish.figures.style import BLUE, GREY, PALE, VERMILION, panels, plain_ticks
from bycatch.publish.results import Part
from bycatch.studies.page.study import (
    Study,
    fixed_decimals,
    format_effect_axis,
    format_number_axis,
    plot_effect_curve,
    plot_points,
    with_intervals,
)

BEST_SHOWN, MAX_LEVELS_DRAWN, SMALLEST_MEAN = 10, 40, 1e-6
STATUS_LABELS = {
    "used": "Used",
    "too_many_missing": "Too often missing",
    "one_value": "Does not vary",
}


def _list_terms(terms: Any) -> str:
    return join_with_and([words(term)[0].lower() + words(term)[1:] for term in terms])


def show_selection(study: Study, part: Part) -> None:
    """Add how the covariates were selected, and the chosen model's effects and residuals."""
    if not study.show_warnings_unless_withheld() or not study.has("coefficients"):
        return
    metadata, section = study.metadata, study.section
    method = (
        "Forward selection by AIC" if study.has("steps") else "Fitting every subset of the terms"
    )
    left_out = metadata["observed_units"] - metadata["units"]
    text = f"{method} chose {_list_terms(metadata['chosen']) or 'no term'}. "
    if not section.public:
        text += (
            f"The negative binomial models rest on {metadata['units']:,} observed units with "
            f"{metadata['captures']:,} captures"
        )
        if left_out:
            text += f"; {left_out:,} more lack a value or have an implausible one"
        text += ". "
    text += "They have no vessel effects, so a term may stand for the vessels that have it."
    section.text(text, screened=True)
    (_show_steps if study.has("steps") else _show_aic_weights)(study)
    table = _publishable_coefficients(study, part)
    separated = table[(table["status"] == "separated") & (table["term"] != "shape")]
    if len(separated):
        names = (f"{words(row.term)} {row.level}".strip() for row in separated.itertuples())
        section.warnings(
            [
                f"Separated, so with no finite estimate: {'; '.join(names)}. Some of the effort "
                "that they describe had no captures. Pool them with other levels."
            ],
            screened=True,
        )
    _plot_effects(study, table)
    with section.folded("Screening, coefficients and residuals"):
        screening = study["screening"]
        view = {
            "Term": screening["term"].map(words),
            "Missing (%)": screening["missing_share"].map(percent),
            "Fate": screening["status"].map(STATUS_LABELS),
        }
        study.table(
            "screening",
            "Candidate terms, and their missing values.",
            screening,
            view,
            screened=True,
        )
        _show_coefficients(study, table)
        _plot_residuals(study)


def _show_steps(study: Study) -> None:
    """Add the analysis of deviance for forward selection, with terms in the order chosen."""
    steps = study["steps"]
    view = {
        "Term": steps["term"].map(words),
        "Df": steps["df"].map(whole),
        "Deviance": fixed_decimals(steps["deviance"], 2),
        "Residual df": steps["residual_df"].map(whole),
        "Residual deviance": fixed_decimals(steps["residual_deviance"], 2),
        "Explained (%)": fixed_decimals(100 * steps["share"], 1),
        "AIC": fixed_decimals(steps["aic"], 2),
    }
    note = "Deviances use the last model's shape. Each AIC uses its own model's."
    study.table(
        "steps",
        "Analysis of deviance, in order of selection.",
        steps,
        view,
        notes=[note],
        screened=True,
    )


def _show_aic_weights(study: Study) -> None:
    """Add tables of each term's summed AIC weight, and of the best models."""
    weights, models = study["weights"], study["subsets"]
    view = {
        "Term": weights["term"].map(words),
        "Summed AIC weight": fixed_decimals(weights["weight"], 2),
        "In the final model": weights["chosen"].map({True: "yes", False: "no"}),
    }
    note = (
        f"Fits that failed: {(~models['converged']).sum():,}. Models with a separated coefficient, "
        f"whose AIC is that of its limit: {models['separated'].sum():,}."
    )
    caption = f"Each term's weight over all {len(models):,} models."
    study.table("weights", caption, weights, view, notes=[note], screened=True)
    best = models.head(BEST_SHOWN)
    view = {
        "Terms": [
            words(_list_terms(filter(None, t.split(" + ")))) or "None" for t in best["terms"]
        ],
        "Parameters": best["parameters"].map(whole),
        "AIC": fixed_decimals(best["aic"], 2),
        "Weight": fixed_decimals(best["weight"], 3),
    }
    with study.section.folded("The best models"):
        study.table(
            "subsets", "The best models by AIC; the CSV has them all.", models, view, screened=True
        )


def _publishable_coefficients(study: Study, part: Part) -> pd.DataFrame:
    """The labelled coefficients. A public page omits those that may rest on too few vessels."""
    table = study["coefficients"]
    if study.section.public:
        # A factor's effects and the intercept are all measured against the reference level, so they
        # would disclose a reference level that has too few vessels.
        too_few_vessels = ~enough_vessels(table["vessels"])
        hidden = table.loc[too_few_vessels & (table["status"] == "reference"), "term"].tolist()
        if too_few_vessels.any():
            hidden.append("intercept")
        interaction = table["term"].str.contains(":")  # their vessels are not counted by level
        table = table[~too_few_vessels & ~interaction & ~table["term"].isin(hidden)]
        table = table.drop(columns=["units", "captures"])
    labels = [
        part.year(level) if term == "year" else words(level)
        for term, level in zip(table["term"], table["level"], strict=True)
    ]
    return table.drop(columns="vessels").assign(level=labels)


def _show_coefficients(study: Study, table: pd.DataFrame) -> None:
    """Add the table of the selected model's coefficients, and their multiples of the rate."""
    estimated = table["status"] == "estimated"
    status = table["status"].mask(table["term"] == "shape", "infinite")
    effects = pd.Series(
        with_intervals(table["effect"], table["lower"], table["upper"]), table.index
    )
    view = {
        "Term": table["term"].map(words),
        "Level": table["level"],
        "Estimate": table["estimate"].map(figures).where(estimated, MISSING),
        "S.e.": table["se"].map(lambda value: figures(value, 2)),
        "Multiple (95% interval)": effects.where(estimated, status),
        **{words(name): table[name].map(whole) for name in ("units", "captures") if name in table},
    }
    caption = "The selected model. Estimates are on the log scale, except for the shape."
    study.table("coefficients", caption, table, view, screened=True)


def _plot_effects(study: Study, table: pd.DataFrame) -> None:
    """Add a figure of the final model's effects: a panel for each factor, and for each curve."""
    factors = [
        (str(term), rows)
        for term, rows in table.groupby("term", sort=False)
        if (rows["status"] == "reference").any() and len(rows) <= MAX_LEVELS_DRAWN
    ]
    curves = [] if study.section.public else list(study["curves"].groupby("term", sort=False))
    if not factors and not curves:
        return
    height = max(1.8, 0.6 + 0.14 * max((len(rows) for _, rows in factors), default=0))
    figure, axes = panels(len(factors) + len(curves), 2, height)
    for ax, (term, rows) in zip(axes, factors, strict=False):
        positions = np.arange(len(rows))
        ax.hlines(positions, rows["lower"], rows["upper"], color=BLUE)
        ax.plot(rows["effect"], positions, "o", color=BLUE)
        for y, status in zip(positions, rows["status"], strict=True):
            if status in ("separated", "aliased"):
                ax.text(
                    0.02,
                    y,
                    status,
                    color=VERMILION,
                    va="center",
                    transform=ax.get_yaxis_transform(),
                )
        counts = rows["units"].map(" ({:,.0f})".format) if "units" in rows else ""
        ax.set_yticks(positions, rows["level"] + counts)
        ax.set(title=words(term), ylim=(len(rows) - 0.5, -0.5))
        format_effect_axis(ax, rows, "x")
    for ax, (term, rows) in zip(axes[len(factors) :], curves, strict=True):
        plot_effect_curve(ax, rows)
        ax.set_title(words(term))
    caption = (
        "Each term's effect on the capture rate, with its 95% interval, as a multiple of the rate "
        "at a factor's first level or a number's median."
    )
    if "units" in table:
        caption += " Observed units are in brackets."
    study.figure("effects", caption, figure, screened=True)


def _plot_residuals(study: Study) -> None:
    """Add a normal Q-Q plot of the residuals and, unless public, a plot against fitted captures."""
    rows, public = study["residuals"], study.section.public
    figure, axes = panels(1 if public else 2, 2, 3.0)
    normal = ndtri((np.arange(len(rows)) + 0.5) / len(rows))
    plot_points(axes[-1], normal, np.sort(rows["residual"]), 2.5, 1)
    axes[-1].axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    axes[-1].set(xlabel="Normal quantile", ylabel="Residual")
    if not public:  # this panel shows single units
        plot_points(axes[0], rows["fitted"].clip(lower=SMALLEST_MEAN), rows["residual"])
        axes[0].axhline(0, color=GREY, linewidth=0.8)
        axes[0].set(xscale="log", xlabel="Fitted captures", ylabel="Residual")
        plain_ticks(axes[0].xaxis)
    caption = "The selected model's randomised quantile residuals, standard normal if it fits."
    study.figure("residuals", caption, figure, screened=True)


# The spline explorations.


SPLINES_PER_FIGURE = 5


def show_splines(study: Study) -> None:
    """Add the table of each numeric variable's spline and, unless public, figures of them."""
    if not study.show_warnings_unless_withheld():
        return
    smooths, curves, distributions = study["smooths"], study["splines"], study["distributions"]
    study.section.warnings(
        (
            f"The spline of {name} did not converge."
            for name in smooths.loc[~smooths["converged"], "variable"]
        ),
        screened=True,
    )
    view = {
        "Variable": smooths["variable"].map(words),
        "Effective df": fixed_decimals(smooths["edf"], 1),
        "Change in AIC": fixed_decimals(smooths["aic_change"], 1),
    }
    caption = "A penalised spline of each number in turn, added to the controlling terms."
    study.table("smooths", caption, smooths.drop(columns="units"), view, screened=True)
    if not study.section.would_keep():
        return
    for first in range(0, len(smooths), SPLINES_PER_FIGURE):
        names = smooths["variable"][first : first + SPLINES_PER_FIGURE]
        figure, axes = panels(2 * len(names), 2, 1.75)
        for name, left, right in zip(names, axes[::2], axes[1::2], strict=True):
            bins = distributions[distributions["variable"] == name]
            edges = np.append(bins["start"], bins["end"].iloc[-1])
            effort_percent, observed_percent = (
                100 * bins[x] / bins[x].sum() for x in ("effort", "observed_effort")
            )
            left.stairs(effort_percent, edges, fill=True, color=PALE)
            left.stairs(observed_percent, edges, color=BLUE, linewidth=1.2)
            top = np.maximum(effort_percent, observed_percent)
            for x, y, count in zip(
                (edges[1:] + edges[:-1]) / 2, top, bins["captures"], strict=True
            ):
                if count:
                    left.text(x, y + top.max() / 40, count, ha="center", size=6, color=GREY)
            left.set(title=words(name), ylabel="Effort (%)", ylim=(0, 1.15 * top.max()))
            format_number_axis(left)
            plot_effect_curve(right, curves[curves["variable"] == name])
            right.set_ylabel("Effect")
        caption = (
            "Left: all effort (grey) and observed effort (blue), with the observed captures above "
            "each bar. Right: the effect on the capture rate, with its 95% interval."
        )
        study.figure(f"splines_{first // SPLINES_PER_FIGURE + 1}", caption, figure)
