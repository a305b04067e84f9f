"""A Gaussian approximation to the auto model's posterior, by variational Bayes."""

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
from bycatch.estimators.auto.years_and_trips import DEGREES, step_sd
from bycatch.estimators.counts.fit import WEAK_LOG_RATE_SD
from bycatch.estimators.counts.structure import Structure

# The observed units as the auto model's fit sees them.


RETENTION_MEAN, RETENTION_SD = -1.0, 1.0  # of the log of a uniform variate
TERM_SD_POWER = 0.5  # most of the terms that are offered matter little, so this leans to zero


@dataclass(frozen=True)
class SdPrior:
    """A half-normal density, times the s.d. to the power less one."""

    scale: float
    power: float = 1.0

    def of_log(self, sd: Floats) -> Floats:
        """The log density of the s.d.'s logarithm."""
        return self.power * np.log(sd) - (sd / self.scale) ** 2 / 2


@dataclass(frozen=True)
class Block:
    """Coefficients whose effect on each row is table[index] @ coefficients."""

    table: Floats
    index: Ints
    are_levels: bool = False  # and so the table is an identity


@dataclass(frozen=True)
class Problem:
    """Rows that are alike in every way are merged, and a trip's rows are together."""

    captures: Floats
    effort: Floats
    offset: Floats  # to the log rate, in place of smooths whose variables a row lacks
    repeats: Floats
    trip: Ints  # empty if there are no trip effects
    terms: list[Term]  # the largest first
    blocks: list[Block]  # SLED retention if it is estimated, each term, and then the years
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
        """Of each block, among all the coefficients."""
        ends = np.cumsum([0, *(block.table.shape[1] for block in self.blocks)])
        return [slice(start, end) for start, end in pairwise(ends)]

    @property
    def term_spans(self) -> list[slice]:
        return self.spans[self.retention : -1]

    @property
    def trips(self) -> int:
        return int(self.trip.max(initial=-1)) + 1

    def effect(self, coefficients: Floats) -> Floats:
        parts = zip(self.blocks, self.spans, strict=True)
        return np.sum([(b.table @ coefficients[span])[b.index] for b, span in parts], axis=0)

    def design(self, rows: slice) -> Floats:
        return np.hstack([block.table[block.index[rows]] for block in self.blocks])


def problem_of(structure: Structure, offset: Floats | None = None) -> Problem:
    """offset has a value for each fitted unit."""
    hierarchy, fitted, priors = structure.hierarchy, structure.fitted, structure.model.priors
    assert hierarchy is not None
    units, walk = structure.units[fitted], hierarchy.walk
    terms = sorted(hierarchy.terms, key=lambda term: -len(term.labels))
    blocks = [_block(term, term.index[fitted]) for term in terms]
    blocks.append(Block(walk.basis(), (walk.observed.cumsum() - 1)[walk.index[fitted]]))
    if structure.retention:
        blocks.insert(0, Block(np.array([[0.0], [1.0]]), units["open_net"].to_numpy(int)))
    trip = hierarchy.trips.index[fitted] if hierarchy.trips else np.zeros(len(units), int)
    captures, effort = units["captures"].to_numpy(float), units["effort"].to_numpy(float)
    keys = np.column_stack([trip, *(block.index for block in blocks), captures, effort])
    row = number_rows(pd.DataFrame(keys))[0]
    first = np.unique(row, return_index=True)[1]
    observed_log_rate = float(np.log(captures.sum() / effort.sum()))
    return Problem(
        captures[first],
        effort[first],
        np.zeros(len(first)) if offset is None else offset[first],
        sum_by(np.ones(len(row)), row),
        trip[first] if hierarchy.trips else np.empty(0, int),
        terms,
        [Block(block.table, block.index[first], block.are_levels) for block in blocks],
        structure.retention,
        walk.gaps,
        observed_log_rate if priors.log_rate_mean is None else priors.log_rate_mean,
        priors.log_rate_sd or WEAK_LOG_RATE_SD,
        SdPrior(priors.year_sd_scale or WALK_SCALE),
        SdPrior(priors.group_sd_scale),
    )


