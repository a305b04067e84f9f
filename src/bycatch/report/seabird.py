"""The seabird section, after MacKenzie & Fletcher (2006)."""

import pandas as pd

from bycatch.report import annual, cautions, checks, observations, priorities
from bycatch.report import estimates as text
from bycatch.report.blocks import Section
from bycatch.report.comparisons import other_estimator, wider_scenarios
from bycatch.report.headlines import headline
from bycatch.report.numbers import words
from bycatch.report.results import Results, Shown
from bycatch.report.series import by_class_figure, series_figure

CLASS = "vessel_class"


def build(section: Section, results: Results) -> None:
    for part in results.parts:
        shown = Shown.of(results, part)
        section.heading(part.title, shown.name)
        headline(
            section,
            shown,
            f"{words(part.animals)}, {results.settings['methods'][part.stratum].replace('_', ' ')}",
        )
        section.text(annual.sentence(shown))
        section.warnings(cautions.current(shown))
        annual.annual_table(section, shown)
        series_figure(section, shown)
        with section.folded("By vessel class, area, target and season"):
            _breakdowns(section, shown)
            wider_scenarios(section, shown)
            other_estimator(section, shown)
        with section.folded("Observed species, and model checks"):
            observations.fates_by_species(section, shown)
            observations.representativeness(section, shown)
            checks.model_checks(section, shown, part.effort_unit)
            if results.has(checks.check_file(shown, "cells")):
                checks.cell_residuals(section, shown)
    if results.has(f"tabulate/{results.analysis}/ranking.parquet"):
        priorities.rankings(section, results)
    with section.folded("Fishers' reports, and captures outside the strata"):
        observations.other_records(
            section, results, results.parts[0].model_copy(update={"animals": "seabirds"})
        )


def _breakdowns(section: Section, shown: Shown) -> None:
    tables = shown.part.tables
    if [CLASS] in tables:
        _by_class(section, shown)
        by_class_figure(section, shown)
    for table in (table for table in tables if len(table) == 1 and table != [CLASS]):
        annual.latest_breakdown(section, shown, table)
    for table in (table for table in tables if len(table) == 2):
        if CLASS not in table:
            annual.latest_breakdown(section, shown, table)
            continue
        (by,) = set(table) - {CLASS}
        for name in sorted(shown.rows("captures", table)[CLASS].unique()):
            for quantity in ("captures",) if by == "season" else ("captures", "capture_rate"):
                annual.across_years(section, shown, by, quantity, (CLASS, name))


def _by_class(section: Section, shown: Shown) -> None:
    """Tables 1.1, 1.18 and 1.27, with the estimates of Figures 1.2-1.17."""
    rows, rates = (
        shown.rows(q, [CLASS]).sort_values("year", ascending=False, kind="stable")
        for q in ("captures", "capture_rate")
    )
    view = pd.DataFrame(
        {"Year": rows["year"].map(shown.part.year), "Vessels": rows[CLASS].map(words)}
        | annual.basis_view(rows, shown.part.effort_unit)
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
