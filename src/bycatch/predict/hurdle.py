"""Totals under the hurdle model: reported losses, plus simulated ones on the other sets."""

import numpy as np
import pandas as pd
from scipy.special import expit

from bycatch.arrays import Floats, Ints, sum_by, sum_rows
from bycatch.fit.draws import matrix
from bycatch.fit.gear_loss import LossCells, observed_loss_rates, unselected_reports
from bycatch.fit.hurdle import PARTS, hurdle_levels
from bycatch.group.units import BASE
from bycatch.predict.gear_loss import ADJUSTED, Regions, cpue_floor, missing_notes
from bycatch.predict.totals import Prediction, Totals

VALUES_AT_ONCE = 2_000_000


class Losses:
    def __init__(self, sets: pd.DataFrame, draws: pd.DataFrame, rng: np.random.Generator) -> None:
        self.rng, self.precision = rng, draws["share_precision"].to_numpy()
        level, labels, _ = hurdle_levels(sets)
        distinct, kind = np.unique(level, axis=1, return_inverse=True)
        self.kind = kind.ravel()
        self.loss, self.whole, self.share = (
            expit(
                matrix(draws, "intercept", [part]).T
                + matrix(draws, part, labels).T[distinct].sum(axis=0)
            )
            for part in PARTS
        )

    def shares(self, rows: Ints) -> Floats:
        """The share of its hooks that each of these sets loses: rows by draws."""
        kind = self.kind[rows]
        shares = np.zeros((len(rows), len(self.precision)))
        row, draw = np.nonzero(self.rng.random(shares.shape) < self.loss[kind])
        mean, precision = self.share[kind[row], draw], self.precision[draw]
        partial = self.rng.beta(mean * precision + 1e-12, (1 - mean) * precision + 1e-12)
        shares[row, draw] = np.where(
            self.rng.random(len(row)) < self.whole[kind[row], draw], 1, partial
        )
        return shares


def predict_hurdle(
    sets: pd.DataFrame, draws: pd.DataFrame, percentile: float, rng: np.random.Generator
) -> Prediction:
    cells, hooks = LossCells.of(sets), sets["effort"].to_numpy(float)
    unselected = unselected_reports(sets)
    lost = np.tile(sum_by(sets["hooks_lost"] * unselected, cells.of_set)[:, None], len(draws))
    fitted = "share_precision" in draws
    if fitted:
        losses, unreported = Losses(sets, draws, rng), np.flatnonzero(~unselected)
        for rows in np.array_split(unreported, len(unreported) * len(draws) // VALUES_AT_ONCE + 1):
            lost += sum_rows(losses.shares(rows) * hooks[rows, None], cells.of_set[rows], len(lost))
    regions = Regions.of(sets, cells, np.full(len(sets), fitted))
    # Selective reports are predicted afresh: added to a prediction, their losses would count
    # twice. They still set a floor under each region's total.
    reported = sum_by(sets["hooks_lost"], cells.of_set)[:, None]
    short = sum_rows(lost - reported, regions.of_cell, len(regions.rows)) < 0
    lost = np.where(short[regions.of_cell], reported, lost)
    cpue = observed_loss_rates(sets, cells)["cpue"]
    parts = regions.quantities(lost, cpue, BASE, False)
    parts += regions.quantities(
        lost, np.maximum(cpue, cpue_floor(sets, percentile)), ADJUSTED, False
    )
    return Prediction(Totals.join(parts), notes=missing_notes(sets))
