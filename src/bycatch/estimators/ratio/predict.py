"""Totals from ratio estimates: Thompson & Abraham (2010), equations 19 and 21."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bycatch.config.model import Model
from bycatch.core.arrays import Bools, Floats, Ints, number_rows
from bycatch.core.notes import Note
from bycatch.estimators.draws import matrix
from bycatch.estimators.ratio.fit import NOTHING_WEIGHED, by_group, find_pools, observed_rates
from bycatch.estimators.ratio.predictive import Forecaster, WeightForecaster
from bycatch.estimators.totals import Prediction, Totals, reporting_cells
from bycatch.prepare.units import BASE, fitted_rows

MANY_IN_ONE_CLUSTER = 5
# Given for every weight, because a sample that missed the one huge catch shows no sign of it.
WEIGHTS_BY_RATIO = Note(
    "weights_by_ratio",
    "A ratio's interval for a weight is too narrow if rare, very large catches make much of the "
    "total. The automatic model (estimator: auto) allows for them.",
)


def predict_ratio(
    units: pd.DataFrame,
    model: Model,
    draws: pd.DataFrame,
    scenarios: Sequence[str],
    tables: Sequence[Sequence[str]],
    rng: np.random.Generator,
) -> Prediction:
    """Ratio estimates of captures and expected captures, with bootstrap and predictive draws.

    `draws` holds the pools' bootstrap rates. Predictive draws are made for the base case and each
    of `scenarios`, by year and by each list of breakdown columns in `tables`.
    """
    pools = find_pools(units, model)
    estimable, effort = pools.of_unit >= 0, units["effort"].to_numpy(float)
    rates = np.column_stack([observed_rates(units, pools), matrix(draws, "rate", pools.labels).T])

    def at_pool_rates(amount: Floats, cell: Ints, cells: int) -> Floats:
        shape = (cells, len(pools.labels))
        return by_group(amount[estimable], cell[estimable], pools.of_unit[estimable], shape) @ rates

    cell, cells = reporting_cells(units, estimable)
    unobserved = at_pool_rates(effort * ~units["observed"].to_numpy(bool), cell, len(cells))
    captures = cells[["observed_captures"]].to_numpy() + unobserved
    year, years = reporting_cells(units, estimable, [])
    years["unestimated_effort"] = np.bincount(year, effort * ~estimable, len(years))
    expected = at_pool_rates(effort, year, len(years))
    totals = [
        Totals.of(cells, captures[:, 1:], captures[:, 0], quantity="captures"),
        Totals.of(years, expected[:, 1:], expected[:, 0], quantity="expected_captures"),
    ]
    strata = find_pools(units, model, years_apart=True) if model.pool_years else pools
    forecaster_class = WeightForecaster if model.measure == "weight" else Forecaster
    forecaster, predictive = forecaster_class(units, strata, len(draws), rng), []
    for name in (BASE, *scenarios):
        among = units["scenario"].isin([BASE, name]).to_numpy()
        realised = _nested_totals(forecaster, [[], *tables], among)
        predictive += [
            realised.named(quantity="captures", scenario=name),
            forecaster.expected(among).named(quantity="expected_captures", scenario=name),
        ]
    notes = _weight_notes(units, model) + _unknown_clustering_notes(forecaster)
    return Prediction(Totals.join(totals), Totals.join(predictive), notes)


def _nested_totals(forecaster: Forecaster, tables: Sequence[Sequence[str]], among: Bools) -> Totals:
    """The predictive totals of each of `tables`, with no part above a total that contains it.

    Each row has its own prior, so a part is capped at each coarser total, rank for rank.
    """
    totals = [forecaster.totals(table, among) for table in tables]
    for i in sorted(range(len(tables)), key=lambda i: len(tables[i])):
        coarser = [j for j, table in enumerate(tables) if set(table) < set(tables[i])]
        if not coarser:
            continue
        part = totals[i]
        order = np.argsort(part.draws, axis=1)
        ranked = np.take_along_axis(part.draws, order, axis=1)
        for j in coarser:
            row = number_rows(part.rows[["year", *tables[j]]])[0]  # its row in table j
            ranked = np.minimum(ranked, np.sort(totals[j].draws, axis=1)[row])
        np.put_along_axis(part.draws, order, ranked, axis=1)
    return Totals.join(totals)


def _unknown_clustering_notes(forecaster: Forecaster) -> list[Note]:
    units, captures = forecaster.units, forecaster.sample.captures
    doubtful = np.append(forecaster.unmeasured & (captures >= MANY_IN_ONE_CLUSTER), False)
    raised = doubtful[forecaster.pools.of_unit] & ~units["observed"].to_numpy(bool)
    text = (
        "A rate rests on a single observed row or trip, so the interval takes its captures as "
        "independent. If animals are caught in groups it is too narrow: give a row for each set "
        "or trip."
    )
    return [Note("clustering_unknown", text, int(y)) for y in np.unique(units["year"][raised])]


def _weight_notes(units: pd.DataFrame, model: Model) -> list[Note]:
    if model.measure == "count":
        return []
    return [WEIGHTS_BY_RATIO if units["captures"][fitted_rows(units)].any() else NOTHING_WEIGHED]
