"""Each block of coefficients given those before it, under the Gaussian approximation.

Stan samples in the coordinates that this gives (models/stan/geometry/auto_map.stan). Drawing
those as independent normals gives the approximate posterior.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from bycatch.arrays import Floats
from bycatch.auto.approximation import Approximation
from bycatch.auto.problem import Problem, SdPrior

SD_GRID = np.geomspace(1e-5, 8, 200)  # times the prior's scale


@dataclass(frozen=True)
class Conditional:
    """Along each of its axes, a block's log likelihood is score * x - information * x**2 / 2."""

    axes: Floats  # as columns
    information: Floats
    score: Floats  # if the coefficients before it are zero
    coupling: Floats  # by which each of those lowers the score

    def score_given(self, before: Floats) -> Floats:
        """Axes by draws, from coefficients by draws."""
        return self.score[:, None] - self.coupling @ before


def conditionals(problem: Problem, found: Approximation) -> list[Conditional]:
    """The blocks after each one are integrated out, at their approximate s.d.s."""
    information, score, parts = found.information, found.score, []
    for span in reversed(problem.spans):
        own, across, before = (
            information[span, span],
            information[span, : span.start],
            slice(span.start),
        )
        sizes, axes = np.linalg.eigh(own)
        parts.append(Conditional(axes, sizes.clip(min=0), score[span] @ axes, axes.T @ across))
        prior = found.prior_sd[span] ** -2.0
        passed = linalg.cho_solve(linalg.cho_factor(own + np.diag(prior)), across)
        score = score[before] - (score[span] + prior * found.prior_mean[span]) @ passed
        information = information[before, before] - across.T @ passed
    return parts[::-1]


def sd_posterior(information: Floats, score: Floats, prior: SdPrior) -> tuple[Floats, Floats]:
    """Values of some effects' s.d., and their chances in each draw. score is effects by draws."""
    sd = prior.scale * SD_GRID
    precision = information + sd[:, None] ** -2.0
    height = (1 / precision) @ score**2 - np.log(precision * sd[:, None] ** 2).sum(axis=1)[:, None]
    height = height / 2 + prior.of_log(sd)[:, None]
    chance = np.exp(height - height.max(axis=0))
    return sd, chance / chance.sum(axis=0)
