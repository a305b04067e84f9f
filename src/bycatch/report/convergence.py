"""Whether each Stan fit converged."""

from collections.abc import Mapping

import pandas as pd

from bycatch.report.blocks import Section
from bycatch.report.numbers import rhat, whole
from bycatch.report.results import Results

FIGURES = ("max_rhat", "min_ess_bulk", "min_ess_tail", "divergences")


def convergence_table(
    section: Section, results: Results, fits: Mapping[str, str], heading: str | None = None
) -> None:
    """fits gives the title of each fit's key. One that Stan did not make is left out."""
    rows, files = [], []
    for key in fits:
        file = f"fit/{key}/diagnostics.parquet"
        about = results.about(file) if results.has(file) else {}
        if attempts := about.get("attempts"):
            last = {name: attempts[-1][name] for name in FIGURES}
            rows.append({"fit": key, "attempts": len(attempts), **last, "passed": about["passed"]})
            files.append(file)
    if not rows:
        return
    table = pd.DataFrame(rows)
    view = pd.DataFrame(
        {
            "Fit": table["fit"].map(fits),
            "Attempts": table["attempts"].map(whole),
            "Largest R-hat": table["max_rhat"].map(rhat),
            "Smallest bulk ESS": table["min_ess_bulk"].round().map(whole),
            "Smallest tail ESS": table["min_ess_tail"].round().map(whole),
            "Divergences": table["divergences"].map(whole),
            "Result": table["passed"].map({True: "passed", False: "FAILED †"}),
        }
    )
    if heading:
        section.heading(heading, "convergence")
    caption = (
        "Each Stan fit's last attempt. A fit passes with R-hat at most"
        f" {results.settings['max_rhat']:g}, effective sample sizes (ESS) of at least"
        f" {results.settings['min_ess']:g}, and no divergences."
    )
    section.table("diagnostics", caption, table, files * bool(heading), view, screened=True)
