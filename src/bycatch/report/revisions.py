"""How last year's report has been revised."""

from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.predict.totals import is_annual
from bycatch.report import cautions
from bycatch.report import estimates as text
from bycatch.report.annual import LONG_TABLE
from bycatch.report.blocks import Section
from bycatch.report.numbers import figures, words
from bycatch.report.results import Results
from bycatch.review.compare import CLEAR, Run, differences, revisions
from bycatch.store.files import read_json
from bycatch.years import fishing_year_label


def _estimates_of(revised: pd.DataFrame, estimates: pd.DataFrame) -> list[Any]:
    """A run's own row for each revised total, by whichever estimator it reported."""
    keys = ["analysis", "stratum", "scenario", "quantity", "year"]
    annual = estimates[is_annual(estimates) & text.recommended(estimates)]
    return list(revised.reindex(columns=keys).merge(annual, on=keys, validate="1:1").itertuples())


def build(section: Section, results: Results) -> None:
    before, year = Run.read(Path(results.settings["previous"])), results.report_year - 1
    after = results.read("estimates.parquet")
    table = revisions(before.estimates, after).dropna(axis=1, how="all")
    label = fishing_year_label(year) if results.settings["fishing_years"] else str(year)
    section.heading(f"Revisions since the {label} report", "revisions")
    if table.empty:
        section.text("The two reports have no estimate in common.")
        return
    section.text(
        "A model is refitted to all years, so a new year revises the old ones. Of the "
        f"{len(table):,} annual totals in both reports, {table['revised'].sum():,} moved by more "
        f"than {CLEAR} Monte Carlo standard errors."
    )
    if before.estimates["synthetic"].any() != section.synthetic:
        section.warnings(
            ["One of the two reports is of synthetic data, so the comparison means nothing."]
        )
    rows = table[(table["year"] == year) & text.recommended(table)]
    then, now = (_estimates_of(rows, estimates) for estimates in (before.estimates, after))
    view = pd.DataFrame(
        {
            "Stratum": (rows["analysis"] + ": " + rows["stratum"]).map(words),
            "Estimator": rows["estimator"].map(words),
            "Quantity": rows["quantity"].map(words),
            "Then": [text.with_interval(row) for row in then],
            "Now": [text.with_interval(row) for row in now],
            "Change": rows["change"].round(2).map(lambda change: figures(change, 2)),
            "Monte Carlo s.e.": rows["monte_carlo_error"]
            .round(2)
            .map(lambda error: figures(error, 2)),
            "Revised": rows["revised"].map({True: "yes", False: "no"}),
        }
    )
    doubts = ["; ".join(cautions.labels(getattr(row, "warnings", None))) for row in now]
    view = view.assign(Caution=doubts) if any(doubts) else view
    caption = (
        f"Estimates for {label} (animals or weight) with their intervals, from that year's results"
        " and from these. The CSV has every year."
    )
    notes = text.explain_marks(view)
    section.table(
        "revisions",
        caption,
        table,
        ["estimates.parquet", f"../{year}/estimates.parquet"],
        view,
        notes,
        sortable=len(view) > LONG_TABLE,
    )
    found = differences(before.record, read_json(results.path("run.json")))
    with section.folded("What differs between the two runs"):
        caption = (
            "Settings, input files, code and versions that differ. Files and code are shown by"
            " their checksums."
        )
        section.table("differences", caption, found, ["run.json"], found.rename(columns=words))
