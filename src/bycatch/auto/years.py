"""Years as a random walk whose steps are mostly small, though any one may be huge."""

from dataclasses import dataclass

import numpy as np

from bycatch.arrays import Bools, Floats, Ints

DEGREES = 2.0  # of freedom of a step's t distribution
LARGEST_SD = 3.0  # that a step's own s.d. approaches; a hundredfold fall is 1.5 of these


def step_sd(walk_sd: Floats | float, variance_factor: Floats) -> Floats:
    """variance_factor is the years that the step spans, times its own inverse gamma variate."""
    return (1 / (walk_sd**2 * variance_factor) + LARGEST_SD**-2) ** -0.5


@dataclass(frozen=True)
class Walk:
    years: Ints  # every year of the units, in order
    observed: Bools  # of those
    index: Ints  # each unit's year

    @classmethod
    def of(cls, year: Ints, fitted: Bools) -> "Walk":
        years, index = np.unique(year, return_inverse=True)
        return cls(years, np.isin(years, year[fitted]), index)

    @property
    def labels(self) -> list[str]:
        return [str(year) for year in self.years[self.observed]]

    @property
    def gaps(self) -> Floats:
        return np.diff(self.years[self.observed]).astype(float)

    def basis(self) -> Floats:
        """Observed years' log rates from their mean, and then each step."""
        steps = np.tri(self.observed.sum())[:, 1:]
        return np.column_stack([np.ones(len(steps)), steps - steps.mean(axis=0)])

    def log_rates(self, known: Floats, walk_sd: Floats, rng: np.random.Generator) -> Floats:
        """Years by draws. The walk runs on through unobserved years, to meet the observed."""
        found = np.empty((len(self.years), len(walk_sd)))
        found[self.observed] = known
        if self.observed.all():
            return found
        size = (len(self.years) - 1, len(walk_sd))
        own = DEGREES / rng.chisquare(DEGREES, size)
        variance = step_sd(walk_sd, np.diff(self.years)[:, None] * own) ** 2
        start = np.zeros((1, len(walk_sd)))
        free = np.vstack([start, np.sqrt(variance) * rng.standard_normal(size)]).cumsum(axis=0)
        clock, seen = np.vstack([start, variance]).cumsum(axis=0), np.flatnonzero(self.observed)
        for year in np.flatnonzero(~self.observed):
            after = int(np.searchsorted(seen, year))
            before, after = seen[max(after - 1, 0)], seen[min(after, len(seen) - 1)]
            share = (
                0
                if before == after
                else (clock[year] - clock[before]) / (clock[after] - clock[before])
            )
            miss = (1 - share) * (found - free)[before] + share * (found - free)[after]
            found[year] = free[year] + miss
        return found
