"""Small DataFrame operations that several stages share."""

import numpy as np
import pandas as pd

from bycatch.arrays import Ints


def number_rows(keys: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's number among the distinct rows, and those rows in sorted order."""
    if keys.shape[1] == 0:
        return np.zeros(len(keys), int), pd.DataFrame(index=range(min(len(keys), 1)))
    number = keys.groupby(list(keys), sort=True, dropna=False).ngroup().to_numpy()
    return number, keys.take(np.unique(number, return_index=True)[1]).reset_index(drop=True)
