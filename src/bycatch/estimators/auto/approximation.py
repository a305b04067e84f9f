"""A Gaussian approximation to the auto model's posterior, by variational Bayes.

Each row's log likelihood is averaged over the uncertainty of its log rate. A posterior mode would
ignore that uncertainty, and so overstate the rate wherever captures are few.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from scipy import linalg

from bycatch.core.arrays import Floats, Ints, number_rows, sum_by, sum_rows
from bycatch.estimators.auto.family import AutoFamily
from bycatch.estimators.auto.hierarchy import WALK_SCALE
from bycatch.estimators.auto.terms import Term
from bycatch.estimators.auto.years_and_trips import STEP_DEGREES, step_sd
from bycatch.estimators.counts.fit import WEAK_LOG_RATE_SD
from bycatch.estimators.counts.structure import Structure

RETENTION_MEAN, RETENTION_SD = -1.0, 1.0  # of the log of a uniform variate
TERM_SD_POWER = 0.5  # most candidate terms matter little, so their s.d.s' prior favours zero


@dataclass(frozen=True)
class SdPrior:
    """A prior on an s.d.: a half-normal density, times sd ** (power - 1)."""

    scale: float
    power: float = 1.0

    def log_density_of_log(self, sd: Floats) -> Floats:
        """The log density of the s.d.'s logarithm."""
        return self.power * np.log(sd) - (sd / self.scale) ** 2 / 2


@dataclass(frozen=True)
class CoefficientBlock:
    """Coefficients whose effect on each row is table[index] @ coefficients."""

    table: Floats
    index: Ints
    are_levels: bool = False  # if so, the table is an identity matrix


@dataclass(frozen=True)
class AutoProblem:
    """The observed units and the priors, as the arrays that the auto model is fitted to.

    Identical units are merged into one row, and each trip's rows are adjacent.
    """

    captures: Floats
    effort: Floats
    offset: Floats  # added to the log rate, in place of smooths whose variables a row lacks
    repeats: Floats  # the number of observed units merged into each row
    trip: Ints  # empty if there are no trip effects
    terms: list[Term]  # the largest first
    blocks: list[CoefficientBlock]  # SLED retention if estimated, each term, and then the years
    retention: bool
    gaps: Floats  # between observed years
    log_rate_mean: float
    log_rate_sd: float
    walk_prior: SdPrior
    trip_prior: SdPrior

    @property
    def term_priors(self) -> list[SdPrior]:
        return [SdPrior(term.sd_scale, TERM_SD_POWER) for term in self.terms]

    @property
    def spans(self) -> list[slice]:
        """The slice of the whole vector of coefficients that belongs to each block."""
        ends = np.cumsum([0, *(block.table.shape[1] for block in self.blocks)])
        return [slice(start, end) for start, end in pairwise(ends)]

    @property
    def term_spans(self) -> list[slice]:
        return self.spans[self.retention : -1]

    @property
    def trips(self) -> int:
        return int(self.trip.max(initial=-1)) + 1

    def effect(self, coefficients: Floats) -> Floats:
        """The summed effect of `coefficients` on each row's log rate."""
        parts = zip(self.blocks, self.spans, strict=True)
        return np.sum([(b.table @ coefficients[span])[b.index] for b, span in parts], axis=0)

    def design(self, rows: slice) -> Floats:
        return np.hstack([block.table[block.index[rows]] for block in self.blocks])


def problem_of(structure: Structure, offset: Floats | None = None) -> AutoProblem:
    """Arrange the fitted units for fitting. `offset`, if given, has a value for each of them."""
    hierarchy, fitted, priors = structure.hierarchy, structure.fitted, structure.model.priors
    assert hierarchy is not None
    units, walk = structure.units[fitted], hierarchy.walk
    terms = sorted(hierarchy.terms, key=lambda term: -len(term.labels))
    blocks = [_block(term, term.index[fitted]) for term in terms]
    blocks.append(CoefficientBlock(walk.basis(), (walk.observed.cumsum() - 1)[walk.index[fitted]]))
    if structure.retention:
        blocks.insert(
            0, CoefficientBlock(np.array([[0.0], [1.0]]), units["open_net"].to_numpy(int))
        )
    trip = hierarchy.trips.index[fitted] if hierarchy.trips else np.zeros(len(units), int)
    captures, effort = units["captures"].to_numpy(float), units["effort"].to_numpy(float)
    keys = np.column_stack([trip, *(block.index for block in blocks), captures, effort])
    row = number_rows(pd.DataFrame(keys))[0]
    first = np.unique(row, return_index=True)[1]
    observed_log_rate = float(np.log(captures.sum() / effort.sum()))
    return AutoProblem(
        captures[first],
        effort[first],
        np.zeros(len(first)) if offset is None else offset[first],
        sum_by(np.ones(len(row)), row),
        trip[first] if hierarchy.trips else np.empty(0, int),
        terms,
        [CoefficientBlock(block.table, block.index[first], block.are_levels) for block in blocks],
        structure.retention,
        walk.gaps,
        observed_log_rate if priors.log_rate_mean is None else priors.log_rate_mean,
        priors.log_rate_sd or WEAK_LOG_RATE_SD,
        SdPrior(priors.year_sd_scale or WALK_SCALE),
        SdPrior(priors.group_sd_scale),
    )


