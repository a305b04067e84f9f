"""The terms of the log rate: levels, smooths, seasons and surfaces over positions."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools, Floats, Ints, number_rows, sum_rows
from bycatch.estimators.counts.design import Grouping

Kind = Literal["levels", "smooth", "season", "position", "interaction"]
MISSING = -1  # the index of a unit that lacks the term's variable
NEGLIGIBLE_VARIANCE = 0.05  # a smaller share of a surface's variance is not worth drawing
SMOOTH_STEPS = 100  # a covariate's observed range is cut into this many
SMOOTH_WAVES, SEASON_WAVES = 10, 4
WAVE_DECAY = 2.0  # wave k has a prior s.d. of k ** -WAVE_DECAY, as in a cubic smoothing spline
FURTHEST_BEYOND = 0.25  # of the observed range: the slope goes this far past it, and then is flat


@dataclass(frozen=True)
class Term:
    """A term of the log rate: coefficients that share one estimated s.d.

    Each unit is at one of the term's `points`, where the effect is basis @ coefficients.
    """

    name: str
    kind: Kind
    description: str  # what it is, for a reader
    points: pd.DataFrame  # the variables' values at each point
    index: Ints  # each unit's point, or MISSING
    labels: list[str]  # of the coefficients
    basis: Floats | None = None  # None for levels, which are their own coefficients
    unseen_basis: Floats | None = None  # further columns, which no observed unit informs
    sd_scale: float = 1.0  # of the prior on the coefficients' s.d.
    unseen_variance: Floats | None = None  # at each point, the part that no observed unit informs

    def effects(self, coefficients: Floats, sd: Floats, rng: np.random.Generator) -> Floats:
        """The effect at each point (points by draws), from `coefficients` by draws.

        Levels and places that were not observed are drawn from their prior.
        """

        def fresh(count: int) -> Floats:
            return rng.standard_normal((count, len(sd)), np.float32) * sd.astype(np.float32)

        known = coefficients.astype(np.float32)
        if self.basis is None:
            return np.concatenate([known, fresh(len(self.points) - len(known))])
        effect = self.basis.astype(np.float32) @ known
        if self.unseen_basis is not None and self.unseen_variance is not None:
            effect += self.unseen_basis.astype(np.float32) @ fresh(self.unseen_basis.shape[1])
            remaining_variance = self.unseen_variance - np.square(self.unseen_basis).sum(axis=1)
            independent = np.flatnonzero(remaining_variance > NEGLIGIBLE_VARIANCE)
            effect[independent] += np.sqrt(
                remaining_variance[independent, None], dtype=np.float32
            ) * fresh(len(independent))
        return effect

    def matrix(self) -> Floats:
        """The basis, as points by coefficients. Unobserved levels have rows of zeros."""
        return np.eye(len(self.points), len(self.labels)) if self.basis is None else self.basis

    def first_columns(self, count: int) -> "Term":
        """The smoothest part of a smooth, for use in an interaction."""
        if self.basis is None:
            return self
        return replace(
            self, labels=self.labels[:count], basis=self.basis[:, :count], unseen_basis=None
        )


def levels(
    name: str, description: str, keys: list[pd.Series], fitted: Bools, sd_scale: float
) -> Term:
    """A term with a random effect for each combination of `keys`."""
    grouping = Grouping.of(name, keys, fitted)
    first = np.unique(grouping.index, return_index=True)[1]
    points = pd.concat([key.iloc[first] for key in keys], axis=1).reset_index(drop=True)
    return Term(
        name, "levels", description, points, grouping.index, grouping.labels, sd_scale=sd_scale
    )


def smooth(name: str, values: Floats, fitted: Bools, sd_scale: float) -> Term:
    """A smooth curve in a covariate: a slope plus cosine waves.

    Its scale is midway between the values and their ranks. The ranks put detail where the
    observations are, so a skewed covariate needs no logarithm.
    """
    seen, counts = np.unique(values[fitted & ~np.isnan(values)], return_counts=True)
    ranks = np.cumsum(counts) - counts / 2
    knots = (_rescale_to_unit(seen) + _rescale_to_unit(ranks)) / 2
    margin = FURTHEST_BEYOND * np.ptp(seen)
    seen = np.array([seen[0] - margin, *seen, seen[-1] + margin])
    knots = np.array([-FURTHEST_BEYOND, *knots, 1 + FURTHEST_BEYOND])
    index, steps = _distinct(np.round(np.interp(values, seen, knots) * SMOOTH_STEPS))
    position, waves = steps / SMOOTH_STEPS, np.arange(1, SMOOTH_WAVES + 1)
    cosines = np.cos(np.pi * np.outer(position.clip(0, 1), waves)) / waves**WAVE_DECAY
    points = pd.DataFrame({name: np.interp(position, knots, seen)})
    basis = np.column_stack([2 * position, cosines])
    return with_basis(
        name, "smooth", f"a smooth curve in {name}", points, index, basis, fitted, sd_scale
    )


def season(time_of_year: Floats, steps: int, fitted: Bools, sd_scale: float) -> Term:
    """A seasonal cycle of sine and cosine waves, so that December joins January."""
    index, step = _distinct(np.floor(time_of_year * steps) % steps)
    time, waves = (step + 0.5) / steps, np.arange(1, SEASON_WAVES + 1)
    angles = 2 * np.pi * np.outer(time, waves)
    basis = np.stack([np.cos(angles), np.sin(angles)], axis=2) / waves[:, None] ** WAVE_DECAY
    points, description = pd.DataFrame({"time_of_year": time}), "a smooth cycle through the year"
    basis = basis.reshape(len(time), -1)
    return with_basis("season", "season", description, points, index, basis, fitted, sd_scale)


def product(
    name: str, description: str, one: Term, other: Term, fitted: Bools, sd_scale: float
) -> Term:
    """An interaction: each column of `one` times each of `other`. It is missing where either is."""
    pairs = pd.DataFrame({"one": one.index, "other": other.index})
    index, known = np.full(len(pairs), MISSING), (pairs != MISSING).all(axis=1).to_numpy()
    index[known], distinct = number_rows(pairs[known])
    sides = [term.matrix()[distinct[side]] for side, term in zip(pairs, (one, other), strict=True)]
    basis = (sides[0][:, :, None] * sides[1][:, None, :]).reshape(len(distinct), -1)
    points = [
        term.points.reindex(distinct[side]).reset_index(drop=True)
        for side, term in zip(pairs, (one, other), strict=True)
    ]
    return with_basis(
        name, "interaction", description, pd.concat(points, axis=1), index, basis, fitted, sd_scale
    )


def with_basis(
    name: str,
    kind: Kind,
    description: str,
    points: pd.DataFrame,
    index: Ints,
    basis: Floats,
    fitted: Bools,
    sd_scale: float,
    unseen: tuple[Floats, Floats] | None = None,
) -> Term:
    """A term whose `basis` is centred and scaled over the observed units.

    Its effect on them then has a mean of 0 and the term's s.d. `unseen` is a surface's
    `unseen_basis` and `unseen_variance`, before scaling.
    """
    share = np.bincount(index[fitted & (index != MISSING)], minlength=len(basis))
    share = share / share.sum()
    basis = basis - share @ basis
    size = np.sqrt(share @ (basis**2).sum(axis=1)) or 1.0
    labels = [str(column + 1) for column in range(basis.shape[1])]
    term = Term(name, kind, description, points, index, labels, basis / size, sd_scale=sd_scale)
    if unseen is None:
        return term
    return replace(term, unseen_basis=unseen[0] / size, unseen_variance=unseen[1] / size**2)


def _rescale_to_unit(values: Floats) -> Floats:
    return (values - values[0]) / (values[-1] - values[0])


def _distinct(values: Floats) -> tuple[Ints, Floats]:
    """Each value's index among the sorted distinct values (or `MISSING`), and those values."""
    index, distinct = pd.factorize(values, sort=True)
    return index, np.asarray(distinct, float)


