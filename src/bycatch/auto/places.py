"""Smooth surfaces over positions, and regions. Distances are chords, so 180° is nothing special."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Floats, Ints, sum_rows
from bycatch.auto.terms import MISSING, UNSEEN_VARIANCE, Term, with_basis
from bycatch.frames import number_rows

SQUARE_SIZES = 10 * 2 ** (-np.arange(28) / 2)  # degrees, from the coarsest
UNSEEN_COLUMNS = 40


@dataclass(frozen=True)
class Squares:
    """The finest grid on which the observed units occupy few enough squares."""

    points: pd.DataFrame  # the latitude and longitude of each square's middle
    index: Ints  # each unit's square, or MISSING
    observed: Floats  # the number of observed units in each
    vectors: Floats  # from the middle of a globe of radius 1

    @classmethod
    def of(cls, units: pd.DataFrame, fitted: Bools, most: int) -> "Squares":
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
        self, name: str, words: str, reach: float, columns: int, fitted: Bools, sd_scale: float
    ) -> Term:
        """The leading eigenvectors of a Matérn field, of length scale reach times the spread."""
        length, seen = reach * self.spread, self.vectors[self.observed > 0]
        variances, vectors = np.linalg.eigh(_matern(seen, seen, length))
        kept = np.flatnonzero(variances > 1e-8 * variances[-1])[::-1]
        # An eigenvector's sign is arbitrary, and must be the same wherever the basis is rebuilt.
        vectors *= np.sign(np.cos(np.arange(len(seen))) @ vectors)
        whole = _matern(self.vectors, seen, length) @ (vectors[:, kept] / np.sqrt(variances[kept]))
        unseen = self._far_from_observed(whole, length), 1 - (whole**2).sum(axis=1)
        return with_basis(
            name,
            "position",
            words,
            self.points,
            self.index,
            whole[:, :columns],
            fitted,
            sd_scale,
            unseen,
        )

    def _far_from_observed(self, explained: Floats, length: float) -> Floats:
        """A pivoted Cholesky root of the field's covariance, given the observed squares."""
        left, root = 1 - (explained**2).sum(axis=1), np.empty((len(explained), 0))
        while root.shape[1] < UNSEEN_COLUMNS and left.max() > UNSEEN_VARIANCE:
            pivot = left.argmax()
            column = _matern(self.vectors, self.vectors[[pivot]], length)[:, 0]
            column -= explained @ explained[pivot] + root @ root[pivot]
            root = np.column_stack([root, column / np.sqrt(left[pivot])])
            left = left - root[:, -1] ** 2
        return root

    def regions(self, count: int) -> pd.Series:
        """Each unit's region, by k-means of the observed, from splits of the widest region."""
        seen, weight = self.vectors[self.observed > 0], self.observed[self.observed > 0]
        region = np.zeros(len(seen), int)
        while True:
            made = region.max() + 1
            centres = (
                sum_rows(seen * weight[:, None], region, made)
                / np.bincount(region, weight)[:, None]
            )
            apart = (seen - centres[region]) * np.sqrt(weight)[:, None]
            widths = np.bincount(region, (apart**2).sum(axis=1))
            if made == min(count, len(seen)):
                break
            widest = region == widths.argmax()
            axis = np.linalg.svd(apart[widest], full_matrices=False)[2][0]
            region[widest & (apart @ (axis * np.sign(axis.sum())) > 0)] = made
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
    """Correlations of smoothness 3/2."""
    scaled = np.sqrt(3) * _distances(these, those) / length
    return (1 + scaled) * np.exp(-scaled)
