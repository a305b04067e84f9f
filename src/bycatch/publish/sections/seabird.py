"""The seabird section, after MacKenzie & Fletcher (2006), "the paper" below."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from bycatch.answer.describe.ranking import CELL
from bycatch.core.wording import MISSING, figures, percent, rounder, span, whole, words
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.estimate_text import explain_marks, failure_mark
from bycatch.publish.figures.series import by_class_figure, series_figure
from bycatch.publish.figures.style import BLUE, blank_figure, plain_ticks
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Section
from bycatch.publish.sections import annual, model_checks, observations
from bycatch.publish.sections.comparisons import other_estimator, wider_scenarios
from bycatch.publish.sections.headlines import add_headline

VESSEL_CLASS = "vessel_class"


def build(section: Section, results: Results) -> None:
    """Add each part's seabird estimates and checks, then any rankings and the other records."""
    for part in results.parts:
        shown = ShownPart.of(results, part)
        section.heading(part.title, shown.name)
        add_headline(
            section,
            shown,
            f"{words(part.animals)}, {results.settings.methods[part.stratum].replace('_', ' ')}",
        )
        section.text(annual.report_year_summary(shown), screened=True)
        section.warnings(cautions.report_year_warnings(shown), screened=True)
        annual.annual_table(section, shown)
        series_figure(section, shown)
        with section.folded("By vessel class, area, target and season"):
            _add_breakdowns(section, shown)
            wider_scenarios(section, shown)
            other_estimator(section, shown)
        with section.folded("Observed species, and model checks"):
            observations.fates_by_species(section, shown)
            observations.representativeness(section, shown)
            model_checks.model_checks(section, shown, part.effort_unit)
            if results.has(model_checks.check_file(shown, "cells")):
                model_checks.cell_residuals(section, shown)
    if results.has(f"tabulate/{results.analysis}/ranking.parquet"):
        rankings(section, results)
    with section.folded("Fishers' reports, and captures outside the strata"):
        observations.other_records(
            section, results, results.parts[0].model_copy(update={"animals": "seabirds"})
        )


def _add_breakdowns(section: Section, shown: ShownPart) -> None:
    """Add the configured breakdowns by one or two factors.

    Those that involve vessel class show every year; the others show only the report year.
    """
    tables = shown.part.tables
    if [VESSEL_CLASS] in tables:
        _vessel_class_table(section, shown)
        by_class_figure(section, shown)
    for table in (table for table in tables if len(table) == 1 and table != [VESSEL_CLASS]):
        annual.latest_breakdown(section, shown, table)
    for table in (table for table in tables if len(table) == 2):
        if VESSEL_CLASS not in table:
            annual.latest_breakdown(section, shown, table)
            continue
        (by,) = set(table) - {VESSEL_CLASS}
        for name in sorted(shown.rows("captures", table)[VESSEL_CLASS].unique()):
            for quantity in ("captures",) if by == "season" else ("captures", "capture_rate"):
                annual.breakdown_by_year(section, shown, by, quantity, (VESSEL_CLASS, name))


def _vessel_class_table(section: Section, shown: ShownPart) -> None:
    """Add a table by vessel class and year.

    It matches the paper's Tables 1.1, 1.18 and 1.27, with the estimates of its Figures 1.2-1.17.
    """
    rows, rates = (
        shown.rows(q, [VESSEL_CLASS]).sort_values("year", ascending=False, kind="stable")
        for q in ("captures", "capture_rate")
    )
    view = pd.DataFrame(
        {"Year": rows["year"].map(shown.part.year), "Vessels": rows[VESSEL_CLASS].map(words)}
        | annual.observed_columns(rows, shown.part.effort_unit)
    )
    for table, quantity in ((rows, "captures"), (rates, "capture_rate")):
        view[annual.HEADINGS[quantity]] = [text.with_interval(row) for row in table.itertuples()]
    caption = (
        f"{shown.part.title}, by vessel class: effort, coverage, and observed and estimated "
        f"captures (birds), with 95% intervals. Rates are per 100 {shown.part.effort_unit}."
    )
    data = text.for_csv(pd.concat([rows, rates]))
    section.table(
        f"{shown.name}_by_vessel_class",
        caption,
        data,
        shown.sources,
        view,
        text.explain_marks(view),
        screened=True,
    )


