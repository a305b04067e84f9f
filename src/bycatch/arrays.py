"""Array types, and small array operations that several stages share."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def stream_seed(seed: int, *names: object) -> int:
    """A seed of its own for each named use, so that no result depends on what else is run."""
    digest = hashlib.sha256(repr((seed, *map(str, names))).encode()).digest()
    return int.from_bytes(digest[:4], "big") >> 1


def random_stream(seed: int, *names: object) -> np.random.Generator:
    return np.random.default_rng(stream_seed(seed, *names))


def positions_within(counts: Ints) -> Ints:
    """0, 1, ..., n - 1 for each n in counts, end to end."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def sum_by(values: ArrayLike, group: Ints, groups: int = 0) -> Floats:
    """Add up the values that share a group number."""
    return np.bincount(group, np.asarray(values, float), groups).astype(float)


def sum_rows(values: Floats, group: Ints, groups: int) -> Floats:
    """Add up the rows of values that share a group number."""
    from scipy.sparse import csr_array  # most jobs never need it

    rows = np.arange(len(group))
    members = csr_array((np.ones(len(group)), (group, rows)), shape=(groups, len(group)))
    return members @ values
