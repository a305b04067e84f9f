"""The bootstrap that the ratio estimates and the toothfish estimates share."""

import numpy as np
from scipy import sparse

from bycatch.arrays import Floats, Ints

COUNTS_AT_ONCE = 4_000_000


def resampled_sums(
    contributions: sparse.csr_array, block: Ints, replicates: int, rng: np.random.Generator
) -> Floats:
    """Column sums after drawing rows with replacement within each block: replicates by columns."""
    sums = np.zeros((replicates, contributions.shape[1]))
    order = np.argsort(block, kind="stable")
    contributes = np.diff(contributions.indptr) > 0
    for rows in np.split(order, np.flatnonzero(np.diff(block[order])) + 1):
        if not contributes[rows].any():
            continue
        part = contributions[rows]
        columns = np.unique(part.indices)
        distinct, repeats = np.unique(part[:, columns].toarray(), axis=0, return_counts=True)
        step = max(COUNTS_AT_ONCE // min(len(rows), 8 * len(repeats)), 1)
        for start in range(0, replicates, step):
            counts = _times_drawn(repeats, min(step, replicates - start), rng)
            sums[start : start + step, columns] += counts @ distinct
    return sums


def _times_drawn(repeats: Ints, replicates: int, rng: np.random.Generator) -> Floats:
    rows, kinds = int(repeats.sum()), len(repeats)
    if rows > 8 * kinds:  # thousands of tows are mostly the same zero
        return rng.multinomial(rows, repeats / rows, replicates).astype(float)
    drawn = np.repeat(np.arange(kinds), repeats)[rng.integers(rows, size=(replicates, rows))]
    drawn += kinds * np.arange(replicates)[:, None]
    return np.bincount(drawn.ravel(), minlength=replicates * kinds).reshape(-1, kinds).astype(float)


def by_group(values: Floats, row: Ints, group: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    """values added up in a matrix of rows by groups."""
    return sparse.csr_array((values, (row, group)), shape)


def ratio_or(numerator: Floats, denominator: Floats, otherwise: Floats | float) -> Floats:
    return np.where(
        denominator > 0, numerator / np.where(denominator > 0, denominator, 1), otherwise
    )
