"""The two parts of the log rate that are not terms: the years' walk, and trips' effects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools, Floats, Ints, sum_by
from bycatch.estimators.counts.design import Grouping

# Years as a random walk whose steps are mostly small, though any one may be huge.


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


# Trips' own effects, on the unobserved effort too, whether or not the fleet's table names them.


def trip_labels(units: pd.DataFrame) -> pd.Series:
    return units["trip" if "trip" in units else "cluster"]


def typical_effort(effort: Floats) -> float:
    """The size of the row, or trip, that a unit of effort is in, on average."""
    return float(effort @ effort / effort.sum())


@dataclass(frozen=True)
class Trips:
    """The observed trips come first. A name that recurs in another year is another trip."""

    name: str
    index: Ints  # each unit's
    labels: list[str]  # of the observed
    size: Floats  # of each: how many trips it stands for, if it is one large row with no name

    @classmethod
    def of(cls, name: str, names: pd.Series, units: pd.DataFrame, fitted: Bools) -> "Trips":
        """An observed row with no name is a trip. The others are gathered into typical trips."""
        effort, index = units["effort"].to_numpy(float), np.empty(len(units), int)
        own = names.astype("str").mask(
            names.isna() & fitted, "row " + pd.Series(fitted.cumsum(), units.index).astype("str")
        )
        named = own.notna().to_numpy()
        grouping = Grouping.of(name, [units["year"][named], own[named]], fitted[named])
        index[named], count = grouping.index, grouping.index.max() + 1
        typical = typical_effort(sum_by(effort[fitted], index[fitted]))
        index[~named] = count + _gathered(units[~named], typical)
        size = np.maximum(sum_by(effort, index) / typical, 1)
        size[:count] = 1
        return cls(name, index, grouping.labels, size)

    def effects(self, rows: Ints, known: Floats, sd: Floats, rng: np.random.Generator) -> Floats:
        """Rows by draws. Several trips' mean multiplier is a log-normal with its two moments."""
        needed, place = np.unique(self.index[rows], return_inverse=True)
        seen = needed < len(self.labels)
        sizes, alike = np.unique(self.size[needed[~seen]].round(1), return_inverse=True)
        variance = np.log1p(np.expm1(sd**2) / sizes[:, None]).astype(np.float32)
        fresh = rng.standard_normal((len(alike), len(sd)), np.float32)
        fresh *= np.sqrt(variance)[alike]
        fresh += (sd.astype(np.float32) ** 2 / 2 - variance / 2)[alike]
        return np.concatenate([known[needed[seen]], fresh], dtype=np.float32)[place]


def _gathered(units: pd.DataFrame, typical: float) -> Ints:
    """Numbers that neighbouring rows share until they hold a typical trip's effort."""
    keys = [name for name in ("scenario", "year", "vessel", "time_of_year") if name in units]
    rows = units[[*keys, "effort"]].reset_index(drop=True).sort_values(keys, kind="stable")
    before = rows["effort"].cumsum() - rows["effort"] / 2
    starts = (before // typical).diff().ne(0) | rows["year"].diff().ne(0)
    return (starts.cumsum() - 1).sort_index().to_numpy(int)
