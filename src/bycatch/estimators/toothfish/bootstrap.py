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
        self, keys: list[str], numerator: Floats, denominator: Floats, otherwise: Floats | float
    ) -> Floats:
        """For each cell, the ratio of the sums over all the cells that share these keys."""
        group, groups = number_rows(self.keys[keys])
        numerator, denominator = (
            sum_rows(values, group, len(groups))[group] for values in (numerator, denominator)
        )
        return ratio_or(numerator, denominator, otherwise)

    def nearest_ratio(self, numerator: Floats, denominator: Floats) -> Floats:
        """Each cell's ratio, or else its season and SSRU's, its season's, or the overall one."""
        fallback = np.full(numerator.shape, np.nan)
        for depth in range(len(CELL)):
            fallback = self.ratio_within(CELL[:depth], numerator, denominator, fallback)
        return ratio_or(numerator, denominator, fallback)


def unselected_reports(sets: pd.DataFrame) -> Bools:
    """Which sets were reported whether or not they lost gear.

    A vessel that reports only its losses, or its worst, shows neither their rate nor their size.
    """
    return (sets["observed"] & ~sets["only_losses_reported"]).to_numpy(bool)


def _set_amounts(sets: pd.DataFrame) -> list[Floats]:
    """The amounts on each set whose sums make the rates.

    They are hooks lost, hooks with a report, hooks of reporting vessels, catch, and hooks with a
    known catch.
    """
    hooks, catch = sets["effort"].to_numpy(float), sets["catch_tonnes"].to_numpy(float)
    return [
        sets["hooks_lost"].to_numpy(float),
        hooks * sets["observed"].to_numpy(),
        hooks * sets["reporting_vessel"].to_numpy(),
        np.nan_to_num(catch),
        hooks * np.isfinite(catch),
    ]


def _rates_from_sums(sums: list[Floats], cells: LossCells) -> dict[str, Floats]:
    """Each of `RATES` as cells by replicates, from each cell's sums of `_set_amounts`.

    The loss rate is NaN where a whole season has no report.
    """
    lost, reported, of_reporters, catch, with_catch = sums
    season = cells.ratio_within(["year"], lost, reported, np.nan)
    return {
        "rate": cells.ratio_within(["year", "ssru"], lost, reported, season),  # equation 1
        "lower_rate": cells.ratio_within(["year", "ssru"], lost, of_reporters, 0),
        "cpue": cells.nearest_ratio(catch, with_catch),  # equation 4
    }


def observed_loss_rates(sets: pd.DataFrame, cells: LossCells) -> dict[str, Floats]:
    sums = [sum_by(amount, cells.of_set)[:, None] for amount in _set_amounts(sets)]
    return _rates_from_sums(sums, cells)


def fit_gear_loss(sets: pd.DataFrame, replicates: int, rng: np.random.Generator) -> Fit:
    """Bootstrap replicates of each cell's loss and catch rates.

    Whole sets are resampled within their cell, the reported apart from the unreported.
    """
    cells = LossCells.of(sets)
    shape = (len(sets), len(cells.keys))
    parts = [by_group(a, np.arange(len(sets)), cells.of_set, shape) for a in _set_amounts(sets)]
    block = 2 * cells.of_set + sets["observed"].to_numpy()
    sums = resampled_sums(sparse.hstack(parts, format="csr"), block, replicates, rng)
    rates = _rates_from_sums(np.vsplit(sums.T, len(parts)), cells)
    names = [column_name(rate, label) for rate in RATES for label in cells.labels]
    return Fit(as_draws(np.vstack([rates[rate] for rate in RATES]).T, names))


LOWER, ADJUSTED = "lower_bound", "cpue_adjusted"


def as_units(sets: pd.DataFrame) -> pd.DataFrame:
    """The sets as a table of units, with hooks lost as the captures."""
    return sets.assign(
        scenario=BASE, captures=sets["hooks_lost"], cluster=None, x_ssru=sets["ssru"]
    )


def cpue_floor(sets: pd.DataFrame, percentile: float) -> float:
    """A `percentile` of the sets' catch rates, in tonnes per hook."""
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
        """Each region's hooks, line and toothfish lost: equations 2, 3 and 5.

        `hooks` is cells by draws. If `has_point`, its first column is the estimate itself.
        """
        by_quantity = {
            "hooks_lost": hooks,
            "line_lost_km": hooks * self.spacing,
            "mortality_tonnes": hooks * cpue,
        }
        rows = self.rows.assign(unestimated_effort=0.0) if scenario == LOWER else self.rows
        parts = []
        for quantity, values in by_quantity.items():
            sums = sum_rows(values, self.of_cell, len(rows))
            draws, point = (sums[:, 1:], sums[:, 0]) if has_point else (sums, None)
            parts.append(Totals.of(rows, draws, point, quantity=quantity, scenario=scenario))
        return parts


def predict_gear_loss(
    sets: pd.DataFrame, draws: pd.DataFrame, percentile: float, rng: np.random.Generator
) -> Prediction:
    totals, regions = bootstrap_totals(sets, draws, percentile)
    predictive = _predictive(sets, regions, cpue_floor(sets, percentile), len(draws), rng)
    return Prediction(totals, predictive, missing_column_notes(sets))


def bootstrap_totals(
    sets: pd.DataFrame, draws: pd.DataFrame, percentile: float
) -> tuple[Totals, Regions]:
    """The totals of the lower, base and CPUE-adjusted scenarios, and the regions they cover."""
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
    """Predictive draws of the realised totals.

    They are NaN for a season with selective reports, whose estimate has an unknown bias.
    """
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
    all_sets, parts = np.ones(len(sets), bool), []
    for (scenario, quantity), by_cell in values.items():
        for table in ([], ["area"]):
            forecast = forecaster.totals(table, all_sets, by_cell[cells.of_set, 0])
            unknown = (forecast.rows["unestimated_effort"] > 0) | forecast.rows["year"].isin(biased)
            totals = np.where(unknown.to_numpy()[:, None], np.nan, forecast.draws)
            parts.append(Totals.of(forecast.rows, totals, scenario=scenario, quantity=quantity))
            if quantity != "mortality_tonnes":  # a higher catch rate loses no more gear
                parts.append(parts[-1].named(scenario=ADJUSTED))
    return Totals.join(parts)


def missing_column_notes(sets: pd.DataFrame) -> list[Note]:
    """A warning for each quantity that cannot be estimated because its column is empty."""
    needs = {
        "hook_spacing_km": ("hook_spacing_cm", "Line lost"),
        "catch_tonnes": ("greenweight_caught_kg", "Mortality"),
    }
    return [
        Note("missing_column", f"{what} is not estimated, because no set has a {raw}.")
        for column, (raw, what) in needs.items()
        if sets[column].isna().all()
    ]
