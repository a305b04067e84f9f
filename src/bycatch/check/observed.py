"""The distribution of captures on each observed unit, in each of a fit's draws."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc, gammaincc, gammaln

from bycatch.arrays import Floats, Ints
from bycatch.fit.structure import Structure
from bycatch.predict.rates import Rates


def thinned(draws: pd.DataFrame, most: int) -> pd.DataFrame:
    kept = np.unique(np.linspace(0, len(draws) - 1, most).round().astype(int))
    return draws.take(kept).reset_index(drop=True)


@dataclass(frozen=True)
class Counts:
    """Arrays are units by draws."""

    rows: Ints  # of the units table
    captures: Floats  # as a column
    mean: Floats  # of the count, if animals are at risk
    size: Floats | None  # the negative binomial's shape
    at_risk: Floats | None

    def log_density(self) -> Floats:
        y, mean, size = self.captures, self.mean, self.size
        value = -mean if size is None else -size * np.log1p(mean / size)
        some = y[:, 0] > 0
        y, mean = y[some], mean[some]
        value[some] += y * np.log(mean) - gammaln(y + 1)
        if size is not None:
            size = size[some]
            value[some] += gammaln(y + size) - gammaln(size) - y * np.log(size + mean)
        if self.at_risk is None:
            return value
        p = self.at_risk
        value[some] += np.log(p[some])
        value[~some] = np.log(np.maximum(1 - p[~some] + p[~some] * np.exp(value[~some]), 1e-300))
        return value

    def below(self) -> Floats:
        """The probability of fewer captures than were observed."""
        some = self.captures[:, 0] > 0
        y, mean = self.captures[some], self.mean[some]
        if self.size is None:
            fewer = gammaincc(y, mean)
        else:
            fewer = betainc(self.size[some], y, self.size[some] / (self.size[some] + mean))
        result = np.zeros_like(self.mean)
        result[some] = fewer if self.at_risk is None else 1 - self.at_risk[some] * (1 - fewer)
        return result

    def simulate(self, rng: np.random.Generator) -> Ints:
        mean = self.mean
        if self.size is not None:
            mean = rng.standard_gamma(self.size) * (mean / self.size)
        if self.at_risk is not None:
            mean = mean * (rng.random(mean.shape) < self.at_risk)
        return rng.poisson(mean)


def observed_counts(structure: Structure, draws: pd.DataFrame) -> Iterator[Counts]:
    """Given each unit's own year and vessel-year effects."""
    units = structure.units
    effort, captures = (units[name].to_numpy(float)[:, None] for name in ("effort", "captures"))
    rates = Rates(structure, draws, np.random.default_rng(0))  # observed units need no new effects
    for chunk in rates.chunks(np.flatnonzero(structure.fitted)):
        mean = effort[chunk.rows] * chunk.rate
        if structure.retention:
            open_net = units["open_net"].to_numpy(bool)[chunk.rows]
            mean[open_net] *= draws["retention"].to_numpy()
        size = effort[chunk.rows] * draws["shape"].to_numpy() if "shape" in draws else None
        yield Counts(chunk.rows, captures[chunk.rows], mean, size, chunk.at_risk)
