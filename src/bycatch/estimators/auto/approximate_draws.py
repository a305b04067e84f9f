"""Draws from the Gaussian approximation, a block of coefficients at a time, without Stan.

Each block is normal given the blocks before it. Stan samples in the coordinates that this gives
(models/stan/geometry/auto_map.stan). Drawing those coordinates as independent normals gives the
approximate posterior.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.special import ndtr, ndtri

from bycatch.core.arrays import Floats, sum_by
from bycatch.estimators.auto.approximation import (
    RETENTION_MEAN,
    RETENTION_SD,
    Approximation,
    AutoProblem,
    SdPrior,
)
from bycatch.estimators.auto.family import AutoFamily
from bycatch.estimators.auto.years_and_trips import STEP_DEGREES, step_sd

SD_GRID = np.geomspace(1e-5, 8, 200)  # times the prior's scale


@dataclass(frozen=True)
class Conditional:
    """The log likelihood of a block of coefficients, given the blocks before it.

    At a distance x along each of its axes, it is score * x - information * x**2 / 2.
    """

    axes: Floats  # as columns
    information: Floats
    score: Floats  # when all earlier coefficients are zero
    coupling: Floats  # how much each earlier coefficient lowers the score

    def score_given(self, earlier: Floats) -> Floats:
        """The score (axes by draws), given the `earlier` coefficients (coefficients by draws)."""
        return self.score[:, None] - self.coupling @ earlier


def conditionals(problem: AutoProblem, approximation: Approximation) -> list[Conditional]:
    """A `Conditional` for each block, with later blocks integrated out at their fitted s.d.s."""
    information, score, parts = approximation.information, approximation.score, []
    for span in reversed(problem.spans):
        within, across, before = (
            information[span, span],
            information[span, : span.start],
            slice(span.start),
        )
        eigenvalues, axes = np.linalg.eigh(within)
        parts.append(
            Conditional(axes, eigenvalues.clip(min=0), score[span] @ axes, axes.T @ across)
        )
        prior_precision = approximation.prior_sd[span] ** -2.0
        regression = linalg.cho_solve(linalg.cho_factor(within + np.diag(prior_precision)), across)
        score = (
            score[before]
            - (score[span] + prior_precision * approximation.prior_mean[span]) @ regression
        )
        information = information[before, before] - across.T @ regression
    return parts[::-1]


def sd_posterior(information: Floats, score: Floats, prior: SdPrior) -> tuple[Floats, Floats]:
    """A grid of values for the s.d. of some effects, and their probabilities in each draw.

    `score` is effects by draws, and the probabilities are grid values by draws.
    """
    sd = prior.scale * SD_GRID
    precision = information + sd[:, None] ** -2.0
    log_density = (1 / precision) @ score**2 - np.log(precision * sd[:, None] ** 2).sum(axis=1)[
        :, None
    ]
    log_density = log_density / 2 + prior.log_density_of_log(sd)[:, None]
    probability = np.exp(log_density - log_density.max(axis=0))
    return sd, probability / probability.sum(axis=0)


# The number and length of the Gibbs chains for the walk's s.d.s. The draws share their results.
GIBBS_CHAINS, GIBBS_SWEEPS = 100, 25


def draw_approximately(
    problem: AutoProblem,
    family: AutoFamily,
    approximation: Approximation,
    draws: int,
    rng: np.random.Generator,
) -> dict[str, Floats]:
    """Draws of each parameter, under its name in the Stan program, as elements by draws."""
    parts, spans = conditionals(problem, approximation), problem.spans
    coefficients, term_sd = np.empty((spans[-1].stop, draws)), []
    if problem.retention:
        coefficients[0] = _draw_log_retention(parts[0], draws, rng)
    for prior, part, span in zip(
        problem.term_priors, parts[problem.retention :], problem.term_spans, strict=False
    ):
        score = part.score_given(coefficients[: span.start])
        sd = _draw_sd(part.information, score, prior, rng)
        coefficients[span] = part.axes @ _draw_effects(part.information, score, sd, rng)
        term_sd.append(sd)
    score = parts[-1].axes @ parts[-1].score_given(coefficients[: spans[-1].start])
    coefficients[spans[-1]], walk_sd = _draw_walk(problem, approximation, score, rng)
    deviation = approximation.family_root @ rng.standard_normal(
        (len(approximation.family_mean), draws)
    )
    unconstrained, after_retention = (
        approximation.family_mean[:, None] + deviation,
        slice(int(problem.retention), None),
    )
    coefficients[after_retention] += approximation.family_shift[after_retention] @ deviation
    drawn = {
        "mean_log_rate": coefficients[spans[-1].start],
        "log_year": problem.blocks[-1].table @ coefficients[spans[-1]],
        "year_sd": walk_sd,
        "group_sd": np.reshape(term_sd, (-1, draws)),
        "effect": coefficients[int(problem.retention) : spans[-1].start],
        "retention": np.exp(coefficients[: problem.retention]),
        **family.constrain(unconstrained),
    }
    return drawn | (_draw_trips(problem, approximation, coefficients, rng) if problem.trips else {})


def _draw_sd(
    information: Floats, score: Floats, prior: SdPrior, rng: np.random.Generator
) -> Floats:
    values, probability = sd_posterior(information, score, prior)
    chosen = (probability.cumsum(axis=0)[:-1] < rng.random(score.shape[1])).sum(axis=0)
    return values[chosen]


def _draw_effects(
    information: Floats, score: Floats, sd: Floats, rng: np.random.Generator
) -> Floats:
    precision = information[:, None] + sd**-2.0
    return score / precision + rng.standard_normal(score.shape) / np.sqrt(precision)


def _draw_log_retention(part: Conditional, draws: int, rng: np.random.Generator) -> Floats:
    """Draw the log of SLED retention from its normal approximation, truncated above at zero."""
    precision = part.information[0] + RETENTION_SD**-2
    mean = (part.axes[0, 0] * part.score[0] + RETENTION_MEAN / RETENTION_SD**2) / precision
    below_zero = ndtr(-mean * np.sqrt(precision)) * (1 - rng.random(draws))
    return np.minimum(mean + ndtri(below_zero) / np.sqrt(precision), 0)


def _draw_walk(
    problem: AutoProblem, approximation: Approximation, score: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw the years' random walk. Returns its mean and steps (by draws), and its s.d."""
    span, gaps = problem.spans[-1], problem.gaps
    information, score = approximation.information[span, span], score.copy()
    score[0] += problem.log_rate_mean / problem.log_rate_sd**2

    def precision_roots(walk_sd: Floats, step_variance: Floats) -> Floats:
        sd = np.column_stack(
            [
                np.full(len(step_variance), problem.log_rate_sd),
                step_sd(walk_sd[:, None], gaps * step_variance),
            ]
        )
        return np.linalg.cholesky(information + np.eye(len(score)) / sd[:, None] ** 2)

    def draw_normal(root: Floats, score: Floats) -> Floats:
        whitened = linalg.solve_triangular(root, score, lower=True)
        return linalg.solve_triangular(root.T, whitened + rng.standard_normal(score.shape))

    chains = np.array_split(np.arange(score.shape[1]), min(GIBBS_CHAINS, score.shape[1]))
    chain_score = score[:, [chain[0] for chain in chains]].T[:, :, None]
    walk_sd, step_variance = (
        np.full(len(chains), approximation.walk_sd),
        np.tile(approximation.step_variance, (len(chains), 1)),
    )
    for _ in range(GIBBS_SWEEPS):
        root = precision_roots(walk_sd, step_variance)
        noisy = np.linalg.solve(root, chain_score) + rng.standard_normal(chain_score.shape)
        squares = np.linalg.solve(root.transpose(0, 2, 1), noisy)[:, 1:, 0] ** 2 / gaps
        step_variance = (STEP_DEGREES + squares / walk_sd[:, None] ** 2) / rng.chisquare(
            STEP_DEGREES + 1, step_variance.shape
        )
        values, prior = sd_posterior(np.empty(0), np.empty((0, 1)), problem.walk_prior)
        log_likelihood = -len(gaps) * np.log(values) - (squares / step_variance).sum(axis=1)[
            :, None
        ] / (2 * values**2)
        walk_sd = values[
            (log_likelihood + np.log(prior[:, 0]) + rng.gumbel(size=log_likelihood.shape)).argmax(
                axis=1
            )
        ]
    steps = [
        draw_normal(root, score[:, chain])
        for root, chain in zip(precision_roots(walk_sd, step_variance), chains, strict=True)
    ]
    return np.hstack(steps), np.repeat(walk_sd, [len(chain) for chain in chains])


def _draw_trips(
    problem: AutoProblem,
    approximation: Approximation,
    coefficients: Floats,
    rng: np.random.Generator,
) -> dict[str, Floats]:
    """Draw the trips' s.d. and effects, given all the other `coefficients`."""
    from scipy.sparse import csr_array

    score = sum_by(approximation.linear_term, problem.trip)[:, None]
    for block, span in zip(problem.blocks, problem.spans, strict=True):
        weight = csr_array(
            (approximation.weight, (problem.trip, block.index)), (problem.trips, len(block.table))
        )
        score = score - (weight @ block.table) @ coefficients[span]
    information = sum_by(approximation.weight, problem.trip)
    sd = _draw_sd(information, score, problem.trip_prior, rng)
    return {"trip_sd": sd, "log_trip": _draw_effects(information, score, sd, rng)}
