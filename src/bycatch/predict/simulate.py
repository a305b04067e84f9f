"""Random captures on units, added up by cell."""

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints, sum_rows
from bycatch.predict.rates import Chunk

LARGEST_MEAN = 1e15  # NumPy's Poisson sampler stops not far above this


class Tally:
    """Captures by cell and draw. Poisson parts are kept as means, and drawn once at the end."""

    def __init__(self, cells: int, draws: pd.DataFrame, rng: np.random.Generator) -> None:
        self.rng = rng
        self.shape = draws["shape"].to_numpy(np.float32) if "shape" in draws else None
        self.counts = np.zeros((cells, len(draws)))
        self.means = np.zeros((cells, len(draws)))

    def add(self, chunk: Chunk, effort: Floats, events: Ints, cell: Ints) -> None:
        """effort, events and cell are those of the chunk's rows."""
        effort = effort.astype(np.float32)[:, None]
        if chunk.at_risk is not None:
            at_risk = self.rng.binomial(events[:, None], chunk.at_risk)
            self._add_means(at_risk * (effort / events[:, None]) * chunk.rate, cell)
        elif self.shape is None:
            self._add_means(effort * chunk.rate, cell)
        else:
            self._add_negative_binomial(chunk.rate / self.shape, effort * self.shape, cell)

    def total(self) -> Floats:
        return self.counts + self.rng.poisson(np.minimum(self.means, LARGEST_MEAN))

    def _add_means(self, means: Floats, cell: Ints) -> None:
        present, place = np.unique(cell, return_inverse=True)
        self.means[present] += sum_rows(means, place, len(present))

    def _add_negative_binomial(self, odds: Floats, size: Floats, cell: Ints) -> None:
        """As a Poisson number of clusters of logarithmic size, where that means fewer draws."""
        clusters = size * np.log1p(odds)
        line = np.cumsum(clusters.ravel(), dtype=float)
        if line[-1] > clusters.size / 3 or odds.max() > 1e6:
            self._add_means(self.rng.standard_gamma(size) * odds, cell)
            return
        gaps = np.cumsum(self.rng.standard_exponential(self.rng.poisson(line[-1]) + 1))
        spots = gaps[:-1] * (line[-1] / gaps[-1])  # uniform, and already in order
        unit, draw = np.divmod(np.searchsorted(line[:-1], spots), clusters.shape[1])
        found = odds[unit, draw].astype(float)
        sizes = self.rng.logseries(found / (1 + found)).astype(float)
        np.add.at(self.counts.ravel(), cell[unit] * clusters.shape[1] + draw, sizes)
