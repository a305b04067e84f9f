"""For the demo: the estimates against what the simulator knows."""

import pandas as pd

from bycatch.config.catalogue import BY_MEDIAN
from bycatch.report.blocks import Section
from bycatch.report.estimates import limits, recommended
from bycatch.report.numbers import percent, rounder, span, whole, words
from bycatch.report.results import Part, Results
from bycatch.report.series import plot_estimates, year_axis
from bycatch.report.style import VERMILION, from_zero, panels

FILE = "truth/totals.parquet"
SERIES = ["analysis", "stratum", "estimator", "scenario", "quantity"]


def _name(row: pd.Series) -> str:
    detail = (
        row["estimator"].replace("ratio", "paper's method")
        if row["analysis"] == "toothfish"
        else row["stratum"]
    )
    return words(
        f"{row['analysis']}: {detail}" + f", {row['scenario']}" * (row["scenario"] != "base")
    )


def build(section: Section, results: Results) -> None:
    if not section.wants():
        return
    table = results.read(FILE)
    repeats = (table["quantity"] == "interactions") & ~table["estimator"].isin(
        ["negative_binomial", "combined"]
    )
    table = table[~repeats]
    section.heading("Estimates against the truth", "truth")
    accuracy = results.read("truth/links.parquet")[["observer_events", "right"]].sum()
    links = (
        f" Of {whole(accuracy.iloc[0])} observer events,"
        f" {100 * accuracy.iloc[1] / max(accuracy.iloc[0], 1):.2f}% were linked rightly."
    )
    section.text(
        "These data are synthetic, so the true totals are known. The years of one stratum share a "
        "fit and tend to miss together: this is a check for gross error, not of calibration."
        + links
        * bool(accuracy.iloc[0])
    )
    lines = []
    for _, rows in table.groupby(SERIES, sort=False):
        last, medians = rows.iloc[-1], rows["estimator"].isin(BY_MEDIAN).all()
        estimate = rows["median" if medians else "mean"]
        text = rounder(*limits(last), "t" if last["analysis"] == "toothfish" else "animals")
        ends, mark = (
            span(*limits(last), text),
            "†" * (not last["diagnostics_passed"]),
        )
        error = estimate.sum() / rows["truth"].sum() - 1 if rows["truth"].sum() else None
        held = f"{rows['covered'].sum()} of {len(rows)} ({last['interval']:.0%})"
        lines.append(
            [
                _name(last),
                words(last["quantity"]).replace(" km", " (km)").replace(" tonnes", " (t)"),
                f"{text(estimate.iloc[-1])}{mark} ({ends})",
                whole(round(last["truth"])),
                percent(error),
                held,
            ]
        )
    headings = [
        "Stratum",
        "Quantity",
        "Latest estimate",
        "Its truth",
        "Error over all years (%)",
        "Years inside (interval)",
    ]
    caption = (
        "Estimates and predictive intervals against the simulated totals, in animals, hooks, km or"
        " tonnes."
    )
    notes = ["† The fit failed its diagnostics."] * (not table["diagnostics_passed"].all())
    section.table("truth", caption, table, [FILE], pd.DataFrame(lines, columns=headings), notes)

    plotted = table[
        table["quantity"].isin(["captures", "mortality_tonnes"]) & (table["scenario"] == "base")
    ]
    plotted = plotted[recommended(plotted)]
    series = [rows for _, rows in plotted.groupby(SERIES, sort=False)]
    if not series:
        return
    figure, axes = panels(len(series), across=3, height=1.8)
    for panel, rows in zip(axes, series, strict=True):
        plot_estimates(panel, rows)
        panel.plot(rows["year"], rows["truth"], "x", color=VERMILION, clip_on=False, zorder=4)
        panel.set_title(_name(rows.iloc[0]), fontsize=8.5)
        year_axis(panel, rows["year"], Part(stratum="", title="", effort_unit=""), most=3)
        from_zero(panel)
    caption = (
        "Estimated captures, or tonnes of toothfish, with predictive intervals, against the"
        " simulated totals (crosses)."
    )
    section.figure("truth", caption, figure, failed=not plotted["diagnostics_passed"].all())
