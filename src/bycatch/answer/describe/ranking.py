"""Fisheries ranked by captures, uncertainty and rate: MacKenzie & Fletcher (2006), objective 4."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bycatch.answer.estimates import nothing_known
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
    """strata gives each one's species group, totals, and whether its fit passed."""
    parts = []
    for stratum, (species, totals, passed) in strata.items():
        rows = totals.rows
        own = totals.where((rows["quantity"] == "captures") & (rows["scenario"] == BASE))
        latest = own.where(own.rows["year"] == report_year)
        for period, chosen in (("report_year", latest), ("mean", own)):
            labels = {"species": species, "stratum": stratum, "period": period}
            if len(chosen.rows):
                parts.append(_per_year(chosen).assign(**labels, diagnostics_passed=passed))
    if not parts:
        return pd.DataFrame(columns=RANKING.names)
    ranking = with_shares(pd.concat(parts, ignore_index=True))
    return ranking.sort_values(
        ["species", "period", "median"], ascending=[True, False, False], kind="stable"
    )


def _per_year(totals: Totals) -> pd.DataFrame:
    """The mean over years is taken draw by draw."""
    cell, cells = number_rows(totals.rows[CELL])
    years = totals.rows["year"].nunique()
    cells[AMOUNTS] = sum_rows(totals.rows[AMOUNTS].to_numpy(float), cell, len(cells)) / years
    draws = sum_rows(totals.draws, cell, len(cells)) / years
    covered = cells["effort"] - cells["unestimated_effort"]
    draws[nothing_known(cells.assign(quantity="captures"))] = np.nan
    cells[["lower", "median", "upper"]] = np.quantile(draws, [0.025, 0.5, 0.975], axis=1).T
    return cells.assign(width=cells["upper"] - cells["lower"], rate=100 * cells["median"] / covered)


def with_shares(cells: pd.DataFrame) -> pd.DataFrame:
    """As the paper's Tables 4.1 and 4.3, against the sum of the cells' medians."""
    total = cells.groupby(["species", "period"])["median"].transform("sum")
    total = total.where(total > 0)
    return cells.assign(
        share=100 * cells["median"] / total, width_share=100 * cells["width"] / total
    )
