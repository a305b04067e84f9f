"""The two parts of the log rate that are not terms: the years' walk, and trips' effects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools, Floats, Ints, sum_by
from bycatch.estimators.counts.design import Grouping

STEP_DEGREES = 2.0  # of freedom of a step's t distribution
LARGEST_STEP_SD = 3.0  # the upper limit of a step's s.d.; a hundredfold fall is 1.5 of these


def step_sd(walk_sd: Floats | float, variance_factor: Floats) -> Floats:
    """The s.d. of a step of the walk, which stays below `LARGEST_STEP_SD`.

    `variance_factor` is the number of years that the step spans, times its inverse gamma variate.
    """
    return (1 / (walk_sd**2 * variance_factor) + LARGEST_STEP_SD**-2) ** -0.5


@dataclass(frozen=True)
class Walk:
    """The years as a random walk whose steps are mostly small, though any one may be huge."""

    years: Ints  # every year of the units, in order
    observed: Bools  # whether each of those years was observed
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
        """The matrix that turns the walk's mean and steps into the observed years' log rates."""
        steps = np.tri(self.observed.sum())[:, 1:]
        return np.column_stack([np.ones(len(steps)), steps - steps.mean(axis=0)])

    def log_rates(self, known: Floats, walk_sd: Floats, rng: np.random.Generator) -> Floats:
        """Every year's log rate (years by draws), from those `known` for the observed years.

        Between two observed years, the walk is drawn as a bridge that meets both.
        """
        log_rates = np.empty((len(self.years), len(walk_sd)))
        log_rates[self.observed] = known
        if self.observed.all():
            return log_rates
        size = (len(self.years) - 1, len(walk_sd))
        step_variance = STEP_DEGREES / rng.chisquare(STEP_DEGREES, size)
        variance = step_sd(walk_sd, np.diff(self.years)[:, None] * step_variance) ** 2
        start = np.zeros((1, len(walk_sd)))
        unconditioned = np.vstack([start, np.sqrt(variance) * rng.standard_normal(size)]).cumsum(
            axis=0
        )
        elapsed_variance, seen = (
            np.vstack([start, variance]).cumsum(axis=0),
            np.flatnonzero(self.observed),
        )
        for year in np.flatnonzero(~self.observed):
            after = int(np.searchsorted(seen, year))
            before, after = seen[max(after - 1, 0)], seen[min(after, len(seen) - 1)]
            share = (
                0
                if before == after
                else (elapsed_variance[year] - elapsed_variance[before])
                / (elapsed_variance[after] - elapsed_variance[before])
            )
            correction = (1 - share) * (log_rates - unconditioned)[before] + share * (
                log_rates - unconditioned
            )[after]
            log_rates[year] = unconditioned[year] + correction
        return log_rates


def trip_labels(units: pd.DataFrame) -> pd.Series:
    return units["trip" if "trip" in units else "cluster"]


def typical_effort(effort: Floats) -> float:
    """The effort-weighted mean size of a row or trip, given the `effort` of each."""
    return float(effort @ effort / effort.sum())


@dataclass(frozen=True)
class Trips:
    """The trips that have effects, with the observed ones first.

    Unobserved effort has them too, whether or not the fleet's table names its trips. A name that
    recurs in another year is another trip.
    """

    name: str
    index: Ints  # each unit's trip
    labels: list[str]  # of the observed trips
    size: Floats  # how many typical trips each stands for: over 1 only for large unnamed rows

    @classmethod
    def of(cls, name: str, names: pd.Series, units: pd.DataFrame, fitted: Bools) -> "Trips":
        """Number the trips in `names`.

        An observed row with no name is a trip of its own. Unobserved rows with no name are grouped
        into trips of the typical size.
        """
        effort, index = units["effort"].to_numpy(float), np.empty(len(units), int)
        trip_names = names.astype("str").mask(
            names.isna() & fitted, "row " + pd.Series(fitted.cumsum(), units.index).astype("str")
        )
        named = trip_names.notna().to_numpy()
        grouping = Grouping.of(name, [units["year"][named], trip_names[named]], fitted[named])
        index[named], count = grouping.index, grouping.index.max() + 1
        typical = typical_effort(sum_by(effort[fitted], index[fitted]))
        index[~named] = count + _group_into_trips(units[~named], typical)
        size = np.maximum(sum_by(effort, index) / typical, 1)
        size[:count] = 1
        return cls(name, index, grouping.labels, size)

    def effects(self, rows: Ints, known: Floats, sd: Floats, rng: np.random.Generator) -> Floats:
        """The trip effect on each of `rows` (rows by draws), drawn afresh for unobserved trips.

        For a row that stands for several trips, their mean multiplier is drawn as a log-normal with
        the same mean and variance.
        """
        needed, trip_index = np.unique(self.index[rows], return_inverse=True)
        seen = needed < len(self.labels)
        sizes, size_index = np.unique(self.size[needed[~seen]].round(1), return_inverse=True)
        variance = np.log1p(np.expm1(sd**2) / sizes[:, None]).astype(np.float32)
        fresh = rng.standard_normal((len(size_index), len(sd)), np.float32)
        fresh *= np.sqrt(variance)[size_index]
        fresh += (sd.astype(np.float32) ** 2 / 2 - variance / 2)[size_index]
        return np.concatenate([known[needed[seen]], fresh], dtype=np.float32)[trip_index]


def _group_into_trips(units: pd.DataFrame, typical: float) -> Ints:
    """Trip numbers, which neighbouring rows share until they hold the `typical` effort."""
    keys = [name for name in ("scenario", "year", "vessel", "time_of_year") if name in units]
    rows = units[[*keys, "effort"]].reset_index(drop=True).sort_values(keys, kind="stable")
    midpoint = rows["effort"].cumsum() - rows["effort"] / 2
    starts = (midpoint // typical).diff().ne(0) | rows["year"].diff().ne(0)
    return (starts.cumsum() - 1).sort_index().to_numpy(int)