def _block(term: Term, index: Ints) -> CoefficientBlock:
    if term.basis is None:
        return CoefficientBlock(np.eye(len(term.labels)), index, are_levels=True)
    used, index = np.unique(index, return_inverse=True)
    # The index MISSING is -1, so it picks the row of zeros at the end.
    return CoefficientBlock(np.vstack([term.basis, np.zeros(len(term.labels))])[used], index)


NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(7)  # Gauss-Hermite quadrature
WEIGHTS = WEIGHTS / WEIGHTS.sum()
MAX_ROUNDS = 40
TOLERANCE = 0.02  # the solver stops when no log s.d., nor the typical log rate, changes this much
LONGEST_STEP = 2.0  # in a row's log rate
DIFFERENCE_STEP = 0.01
VALUES_AT_ONCE = 4_000_000


@dataclass
class Approximation:
    """The approximate posterior, and the quadratic log likelihood that it comes from.

    In its log rate x, row i's log likelihood is about linear_term[i] * x - weight[i] * x**2 / 2.
    """

    weight: Floats
    linear_term: Floats
    information: Floats  # of the coefficients, with the trips' effects integrated out
    score: Floats  # of the coefficients at zero, also with the trips' effects integrated out
    mean: Floats  # of the coefficients
    prior_mean: Floats
    prior_sd: Floats  # of each coefficient
    term_sd: Floats
    trip_sd: float
    walk_sd: float
    step_variance: Floats  # the inverse gamma multiplier of each step's variance
    family_mean: Floats  # of the family's parameters, on the unconstrained scale
    family_root: Floats  # the Cholesky factor of their covariance
    family_shift: Floats  # how each of those parameters moves the coefficients' mean
    last_change: float = np.inf  # in the solver's last round


def approximate(problem: AutoProblem, family: AutoFamily) -> Approximation:
    solver = _Solver(problem, family)
    for _ in range(MAX_ROUNDS):
        change = solver.update_effects()
        solver.state.last_change = max(change, solver.update_sds(), solver.update_family())
        if solver.state.last_change < TOLERANCE:
            break
    solver.update_effects()
    return solver.state