# The rest of this file ranks where seabirds are caught: objective 4 of the paper.


KEYS = ["stratum", *CELL]
LEAST_SHARE, LEAST_WIDTH_SHARE = 0.5, 2  # percent, as in the paper's Tables 4.1 and 4.3
MAX_ROWS, MAX_PLOTTED = 20, 12


def _labels(rows: pd.DataFrame, results: Results) -> dict[str, pd.Series]:
    """The columns of text that identify each ranked cell."""
    method = rows["stratum"].map(results.settings.methods).map(words)
    return {
        "Method": method,
        "Vessels": rows["vessel_class"].map(words),
        "Area": rows["area"].map(words),
        "Season": rows["season"].map(words),
    }


def _marked(texts: Iterable[str], rows: pd.DataFrame, suffix: str = "") -> list[str]:
    """Add each row's footnote marks to `texts`. The `suffix` "_mean" is for all years' mean."""
    names = ("median", "diagnostics_passed", "unestimated_effort")
    states = rows[[name + suffix for name in names]].to_numpy()
    return [
        MISSING
        if pd.isna(median)
        else cell + failure_mark(not passed) + ("‡" if unestimated > 0 else "")
        for cell, (median, passed, unestimated) in zip(texts, states, strict=True)
    ]


def _captures_text(rows: pd.DataFrame, suffix: str = "", interval: bool = False) -> list[str]:
    """Each row's median captures as text. A `suffix` of "_mean" uses the mean of all years."""
    texts, columns = [], [name + suffix for name in ("median", "lower", "upper")]
    for median, lower, upper in rows[columns].to_numpy():
        rounded = rounder(lower, upper, "animals")
        ends = f" ({span(lower, upper, rounded)})" if interval else ""
        texts.append(MISSING if pd.isna(median) else rounded(median) + ends)
    return _marked(texts, rows, suffix)


def rankings(section: Section, results: Results) -> None:
    """Add the cells ranked by captures, by uncertainty and by rate, for each species group."""
    ranking, sources = results.tabulated("ranking")
    if not section.would_keep() or ranking.empty:
        return
    year = results.parts[0].year(results.report_year)
    section.heading("Where the risk lies", "ranking")
    section.text(
        "Each combination of method, vessel class, area and season is ranked three ways. The CSV"
        " files have every combination. Intervals here are the paper's, which are too narrow"
        " unless the model has vessel-year effects."
    )
    groups = sorted(ranking.groupby("species"), key=lambda group: -group[1]["median"].sum())
    for species, species_rows in groups:
        now, mean = (
            species_rows[species_rows["period"] == period] for period in ("report_year", "mean")
        )
        both = now.merge(mean, on=KEYS, how="outer", suffixes=("", "_mean"), validate="1:1")
        name = results.settings.animals[species]
        with section.folded(f"{words(name)}: by captures, uncertainty and rate"):
            for by, rows, view, caption in _ranked_tables(both, results, name, year):
                data = species_rows if by == "captures" else rows
                title = f"{species}_ranked_by_{by}"
                section.table(title, caption, data, sources, view, explain_marks(view))
            _ranking_figure(section, results, str(species), now, year)


