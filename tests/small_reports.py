"""Totals made by hand, and the way from estimates to a section and a page."""

import numpy as np
import pandas as pd

from bycatch.answer.cautions import NOTES
from bycatch.answer.summaries import Result, write_notes
from bycatch.config.jobs.answer import TotalsDescription
from bycatch.config.jobs.publish import PageSettings, SectionSettings
from bycatch.core.notes import Note
from bycatch.core.schema import Column, Schema
from bycatch.core.workspace import MemoryWorkspace
from bycatch.estimators.totals import Totals
from bycatch.publish.pages.page import write_page
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import read_section

STEPS = np.arange(201.0)  # as draws: mean and median 100, 95% interval 5 to 195


def totals_of(draws, **columns):
    draws = np.atleast_2d(np.asarray(draws, float))
    usual = {"scenario": "base", "quantity": "captures", "year": 2024, "effort": 1000.0}
    usual |= {"observed_effort": 200.0, "observed_captures": 20.0, "unestimated_effort": 0.0}
    return Totals.of(pd.DataFrame(usual | columns, index=range(len(draws))), draws)


def result_of(totals, predictive=None, passed=True, **about):
    usual = {"analysis": "a", "stratum": "all", "estimator": "poisson", "effort_unit": "tows"}
    return Result(
        TotalsDescription(**usual | about, draws=totals.draws.shape[1]), totals, predictive, passed
    )


def schema_of(table):
    kinds = {"b": "flag", "i": "integer", "f": "number", "M": "time"}
    return Schema(
        "", "", tuple(Column(n, kinds.get(table[n].dtype.kind, "text"), "") for n in table)
    )


def shown_of(estimates, notes=None, public=False, tabulated=None, **settings):
    """Of the stratum 'all', in the report for 2024."""
    parts = [
        {"stratum": name, "title": name.title(), "effort_unit": "tows", "fishing_years": False}
        for name in dict.fromkeys(["all", *estimates["stratum"]])
    ]
    files = MemoryWorkspace()
    tables = {f"tabulate/a/{name}.parquet": table for name, table in (tabulated or {}).items()}
    tables[f"{'screen' if public else 'summarise'}/a/estimates.parquet"] = estimates
    for name, table in tables.items():
        files.write(name, table, schema_of(table))
    notes = pd.DataFrame(notes).reindex(columns=[*NOTES.names, "note"])
    if notes["note"].isna().all():  # as in the table of warnings that Python returns
        fields = zip(notes["kind"], notes["text"], notes["year"], strict=True)
        notes["note"] = [
            Note(kind, text, None if pd.isna(y) else int(y)) for kind, text, y in fields
        ]
        notes = notes.assign(analysis="a", stratum="all", estimator="poisson")
    write_notes(files, "a", notes)
    usual = {"analysis": "a", "report_year": 2024, "public": public, "parts": parts}
    results = Results(files, SectionSettings(**usual | settings))
    return ShownPart.of(results, results.parts[0])


def page_of(section, folder):
    """The page's body. Its CSV files go in t/, and its workbook is b.xlsx."""
    section.write(folder / "s.json")
    paths = [folder / name for name in ("r.html", "t", "f", "b.xlsx")]
    settings = PageSettings(report_year=2024, public=section.public)
    write_page([read_section(folder / "s.json")], "T", settings, *paths)
    return paths[0].read_text(encoding="utf-8").split("<main>")[1].split("</main>")[0]
