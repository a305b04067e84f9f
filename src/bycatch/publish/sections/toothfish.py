"""The toothfish section's estimates, after Webber & Parker (2012), "the paper" below."""

import pandas as pd

from bycatch.core.wording import MISSING, figures, percent, rounder, span, whole, words
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.figures.series import plot_boxes, plot_estimates, set_year_axis
from bycatch.publish.figures.style import SKY, VERMILION, panels, start_y_at_zero
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Section
from bycatch.publish.sections import annual, model_checks, toothfish_records
from bycatch.publish.sections.comparisons import side_by_side
from bycatch.publish.sections.headlines import add_headline

SCENARIOS = {"lower_bound": "Lower bound", "base": "Base", "cpue_adjusted": "CPUE-adjusted"}
QUANTITIES = {
    "hooks_lost": "Hooks lost",
    "line_lost_km": "Line lost (km)",
    "mortality_tonnes": "Mortality (t)",
}
MORTALITY = "mortality_tonnes"


def build(section: Section, results: Results) -> None:
    """Add the hurdle model's estimates, a comparison with the paper's method, and the records."""
    bootstrap, hurdle = (
        ShownPart.of(results, part, name)
        for part, name in zip(results.parts, ("ratio", "hurdle"), strict=True)
    )
    predicate = "tonnes of toothfish died on lost longlines"
    section.heading("Hooks, line and toothfish lost", hurdle.name)
    add_headline(section, hurdle, "Toothfish on lost gear", MORTALITY)
    section.text(annual.report_year_summary(hurdle, MORTALITY, predicate), screened=True)
    section.text(
        "Reported losses count as they stand. For the other sets, a hurdle model estimates whether "
        "line was lost, and what share of the hooks, by season, research unit (SSRU) and vessel. "
        "Lost hooks take the catch per hook retrieved. The CPUE-adjusted case allows for a lost "
        "line's long soak by raising low catch rates.",
        screened=True,
    )
    section.warnings(cautions.report_year_warnings(hurdle), screened=True)
    _annual_table(section, hurdle)
    _series_figure(section, hurdle)
    _region_table(section, hurdle)
    with section.folded("Model checks"):
        model_checks.parameter_table(section, hurdle)
        model_checks.trace_figure(section, hurdle)
        _hurdle_checks(section, hurdle)
    section.heading("Comparison with the paper's method", bootstrap.name)
    section.text(
        "Use the estimates above. Webber & Parker (2012) give sets with no report the loss rate of "
        "their season and SSRU, or in the lower bound no loss. Their catch rate is per hook set, "
        "though lost hooks land nothing, which makes mortality too low. Vessels that report mostly "
        "their losses make it too high.",
        screened=True,
    )
    already_shown = cautions.report_year_warnings(hurdle)
    section.warnings(
        [
            warning
            for warning in cautions.report_year_warnings(bootstrap)
            if warning not in already_shown
        ],
        screened=True,
    )
    _comparison_table(section, bootstrap, hurdle)
    with section.folded("The paper's three scenarios"):
        _scenario_tables(section, bootstrap)
    toothfish_records.build(section, results)


def _annual_table(section: Section, shown: ShownPart) -> None:
    """Add the table of hooks set, reported and lost in each season, with the model's estimates."""
    columns = {heading: shown.rows(quantity) for quantity, heading in QUANTITIES.items()}
    rows, view = shown.rows("hooks_lost")[::-1].reset_index(drop=True), side_by_side(shown, columns)
    reported = rows["observed_effort"].where(rows["observed_effort"] > 0)
    basis = {
        "Hooks set": rows["effort"].map(whole),
        "With a report (%)": (rows["observed_effort"] / rows["effort"]).map(percent),
        "Reported lost": rows["observed_captures"].map(whole),
        "Loss rate": (rows["observed_captures"] / reported).map(lambda rate: figures(rate, 2)),
    }
    letters, notes = cautions.notes_by_year(shown, rows["year"].tolist())
    view = pd.concat([view.iloc[:, :1], pd.DataFrame(basis), view.iloc[:, 1:]], axis=1)
    view = view.assign(Note=letters) if notes else view
    caption = (
        "Toothfish, base case: hooks set, reported and lost, with the hurdle model's means and "
        "80% intervals. The loss rate is hooks lost per hook with a report."
    )
    data = text.for_csv(pd.concat(columns.values()))
    section.table(
        "annual",
        caption,
        data,
        shown.sources,
        view.rename(columns={"Year": "Season"}),
        notes + text.explain_marks(view),
        screened=True,
    )