def _ranked_tables(
    both: pd.DataFrame, results: Results, name: str, year: str
) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame, str]]:
    """Yield the name, data, view and caption of each ranked table.

    `both` has each cell's figures for the report year, and for the mean of all years in columns
    that end in "_mean".
    """

    def ranked(by: str, *columns: str) -> pd.DataFrame:
        names = dict.fromkeys([by, *columns, "unestimated_effort", "unestimated_effort_mean"])
        return both.sort_values(by, ascending=False, kind="stable")[[*KEYS, *names]]

    for by, suffix, period in (("captures", "", year), ("mean", "_mean", "the mean of all years")):
        rows = ranked(f"share{suffix}", f"median{suffix}", f"lower{suffix}", f"upper{suffix}")
        top = both.loc[rows.index[rows[f"share{suffix}"] >= LEAST_SHARE][:MAX_ROWS]]
        view = pd.DataFrame(_labels(top, results))
        view[year] = _captures_text(top, interval=not suffix)
        view["Share (%)"] = (top["share"] / 100).map(percent)
        view["Mean of all years"] = _captures_text(top, "_mean", interval=bool(suffix))
        view["Its share (%)"] = (top["share_mean"] / 100).map(percent)
        caption = (
            f"The largest estimated captures of {name} (birds; medians, with 95% intervals), ranked"
            f" by {period}."
        )
        yield by, rows, view, caption

    rows = ranked("width", "width_share", "width_mean")
    top = both.loc[rows.index[rows["width_share"] >= LEAST_WIDTH_SHARE][:MAX_ROWS]]
    view = pd.DataFrame(_labels(top, results))
    view["Width"] = _marked(top["width"].round().map(whole), top)
    view["Share of the total (%)"] = (top["width_share"] / 100).map(percent)
    view["Mean of all years"] = _marked(top["width_mean"].round().map(whole), top, "_mean")
    caption = (
        f"The least certain estimates of {name} in {year}: the width of the 95% interval, in birds"
        " and against the total estimate."
    )
    yield "uncertainty", rows, view, caption

    rows = ranked("rate", "effort", "rate_mean")
    leading = rows.dropna(subset="rate").groupby("stratum").head(MAX_ROWS // 2)
    top = both.loc[leading.index].sort_values("stratum", kind="stable")
    view = pd.DataFrame(_labels(top, results))
    view["Tows or sets"] = top["effort"].map(whole)
    for title, suffix in ((year, ""), ("Mean of all years", "_mean")):
        view[title] = _marked([figures(rate, 2) for rate in top[f"rate{suffix}"]], top, suffix)
    caption = (
        f"The highest estimated capture rates of {name} for each method, per 100 tows or sets."
    )
    yield "rate", rows, view, caption


def _ranking_figure(
    section: Section, results: Results, species: str, rows: pd.DataFrame, year: str
) -> None:
    """Add a plot of the largest estimates for each method (the paper's Figures 4.1-4.4)."""
    tops = [
        stratum_rows.head(MAX_PLOTTED)
        for _, stratum_rows in rows.dropna(subset="median").groupby("stratum")
    ]
    if not tops:
        return
    figure = blank_figure(sum(0.17 * len(top) + 0.6 for top in tops) + 0.3)
    grid = figure.subplots(
        len(tops), 1, squeeze=False, height_ratios=[len(top) + 1 for top in tops]
    )
    for axes, top in zip(grid[:, 0], tops, strict=True):
        labels, positions = _labels(top, results), -np.arange(len(top))
        axes.hlines(positions, top["lower"], top["upper"], BLUE)
        axes.plot(top["median"], positions, "o", color=BLUE)
        axes.set_yticks(
            positions,
            labels["Vessels"] + ", " + labels["Area"] + ", " + labels["Season"].str.lower(),
        )
        axes.set(
            title=labels["Method"].iloc[0],
            xlim=(0, max(min(top["upper"].max(), 5 * top["median"].max()), 1) * 1.03),
        )
        plain_ticks(axes.xaxis)
    grid[-1, 0].set_xlabel("Birds")
    caption = (
        f"The largest estimated captures of {results.settings.animals[species]} in {year} for"
        " each method: medians, with 95% intervals."
    )
    section.figure(
        f"{species}_ranked", caption, figure, failed=not rows["diagnostics_passed"].all()
    )
