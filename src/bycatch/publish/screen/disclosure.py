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

# An equation of length 1 is a combination of the known ones if its residual is shorter than this.
RANK_TOLERANCE = 1e-8
# Above this exposure a secret is disclosed: the other unknowns have a thousandth of the weight.
MAX_EXPOSURE = 1 - 1e-6


class ReaderKnowledge:
    """The span of the equations that have been published so far."""

    def __init__(self, owners: Sequence[frozenset[str] | None], kinds: Bools) -> None:
        """Start with nothing known.

        `owners` has the vessels behind each unknown, or None if they are not known. `kinds` divides
        the unknowns into two kinds, which no secret mixes.
        """
        owners_by_kind = [
            [v if of_kind else None for v, of_kind in zip(owners, kind, strict=True)]
            for kind in (kinds, ~kinds)
        ]
        self._secrets = sparse.vstack(list(map(_secret_sets, owners_by_kind)), format="csr")
        self._basis: Floats = np.empty((0, len(owners)))  # orthonormal rows
        self._revealed: Bools = np.zeros(len(owners), bool)
        # An upper bound on each secret's exposure, which spares working most of them out.
        self._bounds = np.zeros(self._secrets.shape[0])

    def learn_if_safe(self, equations: Floats, revealed: Bools) -> bool:
        """Add the equations unless they would disclose a secret. Return whether they were added.

        `revealed` marks the unknowns whose values would follow too, and which need no guarding.
        """
        newly_revealed = np.flatnonzero(revealed & ~self._revealed)
        unit_rows = (newly_revealed[:, None] == np.arange(len(revealed))).astype(float)
        new_rows = self._new_basis_rows(np.vstack([unit_rows, equations]))
        basis, guarded = np.vstack([self._basis, new_rows]), ~(self._revealed | revealed)
        bounds = self._bounds + self._secrets @ ((new_rows**2).sum(axis=0) * guarded)
        doubtful = np.flatnonzero(bounds > MAX_EXPOSURE)
        starts, unknowns = self._secrets.indptr, self._secrets.indices
        for secret in doubtful[np.argsort(self._bounds[doubtful] - bounds[doubtful])]:
            members = unknowns[starts[secret] : starts[secret + 1]]
            bounds[secret] = _exposure(basis[:, members[guarded[members]]])
            if bounds[secret] > MAX_EXPOSURE:
                return False
        self._basis, self._bounds, self._revealed = basis, bounds, ~guarded
        return True

    def _new_basis_rows(self, equations: Floats) -> Floats:
        """Orthonormal rows for what the equations add, by Gram-Schmidt done twice for accuracy."""
        lengths = np.linalg.norm(equations, axis=1)
        normalised = equations[lengths > 0] / lengths[lengths > 0, None]
        new_rows: Floats = normalised[:0]
        for equation in normalised - normalised @ self._basis.T @ self._basis:
            equation = equation - new_rows @ equation @ new_rows
            if np.linalg.norm(equation) > RANK_TOLERANCE:
                equation = (
                    equation - self._basis @ equation @ self._basis - new_rows @ equation @ new_rows
                )
                new_rows = np.vstack([new_rows, equation / np.linalg.norm(equation)])
        return new_rows


def _exposure(columns: Floats) -> float:
    """The largest share of its squared length that any known combination has in `columns`."""
    return float(np.linalg.eigvalsh(columns.T @ columns).max(initial=0))


def is_secret(vessels: frozenset[str] | None) -> bool:
    """Whether the vessels are known, and are too few for their fishing to be published."""
    return vessels is not None and len(vessels) < FEWEST_VESSELS


def _secret_sets(owners: Sequence[frozenset[str] | None]) -> sparse.csr_array:
    """A matrix of secrets by unknowns, marking what belongs only to each one or two vessels."""
    unknowns_of: dict[tuple[str, ...], list[int]] = {}
    for unknown, vessels in enumerate(owners):
        if vessels is not None and is_secret(vessels):
            unknowns_of.setdefault(tuple(sorted(vessels)), []).append(unknown)
    single_vessels = sorted(vessels[0] for vessels in unknowns_of if len(vessels) == 1)
    sets = [
        [
            unknown
            for part in {group, group[:1], group[-1:]}
            for unknown in unknowns_of.get(part, [])
        ]
        for group in dict.fromkeys([*unknowns_of, *combinations(single_vessels, 2)])
    ]
    unknowns = np.array([unknown for members in sets for unknown in members], int)
    starts = np.cumsum([0, *map(len, sets)])
    return sparse.csr_array((np.ones(len(unknowns)), unknowns, starts), (len(sets), len(owners)))


def known_zeros(sums: Floats, is_zero: Bools) -> Bools:
    """The cells that these sums of counts could show to be zero, since no count is negative.

    They are those in any combination of the sums that leaves out every cell with a count.
    """
    others, zeros = sums[:, ~is_zero], sums[:, is_zero]
    known = np.zeros(len(is_zero), bool)
    if zeros.any():
        residuals = zeros - others @ np.linalg.lstsq(others, zeros, rcond=RANK_TOLERANCE)[0]
        known[is_zero] = np.abs(residuals).max(axis=0) > RANK_TOLERANCE
    return known
