"""Small operations on arrays and DataFrames, and the named streams of random numbers."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def stream_seed(seed: int, *names: object) -> int:
    """Derive a seed from `seed` and `names`, so that no result depends on what else is run."""
    digest = hashlib.sha256(repr((seed, *map(str, names))).encode()).digest()
    return int.from_bytes(digest[:4], "big") >> 1


def random_stream(seed: int, *names: object) -> np.random.Generator:
    return np.random.default_rng(stream_seed(seed, *names))


def positions_within(counts: Ints) -> Ints:
    """Concatenate 0, 1, ..., n - 1 for each n in `counts`."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def sum_by(values: ArrayLike, group: Ints, groups: int = 0) -> Floats:
    """Add up the `values` that share a `group` number, giving at least `groups` sums."""
    return np.bincount(group, np.asarray(values, float), groups).astype(float)


def sum_rows(values: Floats, group: Ints, groups: int) -> Floats:
    """Add up the rows of `values` that share a `group` number, giving `groups` rows."""
    from scipy.sparse import csr_array  # most jobs never need it

    rows = np.arange(len(group))
    members = csr_array((np.ones(len(group)), (group, rows)), shape=(groups, len(group)))
    return members @ values


def number_rows(keys: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Return each row's index among the distinct rows of `keys`, and those rows, sorted."""
    if keys.shape[1] == 0:
        return np.zeros(len(keys), int), pd.DataFrame(index=range(min(len(keys), 1)))
    # As groupby(sort=True, dropna=False).ngroup(), at a fraction of its fixed cost.
    code, code_count = np.zeros(len(keys), np.int64), 1
    for _, values in keys.items():
        column_code, levels = pd.factorize(values, sort=True)
        if code_count * (len(levels) + 1) >= 2**62:
            code, code_count = np.unique(code, return_inverse=True)[1], len(keys)
        code = code * (len(levels) + 1) + column_code % (
            len(levels) + 1
        )  # a null, at -1, sorts last
        code_count *= len(levels) + 1
    _, first, number = np.unique(code, return_index=True, return_inverse=True)
    return number, keys.take(first).reset_index(drop=True)


def move_rows(frame: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """Return `frame.take(rows)`, emptying `frame` column by column so as not to hold both."""
    moved = {name: frame.pop(name).take(rows).reset_index(drop=True) for name in list(frame)}
    pa.default_memory_pool().release_unused()  # the old columns leave holes in the heap
    return pd.DataFrame(moved, copy=False)


def with_plain_text(frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Convert to strings any of the columns in `names` that are categorical."""
    return frame.astype(
        {n: "str" for n in names if isinstance(frame[n].dtype, pd.CategoricalDtype)}
    )


def sorted_by(frame: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Sort the rows by the columns `keys`, with nulls first, and reset the index."""
    return frame.take(sort_order(frame, keys)).reset_index(drop=True)


def sort_order(frame: pd.DataFrame, keys: Sequence[str]) -> Ints:
    """Return the row positions that sort `frame` by the columns `keys`, with nulls first.

    Stages sort their input so that no result depends on the order of the raw rows or files.
    """
    ranks = [_ranks(frame[key]) for key in reversed(keys[:-1])]
    # The last key is often unique, so slow to sort, and it matters only where the others tie.
    order = np.lexsort(ranks) if ranks else np.arange(len(frame))
    ties_next = np.ones(max(len(frame) - 1, 0), bool)
    for rank in ranks:
        sorted_rank = rank[order]
        ties_next &= sorted_rank[1:] == sorted_rank[:-1]
    tied = np.zeros(len(frame), bool)
    tied[order[:-1][ties_next]] = tied[order[1:][ties_next]] = True
    tied_rows = order[tied[order]]
    last_rank = _ranks(frame[keys[-1]].take(tied_rows))
    order[tied[order]] = tied_rows[np.lexsort([last_rank, *(rank[tied_rows] for rank in ranks)])]
    return order


def _ranks(values: pd.Series) -> Ints:
    """Return integers that sort as `values` do, with nulls first."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.codes.to_numpy()
    if values.dtype.kind == "M":
        return values.to_numpy().view(np.int64)
    return pd.factorize(values, sort=True)[0]
