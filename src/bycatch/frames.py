"""Small DataFrame operations that several stages share."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bycatch.arrays import Ints


def number_rows(keys: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's number among the distinct rows, and those rows in sorted order."""
    if keys.shape[1] == 0:
        return np.zeros(len(keys), int), pd.DataFrame(index=range(min(len(keys), 1)))
    number = keys.groupby(list(keys), sort=True, dropna=False).ngroup().to_numpy()
    return number, keys.take(np.unique(number, return_index=True)[1]).reset_index(drop=True)


def move_rows(frame: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """frame.take, a column at a time. It empties frame, so that memory never holds both."""
    moved = {name: frame.pop(name).take(rows).reset_index(drop=True) for name in list(frame)}
    return pd.DataFrame(moved, copy=False)


def with_plain_text(frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Those of the columns that are categoricals become strings."""
    return frame.astype(
        {n: "str" for n in names if isinstance(frame[n].dtype, pd.CategoricalDtype)}
    )
