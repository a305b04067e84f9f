"""The auto model's distribution of a row's counts. docs/methods/auto.md has the equations."""

from typing import Any

import numpy as np
from scipy.special import betainc, expit, gammaln

from bycatch.core.arrays import Floats, Ints, sum_rows
from bycatch.estimators.auto.family import AutoFamily, Parameters, log_uniform_density
from bycatch.estimators.counts.family import Fishing, Tally, poisson
from bycatch.estimators.ratio.dispersion import gamma_with_mean


class AutoCounts(AutoFamily):
    """Negative binomial, with a shape that grows as fitted powers of the effort and the rate."""

    parameters = {
        "row_shape": "The negative binomial shape of a row with the mean effort and captures.",
        "effort_power": "The power of a row's effort by which its shape grows.",
        "rate_power": "The power of a row's rate by which its shape grows.",
    }

    def stan_constants(self) -> dict[str, Any]:
        return {
            "log_mean_effort": np.log(self.mean_effort),
            "dispersion_root_mean": np.sqrt(self.mean_catch),
        }

    def initial_values(self, captures: Floats, repeats: Floats) -> Floats:
        return np.array([np.log(self.mean_captures / np.sqrt(self.mean_catch)), 0, 0])

    def constrain(self, unconstrained: Floats) -> dict[str, Floats]:
        values = np.exp(unconstrained[0]), *expit(unconstrained[1:])
        return dict(zip(self.parameters, values, strict=True))

    def log_prior(self, unconstrained: Floats) -> float:
        log_root = (np.log(self.mean_captures / self.mean_catch) - unconstrained[0]) / 2
        return float(log_root - np.exp(log_root) + log_uniform_density(unconstrained[1:]))

    def _shape(self, effort: Floats, log_rate: Floats, parameters: Parameters) -> Floats:
        relative_rate = log_rate - float(np.log(self.mean_captures / self.mean_effort))
        powers = parameters["effort_power"] * np.log(effort / self.mean_effort)
        return parameters["row_shape"] * np.exp(powers + parameters["rate_power"] * relative_rate)

    def _unit_shape(self, fishing: Fishing) -> Floats:
        """The shape of each unit's total, which is the sum of its events' shapes."""
        events = fishing.events.astype(fishing.rate.dtype)
        return events * self._shape(
            fishing.effort / events, np.log(fishing.rate), self._parameter_draws(fishing)
        )

    def log_likelihood(
        self, captures: Floats, effort: Floats, log_rate: Floats, parameters: Parameters
    ) -> Floats:
        shape = self._shape(effort, log_rate, parameters)
        odds = effort * np.exp(log_rate) / shape
        value, positive = -shape * np.log1p(odds), captures[:, 0] > 0
        y, shape, odds = captures[positive], shape[positive], odds[positive]
        value[positive] += (
            gammaln(y + shape) - gammaln(shape) - gammaln(y + 1) - y * np.log1p(1 / odds)
        )
        return value

    def variance(self, fishing: Fishing) -> Floats:
        mean = self.mean(fishing)
        return mean * (1 + mean / self._unit_shape(fishing))

    def probability_below(self, fishing: Fishing, captures: Floats) -> Floats:
        shape = self._unit_shape(fishing)
        return betainc(shape, captures, shape / (shape + self.mean(fishing)))

    def simulate(self, fishing: Fishing, rng: np.random.Generator) -> Ints:
        shape = self._unit_shape(fishing)
        return poisson(rng.standard_gamma(shape) / shape * self.mean(fishing), rng)

    def tally(self, fishing: Fishing, cell: Ints, tally: Tally) -> None:
        """Draw one gamma variate for each cell, with the mean and variance of its units' sum."""
        cells, place = np.unique(cell, return_inverse=True)
        mean = self.mean(fishing)
        total = sum_rows(mean, place, len(cells))
        extra = sum_rows(mean * (mean / self._unit_shape(fishing)), place, len(cells))
        tally.add_poisson(
            gamma_with_mean(total, extra / np.maximum(total, 1e-300), tally.rng), cells
        )


FAMILY = AutoCounts
