"""The interface of a count model: the distribution of a unit's captures, given its rate.

The rate, with its covariates, years and random effects, is common to all the models.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools, Floats, Ints, sum_rows
from bycatch.estimators.counts.structure import FittedCells, Structure

LARGEST_MEAN = 1e15  # NumPy's Poisson sampler stops not far above this


def poisson(means: Floats, rng: np.random.Generator) -> Ints:
    return rng.poisson(np.minimum(means, LARGEST_MEAN))


class Tally:
    """Captures by cell and draw. Poisson parts are kept as means, and drawn once at the end."""

    def __init__(self, cells: int, draws: int, rng: np.random.Generator) -> None:
        self.rng = rng
        self._counts, self._means = np.zeros((2, cells, draws))

    def add_counts(self, counts: Ints | Floats, cell: Ints) -> None:
        """Add `counts` (units by draws) to each unit's `cell`."""
        _add_rows(self._counts, counts.astype(float), cell)

    def add_poisson(self, means: Floats, cell: Ints) -> None:
        """Add Poisson counts with these `means` (units by draws) to each unit's `cell`."""
        _add_rows(self._means, means, cell)

    def add_each(self, counts: Ints, cell: Ints, draw: Ints) -> None:
        """Add each of `counts` to the matching `cell` in the matching `draw`."""
        np.add.at(self._counts.ravel(), cell * self._counts.shape[1] + draw, counts.astype(float))

    def total(self) -> Floats:
        return self._counts + poisson(self._means, self.rng)


def _add_rows(totals: Floats, values: Floats, cell: Ints) -> None:
    present, place = np.unique(cell, return_inverse=True)
    totals[present] += sum_rows(values, place, len(present))


@dataclass(frozen=True)
class Fishing:
    """The effort and capture rate of some units, in each of a fit's draws.

    Arrays are units by draws, or a single column if they are the same in every draw.
    """

    effort: Floats
    events: Ints  # how many equal events each unit stands for; 1 for an observed unit
    rate: Floats  # per unit of effort
    at_risk: Floats | None  # for a model that takes at_risk_covariates
    draws: pd.DataFrame

    def parameter(self, name: str) -> Floats:
        values: Floats = self.draws[name].to_numpy(self.rate.dtype)
        return values

    def where(self, rows: Bools) -> "Fishing":
        at_risk = None if self.at_risk is None else self.at_risk[rows]
        effort, events, rate = self.effort[rows], self.events[rows], self.rate[rows]
        return replace(self, effort=effort, events=events, rate=rate, at_risk=at_risk)


@dataclass(frozen=True)
class Curvature:
    """Each cell's scores and Fisher information, for its log rate and for its logit p."""

    log_likelihood: float  # up to a constant
    rate_score: Floats
    rate_information: Floats
    risk_score: Floats
    risk_information: Floats
    cross_information: Floats

    @classmethod
    def of_rate(cls, log_likelihood: float, score: Floats, information: Floats) -> "Curvature":
        zero = np.zeros_like(score)
        return cls(float(log_likelihood), score, information, zero, zero, zero)


class Family(ABC):
    """A distribution of captures.

    A new family needs only the abstract methods. The others have correct, if slow, defaults.
    """

    parameters: ClassVar[dict[str, str]] = {}  # the description of each of its own parameters
    effort_is_additive = False  # whether units with one rate can be merged by adding their effort
    adapt_delta = 0.98  # levels with few captures need small steps
    short_trajectories = False  # see estimators.stan.engines
    paper_sd = 100.0  # of the papers' normal priors

    @classmethod
    def of(cls, structure: Structure) -> Self:
        return cls()

    @property
    def program(self) -> str:
        """The name of its Stan program, which is that of its module."""
        return type(self).__module__.rpartition(".")[2]

    def stan_data(self, structure: Structure, cells: FittedCells) -> dict[str, Any]:
        """What its program needs besides the data, priors and geometry that all share."""
        return {}

    @abstractmethod
    def mean(self, fishing: Fishing) -> Floats: ...

    @abstractmethod
    def variance(self, fishing: Fishing) -> Floats: ...

    @abstractmethod
    def log_density(self, fishing: Fishing, captures: Floats) -> Floats:
        """The log probability (or density) of observed units' `captures`, which are a column."""

    @abstractmethod
    def probability_below(self, fishing: Fishing, captures: Floats) -> Floats:
        """The probability of fewer captures than `captures`, which are all positive."""

    @abstractmethod
    def simulate(self, fishing: Fishing, rng: np.random.Generator) -> Ints | Floats: ...

    def log_mean_rate(self, parameters: Mapping[str, Floats]) -> Floats | float:
        """By how much the log of the mean rate exceeds its Stan program's log rate."""
        return 0.0

    def tally(self, fishing: Fishing, cell: Ints, tally: Tally) -> None:
        """Add simulated captures to each unit's cell."""
        tally.add_counts(self.simulate(fishing, tally.rng), cell)

    def merge_key(self, captures: Floats, effort: Floats) -> Floats:
        """A key for each observed unit. Units with the same key and rate are fitted as one cell."""
        return np.arange(len(captures), dtype=float)

    def paper_log_rate(self, observed: pd.DataFrame) -> float:
        """The centre of the papers' prior on the mean log rate."""
        return float(np.log(observed["captures"].sum() / observed["effort"].sum()))

    def on_natural_scale(self, parameter: str, values: Floats) -> tuple[str, str, Floats]:
        """The name, scale and draws under which the report prints one of its own parameters."""
        return parameter.replace("_", " "), "value", values

    def curvature(
        self, cells: FittedCells, log_rate: Floats, logit_p: Floats, shape: float
    ) -> Curvature:
        """The log likelihood's scores and information in each cell.

        They only shape the sampler's space, so the Poisson's will often do for another family.
        """
        mean = cells.effort * np.exp(log_rate)
        value = cells.captures @ log_rate - mean.sum()
        return Curvature.of_rate(value, cells.captures - mean, mean)

    def best_shape(self, cells: FittedCells, log_rate: Floats) -> float | None:
        """The shape for `curvature` to use, if it uses one."""
        return None
