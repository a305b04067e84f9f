"""The toothfish section's estimates, after Webber & Parker (2012)."""

import pandas as pd

from bycatch.report import annual, cautions, checks, gear_records
from bycatch.report import estimates as text
from bycatch.report.blocks import Section
from bycatch.report.comparisons import side_by_side
from bycatch.report.numbers import MISSING, figures, percent, rounder, span, whole, words
from bycatch.report.results import Results, Shown
from bycatch.report.series import boxes, plot_estimates, year_axis
from bycatch.report.style import BLUE, SKY, VERMILION, from_zero, panels

SCENARIOS = {"lower_bound": "Lower bound", "base": "Base", "cpue_adjusted": "CPUE-adjusted"}
QUANTITIES = {
    "hooks_lost": "Hooks lost",
    "line_lost_km": "Line lost (km)",
    "mortality_tonnes": "Mortality (t)",
}
MORTALITY = "mortality_tonnes"


def build(section: Section, results: Results) -> None:
    bootstrap, hurdle = (
        Shown.of(results, part, name)
        for part, name in zip(results.parts, ("ratio", "hurdle"), strict=True)
    )
    what = "tonnes of toothfish died on lost longlines"
    section.heading("Hooks, line and toothfish lost", bootstrap.name)
    annual.headline(section, bootstrap, "Toothfish on lost gear", MORTALITY, what)
    section.text(annual.sentence(bootstrap, MORTALITY, what))
    section.text(
        "The base case gives sets with no report the loss rate of their season and research unit "
        "(SSRU). The lower bound gives them no loss. The CPUE-adjusted case allows for a lost "
        "line's long soak by raising low catch rates."
    )
    section.warnings(cautions.current(bootstrap) + cautions.current(hurdle))
    _annual(section, bootstrap)
    _scenarios(section, bootstrap)
    _series(section, bootstrap, hurdle)
    _regions(section, bootstrap)
    section.heading("The hurdle model", hurdle.name)
    section.text(
        "This model is not in the paper. It estimates whether a set loses line, and what share of "
        "its hooks, with effects of season, SSRU and vessel. Reported losses count as they stand."
    )
    _beside(section, bootstrap, hurdle)
    with section.folded("Model checks"):
        checks.parameter_table(section, hurdle)
        checks.trace_figure(section, hurdle)
        _hurdle_checks(section, hurdle)
    gear_records.build(section, results)


def _annual(section: Section, shown: Shown) -> None:
    columns = {heading: shown.rows(quantity) for quantity, heading in QUANTITIES.items()}
    rows, view = shown.rows("hooks_lost")[::-1].reset_index(drop=True), side_by_side(shown, columns)
    reported = rows["observed_effort"].where(rows["observed_effort"] > 0)
    basis = {
        "Hooks set": rows["effort"].map(whole),
        "With a report (%)": (rows["observed_effort"] / rows["effort"]).map(percent),
        "Reported lost": rows["observed_captures"].map(whole),
        "Loss rate": (rows["observed_captures"] / reported).map(lambda rate: figures(rate, 2)),
    }
    letters, notes = cautions.by_year(shown, rows["year"].tolist())
    view = pd.concat([view.iloc[:, :1], pd.DataFrame(basis), view.iloc[:, 1:]], axis=1)
    view = view.assign(Note=letters) if notes else view
    caption = (
        "Toothfish, base case: hooks set, reported and lost, with the paper's estimates and 80% "
        "predictive intervals. The loss rate is hooks lost per hook with a report."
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
    return f"{text.estimate(row)} ({text.interval(row, published=True)})".replace(
        f" ({MISSING})", ""
    )


def _scenarios(section: Section, shown: Shown) -> None:
    """Tables 8 and 10."""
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
            f"Toothfish: {'hooks and line lost' if name == 'gear' else 'unaccounted mortality'} in "
            "each scenario, with the 10th and 90th percentiles of the paper's bootstrap."
            + " The mean annual figure pools the seasons before working out its rates."
            * len(means[:1])
        )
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


def _series(section: Section, bootstrap: Shown, hurdle: Shown) -> None:
    figure, axes = panels(3, across=3, height=2.6)
    for panel, (quantity, title) in zip(axes, QUANTITIES.items(), strict=True):
        plot_estimates(panel, bootstrap.rows(quantity), BLUE, -0.12, "Paper's method")
        plot_estimates(panel, hurdle.rows(quantity), VERMILION, 0.12, "Hurdle model")
        panel.set_title(title)
        year_axis(panel, bootstrap.rows(quantity)["year"], bootstrap.part, most=3)
        from_zero(panel)
    axes[-1].legend(loc="lower left")
    caption = (
        "Toothfish, base case: losses in each season, with 80% predictive intervals. In each pair"
        " the hurdle model is on the right."
    )
    section.figure("series", caption, figure, screened=True, failed=hurdle.failed)


def _regions(section: Section, shown: Shown) -> None:
    """Tables 11 and 12."""
    if section.public:
        rows = shown.rows(MORTALITY, ["area"], "cpue_adjusted")
        view = pd.DataFrame(
            {"Region": rows["area"].map(words), "Season": rows["year"].map(shown.part.year)}
        )
        view["Mortality (t)"] = [_as_published(row) for row in rows.itertuples()]
        caption = (
            "Toothfish, CPUE-adjusted: unaccounted mortality by region, with the bootstrap's 10th"
            " and 90th percentiles."
        )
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
            number = rounder(lower, upper, "")
            cells.append(f"{number(mean)} ({span(lower, upper, number)})")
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
        "Toothfish, CPUE-adjusted: unaccounted mortality by region, with the bootstrap's 10th and "
        "90th percentiles. The CSV has every scenario, for a stock assessment."
    )
    if blank := shares["hooks_without_catch"][shares["scenario"] == "cpue_adjusted"].sum():
        caption += (
            f" The catch leaves out {whole(blank)} hooks with none reported, so shares run high."
        )
    section.table("stock_assessment", caption, shares, sources, view)


def _beside(section: Section, bootstrap: Shown, hurdle: Shown) -> None:
    columns = {heading: hurdle.rows(quantity) for quantity, heading in QUANTITIES.items()}
    columns["CPUE-adjusted (t)"] = hurdle.rows(MORTALITY, scenario="cpue_adjusted")
    columns["Paper's method, base (t)"] = bootstrap.rows(MORTALITY)
    view = side_by_side(hurdle, columns).rename(columns={"Year": "Season"})
    caption = (
        "Toothfish: the hurdle model's posterior means, with 80% intervals, beside the paper's"
        " method."
    )
    data = text.for_csv(pd.concat(columns.values()))
    section.table(
        "hurdle_annual",
        caption,
        data,
        hurdle.sources,
        view,
        text.explain_marks(view),
        screened=True,
    )


def _hurdle_checks(section: Section, shown: Shown) -> None:
    table = shown.results.read(checks.check_file(shown, "losses"))
    if table.empty or not section.wants():
        return
    figure, axes = panels(6, across=3, height=2.3)
    groups = table.groupby(["by", "statistic"], sort=False)
    for panel, ((by, statistic), rows) in zip(
        axes, sorted(groups, key=lambda g: g[0][0] != "year"), strict=True
    ):
        boxes(panel, range(len(rows)), rows, SKY)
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
        from_zero(panel, whole=True)
    caption = (
        "Toothfish: reported losses (diamonds) by season and by region, against the hurdle model's"
        " 50% and 95% intervals for the same sets."
    )
    section.figure("hurdle_replicates", caption, figure, failed=shown.failed)
