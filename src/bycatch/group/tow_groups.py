"""Runs of consecutive tows, as in Thompson, Abraham & Oliver (2010), section 2.1."""

import numpy as np
import pandas as pd

from bycatch.arrays import Ints
from bycatch.config.strata import TowGroups


def number_runs(keys: pd.DataFrame, sequence: Ints) -> Ints:
    """Rows in time order share a run while their keys agree and no other tow comes between."""
    starts = np.ones(len(keys), bool)
    starts[1:] = np.diff(sequence) > 1
    for name in keys:
        starts[1:] |= np.diff(pd.factorize(keys[name])[0]) != 0
    return np.cumsum(starts) - 1


def number_groups(run: Ints, times: pd.Series, limits: TowGroups) -> Ints:
    """Cut each run, from its start, into groups that keep within both limits."""
    if not len(run):
        return run
    seconds = (times - times.min()).dt.total_seconds().to_numpy(int)
    window = int(limits.max_days * 86_400)
    line = run * (seconds.max() + window + 1) + seconds
    rows = np.arange(len(run))
    following = np.minimum(np.searchsorted(line, line + window, "right"), rows + limits.max_tows)
    starts = np.append(np.diff(run, prepend=-1) != 0, True)
    heads = np.flatnonzero(starts[:-1])
    while len(heads):
        heads = following[heads]
        heads = heads[~starts[heads]]
        starts[heads] = True
    return np.cumsum(starts[:-1]) - 1
