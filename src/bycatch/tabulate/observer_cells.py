"""The cells that observers are shared among: their effort, and the captures to expect in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bycatch.group.units import BASE, fitted_rows
from bycatch.predict.totals import AMOUNTS, breakdown_columns
from bycatch.tabulate.allocation import dispersion

PRIOR_CAPTURES = 0.5  # the shape of the gamma prior that stands in for an estimate of zero


@dataclass(frozen=True)
class Stock:
    """One species, or one group of them, in one stratum."""

    species: str
    stratum: str
    estimates: pd.DataFrame
    units: pd.DataFrame


def cells_of(stock: Stock, plan: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each cell that was fished in the plan's year."""
    by = plan["by"][stock.stratum]
    rows = _table_with(stock.estimates, plan["year"], by)
    # Under vague priors a mean can rest on a few extreme draws.
    known = rows["mean"].clip(upper=rows["upper"].clip(lower=1))
    unknown = rows["unestimated_effort"].where(known.notna(), rows["effort"])
    rows = rows.assign(known=known, unestimated_effort=unknown, stratum=stock.stratum)
    summed = [*AMOUNTS, "known", "median"]
    cells = rows.groupby(["stratum", *by], as_index=False)[summed].sum().query("effort > 0")

    seen = stock.units[fitted_rows(stock.units)].assign(stratum=stock.stratum)
    history = seen.groupby(["stratum", *by])[["captures", "effort"]].sum().add_prefix("past_")
    cells = cells.join(history, on=["stratum", *by]).fillna({"past_captures": 0, "past_effort": 0})
    by_record = dispersion(stock.units)
    measured = dispersion(stock.units, whole_trips=True) if plan["whole_trips"] else by_record
    # Trips vary at least as their records do, but a few trips may not show it.
    phi = np.fmax(measured, by_record)
    return cells.assign(
        species=stock.species,
        fleet=plan["fleets"][stock.stratum],  # strata of the same fishing share their observers
        dispersion=_usable(phi, seen["captures"], rows["unit"].eq("animals").all()),
        dispersion_measured=not np.isnan(measured),
        # Rows that are whole cells' totals say nothing of the size of a record.
        record_effort=0 if np.isnan(by_record) else (seen["effort"] / seen["events"]).median(),
        diagnostics_passed=rows["diagnostics_passed"].all(),
    )


def _table_with(estimates: pd.DataFrame, year: int, by: Sequence[str]) -> pd.DataFrame:
    """The year's captures, from the coarsest table that has all of these breakdowns."""
    rows = estimates[
        (estimates["year"] == year)
        & (estimates["quantity"] == "captures")
        & (estimates["scenario"] == BASE)
    ]
    rows = rows.reindex(columns=rows.columns.union(by, sort=False)).dropna(subset=by)
    given = rows[breakdown_columns(rows)].notna()
    if rows.empty:
        return rows
    return rows[(given == given.iloc[given.sum(axis=1).argmin()]).all(axis=1)]


def _usable(measured: float, captures: pd.Series, is_count: bool) -> float:
    """Counts vary at least as Poisson counts do. Weights have no such floor."""
    if is_count:
        return float(np.fmax(measured, 1))
    return measured if measured > 0 else captures[captures > 0].mean()


def expected_captures(cells: pd.DataFrame) -> pd.Series:
    """Of one species. No cell is taken to catch nothing because none was seen or estimated."""
    estimated = cells["effort"] - cells["unestimated_effort"]
    average = _rate(cells["known"], estimated, cells["stratum"])
    average = average.fillna(_rate(cells["past_captures"], cells["past_effort"], cells["stratum"]))
    prior = PRIOR_CAPTURES * cells["dispersion"].fillna(1)
    shrunk = (prior + cells["past_captures"]) / (prior / average + cells["past_effort"])
    known = cells["known"].where(cells["known"] > 0, shrunk * estimated)
    return (known + cells["unestimated_effort"] * average).fillna(0)


def _rate(captures: pd.Series, effort: pd.Series, stratum: pd.Series) -> pd.Series:
    """Each cell's stratum's rate; failing that, the rate of all strata; failing that, NaN."""
    own = captures.groupby(stratum).transform("sum") / effort.groupby(stratum).transform("sum")
    overall = captures.sum() / effort.sum() if captures.sum() > 0 < effort.sum() else np.nan
    return own.where(np.isfinite(own) & (own > 0), overall)
