"""Draws from the Gaussian approximation, a block of coefficients at a time, without Stan."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.special import ndtr, ndtri

from bycatch.core.arrays import Floats, sum_by
from bycatch.estimators.auto.approximation import (
    RETENTION_MEAN,
    RETENTION_SD,
    Approximation,
    Problem,
    SdPrior,
)
from bycatch.estimators.auto.family import AutoFamily
from bycatch.estimators.auto.years_and_trips import DEGREES, step_sd

# Each block of coefficients given those before it, under the Gaussian approximation.
#
# Stan samples in the coordinates that this gives (models/stan/geometry/auto_map.stan). Drawing
# those as independent normals gives the approximate posterior.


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


# Draws of the auto model's parameters from its Gaussian approximation, without Stan.


WALKS, SWEEPS = 100, 25  # Gibbs chains of the walk's s.d.s, which the draws share, and their length


def draw_approximately(
    problem: Problem, family: AutoFamily, found: Approximation, draws: int, rng: np.random.Generator
) -> dict[str, Floats]:
    """By the Stan program's names; each is its elements by draws."""
    parts, spans = conditionals(problem, found), problem.spans
    coefficients, term_sd = np.empty((spans[-1].stop, draws)), []
    if problem.retention:
        coefficients[0] = _log_retention(parts[0], draws, rng)
    for prior, part, span in zip(
        problem.term_priors, parts[problem.retention :], problem.term_spans, strict=False
    ):
        score = part.score_given(coefficients[: span.start])
        sd = _sd(part.information, score, prior, rng)
        coefficients[span] = part.axes @ _effects(part.information, score, sd, rng)
        term_sd.append(sd)
    score = parts[-1].axes @ parts[-1].score_given(coefficients[: spans[-1].start])
    coefficients[spans[-1]], walk_sd = _walk(problem, found, score, rng)
    moved = found.family_root @ rng.standard_normal((len(found.family), draws))
    own, free = found.family[:, None] + moved, slice(int(problem.retention), None)
    coefficients[free] += found.family_shift[free] @ moved
    drawn = {
        "mean_log_rate": coefficients[spans[-1].start],
        "log_year": problem.blocks[-1].table @ coefficients[spans[-1]],
        "year_sd": walk_sd,
        "group_sd": np.reshape(term_sd, (-1, draws)),
        "effect": coefficients[int(problem.retention) : spans[-1].start],
        "retention": np.exp(coefficients[: problem.retention]),
        **family.named(own),
    }
    return drawn | (_trips(problem, found, coefficients, rng) if problem.trips else {})


def _sd(information: Floats, score: Floats, prior: SdPrior, rng: np.random.Generator) -> Floats:
    values, chance = sd_posterior(information, score, prior)
    chosen = (chance.cumsum(axis=0)[:-1] < rng.random(score.shape[1])).sum(axis=0)
    return values[chosen]


def _effects(information: Floats, score: Floats, sd: Floats, rng: np.random.Generator) -> Floats:
    precision = information[:, None] + sd**-2.0
    return score / precision + rng.standard_normal(score.shape) / np.sqrt(precision)


def _log_retention(part: Conditional, draws: int, rng: np.random.Generator) -> Floats:
    precision = part.information[0] + RETENTION_SD**-2
    mean = (part.axes[0, 0] * part.score[0] + RETENTION_MEAN / RETENTION_SD**2) / precision
    below_zero = ndtr(-mean * np.sqrt(precision)) * (1 - rng.random(draws))
    return np.minimum(mean + ndtri(below_zero) / np.sqrt(precision), 0)


def _walk(
    problem: Problem, found: Approximation, score: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The mean and the steps, and the walk's s.d."""
    span, gaps = problem.spans[-1], problem.gaps
    information, score = found.information[span, span], score.copy()
    score[0] += problem.log_rate_mean / problem.log_rate_sd**2

    def roots(walk_sd: Floats, own: Floats) -> Floats:
        sd = np.column_stack(
            [np.full(len(own), problem.log_rate_sd), step_sd(walk_sd[:, None], gaps * own)]
        )
        return np.linalg.cholesky(information + np.eye(len(score)) / sd[:, None] ** 2)

    def drawn(root: Floats, score: Floats) -> Floats:
        whitened = linalg.solve_triangular(root, score, lower=True)
        return linalg.solve_triangular(root.T, whitened + rng.standard_normal(score.shape))

    chains = np.array_split(np.arange(score.shape[1]), min(WALKS, score.shape[1]))
    first = score[:, [chain[0] for chain in chains]].T[:, :, None]
    walk_sd, own = (
        np.full(len(chains), found.walk_sd),
        np.tile(found.step_variance, (len(chains), 1)),
    )
    for _ in range(SWEEPS):
        root = roots(walk_sd, own)
        noisy = np.linalg.solve(root, first) + rng.standard_normal(first.shape)
        squares = np.linalg.solve(root.transpose(0, 2, 1), noisy)[:, 1:, 0] ** 2 / gaps
        own = (DEGREES + squares / walk_sd[:, None] ** 2) / rng.chisquare(DEGREES + 1, own.shape)
        values, prior = sd_posterior(np.empty(0), np.empty((0, 1)), problem.walk_prior)
        height = -len(gaps) * np.log(values) - (squares / own).sum(axis=1)[:, None] / (
            2 * values**2
        )
        walk_sd = values[
            (height + np.log(prior[:, 0]) + rng.gumbel(size=height.shape)).argmax(axis=1)
        ]
    steps = [
        drawn(root, score[:, chain])
        for root, chain in zip(roots(walk_sd, own), chains, strict=True)
    ]
    return np.hstack(steps), np.repeat(walk_sd, [len(chain) for chain in chains])


def _trips(
    problem: Problem, found: Approximation, coefficients: Floats, rng: np.random.Generator
) -> dict[str, Floats]:
    from scipy.sparse import csr_array

    score = sum_by(found.pull, problem.trip)[:, None]
    for block, span in zip(problem.blocks, problem.spans, strict=True):
        weight = csr_array(
            (found.weight, (problem.trip, block.index)), (problem.trips, len(block.table))
        )
        score = score - (weight @ block.table) @ coefficients[span]
    information = sum_by(found.weight, problem.trip)
    sd = _sd(information, score, problem.trip_prior, rng)
    return {"trip_sd": sd, "log_trip": _effects(information, score, sd, rng)}
