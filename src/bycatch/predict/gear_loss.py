"""Hooks, line and toothfish lost with gear: Webber & Parker (2012), equations 2, 3 and 5."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Floats, Ints, sum_rows
from bycatch.config.model import Model
from bycatch.fit.draws import matrix
from bycatch.fit.gear_loss import RATES, LossCells, observed_loss_rates, unselected_reports
from bycatch.fit.ratio import find_pools
from bycatch.group.units import BASE
from bycatch.predict.predictive import Forecaster
from bycatch.predict.totals import Prediction, Totals, reporting_cells
from bycatch.store.notes import Note

LOWER, ADJUSTED = "lower_bound", "cpue_adjusted"


def as_units(sets: pd.DataFrame) -> pd.DataFrame:
    return sets.assign(
        scenario=BASE, captures=sets["hooks_lost"], cluster=None, x_ssru=sets["ssru"]
    )


def cpue_floor(sets: pd.DataFrame, percentile: float) -> float:
    """In tonnes per hook, from the sets' own catch rates."""
    return float((sets["catch_tonnes"] / sets["effort"]).quantile(percentile / 100))


@dataclass(frozen=True)
class Regions:
    """How season-SSRU-vessel cells add up to each season's regions."""

    rows: pd.DataFrame
    of_cell: Ints
    spacing: Floats  # each cell's mean hook spacing, as a column

    @classmethod
    def of(cls, sets: pd.DataFrame, cells: LossCells, estimable: Bools) -> "Regions":
        row, rows = reporting_cells(as_units(sets), estimable, ["area"])
        of_cell = np.zeros(len(cells.keys), int)
        of_cell[cells.of_set] = row
        spacing = sets["hook_spacing_km"].groupby(cells.of_set).mean().to_numpy()
        return cls(rows, of_cell, spacing[:, None])

    def quantities(
        self, hooks: Floats, cpue: Floats, scenario: str, has_point: bool
    ) -> list[Totals]:
        """hooks is cells by draws; if has_point, its first column is the estimate itself."""
        found = {
            "hooks_lost": hooks,
            "line_lost_km": hooks * self.spacing,
            "mortality_tonnes": hooks * cpue,
        }
        rows = self.rows.assign(unestimated_effort=0.0) if scenario == LOWER else self.rows
        parts = []
        for quantity, values in found.items():
            sums = sum_rows(values, self.of_cell, len(rows))
            draws, point = (sums[:, 1:], sums[:, 0]) if has_point else (sums, None)
            parts.append(Totals.of(rows, draws, point, quantity=quantity, scenario=scenario))
        return parts


def predict_gear_loss(
    sets: pd.DataFrame, draws: pd.DataFrame, percentile: float, rng: np.random.Generator
) -> Prediction:
    totals, regions = bootstrap_totals(sets, draws, percentile)
    predictive = _predictive(sets, regions, cpue_floor(sets, percentile), len(draws), rng)
    return Prediction(totals, predictive, missing_notes(sets))


def bootstrap_totals(
    sets: pd.DataFrame, draws: pd.DataFrame, percentile: float
) -> tuple[Totals, Regions]:
    cells, floor = LossCells.of(sets), cpue_floor(sets, percentile)
    point = observed_loss_rates(sets, cells)
    rate, lower_rate, cpue = (
        np.hstack([point[name], matrix(draws, name, cells.labels).T]) for name in RATES
    )
    cpue = np.where(np.isnan(cpue), point["cpue"], cpue)
    regions = Regions.of(sets, cells, np.isfinite(rate[cells.of_set, 0]))
    hooks = np.bincount(cells.of_set, sets["effort"])[:, None]
    reporters = np.bincount(cells.of_set, sets["effort"] * sets["reporting_vessel"])[:, None]
    lost = np.nan_to_num(rate) * hooks
    parts = regions.quantities(lower_rate * reporters, cpue, LOWER, True)
    parts += regions.quantities(lost, cpue, BASE, True)
    parts += regions.quantities(lost, np.maximum(cpue, floor), ADJUSTED, True)
    return Totals.join(parts), regions


def _predictive(
    sets: pd.DataFrame, regions: Regions, floor: float, draws: int, rng: np.random.Generator
) -> Totals:
    """NaN for a season with selective reports, whose estimate has an unknown bias."""
    cells = LossCells.of(sets)
    cpue = observed_loss_rates(sets, cells)["cpue"]
    units, unselected = as_units(sets), unselected_reports(sets)
    trusted = units.assign(observed=unselected, captures=units["captures"] * unselected)
    model = Model(estimator="ratio", covariates=["ssru"], pool_order=["ssru", "year"])
    forecaster = Forecaster(trusted, find_pools(trusted, model), draws, rng, animals=False)
    biased = sets["year"][sets["observed"] & ~unselected]
    values = {
        (BASE, "hooks_lost"): np.ones_like(cpue),
        (BASE, "line_lost_km"): regions.spacing,
        (BASE, "mortality_tonnes"): cpue,
        (ADJUSTED, "mortality_tonnes"): np.maximum(cpue, floor),
    }
    every, parts = np.ones(len(sets), bool), []
    for (scenario, quantity), by_cell in values.items():
        for table in ([], ["area"]):
            found = forecaster.totals(table, every, by_cell[cells.of_set, 0])
            unknown = (found.rows["unestimated_effort"] > 0) | found.rows["year"].isin(biased)
            totals = np.where(unknown.to_numpy()[:, None], np.nan, found.draws)
            parts.append(Totals.of(found.rows, totals, scenario=scenario, quantity=quantity))
            if quantity != "mortality_tonnes":  # a higher catch rate loses no more gear
                parts.append(parts[-1].named(scenario=ADJUSTED))
    return Totals.join(parts)


def missing_notes(sets: pd.DataFrame) -> list[Note]:
    needs = {
        "hook_spacing_km": ("hook_spacing_cm", "Line lost"),
        "catch_tonnes": ("greenweight_caught_kg", "Mortality"),
    }
    return [
        Note("missing_column", f"{what} is not estimated, because no set has a {raw}.")
        for column, (raw, what) in needs.items()
        if sets[column].isna().all()
    ]
