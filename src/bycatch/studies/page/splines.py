"""The spline explorations."""

import numpy as np

from bycatch.report.numbers import words
from bycatch.report.style import BLUE, GREY, PALE, panels
from bycatch.studies.page.axes import effect_curve, number_axis
from bycatch.studies.page.shown import Study, fixed

IN_ONE_FIGURE = 5


def show_splines(study: Study) -> None:
    if not study.opens():
        return
    smooths, curves, spreads = study["smooths"], study["splines"], study["distributions"]
    study.section.warnings(
        f"The spline of {name} did not converge."
        for name in smooths.loc[~smooths["converged"], "variable"]
    )
    view = {
        "Variable": smooths["variable"].map(words),
        "Effective df": fixed(smooths["edf"], 1),
        "Change in AIC": fixed(smooths["aic_change"], 1),
    }
    caption = "A penalised spline of each number in turn, added to the controlling terms."
    study.table("smooths", caption, smooths.drop(columns="units"), view)
    if not study.section.wants():
        return
    for first in range(0, len(smooths), IN_ONE_FIGURE):
        names = smooths["variable"][first : first + IN_ONE_FIGURE]
        figure, axes = panels(2 * len(names), 2, 1.75)
        for name, left, right in zip(names, axes[::2], axes[1::2], strict=True):
            bins = spreads[spreads["variable"] == name]
            edges = np.append(bins["start"], bins["end"].iloc[-1])
            fished, seen = (100 * bins[x] / bins[x].sum() for x in ("effort", "observed_effort"))
            left.stairs(fished, edges, fill=True, color=PALE)
            left.stairs(seen, edges, color=BLUE, linewidth=1.2)
            top = np.maximum(fished, seen)
            for x, y, count in zip(
                (edges[1:] + edges[:-1]) / 2, top, bins["captures"], strict=True
            ):
                if count:
                    left.text(x, y + top.max() / 40, count, ha="center", size=6, color=GREY)
            left.set(title=words(name), ylabel="Effort (%)", ylim=(0, 1.15 * top.max()))
            number_axis(left)
            effect_curve(right, curves[curves["variable"] == name])
            right.set_ylabel("Effect")
        caption = (
            "Left: all effort (grey) and observed effort (blue), with the observed captures above "
            "each bar. Right: the effect on the capture rate, with its 95% interval."
        )
        study.figure(f"splines_{first // IN_ONE_FIGURE + 1}", caption, figure, screened=False)
