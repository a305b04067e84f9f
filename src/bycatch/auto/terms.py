"""A term of the log rate: coefficients that share one learnt s.d., and how they reach each unit."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Floats, Ints
from bycatch.fit.design import Grouping
from bycatch.frames import number_rows

Kind = Literal["levels", "smooth", "season", "position", "interaction"]
MISSING = -1  # the index of a unit that lacks the term's variable
UNSEEN_VARIANCE = 0.05  # less than this, of a surface's own, is not worth drawing
SMOOTH_STEPS = 100  # a covariate's observed range is cut into this many
SMOOTH_WAVES, SEASON_WAVES = 10, 4
WAVE_DECAY = 2.0  # wave k has a prior s.d. of k to minus this, as in a cubic smoothing spline
FURTHEST_BEYOND = 0.25  # of the observed range: the slope goes this far past it, and then is flat


@dataclass(frozen=True)
class Term:
    """Its effect at each of its points is basis @ coefficients, and each unit is at one point."""

    name: str
    kind: Kind
    words: str  # what it is, for a reader
    points: pd.DataFrame  # the variables' values at each point
    index: Ints  # each unit's point, or MISSING
    labels: list[str]  # of the coefficients
    basis: Floats | None = None  # None for levels, which are their own coefficients
    unseen: Floats | None = None  # more of the basis, about which no observed unit says anything
    sd_scale: float = 1.0  # of the prior on the coefficients' s.d.
    unknown: Floats | None = None  # at each point: the variance that observed units cannot show

    def effects(self, coefficients: Floats, sd: Floats, rng: np.random.Generator) -> Floats:
        """Points by draws, from coefficients by draws. What was not observed is drawn afresh."""

        def fresh(count: int) -> Floats:
            return rng.standard_normal((count, len(sd)), np.float32) * sd.astype(np.float32)

        known = coefficients.astype(np.float32)
        if self.basis is None:
            return np.concatenate([known, fresh(len(self.points) - len(known))])
        found = self.basis.astype(np.float32) @ known
        if self.unseen is not None and self.unknown is not None:
            found += self.unseen.astype(np.float32) @ fresh(self.unseen.shape[1])
            left = self.unknown - np.square(self.unseen).sum(axis=1)
            alone = np.flatnonzero(left > UNSEEN_VARIANCE)
            found[alone] += np.sqrt(left[alone, None], dtype=np.float32) * fresh(len(alone))
        return found

    def matrix(self) -> Floats:
        """Points by coefficients."""
        return np.eye(len(self.points), len(self.labels)) if self.basis is None else self.basis

    def first_columns(self, count: int) -> "Term":
        """The smoothest part of a smooth, for use in an interaction."""
        if self.basis is None:
            return self
        return replace(self, labels=self.labels[:count], basis=self.basis[:, :count], unseen=None)


def levels(name: str, words: str, keys: list[pd.Series], fitted: Bools, sd_scale: float) -> Term:
    grouping = Grouping.of(name, keys, fitted)
    first = np.unique(grouping.index, return_index=True)[1]
    points = pd.concat([key.iloc[first] for key in keys], axis=1).reset_index(drop=True)
    return Term(name, "levels", words, points, grouping.index, grouping.labels, sd_scale=sd_scale)


def smooth(name: str, values: Floats, fitted: Bools, sd_scale: float) -> Term:
    """A slope and cosine waves, on a scale midway between the values' own and their ranks'.

    The ranks put detail where the observations are, so a skewed covariate needs no logarithm.
    """
    seen, counts = np.unique(values[fitted & ~np.isnan(values)], return_counts=True)
    ranks = np.cumsum(counts) - counts / 2
    knots = (_from_0_to_1(seen) + _from_0_to_1(ranks)) / 2
    reach = FURTHEST_BEYOND * np.ptp(seen)
    seen = np.array([seen[0] - reach, *seen, seen[-1] + reach])
    knots = np.array([-FURTHEST_BEYOND, *knots, 1 + FURTHEST_BEYOND])
    index, steps = _distinct(np.round(np.interp(values, seen, knots) * SMOOTH_STEPS))
    place, waves = steps / SMOOTH_STEPS, np.arange(1, SMOOTH_WAVES + 1)
    cosines = np.cos(np.pi * np.outer(place.clip(0, 1), waves)) / waves**WAVE_DECAY
    points = pd.DataFrame({name: np.interp(place, knots, seen)})
    basis = np.column_stack([2 * place, cosines])
    return with_basis(
        name, "smooth", f"a smooth curve in {name}", points, index, basis, fitted, sd_scale
    )


def season(time_of_year: Floats, steps: int, fitted: Bools, sd_scale: float) -> Term:
    """Sine and cosine waves, so that December joins January."""
    index, step = _distinct(np.floor(time_of_year * steps) % steps)
    time, waves = (step + 0.5) / steps, np.arange(1, SEASON_WAVES + 1)
    angles = 2 * np.pi * np.outer(time, waves)
    basis = np.stack([np.cos(angles), np.sin(angles)], axis=2) / waves[:, None] ** WAVE_DECAY
    points, words = pd.DataFrame({"time_of_year": time}), "a smooth cycle through the year"
    basis = basis.reshape(len(time), -1)
    return with_basis("season", "season", words, points, index, basis, fitted, sd_scale)


def product(name: str, words: str, one: Term, other: Term, fitted: Bools, sd_scale: float) -> Term:
    """Each column of one term times each of the other's. It is missing where either is."""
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
        name, "interaction", words, pd.concat(points, axis=1), index, basis, fitted, sd_scale
    )


def with_basis(
    name: str,
    kind: Kind,
    words: str,
    points: pd.DataFrame,
    index: Ints,
    basis: Floats,
    fitted: Bools,
    sd_scale: float,
    unseen: tuple[Floats, Floats] | None = None,
) -> Term:
    """Centred and scaled, so that over observed units its effect has mean 0 and the term's s.d."""
    share = np.bincount(index[fitted & (index != MISSING)], minlength=len(basis))
    share = share / share.sum()
    basis = basis - share @ basis
    size = np.sqrt(share @ (basis**2).sum(axis=1)) or 1.0
    labels = [str(column + 1) for column in range(basis.shape[1])]
    term = Term(name, kind, words, points, index, labels, basis / size, sd_scale=sd_scale)
    if unseen is None:
        return term
    return replace(term, unseen=unseen[0] / size, unknown=unseen[1] / size**2)


def _from_0_to_1(values: Floats) -> Floats:
    return (values - values[0]) / (values[-1] - values[0])


def _distinct(values: Floats) -> tuple[Ints, Floats]:
    """Each value's place among the distinct values, or MISSING; and those."""
    index, distinct = pd.factorize(values, sort=True)
    return index, np.asarray(distinct, float)
