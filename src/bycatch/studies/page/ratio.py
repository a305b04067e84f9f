"""The tables and figures of Manly, Seyb & Fletcher (2002)."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from bycatch.core.wording import percent, whole, words
from bycatch.core.years import fishing_year_label
from bycatch.prepare.extracts.areas import polygons
from bycatch.publish.figures.maps import frame_map
from bycatch.publish.figures.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SKY,
    VERMILION,
    blank_figure,
    panels,
)
from bycatch.studies.page.coverage import show_coverage_plan
from bycatch.studies.page.study import Study, fixed_decimals, format_number_axis, plot_points

ROW_COLUMNS = ("tows", "observed_tows", "rate", "estimate", "se")
ROW_TITLES = ("Tows", "Observed tows", "Captures per 1000", "Estimate", "Standard error")
MODEL_DESCRIPTIONS = {
    "presence": "the chance that a run has a capture (complementary log-log)",
    "count": "a run's captures (quasi-Poisson, weighted by season)",
}


def show_ratio_study(study: Study) -> None:
    """Add the ratio estimates, the models of what rates vary with, and the coverage needed."""
    section = study.section
    section.heading("Ratio estimates", "estimates")
    section.text(
        "After Manly, Seyb & Fletcher (2002): a ratio estimate for each year, area and target. A "
        "sample unit is a run of tows by one vessel with the same target species, area and gear. "
        "The selection of tows is that paper's, so the totals are not those of the annual report.",
        screened=True,
    )
    if not study.show_warnings_unless_withheld() or not study.has("runs"):
        return
    _show_estimates(study)
    section.heading("What the rates vary with", "factors")
    if study.has("size_index"):
        index = study["size_index"]
        caption = (
            "The vessel size index is 6 plus the sum of loading × (log10(measure) − mean) / s.d. "
            f"It holds {percent(index['variance_share'][0])}% of the measures' variance."
        )
        study.table("size_index", caption, index.drop(columns="variance_share"))
        _plot_size_index(study)
    screening = study["screening"]
    section.warnings(
        (
            f"{words(term)} is too often missing, and is left out of the models."
            for term in screening.loc[screening["status"] == "too_many_missing", "term"]
        ),
        screened=True,
    )
    if study.has("deviances"):
        _show_deviances(study)
        _plot_grouped_residuals(study)
        _plot_runs(study)
    if study.has("needed"):
        section.heading("Observer coverage", "coverage")
        show_coverage_plan(study, "tows")


def _show_estimates(study: Study) -> None:
    """Add the table of annual ratio estimates, and one by area and target for each year."""
    table = study["ratio_estimates"]
    annual = study.publishable_rows(table[table["area"].isna() & table["target"].isna()])
    view = {
        "Year": annual["year"].map(fishing_year_label),
        "Tows": fixed_decimals(annual["tows"], 0),
        "Observed (%)": fixed_decimals(100 * annual["coverage"], 1),
        "Observed captures": annual["observed_captures"].map(whole),
        "Estimate": fixed_decimals(annual["estimate"], 0),
        "S.e.": fixed_decimals(annual["se"], 0),
        "CV (%)": fixed_decimals(100 * annual["cv"], 0),
        "Tows not estimated": fixed_decimals(annual["unestimated_tows"], 0),
        "Estimate with no s.e.": fixed_decimals(annual["estimate_without_se"], 0),
    }
    notes = [
        "A stratum with no observed tow is not estimated, and adds nothing to the total. One "
        "whose captures come from its only observed run adds to the total but not to the s.e."
    ]
    annual = annual.drop(columns=["area", "target"])
    if study.section.public:  # these columns could disclose one small stratum
        annual = annual.drop(columns=["unestimated_tows", "estimate_without_se", "rate"])
        view = dict(list(view.items())[:-2])
    study.table(
        "annual", "Captures by year.", annual, view, "ratio_estimates", notes=notes, screened=True
    )
    with study.section.folded("By area and target"):
        for year, rows in table.drop(columns="vessels").groupby("year"):
            caption = f"Ratio estimates by area and target, {fishing_year_label(year)}."
            view_of_year = _by_area_and_target(rows)
            study.table(f"strata_{year}", caption, rows, view_of_year, "ratio_estimates")


def _by_area_and_target(rows: pd.DataFrame) -> pd.DataFrame:
    """One year's estimates, laid out as in the paper's Appendix 2."""
    targets = [*sorted(rows["target"].dropna().unique()), "all"]
    lines = []
    for area, area_rows in rows.fillna({"area": "all", "target": "all"}).groupby(
        "area", sort=False
    ):
        area_rows = area_rows.set_index("target")
        texts = {
            title: fixed_decimals(area_rows[name], 0)
            for name, title in zip(ROW_COLUMNS, ROW_TITLES, strict=True)
        }
        texts["Observed (%)"] = fixed_decimals(100 * area_rows["coverage"], 1)
        if area == "all":
            texts["CV (%)"] = fixed_decimals(100 * area_rows["cv"], 0)
        for position, (title, text) in enumerate(texts.items()):
            label = words(area) if position == 0 else ""
            lines.append([label, title, *text.reindex(targets).fillna("")])
    return pd.DataFrame(lines, columns=["Area", "Quantity", *map(words, targets)])


def _show_deviances(study: Study) -> None:
    """Add each model's analysis of deviance, and the table of the seasons' weights."""
    for model, rows in study["deviances"].groupby("model", sort=False):
        p_values = fixed_decimals(rows["p_value"], 3).mask(rows["p_value"] < 0.001, "<0.001")
        view = {
            "Term": rows["term"].map(words) + rows["converged"].map({True: "", False: " (failed)"}),
            "Deviance": fixed_decimals(rows["residual_deviance"], 1),
            "Df": rows["residual_df"].map(whole),
            "Change in deviance": fixed_decimals(rows["deviance"], 1),
            "Change in df": rows["df"].map(whole),
            "p": p_values,
        }
        caption = f"Analysis of deviance for {MODEL_DESCRIPTIONS[model]}, adding terms in turn."
        study.table(
            f"deviance_{model}",
            caption,
            rows.drop(columns="model"),
            view,
            "deviances",
            screened=True,
        )
    caption = "Each season's own log-linear model, and the weight that follows from it."
    study.table("season_weights", caption, study["season_weights"])


def show_simulation(study: Study) -> None:
    """Add the description and results of the simulation that tests the ratio estimator."""
    study.section.heading("How well the ratio estimator works", "simulation")
    if not study.show_warnings_unless_withheld() or (table := study["simulation"]).empty:
        return
    metadata = study.metadata
    study.section.text(
        f"The simulated fleet has the {metadata['sample_units']:,} vessel-weeks and "
        f"{whole(metadata['tows'])} tows of its fishery's busiest {metadata['weeks']} weeks in "
        f"{fishing_year_label(metadata['year'])}. Captures are Poisson, in proportion to tows. If "
        "the estimate ± 1.96 s.e. were a 95% interval, t would have mean 0 and s.d. 1.",
        screened=True,
    )
    view = {
        "Expected captures": table["expected_captures"].map(whole),
        "Coverage (%)": table["coverage"].map(lambda share: f"{100 * share:g}"),
        "Mean error": fixed_decimals(table["mean_error"], 1),
        "S.d. of error": fixed_decimals(table["sd_error"], 1),
        "CV (%)": fixed_decimals(100 * table["cv"], 0),
        "Mean s.e.": fixed_decimals(table["mean_se"], 1),
        "S.d. of s.e.": fixed_decimals(table["sd_se"], 1),
        "Mean t": fixed_decimals(table["mean_t"], 2),
        "S.d. of t": fixed_decimals(table["sd_t"], 2),
        "Zero estimates": table["zero_estimates"].map(whole),
    }
    caption = f"The ratio estimator in {table['replicates'][0]:,} simulations of each case."
    study.table("simulation", caption, table, view, screened=True)


# The figures. Those that show single runs are never public.


VARIABLE_LABELS = {
    "effort": "Tows",
    "vessel_size": "Vessel size index",
    "nation": "Nation",
    "year": "Year",
    "season": "Season",
    "target": "Target",
    "gear": "Gear",
    "area": "Area",
    "log_duration": "Log hours per tow",
    "log_weight": "Log kg per tow",
}
MEASURE_LABELS = {
    "vessel_length_m": "Length (m)",
    "gross_tonnes": "Gross tonnes",
    "engine_kilowatts": "Power (kW)",
}
RISK_MARKERS = {"low": (SKY, 4), "medium": (ORANGE, 6), "high": (VERMILION, 14)}  # colour, size


def _plot_size_index(study: Study) -> None:
    if not study.section.would_keep():
        return
    vessels = study["vessel_sizes"]
    figure, axes = panels(len(MEASURE_LABELS), 3, 2.2, sharey=True)
    for ax, (name, label) in zip(axes, MEASURE_LABELS.items(), strict=True):
        plot_points(ax, vessels[name], vessels["vessel_size"], 4, 0.7)
        ax.set_xlabel(label)
        format_number_axis(ax)
    axes[0].set_ylabel(VARIABLE_LABELS["vessel_size"])
    study.figure("size_index", "Each observed vessel's size index.", figure)


def _plot_grouped_residuals(study: Study) -> None:
    """Add a figure of the complementary log-log model's residuals, for groups of runs of tows."""
    groups = study["grouped_residuals"]
    figure, (ax,) = panels(1, 1, 2.2)
    ax.plot(np.arange(len(groups)) + 1, groups["residual"], "o", color=BLUE)
    for height in (-2, 0, 2):
        ax.axhline(height, color=GREY, linewidth=0.7, linestyle=":" if height else "-")
    ax.set(xlabel="Group, from the lowest chance of a capture", ylabel="Standardised residual")
    ax.set_xlim(0, len(groups) + 1)
    ax.locator_params(axis="x", integer=True)
    caption = (
        "Residuals of the complementary log-log model, for runs grouped so that at least five "
        "are expected to have a capture."
    )
    study.figure("grouped_residuals", caption, figure, screened=True)


