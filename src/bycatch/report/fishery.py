"""The section for a fishery that is given as two tables."""

from typing import Any

import pandas as pd

from bycatch.report import annual, cautions, checks, observations
from bycatch.report.blocks import Section
from bycatch.report.numbers import figures, span, whole, words
from bycatch.report.results import Results, Shown
from bycatch.report.series import series_figure


def build(section: Section, results: Results) -> None:
    (part,) = results.parts
    shown = Shown.of(results, part)
    section.heading("Annual estimates", shown.name)
    annual.headline(section, shown, part.title)
    section.text(annual.sentence(shown))
    unscreened = section.public and not results.about(results.estimates_file)["by_vessel"]
    warning = (
        "The fleet table names no vessels, so nothing could be withheld for resting on too few."
    )
    section.warnings(cautions.current(shown) + [warning] * unscreened)
    annual.annual_table(
        section,
        shown,
        (
            ["capture_rate", "mean_capture_rate"]
            if results.settings["pool_years"]
            else ["capture_rate"]
        ),
    )
    series_figure(section, shown, mapped=False)
    observations.trend(section, shown)
    with section.folded("Breakdowns"):
        for table in part.tables:
            annual.latest_breakdown(section, shown, table)
            if len(table) == 1:
                annual.across_years(section, shown, table[0])
    file = f"fit/{part.key}/scores.parquet"
    if results.has(file):
        section.text(
            f"The model is {results.about(file)['candidate']}, the candidate that best predicts the"
            " observations."
        )
        score_table(section, "candidates", part.title, results.read(file), [file])
    with section.folded("Model checks"):
        observations.representativeness(section, shown)
        checks.model_checks(section, shown, "records")
        if results.has(checks.check_file(shown, "cells")):
            checks.cell_residuals(section, shown)


def score_table(
    section: Section, name: str, title: str, scores: pd.DataFrame, sources: list[str]
) -> None:
    view = pd.DataFrame(
        {
            "Model": (
                scores["candidate"].map(words)
                + scores["diagnostics_passed"].map({True: "", False: "†"})
            ),
            "Mean deviance": scores["mean_deviance"].round().map(whole),
            "DIC": scores["dic"].round().map(whole),
            "LOO elpd": scores["elpd_loo"].round().map(whole),
            "Less the best": scores["elpd_difference"].round(1).map(lambda v: figures(v, 2)),
            "Its s.e.": scores["difference_se"].round(1).map(lambda v: figures(v, 2)),
            "Pareto k over 0.7": scores["unreliable_units"].map(whole),
            "1 / shape": [_dispersion(row) for row in scores.itertuples()],
        }
    )
    caption = (
        f"{title}: candidate models. A lower DIC is better, and so is a higher leave-one-out log "
        "predictive density (elpd). A difference under two standard errors is not clear."
    )
    notes = ["† The fit failed its diagnostics."] * (not scores["diagnostics_passed"].all())
    section.table(name, caption, scores, sources, view, notes)


def _dispersion(row: Any) -> str:
    if pd.isna(row.dispersion):
        return ""
    limits = span(row.dispersion_lower, row.dispersion_upper, figures)
    return f"{figures(row.dispersion)} ({limits})"