def _as_published(row: object) -> str:
    """An estimate as text, with the interval that the paper's method gives."""
    return f"{text.estimate(row)} ({text.interval(row, published=True)})".replace(
        f" ({MISSING})", ""
    )


def _scenario_tables(section: Section, shown: ShownPart) -> None:
    """Add the gear lost and the mortality in each scenario (the paper's Tables 8 and 10)."""
    mean, mean_sources = shown.results.tabulated("mean_annual")
    mean = mean.iloc[:0] if section.public else mean
    layouts = {
        "gear": [(s, q) for s in ("lower_bound", "base") for q in ("hooks_lost", "line_lost_km")],
        "mortality": [(scenario, MORTALITY) for scenario in SCENARIOS],
    }
    for name, wanted in layouts.items():
        tables = {
            f"{SCENARIOS[s]}: {QUANTITIES[q].lower()}": shown.rows(q, scenario=s)[::-1]
            for s, q in wanted
        }
        view = pd.DataFrame(
            {h: [_as_published(r) for r in rows.itertuples()] for h, rows in tables.items()}
        )
        view.insert(0, "Season", next(iter(tables.values()))["year"].map(shown.part.year).tolist())
        means = pd.DataFrame(wanted, columns=["scenario", "quantity"]).merge(mean)
        if len(means):
            texts = [(row, rounder(row.lower, row.upper, row.unit)) for row in means.itertuples()]
            view.loc[len(view)] = [
                "Mean annual",
                *(f"{t(r.mean)} ({span(r.lower, r.upper, t)})" for r, t in texts),
            ]
        caption = (
            "Toothfish, by the paper's method: "
            f"{'hooks and line lost' if name == 'gear' else 'unaccounted mortality'} in "
            "each scenario, with the 10th and 90th percentiles of its bootstrap."
        )
        if len(means):
            caption += " The mean annual figure pools the seasons before working out its rates."
        data = pd.concat(
            [text.for_csv(pd.concat(tables.values())), means.assign(estimator="mean_annual")]
        )
        section.table(
            f"{name}_scenarios",
            caption,
            data,
            shown.sources + mean_sources,
            view,
            text.explain_marks(view),
            screened=True,
        )


def _series_figure(section: Section, shown: ShownPart) -> None:
    figure, axes = panels(3, across=3, height=2.6)
    for panel, (quantity, title) in zip(axes, QUANTITIES.items(), strict=True):
        plot_estimates(panel, shown.rows(quantity))
        panel.set_title(title)
        set_year_axis(panel, shown.rows(quantity)["year"], shown.part, most=3)
        start_y_at_zero(panel)
    caption = "Toothfish, base case: losses in each season, with 80% intervals."
    section.figure("series", caption, figure, screened=True, failed=shown.failed)


