"""The distribution of captures on each observed unit, in each of a fit's draws."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints
from bycatch.fit.family import Family, Fishing
from bycatch.fit.structure import Structure
from bycatch.models import family_of
from bycatch.predict.rates import Rates


def thinned(draws: pd.DataFrame, most: int) -> pd.DataFrame:
    kept = np.unique(np.linspace(0, len(draws) - 1, most).round().astype(int))
    return draws.take(kept).reset_index(drop=True)


@dataclass(frozen=True)
class Counts:
    """Results are units by draws."""

    rows: Ints  # of the units table
    captures: Floats  # as a column
    fishing: Fishing
    family: Family

    def mean(self) -> Floats:
        return self.family.mean(self.fishing)

    def variance(self) -> Floats:
        return self.family.variance(self.fishing)

    def log_density(self) -> Floats:
        return self.family.log_density(self.fishing, self.captures)

    def below(self) -> Floats:
        """The probability of fewer captures than were observed."""
        some, result = self.captures[:, 0] > 0, np.zeros_like(self.fishing.rate)
        result[some] = self.family.below(self.fishing.where(some), self.captures[some])
        return result

    def simulate(self, rng: np.random.Generator) -> Ints | Floats:
        return self.family.simulate(self.fishing, rng)


def observed_counts(
    structure: Structure, draws: pd.DataFrame, rows: Ints | None = None
) -> Iterator[Counts]:
    """Of all the fitted units, or of these rows, given their own year and vessel-year effects."""
    units, family = structure.units, family_of(structure)
    effort, captures = (units[name].to_numpy(float)[:, None] for name in ("effort", "captures"))
    rates = Rates(structure, draws, np.random.default_rng(0))  # observed units need no new effects
    for chunk in rates.chunks(np.flatnonzero(structure.fitted) if rows is None else rows):
        rate = chunk.rate.astype(float)
        if structure.retention:
            rate[units["open_net"].to_numpy(bool)[chunk.rows]] *= draws["retention"].to_numpy()
        events = np.ones((len(rate), 1), int)
        fishing = Fishing(effort[chunk.rows], events, rate, chunk.at_risk, draws)
        yield Counts(chunk.rows, captures[chunk.rows], fishing, family)
