"""Totals made by hand, and the way from estimates to a section and a page."""

import numpy as np
import pandas as pd

from bycatch.predict.totals import Totals
from bycatch.report.blocks import read_section
from bycatch.report.page import write_page
from bycatch.report.results import Results, Shown
from bycatch.summarise.strata import Result, Subject

STEPS = np.arange(201.0)  # as draws: mean and median 100, 95% interval 5 to 195


def totals_of(draws, **columns):
    draws = np.atleast_2d(np.asarray(draws, float))
    usual = {"scenario": "base", "quantity": "captures", "year": 2024, "effort": 1000.0}
    usual |= {"observed_effort": 200.0, "observed_captures": 20.0, "unestimated_effort": 0.0}
    return Totals.of(pd.DataFrame(usual | columns, index=range(len(draws))), draws)


def result_of(totals, predictive=None, passed=True, **about):
    usual = {"analysis": "a", "stratum": "all", "estimator": "poisson", "effort_unit": "tows"}
    return Result(Subject(**usual | about, draws=totals.draws.shape[1]), totals, predictive, passed)


class InMemory(Results):
    def __init__(self, tables, settings):
        self.tables, self.settings, self._files = tables, settings, set(tables)

    def read(self, name):
        return self.tables[name]


def shown_of(estimates, notes=None, public=False, tabulated=None, **settings):
    """Of the stratum 'all', in the report for 2024."""
    parts = [
        {"stratum": name, "title": name.title(), "effort_unit": "tows", "fishing_years": False}
        for name in dict.fromkeys(["all", *estimates["stratum"]])
    ]
    notes = pd.DataFrame(columns=["year", "kind", "text"]) if notes is None else notes
    tables = {f"tabulate/a/{name}.parquet": table for name, table in (tabulated or {}).items()}
    tables[f"{'screen' if public else 'summarise'}/a/estimates.parquet"] = estimates
    tables["summarise/a/notes.parquet"] = notes.assign(stratum=notes.get("stratum", "all"))
    usual = {"analysis": "a", "report_year": 2024, "public": public, "parts": parts}
    results = InMemory(tables, usual | settings)
    return Shown.of(results, results.parts[0])


def page_of(section, folder):
    """The page's body. Its CSV files go in t/, and its workbook is b.xlsx."""
    section.write(folder / "s.json")
    paths = [folder / name for name in ("r.html", "t", "f", "b.xlsx")]
    settings = {"report_year": 2024, "fishing_years": False, "public": section.public}
    write_page([read_section(folder / "s.json")], "T", settings, *paths)
    return paths[0].read_text(encoding="utf-8").split("<main>")[1].split("</main>")[0]
