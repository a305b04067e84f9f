"""A model's adjustment for the mix of fishing, from its predictions for the standard effort."""

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints, sum_by, sum_rows
from bycatch.check.observed import thinned
from bycatch.config.model import Model
from bycatch.config.trend import OPEN_NET
from bycatch.fit.family import Fishing
from bycatch.fit.resample import ratio_or
from bycatch.fit.structure import build_structure
from bycatch.frames import number_rows
from bycatch.group.units import PLACE_AND_TIME, covariate, fitted_rows
from bycatch.models import family_of
from bycatch.predict.rates import Rates
from bycatch.trend.comparison import ADJUSTMENT_DRAWS, Adjustment, Comparison

ONE_VESSEL = "the standard vessel"


def adjust_by_model(
    compared: Comparison,
    units: pd.DataFrame,
    model: Model,
    draws: pd.DataFrame,
    most_rows: int,
    rng: np.random.Generator,
) -> Adjustment:
    """Each group's raising is the model's captures on the standard over those on the observed.

    A year's own effect is in both, so it cancels, and its shrinkage with it. Years are compared
    on one vessel, so that what the vessel-year effects took up is left in the captures too.
    """
    groups, variable = len(compared.levels), compared.variable
    names = ["year", *map(covariate, model.variables()), OPEN_NET, *PLACE_AND_TIME]
    names = [name for name in names + ["vessel"] * (not compared.of_years) if name in units]
    changed = variable if variable in names else covariate(variable)
    cell, seen = _merged(compared.observed, names)
    constant = [name for name in names if name not in (changed, OPEN_NET)]
    standard = _sampled(_merged(compared.standard, constant)[1], most_rows // groups)
    values = [level == "yes" if changed == OPEN_NET else level for level in compared.levels]
    closed = {OPEN_NET: False} if OPEN_NET in names else {}  # so that years have strike rates
    versions = [standard.assign(**closed | {changed: value}) for value in values]
    rows = pd.concat([seen, *versions], ignore_index=True)
    if compared.of_years:
        rows["vessel"] = ONE_VESSEL
    rate, dispersion = _rates(
        rows, units[fitted_rows(units)], model, thinned(draws, ADJUSTMENT_DRAWS), rng
    )

    group = np.zeros(len(seen), int)
    group[cell] = compared.group
    on_seen = rate[: len(seen)] * seen[["effort"]].to_numpy()
    on_standard = rate[len(seen) :].reshape(groups, len(standard), -1)
    effort = standard["effort"].to_numpy() * ~np.isnan(on_standard[..., 0]).any(axis=0)
    raised = effort.astype(np.float32) @ np.nan_to_num(on_standard, copy=False)
    expected = rate[: len(seen)].mean(axis=1, dtype=float)[cell] * compared.observed["effort"]
    return Adjustment(
        expected.to_numpy(),
        np.ones(len(cell)),
        ratio_or(raised.astype(float), sum_rows(on_seen, group, groups), np.nan),
        effort.sum(),
        np.inf if dispersion is None else float(np.average(dispersion[cell], weights=expected)),
    )


def _merged(units: pd.DataFrame, names: list[str]) -> tuple[Ints, pd.DataFrame]:
    """One row for the units that are alike in these columns, with all their effort."""
    row, distinct = number_rows(units[names])
    return row, distinct.assign(effort=sum_by(units["effort"], row, len(distinct)))


def _sampled(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    """If there are too many, those at equal steps through their effort stand for them all."""
    if len(rows) <= most:
        return rows
    step = rows["effort"].sum() / most
    passed = np.floor(rows["effort"].cumsum().to_numpy() / step + 0.5)
    effort = np.diff(passed, prepend=0) * step
    return rows.assign(effort=effort)[effort > 0]


def _rates(
    rows: pd.DataFrame,
    fitted: pd.DataFrame,
    model: Model,
    draws: pd.DataFrame,
    rng: np.random.Generator,
) -> tuple[Floats, Floats | None]:
    """Mean captures per unit of effort, rows by draws; and each row's variance over its mean.

    The mean is NaN where the model has no rate. A model with trip effects allows for more
    variance than its rows show, so gives none.
    """
    usual = np.float32(fitted["effort"].mean())
    added = rows.assign(observed=False, captures=0, effort=usual, events=1, scenario="standard")
    structure = build_structure(pd.concat([fitted, added], ignore_index=True), model)
    family, first = family_of(structure), len(fitted)
    rate, dispersion = np.full((len(rows), len(draws)), np.nan, np.float32), np.ones(len(rows))
    wanted = first + np.flatnonzero(structure.estimable[first:])
    rates = Rates(structure, draws, rng)
    has_trip_effects = rates.trips is not None
    rates.trips = None  # these rows are on no trip
    for chunk in rates.chunks(wanted):
        own, events = chunk.rows - first, np.ones((len(chunk.rows), 1), np.int8)
        if structure.retention:
            chunk.rate[rows[OPEN_NET].to_numpy(bool)[own]] *= draws["retention"].to_numpy()
        fishing = Fishing(usual * events, events, chunk.rate, chunk.at_risk, draws)
        mean = family.mean(fishing)
        rate[own] = mean / usual
        dispersion[own] = ratio_or(family.variance(fishing).sum(axis=1), mean.sum(axis=1), 1)
    return rate, None if has_trip_effects else dispersion