def _block(term: Term, index: Ints) -> Block:
    if term.basis is None:
        return Block(np.eye(len(term.labels)), index, are_levels=True)
    used, index = np.unique(index, return_inverse=True)
    return Block(np.vstack([term.basis, np.zeros(len(term.labels))])[used], index)  # MISSING: nil


# A Gaussian approximation to the auto model's posterior, by variational Bayes.
#
# Each row's log likelihood is averaged over the uncertainty of its log rate. A mode would ignore
# that, and so overstate the rate wherever captures are few.


NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
WEIGHTS = WEIGHTS / WEIGHTS.sum()
MOST_ROUNDS, SETTLED = 40, 0.02  # the change in any log s.d., and in most log rates
LONGEST_STEP = 2.0  # in a row's log rate
NUDGE = 0.01  # the step of finite differences
VALUES_AT_ONCE = 4_000_000


@dataclass
class Approximation:
    """Row i's log likelihood is about pull[i] * x - weight[i] * x**2 / 2, in its log rate x."""

    weight: Floats
    pull: Floats
    information: Floats  # of the coefficients, with the trips' effects integrated out
    score: Floats  # at zero, likewise
    mean: Floats  # of the coefficients
    prior_mean: Floats
    prior_sd: Floats  # of each coefficient
    term_sd: Floats
    trip_sd: float
    walk_sd: float
    step_variance: Floats  # each step's own inverse gamma variate
    family: Floats  # the likelihood's own parameters, unconstrained
    family_root: Floats  # of their covariance
    family_shift: Floats  # of the coefficients' mean, by each of those parameters
    last_change: float = np.inf  # in the solver's last round


def approximate(problem: Problem, family: AutoFamily) -> Approximation:
    solver = _Solver(problem, family)
    for _ in range(MOST_ROUNDS):
        moved = solver.move_effects()
        solver.found.last_change = max(moved, solver.move_sds(), solver.move_family())
        if solver.found.last_change < SETTLED:
            break
    solver.move_effects()
    return solver.found


