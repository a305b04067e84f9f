"""The fur seal section, after Thompson, Abraham & Oliver (2010), "the paper" below."""

import calendar

import numpy as np
import pandas as pd

from bycatch.answer.describe.effort import square_centres_of
from bycatch.core.coast import distance_to_shore_km
from bycatch.core.wording import percent, words
from bycatch.publish import cautions
from bycatch.publish.figures import maps
from bycatch.publish.figures.series import series_figure
from bycatch.publish.figures.style import BLUE, GREY, PALE, panels, plain_ticks
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Section
from bycatch.publish.sections import annual, model_checks, observations
from bycatch.publish.sections.comparisons import other_estimator, wider_scenarios
from bycatch.publish.sections.headlines import add_headline

HARMONICS = ["beta[sine_of_day]", "beta[cosine_of_day]"]


def build(section: Section, results: Results) -> None:
    """Add the fur seal estimates, breakdowns, data summaries and model checks for each part."""
    for part in results.parts:
        shown = ShownPart.of(results, part)
        section.heading(part.title, shown.name)
        add_headline(section, shown, f"Fur seals, {words(part.stratum).lower()}")
        section.text(annual.report_year_summary(shown), screened=True)
        section.warnings(cautions.report_year_warnings(shown), screened=True)
        annual.annual_table(section, shown)
        series_figure(section, shown)
        single_factors = [table[0] for table in part.tables if len(table) == 1]
        for by in single_factors:
            annual.latest_breakdown(section, shown, [by])
        with section.folded("Earlier years by area and target, other scenarios and estimators"):
            for by in single_factors:
                annual.breakdown_by_year(section, shown, by)
            for table in (table for table in part.tables if len(table) > 1):
                annual.latest_breakdown(section, shown, table)
            wider_scenarios(section, shown)
            other_estimator(section, shown)
        with section.folded("The data"):
            _grouping(section, shown)
            for by in single_factors:
                _all_years(section, shown, by)
            _observed_map(section, shown)
            observations.representativeness(section, shown)
            observations.fates_by_year(section, shown)
            if part == results.parts[-1]:
                observations.other_records(section, results, part)
        with section.folded("Model checks"):
            model_checks.model_checks(section, shown, "tow groups")
            if results.has(model_checks.check_file(shown, "simulated")) and section.would_keep():
                _seasonal_curve(section, shown)
                _simulated_maps(section, shown)


def _grouping(section: Section, shown: ShownPart) -> None:
    """Add the numbers of tows and tow groups in each year (the paper's Table 1)."""
    table, sources = shown.results.tabulated("grouping", shown.part.stratum)
    table = table[["year", "events", "units", "observed_events", "observed_units", "captures"]]
    view = observations.with_years(table, shown.part)
    view.columns = ["Year", "Tows", "Groups", "Observed tows", "Observed groups", "Captures"]
    view.insert(3, "Groups (% of tows)", (table["units"] / table["events"]).map(percent))
    caption = (
        f"{shown.part.title}: tows, the groups of consecutive tows that the model is fitted to, and"
        " observed captures."
    )
    section.table(f"{shown.name}_groups", caption, table, sources, view)


def _all_years(section: Section, shown: ShownPart, by: str) -> None:
    """Add all years' effort and observed captures by one factor (the paper's Tables 2 and 3)."""
    sums = (
        shown.rows("captures", [by])
        .groupby(by, as_index=False)[["effort", "observed_effort", "observed_captures"]]
        .sum()
    )
    order = (
        (sums["observed_captures"] / sums["observed_effort"])
        .sort_values(ascending=False, kind="stable")
        .index
    )
    sums = sums.loc[order]
    view = pd.DataFrame(
        {words(by): sums[by].map(words)} | annual.observed_columns(sums, shown.part.effort_unit)
    )
    caption = (
        f"{shown.part.title}, all years, by {by}: effort, coverage, and observed captures and rate"
        " per 100 tows."
    )
    section.table(f"{shown.name}_all_years_by_{by}", caption, sums, shown.sources, view)


