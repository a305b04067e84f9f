"""How last year's report has been revised."""

from pathlib import Path

import pandas as pd

from bycatch.report.blocks import Section
from bycatch.report.numbers import figures, whole, words
from bycatch.report.results import Results
from bycatch.review.compare import CLEAR, Run, differences, revisions
from bycatch.workflow.tickets import read_json
from bycatch.years import fishing_year_label


def build(section: Section, results: Results) -> None:
    before, year = Run.read(Path(results.settings["previous"])), results.report_year - 1
    table = revisions(before.estimates, results.read("estimates.parquet")).dropna(axis=1, how="all")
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
    rows = table[table["year"] == year]
    marks = rows["diagnostics_passed"].map({True: "", False: "†"})
    view = pd.DataFrame(
        {
            "Stratum": (rows["analysis"] + ": " + rows["stratum"]).map(words),
            "Estimator": rows["estimator"].map(words),
            "Quantity": rows["quantity"].map(words),
            "Then": rows["before"].round(1).map(whole) + marks,
            "Now": rows["after"].round(1).map(whole) + marks,
            "Change": rows["change"].round(2).map(lambda change: figures(change, 2)),
            "Monte Carlo s.e.": rows["monte_carlo_error"]
            .round(2)
            .map(lambda error: figures(error, 2)),
            "Revised": rows["revised"].map({True: "yes", False: "no"}),
        }
    )
    caption = (
        f"Estimates for {label} (animals, or tonnes), in that year's report and in this one. The"
        " CSV has every year."
    )
    notes = ["† A fit behind one of the two failed its diagnostics."] * bool((marks != "").any())
    section.table(
        "revisions",
        caption,
        table,
        ["estimates.parquet", f"../{year}/estimates.parquet"],
        view,
        notes,
    )
    found = differences(before.record, read_json(results.path("run.json")))
    with section.folded("What differs between the two runs"):
        caption = (
            "Settings, input files, code and versions that differ. Files and code are shown by"
            " their checksums."
        )
        section.table("differences", caption, found, ["run.json"], found.rename(columns=words))
