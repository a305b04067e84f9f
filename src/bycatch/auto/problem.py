"""The observed units as the auto model's fit sees them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints, sum_by
from bycatch.auto.hierarchy import WALK_SCALE
from bycatch.auto.terms import Term
from bycatch.fit.priors import WEAK_LOG_RATE_SD
from bycatch.fit.structure import Structure
from bycatch.frames import number_rows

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