def _observed_map(section: Section, shown: ShownPart) -> None:
    """Add maps of observed tows and of distance to shore (the paper's Figures 2 and 4)."""
    squares = shown.effort_by("squares")
    figure, (observed, bands) = panels(2, height=4.6)
    for axes in (observed, bands):
        maps.frame_map(axes, squares, shown.part.outlines if axes is observed else (), shape=1.35)
    maps.shade_squares(
        observed,
        squares,
        squares["observed_effort"] / len(shown.rows("captures")),
        "Observed tows a year",
    )
    maps.mark_captures(observed, squares, squares["captures"])
    observed.set_title("(a) Observed tows and captures")
    (west, east), (south, north) = bands.get_xlim(), bands.get_ylim()
    lon, lat = np.meshgrid(np.linspace(west, east, 140), np.linspace(south, north, 190))
    levels = [0, *shown.results.settings.distance_breaks]
    filled = bands.contourf(
        lon,
        lat,
        distance_to_shore_km(lon, lat),
        levels,
        colors=maps.BLUES(np.linspace(0.8, 0, len(levels))),
        extend="max",
    )
    figure.colorbar(
        filled, cax=bands.inset_axes((1.03, 0.1, 0.04, 0.8)), label="Distance to shore (km)"
    )
    bands.set_title("(b) Bands of distance to shore")
    caption = (
        f"{shown.part.title}: (a) observed tows in 0.2° squares, captures (rings) and the areas "
        "(dashed); (b) the model's bands of distance to shore."
    )
    section.figure(f"{shown.name}_observed_map", caption, figure, screened=True)


def _seasonal_curve(section: Section, shown: ShownPart) -> None:
    """Add the effect of the day of the year, if the model has one (the paper's Figure 11)."""
    fit = f"fit/{shown.part.key}"
    if not set(HARMONICS) <= set(shown.results.read(f"{fit}/diagnostics.parquet")["parameter"]):
        return
    day = np.arange(1, 366, 4)
    waves = np.array([np.sin(2 * np.pi * day / 365.25), np.cos(2 * np.pi * day / 365.25)])
    effect = np.exp(
        shown.results.read(f"{fit}/draws.parquet", columns=HARMONICS).to_numpy() @ waves
    )
    lower, median, upper = np.quantile(effect, [0.025, 0.5, 0.975], axis=0)
    figure, (axes,) = panels(1, height=2.5)
    axes.fill_between(day, lower, upper, color=PALE, linewidth=0)
    axes.plot(day, median, color=BLUE)
    axes.axhline(1, color=GREY, linewidth=0.8)
    axes.set(yscale="log", ylabel="Multiplier of the rate", xlim=(1, 365))
    axes.set_yticks(
        [
            t
            for t in (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)
            if lower.min() <= t <= upper.max()
        ]
    )
    axes.set_xticks(15 + 30.4 * np.arange(12), calendar.month_abbr[1:])
    plain_ticks(axes.yaxis)
    caption = (
        f"{shown.part.title}: the effect of the day of the year on the capture rate, with its 95%"
        " interval."
    )
    section.figure(f"{shown.name}_season", caption, figure, failed=shown.failed)


def _simulated_maps(section: Section, shown: ShownPart) -> None:
    """Add maps of observed, shuffled and simulated captures (the paper's Figure 9)."""
    simulated = shown.results.read(model_checks.check_file(shown, "simulated"))
    if simulated.empty:
        return
    members = shown.results.read(
        f"group/{shown.part.key}/members.parquet", filters=[("observed", "==", True)]
    )
    places = members.groupby("unit_id").agg(
        longitude=("longitude", "median"), latitude=("latitude", "median"), effort=("effort", "sum")
    )
    placed = simulated.join(places, on="unit_id")
    keys = [square_centres_of(placed.pop(axis)) for axis in ("longitude", "latitude")]
    squares = placed.groupby(keys).sum().reset_index()
    titles = {
        "captures": "(a) Observed",
        "shuffled": "(b) Shuffled",
        "first": "(c) Simulated",
        "last": "(d) Simulated again",
    }
    figure, axes = panels(4, height=4.0, sharex=True, sharey=True)
    for panel, (column, title) in zip(axes, titles.items(), strict=True):
        maps.frame_map(panel, squares, shape=1.05)
        maps.shade_squares(panel, squares, squares["effort"], None)
        maps.mark_captures(panel, squares, squares[column])
        panel.set_title(title)
    caption = (
        f"{shown.part.title}: captures (rings) on observed tows (blue), in all years: as observed,"
        " shuffled among tow groups, and simulated from two draws of the model. A good model looks"
        " like (a), not (b)."
    )
    section.figure(f"{shown.name}_simulated_maps", caption, figure, failed=shown.failed)
