"""What a reader can work out from published numbers, each a linear equation in the unknowns.

A secret is a set of unknowns of one kind that belong to one or two vessels. It is disclosed once
some combination of the equations involves those unknowns and no others.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import sparse

from bycatch.core.arrays import Bools, Floats
from bycatch.core.vessels import FEWEST_VESSELS

NEW = 1e-8  # an equation of length 1 with less than this left over repeats the others
ISOLATED = 1 - 1e-6  # in squared length: the other unknowns have a thousandth of the weight


class Reader:
    def __init__(self, owners: Sequence[frozenset[str] | None], kinds: Bools) -> None:
        """By unknown: its vessels, None if they are not known; and which of two kinds it is."""
        each = [
            [v if own else None for v, own in zip(owners, kind, strict=True)]
            for kind in (kinds, ~kinds)
        ]
        self._secrets = sparse.vstack([_secret_sets(own) for own in each], format="csr")
        self._basis: Floats = np.empty((0, len(owners)))  # orthonormal rows
        self._given_away: Bools = np.zeros(len(owners), bool)
        # An upper bound on each secret's exposure, which spares working most of them out.
        self._bounds = np.zeros(self._secrets.shape[0])

    def may_learn(self, equations: Floats, given_away: Bools) -> bool:
        """Add the equations, unless they would disclose a secret.

        given_away marks unknowns whose values would follow too, and which need no guarding.
        """
        fresh = np.flatnonzero(given_away & ~self._given_away)
        values = (fresh[:, None] == np.arange(len(given_away))).astype(float)
        new = self._beyond_basis(np.vstack([values, equations]))
        basis, guarded = np.vstack([self._basis, new]), ~(self._given_away | given_away)
        bounds = self._bounds + self._secrets @ ((new**2).sum(axis=0) * guarded)
        doubtful = np.flatnonzero(bounds > ISOLATED)
        starts, unknowns = self._secrets.indptr, self._secrets.indices
        for secret in doubtful[np.argsort(self._bounds[doubtful] - bounds[doubtful])]:
            own = unknowns[starts[secret] : starts[secret + 1]]
            bounds[secret] = _exposure(basis[:, own[guarded[own]]])
            if bounds[secret] > ISOLATED:
                return False
        self._basis, self._bounds, self._given_away = basis, bounds, ~guarded
        return True

    def _beyond_basis(self, equations: Floats) -> Floats:
        """Orthonormal rows for what the equations add, by Gram-Schmidt done twice for accuracy."""
        lengths = np.linalg.norm(equations, axis=1)
        left = equations[lengths > 0] / lengths[lengths > 0, None]
        new: Floats = left[:0]
        for equation in left - left @ self._basis.T @ self._basis:
            equation = equation - new @ equation @ new
            if np.linalg.norm(equation) > NEW:
                equation = equation - self._basis @ equation @ self._basis - new @ equation @ new
                new = np.vstack([new, equation / np.linalg.norm(equation)])
        return new


def _exposure(columns: Floats) -> float:
    """The most of its squared length that any known combination has in these columns."""
    return float(np.linalg.eigvalsh(columns.T @ columns).max(initial=0))


def is_secret(vessels: frozenset[str] | None) -> bool:
    return vessels is not None and len(vessels) < FEWEST_VESSELS


def _secret_sets(owners: Sequence[frozenset[str] | None]) -> sparse.csr_array:
    """Secrets by unknowns: for each one or two vessels, the unknowns that are theirs alone."""
    theirs: dict[tuple[str, ...], list[int]] = {}
    for unknown, vessels in enumerate(owners):
        if vessels is not None and is_secret(vessels):
            theirs.setdefault(tuple(sorted(vessels)), []).append(unknown)
    lone = sorted(vessels[0] for vessels in theirs if len(vessels) == 1)
    sets = [
        [unknown for part in {group, group[:1], group[-1:]} for unknown in theirs.get(part, [])]
        for group in dict.fromkeys([*theirs, *combinations(lone, 2)])
    ]
    unknowns = np.array([unknown for own in sets for unknown in own], int)
    starts = np.cumsum([0, *map(len, sets)])
    return sparse.csr_array((np.ones(len(unknowns)), unknowns, starts), (len(sets), len(owners)))


def known_zeros(sums: Floats, is_zero: Bools) -> Bools:
    """The cells that these sums of counts could show to be zero, since no count is negative.

    They are those in any combination of the sums that leaves out every cell with a count.
    """
    others, zeros = sums[:, ~is_zero], sums[:, is_zero]
    found = np.zeros(len(is_zero), bool)
    if zeros.any():
        left = zeros - others @ np.linalg.lstsq(others, zeros, rcond=NEW)[0]
        found[is_zero] = np.abs(left).max(axis=0) > NEW
    return found
