"""Where seabirds are caught, and where observers should go: objectives 4 and 5 of their paper."""

import numpy as np
import pandas as pd

from bycatch.report.blocks import Section
from bycatch.report.estimates import explain_marks
from bycatch.report.numbers import MISSING, figures, percent, rounder, span, whole, words
from bycatch.report.results import Results
from bycatch.report.style import BLUE, blank, plain_ticks
from bycatch.tabulate.ranking import CELL

KEYS = ["stratum", *CELL]
LEAST_SHARE, LEAST_WIDTH_SHARE = 0.5, 2  # percent, as in the paper's Tables 4.1 and 4.3
MOST_ROWS, MOST_PLOTTED = 20, 12


def _labels(rows: pd.DataFrame, results: Results) -> dict[str, pd.Series]:
    method = rows["stratum"].map(results.settings["methods"]).map(words)
    return {
        "Method": method,
        "Vessels": rows["vessel_class"].map(words),
        "Area": rows["area"].map(words),
        "Season": rows["season"].map(words),
    }


def _birds(rows: pd.DataFrame, suffix: str = "", interval: bool = False) -> list[str]:
    found = []
    columns = [f"{name}{suffix}" for name in ("median", "lower", "upper", "diagnostics_passed")]
    for median, lower, upper, passed in rows[columns].to_numpy():
        text = rounder(lower, upper, "animals")
        ends = f" ({span(lower, upper, text)})" * interval
        found.append(MISSING if pd.isna(median) else text(median) + "†" * (not passed) + ends)
    return found


