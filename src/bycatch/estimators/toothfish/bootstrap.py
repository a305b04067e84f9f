"""Gear lost by the method of Webber & Parker (2012): ratios, with a bootstrap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from bycatch.config.model import Model
from bycatch.core.arrays import Bools, Floats, Ints, number_rows, sum_by, sum_rows
from bycatch.core.notes import Note
from bycatch.estimators.draws import Fit, as_draws, matrix
from bycatch.estimators.ratio.fit import by_group, find_pools, ratio_or, resampled_sums
from bycatch.estimators.ratio.predictive import Forecaster
from bycatch.estimators.stan.program import column_name
from bycatch.estimators.totals import Prediction, Totals, reporting_cells
from bycatch.prepare.units import BASE

# Loss and catch rates of toothfish sets, with their bootstrap: Webber & Parker (2012).


CELL = ["year", "ssru", "vessel"]
RATES = ("rate", "lower_rate", "cpue")


@dataclass(frozen=True)
class LossCells:
    """Season-SSRU-vessel cells."""

    of_set: Ints
    keys: pd.DataFrame

    @classmethod
    def of(cls, sets: pd.DataFrame) -> "LossCells":
        return cls(*number_rows(sets[CELL]))

    @property
    def labels(self) -> list[str]:
        return [f"{year},{ssru},{vessel}" for year, ssru, vessel in self.keys.to_numpy()]

    def ratio_within(
        self, keys: list[str], top: Floats, bottom: Floats, otherwise: Floats | float
    ) -> Floats:
        """For each cell, the ratio of the sums over all the cells that share these keys."""
        group, groups = number_rows(self.keys[keys])
        top, bottom = (sum_rows(values, group, len(groups))[group] for values in (top, bottom))
        return ratio_or(top, bottom, otherwise)

    def nearest_ratio(self, top: Floats, bottom: Floats) -> Floats:
        """Each cell's own; or else its season and SSRU's, its season's, or that of all."""
        found = np.full(top.shape, np.nan)
        for depth in range(len(CELL)):
            found = self.ratio_within(CELL[:depth], top, bottom, found)
        return ratio_or(top, bottom, found)


def unselected_reports(sets: pd.DataFrame) -> Bools:
    """A vessel that reports only its losses, or its worst, shows neither their rate nor size."""
    return (sets["observed"] & ~sets["only_losses_reported"]).to_numpy(bool)


def _amounts(sets: pd.DataFrame) -> list[Floats]:
    hooks, catch = sets["effort"].to_numpy(float), sets["catch_tonnes"].to_numpy(float)
    return [
        sets["hooks_lost"].to_numpy(float),
        hooks * sets["observed"].to_numpy(),
        hooks * sets["reporting_vessel"].to_numpy(),
        np.nan_to_num(catch),
        hooks * np.isfinite(catch),
    ]


def _rates(sums: list[Floats], cells: LossCells) -> dict[str, Floats]:
    """From each cell's sums, cells by replicates. NaN where a whole season has no report."""
    lost, reported, of_reporters, catch, with_catch = sums
    season = cells.ratio_within(["year"], lost, reported, np.nan)
    return {
        "rate": cells.ratio_within(["year", "ssru"], lost, reported, season),  # equation 1
        "lower_rate": cells.ratio_within(["year", "ssru"], lost, of_reporters, 0),
        "cpue": cells.nearest_ratio(catch, with_catch),  # equation 4
    }


def observed_loss_rates(sets: pd.DataFrame, cells: LossCells) -> dict[str, Floats]:
    sums = [sum_by(amount, cells.of_set)[:, None] for amount in _amounts(sets)]
    return _rates(sums, cells)


def fit_gear_loss(sets: pd.DataFrame, replicates: int, rng: np.random.Generator) -> Fit:
    """Whole sets are resampled within their cell, the reported apart from the unreported."""
    cells = LossCells.of(sets)
    shape = (len(sets), len(cells.keys))
    parts = [by_group(a, np.arange(len(sets)), cells.of_set, shape) for a in _amounts(sets)]
    block = 2 * cells.of_set + sets["observed"].to_numpy()
    sums = resampled_sums(sparse.hstack(parts, format="csr"), block, replicates, rng)
    rates = _rates(np.vsplit(sums.T, len(parts)), cells)
    names = [column_name(rate, label) for rate in RATES for label in cells.labels]
    return Fit(as_draws(np.vstack([rates[rate] for rate in RATES]).T, names))


# Hooks, line and toothfish lost with gear: Webber & Parker (2012), equations 2, 3 and 5.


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
