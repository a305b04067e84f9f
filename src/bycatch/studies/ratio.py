"""The stratified ratio estimate of Manly, Seyb & Fletcher (2002), as their Appendix 2."""

import numpy as np
import pandas as pd

from bycatch.arrays import Floats
from bycatch.group.units import BREAKDOWN_COLUMNS, UNITS
from bycatch.store.schema import Column, Schema
from bycatch.studies.tables import VESSELS

STRATUM = ["year", "area", "target"]
RATIO_ESTIMATES = Schema(
    "ratio_estimates",
    "A row for each year, area and target; and for their sums, where area or target is null.",
    (
        *UNITS.pick("year"),
        BREAKDOWN_COLUMNS["area"],
        BREAKDOWN_COLUMNS["target"],
        Column("tows", "number", "Reported tows, raised to the observed where fewer.", "tows"),
        Column("observed_tows", "number", "Those observed.", "tows"),
        Column("coverage", "number", "The share observed."),
        Column("sample_units", "integer", "The runs of tows that were observed."),
        Column("observed_captures", "integer", "Their captures.", "animals"),
        Column("rate", "number", "estimate, over the tows that have one.", "per 1000 tows"),
        Column("estimate", "number", "Equation 5; null if no tow was observed.", "animals"),
        Column("se", "number", "Equation 7; null if one sample unit had the captures.", "animals"),
        Column("cv", "number", "se over estimate."),
        Column("unestimated_tows", "number", "Tows in strata with no observed tow.", "tows"),
        Column("estimate_without_se", "number", "The part of estimate that se omits.", "animals"),
        VESSELS,
    ),
)
ADDED = [
    "tows", "observed_tows", "sample_units", "observed_captures", "estimate", "variance",
    "unestimated_tows", "estimate_without_se",
]  # fmt: skip


def ratio_variance(squares: Floats, observed: Floats, units: Floats) -> Floats:
    """Equation 7, from the sum of (x - ru)² over the observed among all the sample units."""
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = units**2 * squares / (observed * (observed - 1)) * (1 - observed / units)
    return np.where(observed > 1, variance, np.nan)


def ratio_estimates(samples: pd.DataFrame, effort: pd.Series) -> pd.DataFrame:
    """samples has a row for each sample unit; effort is the fleet's tows, indexed by STRATUM."""
    grouped = samples.groupby(STRATUM)
    rate = grouped["captures"].transform("sum") / grouped["effort"].transform("sum")
    squares = samples.assign(square=(samples["captures"] - rate * samples["effort"]) ** 2)
    cells = squares.groupby(STRATUM).agg(
        observed_tows=("effort", "sum"),
        sample_units=("effort", "size"),
        observed_captures=("captures", "sum"),
        squares=("square", "sum"),
    )
    cells = cells.join(effort.rename("tows"), how="outer").fillna(0)
    cells["tows"] = cells[["tows", "observed_tows"]].max(axis=1)
    cells = cells[cells["tows"] > 0]
    raising = cells["tows"] / cells["observed_tows"].where(cells["observed_tows"] > 0)
    cells["estimate"] = cells["observed_captures"] * raising
    # Effort by area says nothing of unobserved runs, so they are taken to be as long as the rest.
    count = cells["sample_units"]
    cells["variance"] = ratio_variance(cells["squares"], count, count * raising)
    cells.loc[(cells["estimate"] == 0) | (raising == 1), "variance"] = 0
    cells["unestimated_tows"] = cells["tows"].where(raising.isna(), 0)
    cells["estimate_without_se"] = cells["estimate"].where(cells["variance"].isna()).fillna(0)

    levels = [
        cells.groupby(keys)[ADDED]
        .sum(min_count=1)
        .assign(vessels=samples.groupby(keys)["vessel"].nunique())
        .reset_index()
        for keys in (STRATUM, ["year", "area"], ["year", "target"], ["year"])
    ]
    table = pd.concat(levels).sort_values(STRATUM, ignore_index=True)
    covered, se = table["tows"] - table["unestimated_tows"], np.sqrt(table["variance"])
    return table.assign(
        coverage=table["observed_tows"] / table["tows"],
        rate=1000 * table["estimate"] / covered,
        se=se,
        cv=se / table["estimate"].where(table["estimate"] > 0),
        vessels=table["vessels"].fillna(0),
    )[RATIO_ESTIMATES.names]
