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
    """Its parameters describe an observed row of the mean effort and the mean captures."""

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
    def constants(self) -> dict[str, Any]:
        """The data that its Stan program declares beyond those that all of auto's share."""

    @abstractmethod
    def start(self, captures: Floats, repeats: Floats) -> Floats:
        """A first guess at its parameters, unconstrained."""

    @abstractmethod
    def named(self, unconstrained: Floats) -> dict[str, Floats]: ...

    @abstractmethod
    def log_prior(self, unconstrained: Floats) -> float:
        """For the Gaussian approximation."""

    @abstractmethod
    def log_likelihood(
        self, captures: Floats, effort: Floats, log_rate: Floats, own: Parameters
    ) -> Floats:
        """captures and effort are columns, and log_rate is the Stan program's."""

    def mean(self, fishing: Fishing) -> Floats:
        return fishing.effort * fishing.rate

    def log_density(self, fishing: Fishing, captures: Floats) -> Floats:
        own = self._own(fishing)
        log_rate = np.log(fishing.rate) - self.log_mean_rate(own)
        return self.log_likelihood(captures, fishing.effort, log_rate, own)

    def _own(self, fishing: Fishing) -> Parameters:
        return {name: fishing.parameter(name) for name in self.parameters}


def log_uniform_density(unconstrained: Floats) -> float:
    """The density of the logits of uniform variates."""
    return float((log_expit(unconstrained) + log_expit(-unconstrained)).sum())
