"""Totals under the hurdle model: reported losses, plus simulated ones on the other sets."""

import numpy as np
import pandas as pd
from scipy.special import expit

from bycatch.arrays import Bools, Floats, Ints, sum_rows
from bycatch.fit.draws import matrix
from bycatch.fit.gear_loss import LossCells, unselected_reports
from bycatch.fit.hurdle import PARTS, hurdle_levels
from bycatch.group.units import BASE
from bycatch.predict.catch_rates import CatchRates
from bycatch.predict.gear_loss import ADJUSTED, Regions, missing_notes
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

    def mean_shares(self) -> Floats:
        """The share of its hooks that each set is expected to lose."""
        return (self.loss * (self.whole + (1 - self.whole) * self.share)).mean(axis=1)[self.kind]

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
    reported, unselected = sets["hooks_lost"].to_numpy(float), unselected_reports(sets)
    retrieved = hooks - reported

    def by_cell(lost: Floats, rows: Ints | Bools) -> Floats:
        """The hooks that these sets lost, and their squares: 2 by cells by draws."""
        return np.stack([sum_rows(v, cells.of_set[rows], len(cells.keys)) for v in (lost, lost**2)])

    sums = np.tile(by_cell(reported[unselected, None], unselected), len(draws))
    fitted = "share_precision" in draws
    if fitted:
        losses, unreported = Losses(sets, draws, rng), np.flatnonzero(~unselected)
        for rows in np.array_split(unreported, len(unreported) * len(draws) // VALUES_AT_ONCE + 1):
            sums += by_cell(losses.shares(rows) * hooks[rows, None], rows)
        # A selective vessel's blanks are the sets that lost little or nothing.
        unknown = ~(sets["observed"] | sets["only_losses_reported"]).to_numpy(bool)
        retrieved -= hooks * unknown * losses.mean_shares()
    regions = Regions.of(sets, cells, np.full(len(sets), fitted))
    # Selective reports are predicted afresh: added to a prediction, their losses would count
    # twice. They still set a floor under each region's total.
    floor = by_cell(reported[:, None], np.arange(len(sets)))
    short = sum_rows(sums[0] - floor[0], regions.of_cell, len(regions.rows)) < 0
    lost, squares = np.where(short[regions.of_cell], floor, sums)
    rates = CatchRates.of(sets, cells, retrieved, percentile)
    multiplier = rates.multipliers(lost, squares, rng)
    parts = []
    for scenario, cpue in {BASE: rates.cpue, ADJUSTED: np.maximum(rates.cpue, rates.floor)}.items():
        parts += regions.quantities(lost, cpue * multiplier, scenario, False)
    return Prediction(Totals.join(parts), notes=missing_notes(sets))