class _Solver:
    """Coordinate ascent on the approximation. Each update returns the size of its change."""

    def __init__(self, problem: AutoProblem, family: AutoFamily) -> None:
        self.problem, self.family = problem, family
        size, rows, empty = problem.spans[-1].stop, len(problem.effort), np.empty(0)
        prior_mean = np.zeros(size)
        prior_mean[problem.spans[-1].start] = problem.log_rate_mean
        prior_mean[: problem.retention] = RETENTION_MEAN
        self.state = Approximation(
            weight=empty,
            linear_term=empty,
            information=empty,
            score=empty,
            mean=prior_mean.copy(),
            prior_mean=prior_mean,
            prior_sd=np.full(size, RETENTION_SD),
            term_sd=np.array([term.sd_scale / 2 for term in problem.terms]),
            trip_sd=problem.trip_prior.scale / 2,
            walk_sd=problem.walk_prior.scale,
            step_variance=np.ones(len(problem.gaps)),
            family_mean=family.initial_values(problem.captures, problem.repeats),
            family_root=empty,
            family_shift=empty,
        )
        self.mean, self.variance = self.state.mean, np.zeros(size)
        self.mean[problem.spans[-1].start] = np.log(family.mean_captures / family.mean_effort)
        self.trip_mean, self.trip_variance = np.zeros((2, problem.trips))
        self.log_rate, self.row_variance = problem.effect(self.mean), np.full(rows, 0.1)
        fits_in_memory = rows * size <= 10 * VALUES_AT_ONCE
        self.design = problem.design(slice(None)) if fits_in_memory else None
        self.lost_information = empty  # about the family's parameters, to the uncertain effects
        self._set_prior_sd()

    def _set_prior_sd(self) -> None:
        problem, state = self.problem, self.state
        for span, sd in zip(problem.term_spans, state.term_sd, strict=True):
            state.prior_sd[span] = sd
        steps = step_sd(state.walk_sd, problem.gaps * state.step_variance)
        state.prior_sd[problem.spans[-1]] = [problem.log_rate_sd, *steps]

    def _design_chunks(self) -> Iterator[tuple[slice, Floats]]:
        step = VALUES_AT_ONCE // len(self.mean)
        for start in range(0, len(self.log_rate), step):
            rows = slice(start, start + step)
            yield rows, self.problem.design(rows) if self.design is None else self.design[rows]

    def _log_likelihood(self, parameters: Floats) -> Floats:
        """The log likelihood at the quadrature nodes of each row's log rate: rows by nodes."""
        problem = self.problem
        log_rate = (self.log_rate + problem.offset)[:, None] + np.sqrt(self.row_variance)[
            :, None
        ] * NODES
        columns = problem.captures[:, None], problem.effort[:, None]
        constrained = self.family.constrain(parameters)
        return (
            self.family.log_likelihood(*columns, log_rate.clip(-60, 60), constrained)
            * problem.repeats[:, None]
        )

    def _mean_slope(self, values: Floats) -> Floats:
        """Each row's mean derivative by its log rate, from `values` at the quadrature nodes."""
        return values @ (WEIGHTS * NODES) / np.sqrt(self.row_variance)

    def update_effects(self) -> float:
        """Take a Newton step in the effects.

        Stein's lemma gives the mean derivatives from the values of the log likelihood alone.
        """
        problem, state, size = self.problem, self.state, len(self.mean)
        values = self._log_likelihood(state.family_mean)
        slope = self._mean_slope(values)
        weight = np.maximum(values @ (WEIGHTS * (1 - NODES**2)) / self.row_variance, 1e-12)
        state.weight, state.linear_term = weight, slope + weight * self.log_rate

        perturbed = state.family_mean + DIFFERENCE_STEP * np.eye(len(state.family_mean))
        # How each of the family's parameters moves each row's slope.
        cross_derivative = (
            np.column_stack(
                [self._mean_slope(self._log_likelihood(at)) - slope for at in perturbed]
            )
            / DIFFERENCE_STEP
        )

        state.information, state.score = np.zeros((size, size)), np.zeros(size)
        family_coupling = np.zeros((size, len(perturbed)))
        trip_coupling = np.zeros((problem.trips, size))
        for rows, design in self._design_chunks():
            weighted = design * np.sqrt(weight[rows, None])
            state.information += weighted.T @ weighted
            state.score += state.linear_term[rows] @ design
            family_coupling += design.T @ cross_derivative[rows]
            if problem.trips:
                trip = problem.trip[rows]
                trip_coupling[trip[0] : trip[-1] + 1] += sum_rows(
                    design * weight[rows, None], trip - trip[0], trip[-1] - trip[0] + 1
                )
        trip_weight, trip_score = (
            sum_by(v[: len(problem.trip)], problem.trip) for v in (weight, state.linear_term)
        )
        trip_precision = trip_weight + state.trip_sd**-2
        trip_regression = trip_coupling / trip_precision[:, None]
        state.information -= trip_coupling.T @ trip_regression
        state.score -= trip_score @ trip_regression

        root = linalg.cholesky(state.information + np.diag(state.prior_sd**-2.0), lower=True)
        root = linalg.lapack.dtrtri(root, lower=1)[0].T  # a square root of the covariance
        mean = root @ (root.T @ (state.score + state.prior_mean / state.prior_sd**2))
        trip_cross = sum_rows(cross_derivative[: len(problem.trip)], problem.trip, problem.trips)
        family_coupling -= trip_regression.T @ trip_cross
        state.family_shift = root @ (root.T @ family_coupling)
        self.lost_information = family_coupling.T @ state.family_shift + trip_cross.T @ (
            trip_cross / trip_precision[:, None]
        )
        trip_mean = trip_score / trip_precision - trip_regression @ mean
        log_rate = problem.effect(mean) + (trip_mean[problem.trip] if problem.trips else 0)
        step_length = min(1, LONGEST_STEP / np.abs(log_rate - self.log_rate).max(initial=1e-9))
        change = float(np.sqrt(np.average((log_rate - self.log_rate) ** 2, weights=weight)))
        self.mean += step_length * (mean - self.mean)
        self.trip_mean += step_length * (trip_mean - self.trip_mean)
        self.log_rate += step_length * (log_rate - self.log_rate)

        self.variance, root32 = (root**2).sum(axis=1), root.astype(np.float32)
        trip_loading = trip_regression.astype(np.float32) @ root32
        self.trip_variance = 1 / trip_precision + (trip_loading**2).sum(axis=1)
        for rows, design in self._design_chunks():
            loading, conditional_variance = design.astype(np.float32) @ root32, np.zeros(1)
            if problem.trips:
                loading -= trip_loading[problem.trip[rows]]
                conditional_variance = 1 / trip_precision[problem.trip[rows]]
            variance = np.einsum("ij,ij->i", loading, loading) + conditional_variance
            # Half way, because a larger variance raises the weight, which lowers the variance.
            self.row_variance[rows] = np.sqrt(self.row_variance[rows] * np.maximum(variance, 1e-5))
        return change

    def update_sds(self) -> float:
        """Update the standard deviations of the terms, trip effects and year-to-year steps.

        Returns the largest change in the log of any of them.
        """
        problem, state = self.problem, self.state
        before = np.log([*state.term_sd, state.trip_sd, state.walk_sd])
        for number, (prior, span) in enumerate(
            zip(problem.term_priors, problem.term_spans, strict=True)
        ):
            state.term_sd[number] = _next_sd(
                state.term_sd[number], self.mean[span], self.variance[span], prior
            )
        if problem.trips:
            state.trip_sd = _next_sd(
                state.trip_sd, self.trip_mean, self.trip_variance, problem.trip_prior
            )
        steps = slice(problem.spans[-1].start + 1, None)
        mean, variance = self.mean[steps], self.variance[steps]
        relative = state.walk_sd / state.prior_sd[steps]
        state.walk_sd = _next_sd(
            state.walk_sd, mean * relative, variance * relative**2, problem.walk_prior
        )
        state.step_variance = (
            STEP_DEGREES + (mean**2 + variance) / (state.walk_sd**2 * problem.gaps)
        ) / (STEP_DEGREES + 1)
        self._set_prior_sd()
        return float(np.abs(np.log([*state.term_sd, state.trip_sd, state.walk_sd]) - before).max())

    def update_family(self) -> float:
        """Take a bounded Newton step in the family's parameters, and update their covariance.

        The coefficients and log rates shift with them. Returns the step's largest absolute element.
        """

        def objective(parameters: Floats) -> float:
            expected = (self._log_likelihood(parameters) @ WEIGHTS).sum()
            return float(expected + self.family.log_prior(parameters))

        state = self.state
        slope, curvature = _derivatives(objective, state.family_mean)
        eigenvalues, axes = np.linalg.eigh(-curvature - self.lost_information)
        root = axes / np.sqrt(np.maximum(np.abs(eigenvalues), 0.3))
        state.family_root = np.linalg.cholesky(root @ root.T)
        step = root @ (root.T @ slope)
        step /= max(2 * np.abs(step).max(), 1)
        state.family_mean = state.family_mean + step
        self.mean += state.family_shift @ step
        self.log_rate += self.problem.effect(state.family_shift @ step)
        return float(np.abs(step).max())


def _next_sd(sd: float, mean: Floats, variance: Floats, prior: SdPrior) -> float:
    """One step of MacKay's fixed-point iteration for the mode of the log s.d."""
    effective_parameters = (1 - variance / sd**2).clip(min=0).sum()
    return float(
        np.sqrt(
            (mean @ mean + prior.power * sd**2) / (effective_parameters + (sd / prior.scale) ** 2)
        )
    )


def _derivatives(function: Callable[[Floats], float], at: Floats) -> tuple[Floats, Floats]:
    """The gradient and Hessian of `function` at the point `at`, by finite differences."""
    steps, middle = DIFFERENCE_STEP * np.eye(len(at)), function(at)
    up, down = (np.array([function(at + sign * step) for step in steps]) for sign in (1, -1))
    curvature = np.diag(up + down - 2 * middle)
    for i, j in combinations(range(len(at)), 2):
        both = function(at + steps[i] + steps[j])
        curvature[i, j] = curvature[j, i] = both - up[i] - up[j] + middle
    return (up - down) / (2 * DIFFERENCE_STEP), curvature / DIFFERENCE_STEP**2
