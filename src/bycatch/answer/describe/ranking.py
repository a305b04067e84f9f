"""Fisheries ranked by captures, uncertainty and rate: MacKenzie & Fletcher (2006), objective 4."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bycatch.answer.estimates import has_no_estimate
from bycatch.core.arrays import number_rows, sum_rows
from bycatch.core.schema import Column, Schema
from bycatch.estimators.totals import AMOUNTS, Totals
from bycatch.prepare.units import BASE, BREAKDOWN_COLUMNS

CELL = ["vessel_class", "area", "season"]
CELL_COLUMNS = (
    Column("species", "text", "The species group."),
    Column("stratum", "text", "The stratum, and so the fishing method."),
    *(BREAKDOWN_COLUMNS[name] for name in CELL),
)
RANKING = Schema(
    "ranking",
    "Each vessel class, method, area and season, in the report year and as the mean of all years.",
    (
        *CELL_COLUMNS,
        Column("period", "text", "report_year, or mean."),
        Column("effort", "number", "Effort in a year.", "tows or sets"),
        Column("observed_effort", "number", "Observed effort in a year.", "tows or sets"),
        Column("unestimated_effort", "number", "Effort that it leaves out.", "tows or sets"),
        Column("median", "number", "Estimated captures in a year.", "animals"),
        Column("lower", "number", "The 2.5% point.", "animals"),
        Column("upper", "number", "The 97.5% point.", "animals"),
        Column("width", "number", "upper less lower.", "animals"),
        Column("rate", "number", "median per 100 tows or sets."),
        Column("share", "number", "median, as a percentage of the sum of the group's medians."),
        Column("width_share", "number", "width, as a percentage of that same sum."),
        Column("diagnostics_passed", "flag", "False if the fit failed its diagnostics."),
    ),
)


def rank_cells(strata: Mapping[str, tuple[str, Totals, bool]], report_year: int) -> pd.DataFrame:
    """Rank the cells by their estimated captures, in the report year and over all years.

    `strata` gives each stratum's species group, its totals, and whether its fit passed.
    """
    parts = []
    for stratum, (species, totals, passed) in strata.items():
        rows = totals.rows
        captures = totals.where((rows["quantity"] == "captures") & (rows["scenario"] == BASE))
        latest = captures.where(captures.rows["year"] == report_year)
        for period, chosen in (("report_year", latest), ("mean", captures)):
            labels = {"species": species, "stratum": stratum, "period": period}
            if len(chosen.rows):
                parts.append(_annual_means(chosen).assign(**labels, diagnostics_passed=passed))
    if not parts:
        return pd.DataFrame(columns=RANKING.names)
    ranking = with_shares(pd.concat(parts, ignore_index=True))
    return ranking.sort_values(
        ["species", "period", "median"], ascending=[True, False, False], kind="stable"
    )


def _annual_means(totals: Totals) -> pd.DataFrame:
    """Summaries of each cell's mean annual captures. The mean is taken draw by draw."""
    cell, cells = number_rows(totals.rows[CELL])
    years = totals.rows["year"].nunique()
    cells[AMOUNTS] = sum_rows(totals.rows[AMOUNTS].to_numpy(float), cell, len(cells)) / years
    draws = sum_rows(totals.draws, cell, len(cells)) / years
    estimated_effort = cells["effort"] - cells["unestimated_effort"]
    draws[has_no_estimate(cells.assign(quantity="captures"))] = np.nan
    cells[["lower", "median", "upper"]] = np.quantile(draws, [0.025, 0.5, 0.975], axis=1).T
    return cells.assign(
        width=cells["upper"] - cells["lower"], rate=100 * cells["median"] / estimated_effort
    )


def with_shares(cells: pd.DataFrame) -> pd.DataFrame:
    """Add medians and widths as percentages of the summed medians, as in Tables 4.1 and 4.3."""
    total = cells.groupby(["species", "period"])["median"].transform("sum")
    total = total.where(total > 0)
    return cells.assign(
        share=100 * cells["median"] / total, width_share=100 * cells["width"] / total
    )
