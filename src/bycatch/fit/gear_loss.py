"""Loss and catch rates of toothfish sets, with their bootstrap: Webber & Parker (2012)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from bycatch.arrays import Bools, Floats, Ints, sum_by, sum_rows
from bycatch.fit.draws import Fit, as_draws
from bycatch.fit.program import column_name
from bycatch.fit.resample import by_group, ratio_or, resampled_sums
from bycatch.frames import number_rows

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