class _Solver:
    def __init__(self, problem: Problem, family: AutoFamily) -> None:
        self.problem, self.family = problem, family
        size, rows, nothing = problem.spans[-1].stop, len(problem.effort), np.empty(0)
        prior_mean = np.zeros(size)
        prior_mean[problem.spans[-1].start] = problem.log_rate_mean
        prior_mean[: problem.retention] = RETENTION_MEAN
        self.found = Approximation(
            weight=nothing,
            pull=nothing,
            information=nothing,
            score=nothing,
            mean=prior_mean.copy(),
            prior_mean=prior_mean,
            prior_sd=np.full(size, RETENTION_SD),
            term_sd=np.array([term.sd_scale / 2 for term in problem.terms]),
            trip_sd=problem.trip_prior.scale / 2,
            walk_sd=problem.walk_prior.scale,
            step_variance=np.ones(len(problem.gaps)),
            family=family.start(problem.captures, problem.repeats),
            family_root=nothing,
            family_shift=nothing,
        )
        self.mean, self.variance = self.found.mean, np.zeros(size)
        self.mean[problem.spans[-1].start] = np.log(family.mean_captures / family.mean_effort)
        self.trip_mean, self.trip_variance = np.zeros((2, problem.trips))
        self.log_rate, self.row_variance = problem.effect(self.mean), np.full(rows, 0.1)
        whole = rows * size <= 10 * VALUES_AT_ONCE
        self.design = problem.design(slice(None)) if whole else None
        self.given_up = nothing  # the family's information lost to correlated effects
        self._set_prior_sd()

    def _set_prior_sd(self) -> None:
        problem, found = self.problem, self.found
        for span, sd in zip(problem.term_spans, found.term_sd, strict=True):
            found.prior_sd[span] = sd
        steps = step_sd(found.walk_sd, problem.gaps * found.step_variance)
        found.prior_sd[problem.spans[-1]] = [problem.log_rate_sd, *steps]

    def _designs(self) -> Iterator[tuple[slice, Floats]]:
        step = VALUES_AT_ONCE // len(self.mean)
        for start in range(0, len(self.log_rate), step):
            rows = slice(start, start + step)
            yield rows, self.problem.design(rows) if self.design is None else self.design[rows]

    def _log_likelihood(self, parameters: Floats) -> Floats:
        """Rows by nodes."""
        problem = self.problem
        log_rate = (self.log_rate + problem.offset)[:, None] + np.sqrt(self.row_variance)[
            :, None
        ] * NODES
        columns = problem.captures[:, None], problem.effort[:, None]
        own = self.family.named(parameters)
        return (
            self.family.log_likelihood(*columns, log_rate.clip(-60, 60), own)
            * problem.repeats[:, None]
        )

    def _slope(self, values: Floats) -> Floats:
        return values @ (WEIGHTS * NODES) / np.sqrt(self.row_variance)

    def move_effects(self) -> float:
        """A Newton step. Stein's lemma gives the mean derivatives from the values alone."""
        problem, found, size = self.problem, self.found, len(self.mean)
        values = self._log_likelihood(found.family)
        slope = self._slope(values)
        weight = np.maximum(values @ (WEIGHTS * (1 - NODES**2)) / self.row_variance, 1e-12)
        found.weight, found.pull = weight, slope + weight * self.log_rate

        nudged = found.family + NUDGE * np.eye(len(found.family))
        # How each of the family's parameters moves each row's slope.
        cross = (
            np.column_stack([self._slope(self._log_likelihood(at)) - slope for at in nudged])
            / NUDGE
        )

        found.information, found.score = np.zeros((size, size)), np.zeros(size)
        with_family = np.zeros((size, len(nudged)))
        in_trip = np.zeros((problem.trips, size))
        for rows, design in self._designs():
            weighted = design * np.sqrt(weight[rows, None])
            found.information += weighted.T @ weighted
            found.score += found.pull[rows] @ design
            with_family += design.T @ cross[rows]
            if problem.trips:
                trip = problem.trip[rows]
                in_trip[trip[0] : trip[-1] + 1] += sum_rows(
                    design * weight[rows, None], trip - trip[0], trip[-1] - trip[0] + 1
                )
        trip_weight, trip_pull = (
            sum_by(v[: len(problem.trip)], problem.trip) for v in (weight, found.pull)
        )
        trip_precision = trip_weight + found.trip_sd**-2
        absorbed = in_trip / trip_precision[:, None]
        found.information -= in_trip.T @ absorbed
        found.score -= trip_pull @ absorbed

        root = linalg.cholesky(found.information + np.diag(found.prior_sd**-2.0), lower=True)
        root = linalg.lapack.dtrtri(root, lower=1)[0].T  # of the covariance
        mean = root @ (root.T @ (found.score + found.prior_mean / found.prior_sd**2))
        trip_cross = sum_rows(cross[: len(problem.trip)], problem.trip, problem.trips)
        with_family -= absorbed.T @ trip_cross
        found.family_shift = root @ (root.T @ with_family)
        self.given_up = with_family.T @ found.family_shift + trip_cross.T @ (
            trip_cross / trip_precision[:, None]
        )
        trip_mean = trip_pull / trip_precision - absorbed @ mean
        log_rate = problem.effect(mean) + (trip_mean[problem.trip] if problem.trips else 0)
        length = min(1, LONGEST_STEP / np.abs(log_rate - self.log_rate).max(initial=1e-9))
        moved = float(np.sqrt(np.average((log_rate - self.log_rate) ** 2, weights=weight)))
        self.mean += length * (mean - self.mean)
        self.trip_mean += length * (trip_mean - self.trip_mean)
        self.log_rate += length * (log_rate - self.log_rate)

        self.variance, quick = (root**2).sum(axis=1), root.astype(np.float32)
        of_trip = absorbed.astype(np.float32) @ quick
        self.trip_variance = 1 / trip_precision + (of_trip**2).sum(axis=1)
        for rows, design in self._designs():
            loading, own = design.astype(np.float32) @ quick, np.zeros(1)
            if problem.trips:
                loading -= of_trip[problem.trip[rows]]
                own = 1 / trip_precision[problem.trip[rows]]
            variance = np.einsum("ij,ij->i", loading, loading) + own
            # Half way, because a larger variance raises the weight, which lowers the variance.
            self.row_variance[rows] = np.sqrt(self.row_variance[rows] * np.maximum(variance, 1e-5))
        return moved

    def move_sds(self) -> float:
        problem, found = self.problem, self.found
        before = np.log([*found.term_sd, found.trip_sd, found.walk_sd])
        for number, (prior, span) in enumerate(
            zip(problem.term_priors, problem.term_spans, strict=True)
        ):
            found.term_sd[number] = _next_sd(
                found.term_sd[number], self.mean[span], self.variance[span], prior
            )
        if problem.trips:
            found.trip_sd = _next_sd(
                found.trip_sd, self.trip_mean, self.trip_variance, problem.trip_prior
            )
        steps = slice(problem.spans[-1].start + 1, None)
        mean, variance = self.mean[steps], self.variance[steps]
        relative = found.walk_sd / found.prior_sd[steps]
        found.walk_sd = _next_sd(
            found.walk_sd, mean * relative, variance * relative**2, problem.walk_prior
        )
        found.step_variance = (
            DEGREES + (mean**2 + variance) / (found.walk_sd**2 * problem.gaps)
        ) / (DEGREES + 1)
        self._set_prior_sd()
        return float(np.abs(np.log([*found.term_sd, found.trip_sd, found.walk_sd]) - before).max())

    def move_family(self) -> float:
        def height(parameters: Floats) -> float:
            expected = (self._log_likelihood(parameters) @ WEIGHTS).sum()
            return float(expected + self.family.log_prior(parameters))

        found = self.found
        slope, curvature = _derivatives(height, found.family)
        sizes, axes = np.linalg.eigh(-curvature - self.given_up)
        root = axes / np.sqrt(np.maximum(np.abs(sizes), 0.3))
        found.family_root = np.linalg.cholesky(root @ root.T)
        step = root @ (root.T @ slope)
        step /= max(2 * np.abs(step).max(), 1)
        found.family = found.family + step
        self.mean += found.family_shift @ step
        self.log_rate += self.problem.effect(found.family_shift @ step)
        return float(np.abs(step).max())


def _next_sd(sd: float, mean: Floats, variance: Floats, prior: SdPrior) -> float:
    """MacKay's fixed point for the mode of the log s.d."""
    settled = (1 - variance / sd**2).clip(min=0).sum()  # effective number of parameters
    return float(np.sqrt((mean @ mean + prior.power * sd**2) / (settled + (sd / prior.scale) ** 2)))


def _derivatives(height: Callable[[Floats], float], at: Floats) -> tuple[Floats, Floats]:
    """The slope and curvature, by differences."""
    steps, middle = NUDGE * np.eye(len(at)), height(at)
    up, down = (np.array([height(at + sign * step) for step in steps]) for sign in (1, -1))
    curvature = np.diag(up + down - 2 * middle)
    for i, j in combinations(range(len(at)), 2):
        both = height(at + steps[i] + steps[j])
        curvature[i, j] = curvature[j, i] = both - up[i] - up[j] + middle
    return (up - down) / (2 * NUDGE), curvature / NUDGE**2
