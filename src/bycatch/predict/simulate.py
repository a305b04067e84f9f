"""Random captures on units, added up by cell."""

import numpy as np

from bycatch.arrays import Floats, Ints, sum_rows

LARGEST_MEAN = 1e15  # NumPy's Poisson sampler stops not far above this


def poisson(means: Floats, rng: np.random.Generator) -> Ints:
    return rng.poisson(np.minimum(means, LARGEST_MEAN))


class Tally:
    """Captures by cell and draw. Poisson parts are kept as means, and drawn once at the end."""

    def __init__(self, cells: int, draws: int, rng: np.random.Generator) -> None:
        self.rng = rng
        self._counts, self._means = np.zeros((2, cells, draws))

    def add_counts(self, counts: Ints | Floats, cell: Ints) -> None:
        """counts is units by draws, and cell is each unit's."""
        _add_rows(self._counts, counts.astype(float), cell)

    def add_poisson(self, means: Floats, cell: Ints) -> None:
        _add_rows(self._means, means, cell)

    def add_each(self, counts: Ints, cell: Ints, draw: Ints) -> None:
        """Each count goes to one cell in one draw."""
        np.add.at(self._counts.ravel(), cell * self._counts.shape[1] + draw, counts.astype(float))

    def total(self) -> Floats:
        return self._counts + poisson(self._means, self.rng)


def _add_rows(totals: Floats, values: Floats, cell: Ints) -> None:
    present, place = np.unique(cell, return_inverse=True)
    totals[present] += sum_rows(values, place, len(present))
