"""The page's comparisons of candidate models, and of fits with and without vessel-year effects."""

import numpy as np

from bycatch.core.wording import figures, span, whole, words
from bycatch.publish.figures.style import (
    BLUE,
    GREY,
    VERMILION,
    panels,
    plain_ticks,
    start_y_at_zero,
)
from bycatch.publish.results import Part
from bycatch.studies.page.study import Study, fixed_decimals, with_intervals


def show_candidates(study: Study) -> None:
    """Add a comparison of the candidate models by DIC, PSIS-LOO and quantile residuals."""
    if not study.show_warnings_unless_withheld() or (scores := study["scores"]).empty:
        return
    best_by_dic, annual = scores["candidate"][scores["dic"].idxmin()], study.metadata["annual"]
    study.section.text(
        f"Of the candidate Bayesian models, {best_by_dic} has the lowest DIC, and "
        f"{scores['candidate'][0]} predicts best by PSIS-LOO. "
        + (
            f"The annual report uses {annual}."
            if annual
            else "The annual report uses none of them."
        ),
        screened=True,
    )
    marks = np.where(scores["diagnostics_passed"], "", " †")
    dispersion = (scores[f"dispersion{part}"] for part in ("", "_lower", "_upper"))
    view = {
        "Model": scores["candidate"] + marks,
        "Mean deviance": fixed_decimals(scores["mean_deviance"], 0),
        "DIC": fixed_decimals(scores["dic"], 0),
        "LOO elpd": fixed_decimals(scores["elpd_loo"], 1),
        "Less the best (s.e.)": fixed_decimals(scores["elpd_difference"], 1)
        + " ("
        + fixed_decimals(scores["difference_se"], 1)
        + ")",
        "Pareto k over 0.7": scores["unreliable_units"].map(whole),
        "1 / shape (95% interval)": with_intervals(*dispersion),
    }
    failed = not scores["diagnostics_passed"].all()
    notes = [f"{row.candidate}: {row.terms}." for row in scores.itertuples()]
    if failed:
        notes.append("† The fit failed its diagnostics.")
    study.table(
        "scores", "The candidate Bayesian models.", scores, view, notes=notes, screened=True
    )

    candidates = list(study["quantiles"].groupby("candidate", sort=False))
    figure, axes = panels(len(candidates), 2, 2.1, sharey=True)
    for ax, (name, rows) in zip(axes, candidates, strict=True):
        ax.fill_between(rows["normal"], rows["lower"], rows["upper"], color=BLUE, alpha=0.2, lw=0)
        ax.plot(rows["normal"], rows["median"], color=BLUE)
        ax.axhline(0, color=GREY, linewidth=0.8)
        ax.set(title=name, xlabel="Normal quantile", ylabel="Residual less quantile")
    caption = (
        "Each candidate's randomised quantile residuals, less the normal quantiles that they "
        "should equal: the median and 95% interval over posterior draws."
    )
    study.figure("quantiles", caption, figure, failed=failed, screened=True)


def show_vessel_years(study: Study, part: Part) -> None:
    """Add a comparison of the totals and their intervals with and without vessel-year effects."""
    table, metadata, section = study["intervals"], study.metadata, study.section
    table = study.publishable_rows(table[table["vessel_class"].isna()] if section.public else table)
    annual = table[table["vessel_class"].isna()]
    if (
        not study.show_warnings_unless_withheld()
        or metadata["vessel_sd"] is None
        or annual["width_ratio"].isna().all()
    ):
        return
    ratio, (middle, lower, upper) = annual["width_ratio"], metadata["vessel_sd"]
    section.text(
        f"With an effect for each vessel-year, the 95% intervals of the annual totals are "
        f"{figures(ratio.min())} to {figures(ratio.max())} times as wide as without. The effects' "
        f"s.d. is {figures(middle, 2)} ({span(lower, upper, lambda value: figures(value, 2))}).",
        screened=True,
    )
    sides = {
        side: [table[f"{name}_{side}"] for name in ("median", "lower", "upper")]
        for side in ("without", "with")
    }
    view = {
        "Year": table["year"].map(part.year),
        "Vessels": table["vessel_class"].map(words).replace("", "All"),
        **{
            words(side): with_intervals(medians, lowers, uppers, lambda x: whole(round(x)))
            for side, (medians, lowers, uppers) in sides.items()
        },
        "Ratio of widths": fixed_decimals(table["width_ratio"], 2),
    }
    figure, (ax,) = panels(1, 1, 2.4)
    for side, shift, colour in (("without", -0.08, BLUE), ("with", 0.08, VERMILION)):
        x = annual["year"] + shift
        ax.vlines(x, annual[f"lower_{side}"], annual[f"upper_{side}"], color=colour)
        ax.plot(x, annual[f"median_{side}"], "o", color=colour, label=f"{words(side)} the effects")
    years = annual["year"][:: -(-len(annual) // 10)]
    ax.set_xticks(years, years.map(part.year))
    ax.set_ylabel("Captures")
    if (
        annual[["upper_with", "upper_without"]].max().max()
        > 20 * annual["median_without"].max()
        > 0
    ):
        ax.set_yscale("symlog")
        plain_ticks(ax.yaxis)
    else:
        start_y_at_zero(ax)
    figure.legend(loc="outside upper right", ncols=2)
    caption = "Captures without and with vessel-year effects: medians and 95% intervals."
    study.figure("vessel_years", caption, figure, failed=not metadata["passed"], screened=True)
    with section.folded("The intervals"):
        notes = [] if metadata["passed"] else ["A fit behind this table failed its diagnostics."]
        study.table("vessel_years", caption, table, view, "intervals", notes=notes, screened=True)
