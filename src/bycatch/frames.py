"""Small DataFrame operations that several stages share."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from bycatch.arrays import Ints


def number_rows(keys: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's number among the distinct rows, and those rows in sorted order."""
    if keys.shape[1] == 0:
        return np.zeros(len(keys), int), pd.DataFrame(index=range(min(len(keys), 1)))
    # As groupby(sort=True, dropna=False).ngroup(), at a fraction of its fixed cost.
    code, codes = np.zeros(len(keys), np.int64), 1
    for _, values in keys.items():
        own, levels = pd.factorize(values, sort=True)
        if codes * (len(levels) + 1) >= 2**62:
            code, codes = np.unique(code, return_inverse=True)[1], len(keys)
        code = code * (len(levels) + 1) + own % (len(levels) + 1)  # a null, at -1, sorts last
        codes *= len(levels) + 1
    _, first, number = np.unique(code, return_index=True, return_inverse=True)
    return number, keys.take(first).reset_index(drop=True)


def move_rows(frame: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """frame.take, a column at a time. It empties frame, so that memory never holds both."""
    moved = {name: frame.pop(name).take(rows).reset_index(drop=True) for name in list(frame)}
    pa.default_memory_pool().release_unused()  # the old columns leave holes in the heap
    return pd.DataFrame(moved, copy=False)


def with_plain_text(frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Those of the columns that are categoricals become strings."""
    return frame.astype(
        {n: "str" for n in names if isinstance(frame[n].dtype, pd.CategoricalDtype)}
    )