def _plot_runs(study: Study) -> None:
    """Add the map and figures that show individual runs of tows, unless the page is public."""
    if not study.section.would_keep():
        return
    runs, fitted = study["runs"], study["fitted_runs"]
    _plot_map(study, fitted)
    with study.section.folded("Captures, residuals and fitted rates against each variable"):
        runs["per_tow"] = runs["captures"] / runs["effort"]
        columns = {"captures": "Captures", "per_tow": "Per tow"}
        caption = "Each run's observed captures (left), and its captures per tow (right)."
        study.figure("captures", caption, _figure_by_variable(runs, columns))
        columns = {"residual": "Unweighted", "weighted_residual": "Weighted"}
        caption = (
            "Studentised deviance residuals of the log-linear model: unweighted (left), and "
            "weighted by season with every effect varying by season (right)."
        )
        study.figure("residuals", caption, _figure_by_variable(fitted, columns))
        columns = {"chance_per_tow": "Chance", "count_per_tow": "Mean"}
        caption = "The fitted chance of a capture (left) and mean captures (right) on a single tow."
        study.figure("fitted", caption, _figure_by_variable(fitted, columns))


def _figure_by_variable(runs: pd.DataFrame, columns: dict[str, str]) -> Any:
    """Plot the two `columns` of `runs` against each variable, with a row of panels for each."""
    names = [name for name in VARIABLE_LABELS if runs[name].notna().any()]
    figure, axes = panels(2 * len(names), 2, 1.2)
    # Multiples of the golden ratio spread the points evenly, without random draws.
    jitter = (np.arange(len(runs)) * 0.6180339887 % 1 - 0.5) * 0.6
    for name, *pair in zip(names, axes[::2], axes[1::2], strict=True):
        is_factor = name == "year" or not pd.api.types.is_numeric_dtype(runs[name])
        position, levels = pd.factorize(runs[name], sort=True)
        tick_step = -(-len(levels) // 9)
        for ax, (column, label) in zip(pair, columns.items(), strict=True):
            plot_points(ax, position + jitter if is_factor else runs[name], runs[column], 2.2)
            if is_factor:
                ax.set_xticks(
                    range(0, len(levels), tick_step), map(words, levels[::tick_step]), size=7
                )
            ax.set_ylabel(label)
            ax.locator_params(axis="y", nbins=4)
        pair[0].set_title(VARIABLE_LABELS[name])
    return figure


def _plot_map(study: Study, runs: pd.DataFrame) -> None:
    """Add a map of where each observed run of tows began, coloured by its fitted rate."""
    layer = study.results.settings.layers.get("areas")
    areas, taken = [], shapely.Polygon()
    for name, shape in polygons(layer) if layer else []:  # where areas overlap, the first wins
        areas.append((name, shape.difference(taken)))
        taken = taken.union(shape)
    rings = [
        shapely.get_coordinates(shapely.get_exterior_ring(part)).tolist()
        for _, shape in areas
        for part in shapely.get_parts(shape)
        if part.area > 0
    ]
    figure = blank_figure(6.0)
    ax = figure.subplots()
    frame_map(ax, runs, rings)
    view = shapely.box(*np.transpose([ax.get_xlim(), ax.get_ylim()]).ravel())
    for name, shape in areas:
        if (visible := shape.intersection(view)).area > view.area / 100:
            x, y = shapely.get_coordinates(visible.representative_point())[0]
            ax.text(x, y, words(name), color=INK, size=8, ha="center", zorder=6)
    for risk, (colour, size) in RISK_MARKERS.items():
        at_risk_level = runs[runs["risk"] == risk]
        ax.scatter(
            at_risk_level["longitude"],
            at_risk_level["latitude"],
            size,
            colour,
            lw=0,
            label=words(risk),
            zorder=4,
        )
    ax.legend(title="Fitted rate", loc="upper left", bbox_to_anchor=(1.01, 1), markerscale=2)
    caption = (
        "Where each observed run began. A high rate is a chance of 0.1 or a mean of 0.5 captures "
        "on a tow, or more; at a low rate both are under 0.001."
    )
    study.figure("map", caption, figure)
