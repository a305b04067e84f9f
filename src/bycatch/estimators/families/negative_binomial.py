"""Negative binomial captures: Thompson & Abraham (2010), equations 1-3.

n units of effort have n times the mean of one, and n times its shape.
"""

from typing import Any

import numpy as np
from scipy.special import betainc, gammaln

from bycatch.core.arrays import Floats, Ints
from bycatch.estimators.counts.family import Curvature, Family, Fishing, Tally, poisson
from bycatch.estimators.counts.structure import FittedCells, Structure

SHAPES_TRIED = np.logspace(-2.5, 3, 23)  # for a unit of the mean effort


class NegativeBinomial(Family):
    parameters = {"shape": "The negative binomial shape of one unit of effort."}
    effort_is_additive = True
    adapt_delta = 0.75
    short_trajectories = True

    def stan_data(self, structure: Structure, cells: FittedCells) -> dict[str, Any]:
        positive, priors = cells.captures[cells.captures > 0], structure.model.priors
        denominator = cells.effort if priors.shape_median_per == "effort" else cells.events
        weak = priors.weak and priors.shape_median_per == "effort"
        return {
            "P": len(positive),
            "captures": positive.astype(int),
            "effort": cells.effort,
            "S": int(structure.retention),
            "open_net": cells.open_net if structure.retention else np.empty(0),
            "shape_median": float(positive.sum() / denominator.sum()),
            # Clusters can be about as large as the catches that were seen.
            "dispersion_root_mean": float(np.sqrt(positive.mean())) if weak else 0.0,
        }

    def mean(self, fishing: Fishing) -> Floats:
        return fishing.effort * fishing.rate

    def variance(self, fishing: Fishing) -> Floats:
        return self.mean(fishing) * (1 + _size_and_odds(fishing)[1])

    def log_density(self, fishing: Fishing, captures: Floats) -> Floats:
        size, odds = _size_and_odds(fishing)
        value, positive_rows = -size * np.log1p(odds), captures[:, 0] > 0
        y, size, odds = captures[positive_rows], size[positive_rows], odds[positive_rows]
        value[positive_rows] += (
            gammaln(y + size) - gammaln(size) - gammaln(y + 1) - y * np.log1p(1 / odds)
        )
        return value

    def probability_below(self, fishing: Fishing, captures: Floats) -> Floats:
        size, odds = _size_and_odds(fishing)
        return betainc(size, captures, 1 / (1 + odds))

    def simulate(self, fishing: Fishing, rng: np.random.Generator) -> Ints:
        size, odds = _size_and_odds(fishing)
        return poisson(rng.standard_gamma(size) * odds, rng)

    def tally(self, fishing: Fishing, cell: Ints, tally: Tally) -> None:
        """Draw a Poisson number of clusters of logarithmic size, if that needs fewer variates.

        A unit has fewer clusters than captures on average, so comparing one uniform variate with
        its mean shows that most units have none.
        """
        mean, rng = self.mean(fishing), tally.rng
        largest_odds = fishing.rate.max() / fishing.parameter("shape").min()
        if mean.mean() > 1 / 3 or largest_odds > 1e12:
            size, odds = _size_and_odds(fishing)
            tally.add_poisson(rng.standard_gamma(size) * odds, cell)
            return
        uniform = rng.random(mean.shape, np.float32)
        possible = np.flatnonzero(uniform < mean)
        unit, draw = np.divmod(possible, mean.shape[1])
        shape = fishing.parameter("shape").astype(float)[draw]
        odds = fishing.rate.ravel()[possible] / shape
        expected = fishing.effort[unit, 0] * shape * np.log1p(odds)
        # The first cluster's arrival time in a unit-rate Poisson process. Half a step centres a
        # float32 in the range that it stands for.
        first_arrival = -np.log1p(-uniform.ravel()[possible].astype(float) - 2**-25)
        hit = np.flatnonzero(first_arrival < expected)
        of_cluster = np.repeat(hit, 1 + rng.poisson(expected[hit] - first_arrival[hit]))
        sizes = rng.logseries((odds / (1 + odds))[of_cluster])
        tally.add_each(sizes, cell[unit[of_cluster]], draw[of_cluster])

    def merge_key(self, captures: Floats, effort: Floats) -> Floats:
        """Only units with no captures are merged: their log likelihood is linear in effort."""
        return np.where(captures > 0, np.arange(len(captures)), -1.0)

    def on_natural_scale(self, parameter: str, values: Floats) -> tuple[str, str, Floats]:
        return "extra dispersion", "1 / shape", 1 / values

    def curvature(
        self, cells: FittedCells, log_rate: Floats, logit_p: Floats, shape: float
    ) -> Curvature:
        rate = np.exp(log_rate)
        mean, damping = cells.effort * rate, 1 / (1 + rate / shape)
        value = cells.captures @ log_rate
        value -= (cells.captures + shape * cells.effort) @ np.log1p(rate / shape)
        return Curvature.of_rate(float(value), (cells.captures - mean) * damping, mean * damping)

    def best_shape(self, cells: FittedCells, log_rate: Floats) -> float:
        def log_likelihood(shape: float) -> float:
            y, size = cells.captures, shape * cells.effort
            constant = gammaln(y + size) - gammaln(size) - y * np.log(shape)
            curvature = self.curvature(cells, log_rate, np.zeros_like(log_rate), shape)
            return float(curvature.log_likelihood + constant.sum())

        shapes = SHAPES_TRIED * cells.events.sum() / cells.effort.sum()
        return float(max(shapes, key=log_likelihood))


def _size_and_odds(fishing: Fishing) -> tuple[Floats, Floats]:
    """Each unit's negative binomial shape, and its mean divided by that shape."""
    shape = fishing.parameter("shape")
    return fishing.effort * shape, fishing.rate / shape


FAMILY = NegativeBinomial