def _region_table(section: Section, shown: ShownPart) -> None:
    """Add mortality by region (the paper's Tables 11 and 12). A public report omits the catch."""
    if section.public:
        rows = shown.rows(MORTALITY, ["area"], "cpue_adjusted")
        view = pd.DataFrame(
            {"Region": rows["area"].map(words), "Season": rows["year"].map(shown.part.year)}
        )
        view["Mortality (t)"] = [text.with_interval(row) for row in rows.itertuples()]
        caption = "Toothfish, CPUE-adjusted: unaccounted mortality by region, with 80% intervals."
        section.table(
            "by_region",
            caption,
            text.for_csv(rows),
            shown.sources,
            view,
            text.explain_marks(view),
            screened=True,
        )
        return
    shares, sources = shown.results.tabulated("catch_shares")
    lines = []
    for row in shares[shares["scenario"] == "cpue_adjusted"].itertuples():
        cells = [words(row.area), shown.part.year(row.year), whole(row.catch_tonnes)]
        for measure in ("tonnes", "percent", "total_tonnes"):
            mean, lower, upper = (
                getattr(row, f"{point}_{measure}") for point in ("mean", "lower", "upper")
            )
            rounded = rounder(lower, upper, "")
            estimate = (
                f"{rounded(mean)}{text.failure_mark(shown.failed)} ({span(lower, upper, rounded)})"
            )
            cells.append(MISSING if pd.isna(mean) else estimate)
        lines.append(cells)
    view = pd.DataFrame(
        lines,
        columns=[
            "Region",
            "Season",
            "Catch (t)",
            "Mortality (t)",
            "Share of catch (%)",
            "Catch and mortality (t)",
        ],
    )
    caption = (
        "Toothfish, CPUE-adjusted: unaccounted mortality by region, with 80% intervals. "
        "The CSV has every scenario, for a stock assessment."
    )
    if hooks_without_catch := shares["hooks_without_catch"][
        shares["scenario"] == "cpue_adjusted"
    ].sum():
        caption += (
            f" The catch leaves out {whole(hooks_without_catch)} hooks with none reported, so"
            " shares run high."
        )
    notes = cautions.table_notes(shown.rows(MORTALITY), shown.part)
    if shown.failed:
        notes.append(text.MARKS["†"])
    section.table("stock_assessment", caption, shares, sources, view, notes)


def _comparison_table(section: Section, bootstrap: ShownPart, hurdle: ShownPart) -> None:
    """Add a table of the hurdle model's estimates beside those of the paper's method."""
    measures = {heading: (quantity, "base") for quantity, heading in QUANTITIES.items()}
    measures["CPUE-adjusted (t)"] = (MORTALITY, "cpue_adjusted")
    methods = {
        "Hurdle model (recommended)": (hurdle, text.with_interval),
        "Paper's method and bootstrap": (bootstrap, _as_published),
    }
    views: list[pd.DataFrame] = []
    tables: list[pd.DataFrame] = []
    for method, (shown, as_text) in methods.items():
        columns = {h: shown.rows(q, scenario=s) for h, (q, s) in measures.items()}
        cells = {h: {r.year: as_text(r) for r in rows.itertuples()} for h, rows in columns.items()}
        views.append(pd.DataFrame({"Method": method, **cells}))
        tables += columns.values()
    view = pd.concat(views).sort_index(ascending=False, kind="stable")
    view = view.rename(index=hurdle.part.year).rename_axis("Season").reset_index()
    section.table(
        "hurdle_annual",
        "Toothfish: the recommended estimates beside the paper's, each with its own 80% interval.",
        text.for_csv(pd.concat(tables)),
        hurdle.sources,
        view,
        text.explain_marks(view),
        screened=True,
    )


def _hurdle_checks(section: Section, shown: ShownPart) -> None:
    """Add a figure of the reported losses against the hurdle model's replicates."""
    table = shown.results.read(model_checks.check_file(shown, "losses"))
    if table.empty or not section.would_keep():
        return
    figure, axes = panels(6, across=3, height=2.3)
    groups = table.groupby(["by", "statistic"], sort=False)
    for panel, ((by, statistic), rows) in zip(
        axes, sorted(groups, key=lambda g: g[0][0] != "year"), strict=True
    ):
        plot_boxes(panel, range(len(rows)), rows, SKY)
        panel.plot(
            range(len(rows)), rows["observed"], "D", color=VERMILION, zorder=4, clip_on=False
        )
        panel.set_xticks(
            range(len(rows)),
            rows["level"].map(shown.part.year if by == "year" else words),
            rotation=45,
            ha="right",
            rotation_mode="anchor",
        )
        panel.set_title(
            {"sets_losing": "Sets that lost line", "whole_lines": "Whole lines lost"}.get(
                statistic, "Hooks lost"
            )
        )
        start_y_at_zero(panel, whole=True)
    caption = (
        "Toothfish: reported losses (diamonds) by season and by region, against the hurdle model's"
        " 50% and 95% intervals for the same sets."
    )
    section.figure("hurdle_replicates", caption, figure, failed=shown.failed)