def rankings(section: Section, results: Results) -> None:
    ranking, sources = results.tabulated("ranking")
    if not section.wants() or ranking.empty:
        return
    year = results.parts[0].year(results.report_year)
    section.heading("Where the risk lies", "ranking")
    section.text(
        "Each combination of method, vessel class, area and season is ranked three ways. The CSV"
        " files have every combination."
    )
    for species, own in sorted(
        ranking.groupby("species"), key=lambda group: -group[1]["median"].sum()
    ):
        now, mean = (own[own["period"] == period] for period in ("report_year", "mean"))
        both = now.merge(mean, on=KEYS, how="left", suffixes=("", "_mean"), validate="1:1")
        name = results.settings["animals"][species]
        with section.folded(f"{words(name)}: by captures, uncertainty and rate"):
            top = both[both["share"] >= LEAST_SHARE].head(MOST_ROWS)
            view = pd.DataFrame(_labels(top, results))
            view[year], view["Share (%)"] = (
                _birds(top, interval=True),
                (top["share"] / 100).map(percent),
            )
            view["Mean of all years"], view["Its share (%)"] = (
                _birds(top, "_mean"),
                (top["share_mean"] / 100).map(percent),
            )
            caption = (
                f"The largest estimated captures of {name} (birds; medians, with 95% intervals), in"
                f" {year} and as the mean of all years."
            )
            section.table(
                f"{species}_ranked_by_captures", caption, own, sources, view, explain_marks(view)
            )
            _figure(section, results, str(species), now, year)

            both = both.sort_values("width", ascending=False, kind="stable")
            top = both[both["width_share"] >= LEAST_WIDTH_SHARE].head(MOST_ROWS)
            view = pd.DataFrame(_labels(top, results))
            view["Width"] = top["width"].round().map(whole) + np.where(
                top["diagnostics_passed"], "", "†"
            )
            view["Share of the total (%)"] = (top["width_share"] / 100).map(percent)
            view["Mean of all years"] = top["width_mean"].round().map(whole)
            caption = (
                f"The least certain estimates of {name} in {year}: the width of the 95% interval,"
                " in birds and against the total estimate."
            )
            section.table(
                f"{species}_ranked_by_uncertainty",
                caption,
                both[[*KEYS, "width", "width_share", "width_mean"]],
                sources,
                view,
                explain_marks(view),
            )

            both = both.sort_values("rate", ascending=False, kind="stable")
            top = both.groupby("stratum").head(MOST_ROWS // 2).sort_values("stratum", kind="stable")
            view = pd.DataFrame(_labels(top, results))
            view["Tows or sets"] = top["effort"].map(whole)
            view[year] = top["rate"].map(lambda rate: figures(rate, 2)) + np.where(
                top["diagnostics_passed"], "", "†"
            )
            view["Mean of all years"] = top["rate_mean"].map(lambda rate: figures(rate, 2))
            caption = (
                f"The highest estimated capture rates of {name} for each method, per 100 tows or"
                " sets."
            )
            section.table(
                f"{species}_ranked_by_rate",
                caption,
                both[[*KEYS, "effort", "rate", "rate_mean"]],
                sources,
                view,
                explain_marks(view),
            )


def _figure(
    section: Section, results: Results, species: str, rows: pd.DataFrame, year: str
) -> None:
    """Figures 4.1-4.4."""
    tops = [own.head(MOST_PLOTTED) for _, own in rows.dropna(subset="median").groupby("stratum")]
    if not tops:
        return
    figure = blank(sum(0.17 * len(top) + 0.6 for top in tops) + 0.3)
    grid = figure.subplots(
        len(tops), 1, squeeze=False, height_ratios=[len(top) + 1 for top in tops]
    )
    for axes, top in zip(grid[:, 0], tops, strict=True):
        labels, place = _labels(top, results), -np.arange(len(top))
        axes.hlines(place, top["lower"], top["upper"], BLUE)
        axes.plot(top["median"], place, "o", color=BLUE)
        axes.set_yticks(
            place, labels["Vessels"] + ", " + labels["Area"] + ", " + labels["Season"].str.lower()
        )
        axes.set(
            title=labels["Method"].iloc[0],
            xlim=(0, max(min(top["upper"].max(), 5 * top["median"].max()), 1) * 1.03),
        )
        plain_ticks(axes.xaxis)
    grid[-1, 0].set_xlabel("Birds")
    caption = (
        f"The largest estimated captures of {results.settings['animals'][species]} in {year} for"
        " each method: medians, with 95% intervals."
    )
    section.figure(
        f"{species}_ranked", caption, figure, failed=not rows["diagnostics_passed"].all()
    )


def observer_plan(section: Section, results: Results) -> None:
    (plans, sources), (precision, more) = map(results.tabulated, ("allocation", "precision"))
    if not section.wants() or plans.empty:
        return
    mark = "†" * (not results.estimates["diagnostics_passed"].all())
    section.heading("Where observers should go", "allocation")
    section.text(
        "The plan shares a budget of observed tows and sets in proportion to estimated captures, "
        "and never gives a cell more than its effort. It assumes that next year is like this one."
    )
    view = pd.DataFrame(
        {
            "For": precision["species"].map(results.settings["animals"]).map(words),
            "Allocation": precision["allocation"].map(words),
            "Observed tows and sets": precision["observed_effort"].map(whole),
            "Captures in unobserved cells (%)": precision["unobserved_share"].map(percent) + mark,
            "CV within the rest (%)": precision["cv"].map(percent) + mark,
            "Error of the total (%)": precision["error"].map(percent) + mark,
        }
    )
    caption = (
        "The error to expect in a stratified ratio estimate of total captures, under this year's"
        " allocation and under the plan. Observers stay with a vessel, so real errors are larger"
        " under both."
    )
    section.table("precision", caption, precision, more, view, explain_marks(view))
    with section.folded("The plan"):
        for species, plan in plans.groupby("species"):
            plan = plan.sort_values("planned_effort", ascending=False, kind="stable")
            top = plan.head(MOST_ROWS)
            view = pd.DataFrame(_labels(top, results))
            view["Effort"], view["Observed"] = (
                top["effort"].map(whole),
                top["observed_effort"].map(whole),
            )
            view["Planned"] = top["planned_effort"].map(whole) + mark
            view["Planned coverage (%)"] = (top["planned_effort"] / top["effort"]).map(percent)
            caption = (
                f"Tows and sets to observe for {results.settings['animals'][species]}, in the cells"
                " that need most. The CSV has every cell."
            )
            section.table(
                f"{species}_allocation", caption, plan, sources, view, explain_marks(view)
            )
