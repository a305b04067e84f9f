"""What lost hooks would have caught: toothfish per hook retrieved.

Webber & Parker's (2012) equation 4 divides by hooks set. Lost hooks land nothing, so that rate is
too low by the share of hooks lost, and most so in the cells that lost most.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, sum_by
from bycatch.fit.gear_loss import LossCells
from bycatch.fit.resample import ratio_or
from bycatch.predict.dispersion import gamma_about


@dataclass(frozen=True)
class CatchRates:
    """In tonnes per hook. The arrays are columns, with a row for each cell."""

    cpue: Floats
    floor: float  # of the CPUE-adjusted scenario
    between_set_cv2: float
    concentration: Floats  # the sum of the sets' squared shares of the hooks retrieved

    @classmethod
    def of(
        cls, sets: pd.DataFrame, cells: LossCells, retrieved: Floats, percentile: float
    ) -> "CatchRates":
        catch = sets["catch_tonnes"].to_numpy(float)
        known = np.isfinite(catch) & (retrieved > 0)
        catch, hooks, cell = catch[known], retrieved[known], cells.of_set[known]
        caught, fished, squares = (
            sum_by(values, cell, len(cells.keys))[:, None] for values in (catch, hooks, hooks**2)
        )
        cpue = cells.nearest_ratio(caught, fished)
        floor = float(np.percentile(catch / hooks, percentile)) if len(catch) else np.nan
        expected = cpue[cell, 0] * hooks
        left = 1 - hooks / fished[cell, 0]  # the rest of a set's variance goes into its cell's rate
        cv2 = ratio_or(((catch - expected) ** 2).sum(), (expected**2 * left).sum(), 0)
        return cls(cpue, floor, float(cv2), ratio_or(squares, fished**2, 1))

    def multipliers(self, lost: Floats, squares: Floats, rng: np.random.Generator) -> Floats:
        """The catch rate of the lines that were lost, over their cell's estimate: cells by draws.

        lost and squares are sums over each cell's sets, of the hooks lost and of their squares.
        """
        concentration = (self.concentration + ratio_or(squares, lost**2, 0)) * (lost > 0)
        return gamma_about(np.ones_like(lost), self.between_set_cv2 * concentration, rng)
