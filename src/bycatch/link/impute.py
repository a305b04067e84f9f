"""Positions and times for events that were reported without them."""

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Floats, Ints, stream_seed

HASHED_AT_ONCE = 500_000
# A donor is a positioned event that shares these columns, loosening the match in turn.
DONORS = {
    "vessel_area_target": ["method_class", "vessel_key", "stat_area", "target_species"],
    "vessel_area": ["method_class", "vessel_key", "stat_area"],
    "area_target": ["method_class", "stat_area", "target_species"],
    "area_method": ["method_class", "stat_area"],
    "area": ["stat_area"],
    # Only for an event with no statistical area: one that has an area is never placed in another.
    "vessel_target": ["method_class", "vessel_key", "target_species"],
    "vessel": ["method_class", "vessel_key"],
    "target": ["method_class", "target_species"],
}


def choose_donors(
    events: pd.DataFrame, keys: pd.Series, needs: Bools, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each event, a random donor's row (or -1) and the number of its match in DONORS.

    keys holds the event_key of each event's row. Any event that needs no donor can be one.
    """
    kind, kinds = _kinds(events[DONORS["vessel_area_target"]])
    donor, match = np.full(len(events), -1, np.int32), np.full(len(events), -1, np.int8)
    givers, waiting = (np.flatnonzero(mask).astype(np.int32) for mask in (~needs, needs))
    batches = np.array_split(waiting, len(waiting) // HASHED_AT_ONCE + 1)
    uniform = np.concatenate([_uniform(events.take(rows), keys, seed) for rows in batches])
    for number, names in enumerate(DONORS.values()):
        if not len(waiting):
            break
        key = kinds.groupby(names).ngroup().fillna(-1).to_numpy(np.int32)  # -1 where one is null
        eligible = "stat_area" in names or kinds["stat_area"].isna().to_numpy()
        wanted = np.where(eligible, key, -1)[kind[waiting]]
        pool = givers[np.isin(key, wanted[wanted >= 0])[kind[givers]]]
        pool = pool[np.argsort(key[kind[pool]], kind="stable")]
        sizes = np.append(np.bincount(key[kind[pool]], minlength=key.max() + 1), 0)
        first, count = (np.cumsum(sizes) - sizes)[wanted], sizes[wanted]
        found = count > 0
        donor[waiting[found]] = pool[(first + (uniform * count).astype(int))[found]]
        match[waiting[found]] = number
        waiting, uniform = waiting[~found], uniform[~found]
    return donor, match


def _kinds(labels: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's number among the distinct rows, and those. They are few beside the events."""
    kind = labels.groupby(list(labels), sort=False, dropna=False).ngroup().to_numpy(np.int32)
    example = np.empty(kind.max(initial=-1) + 1, int)
    example[kind] = np.arange(len(kind))
    return kind, labels.take(example)


def _uniform(events: pd.DataFrame, keys: pd.Series, seed: int) -> Floats:
    """A random number that belongs to the event, whatever other events there are."""
    own = keys.take(events["row"]).to_frame()
    own = own.assign(number=events["event_number"].to_numpy(int), seed=stream_seed(seed, "impute"))
    mixed = pd.util.hash_array(pd.util.hash_pandas_object(own, index=False).to_numpy())
    return (mixed >> np.uint64(11)) / 2.0**53
