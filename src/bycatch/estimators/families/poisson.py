"""Poisson captures: Thompson & Abraham (2010), section 2.4."""

from typing import Any

import numpy as np
from scipy.special import gammaincc, gammaln

from bycatch.core.arrays import Floats, Ints
from bycatch.estimators.counts.family import Family, Fishing, Tally, poisson
from bycatch.estimators.counts.structure import FittedCells, Structure


class Poisson(Family):
    effort_is_additive = True

    def stan_data(self, structure: Structure, cells: FittedCells) -> dict[str, Any]:
        return {"captures": cells.captures.astype(int), "effort": cells.effort}

    def mean(self, fishing: Fishing) -> Floats:
        return fishing.effort * fishing.rate

    def variance(self, fishing: Fishing) -> Floats:
        return self.mean(fishing)

    def log_density(self, fishing: Fishing, captures: Floats) -> Floats:
        mean = self.mean(fishing)
        return captures * np.log(mean) - mean - gammaln(captures + 1)

    def probability_below(self, fishing: Fishing, captures: Floats) -> Floats:
        return gammaincc(captures, self.mean(fishing))

    def simulate(self, fishing: Fishing, rng: np.random.Generator) -> Ints:
        return poisson(self.mean(fishing), rng)

    def tally(self, fishing: Fishing, cell: Ints, tally: Tally) -> None:
        tally.add_poisson(self.mean(fishing), cell)

    def merge_key(self, captures: Floats, effort: Floats) -> Floats:
        return np.zeros(len(captures))


FAMILY = Poisson