SQUARE_SIZES = 10 * 2 ** (-np.arange(28) / 2)  # degrees, from the coarsest
UNSEEN_COLUMNS = 40


@dataclass(frozen=True)
class Squares:
    """The finest grid on which the observed units occupy few enough squares.

    Distances are chords of the globe, so longitude 180 needs no special care.
    """

    points: pd.DataFrame  # the latitude and longitude of each square's middle
    index: Ints  # each unit's square, or MISSING
    observed: Floats  # the number of observed units in each
    vectors: Floats  # each square's middle, as a unit vector from the centre of the globe

    @classmethod
    def of(cls, units: pd.DataFrame, fitted: Bools, most: int) -> "Squares":
        """Place the units on the finest grid where the `fitted` ones occupy at most `most` squares.

        If every grid has more than that, the coarsest is used.
        """
        degrees = units[["latitude", "longitude"]].to_numpy(float, copy=True)
        degrees[:, 1] %= 360
        placed = ~np.isnan(degrees).any(axis=1)
        size = _square_size(degrees[placed & fitted], most)
        index = np.full(len(units), MISSING)
        corners = pd.DataFrame(np.floor(degrees[placed] / size), columns=["latitude", "longitude"])
        index[placed], distinct = number_rows(corners)
        points = (distinct + 0.5) * size
        north, east = np.radians(points.to_numpy()).T
        vectors = np.column_stack(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        )
        return cls(
            points, index, np.bincount(index[placed & fitted], minlength=len(points)) * 1.0, vectors
        )

    @property
    def spread(self) -> float:
        """The root mean square distance of observed units from their centre."""
        share = self.observed / self.observed.sum()
        return float(np.sqrt(share @ ((self.vectors - share @ self.vectors) ** 2).sum(axis=1)))

    def surface(
        self,
        name: str,
        description: str,
        relative_length: float,
        columns: int,
        fitted: Bools,
        sd_scale: float,
    ) -> Term:
        """A smooth surface, whose basis is the leading eigenvectors of a Matérn field.

        The field's length scale is `relative_length` times `spread`.
        """
        length, seen = relative_length * self.spread, self.vectors[self.observed > 0]
        variances, vectors = np.linalg.eigh(_matern(seen, seen, length))
        kept = np.flatnonzero(variances > 1e-8 * variances[-1])[::-1]
        # An eigenvector's sign is arbitrary, and must be the same wherever the basis is rebuilt.
        vectors *= np.sign(np.cos(np.arange(len(seen))) @ vectors)
        full_basis = _matern(self.vectors, seen, length) @ (
            vectors[:, kept] / np.sqrt(variances[kept])
        )
        unseen = self._unexplained_root(full_basis, length), 1 - (full_basis**2).sum(axis=1)
        return with_basis(
            name,
            "position",
            description,
            self.points,
            self.index,
            full_basis[:, :columns],
            fitted,
            sd_scale,
            unseen,
        )

    def _unexplained_root(self, explained: Floats, length: float) -> Floats:
        """A pivoted Cholesky root of the field's covariance, given the observed squares."""
        remaining, root = 1 - (explained**2).sum(axis=1), np.empty((len(explained), 0))
        while root.shape[1] < UNSEEN_COLUMNS and remaining.max() > NEGLIGIBLE_VARIANCE:
            pivot = remaining.argmax()
            column = _matern(self.vectors, self.vectors[[pivot]], length)[:, 0]
            column -= explained @ explained[pivot] + root @ root[pivot]
            root = np.column_stack([root, column / np.sqrt(remaining[pivot])])
            remaining = remaining - root[:, -1] ** 2
        return root

    def regions(self, count: int) -> pd.Series:
        """Each unit's region, of at most `count`: the one with the nearest centre.

        The regions are made by repeatedly splitting the widest along its principal axis.
        """
        seen, weight = self.vectors[self.observed > 0], self.observed[self.observed > 0]
        region = np.zeros(len(seen), int)
        while True:
            region_count = region.max() + 1
            centres = (
                sum_rows(seen * weight[:, None], region, region_count)
                / np.bincount(region, weight)[:, None]
            )
            deviations = (seen - centres[region]) * np.sqrt(weight)[:, None]
            widths = np.bincount(region, (deviations**2).sum(axis=1))
            if region_count == min(count, len(seen)):
                break
            widest = region == widths.argmax()
            axis = np.linalg.svd(deviations[widest], full_matrices=False)[2][0]
            region[widest & (deviations @ (axis * np.sign(axis.sum())) > 0)] = region_count
        nearest = ((self.vectors[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1) + 1
        return pd.Series(np.where(self.index == MISSING, 0, nearest[self.index]), name="region")


def _square_size(degrees: Floats, most: int) -> float:
    distinct = pd.DataFrame(degrees).drop_duplicates()
    counts = [len(np.floor(distinct / size).drop_duplicates()) for size in SQUARE_SIZES]
    few_enough = int(np.count_nonzero(np.maximum.accumulate(counts) <= most))
    return float(SQUARE_SIZES[max(few_enough - 1, 0)])


def _distances(these: Floats, those: Floats) -> Floats:
    return np.sqrt(np.maximum(2 - 2 * these @ those.T, 0))


def _matern(these: Floats, those: Floats, length: float) -> Floats:
    """Matérn correlations of smoothness 3/2, between two sets of unit vectors."""
    scaled = np.sqrt(3) * _distances(these, those) / length
    return (1 + scaled) * np.exp(-scaled)
