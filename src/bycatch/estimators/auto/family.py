"""What the auto model needs of a family, beyond what every count model does."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import log_expit

from bycatch.core.arrays import Floats
from bycatch.estimators.counts.family import Family, Fishing
from bycatch.estimators.counts.structure import Structure

Parameters = Mapping[str, Floats]


@dataclass(frozen=True)
class AutoFamily(Family):
    """A family of the auto model.

    Its parameters describe an observed row that has the mean effort and the mean captures.
    """

    mean_effort: float
    mean_captures: float
    mean_catch: float  # on the rows that had any

    @classmethod
    def of(cls, structure: Structure) -> Self:
        observed = structure.units[structure.fitted]
        captures = observed["captures"].to_numpy(float)
        return cls(
            float(observed["effort"].mean()),
            float(captures.mean()),
            float(captures[captures > 0].mean()),
        )

    @abstractmethod
    def stan_constants(self) -> dict[str, Any]:
        """The data that its Stan program declares beyond those that all of auto's share."""

    @abstractmethod
    def initial_values(self, captures: Floats, repeats: Floats) -> Floats:
        """A first guess at its parameters, unconstrained."""

    @abstractmethod
    def constrain(self, unconstrained: Floats) -> dict[str, Floats]:
        """Its parameters by name, transformed from the unconstrained scale to their own."""

    @abstractmethod
    def log_prior(self, unconstrained: Floats) -> float:
        """The log prior density of its unconstrained parameters, for the Gaussian approximation."""

    @abstractmethod
    def log_likelihood(
        self, captures: Floats, effort: Floats, log_rate: Floats, parameters: Parameters
    ) -> Floats:
        """Each row's log likelihood.

        `captures` and `effort` are columns, and `log_rate` is as the Stan program defines it.
        """

    def mean(self, fishing: Fishing) -> Floats:
        return fishing.effort * fishing.rate

    def log_density(self, fishing: Fishing, captures: Floats) -> Floats:
        parameters = self._parameter_draws(fishing)
        log_rate = np.log(fishing.rate) - self.log_mean_rate(parameters)
        return self.log_likelihood(captures, fishing.effort, log_rate, parameters)

    def _parameter_draws(self, fishing: Fishing) -> Parameters:
        return {name: fishing.parameter(name) for name in self.parameters}


def log_uniform_density(unconstrained: Floats) -> float:
    """The joint log density of the logits of uniform variates."""
    return float((log_expit(unconstrained) + log_expit(-unconstrained)).sum())
