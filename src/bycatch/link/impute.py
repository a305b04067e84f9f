"""Positions and times for events that were reported without them."""

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Floats, stream_seed

HASHED_AT_ONCE = 500_000
# A donor is a positioned event that shares these columns, loosening the match in turn.
DONORS = {
    "vessel_area_target": ["method_class", "vessel_key", "stat_area", "target_species"],
    "vessel_area": ["method_class", "vessel_key", "stat_area"],
    "area_target": ["method_class", "stat_area", "target_species"],
    "area_method": ["method_class", "stat_area"],
    "area": ["stat_area"],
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
    codes = {n: pd.factorize(events[n])[0].astype(np.int32) for n in DONORS["vessel_area_target"]}
    donor, match = np.full(len(events), -1, np.int32), np.full(len(events), -1, np.int8)
    givers, waiting = np.flatnonzero(~needs), np.flatnonzero(needs)
    batches = np.array_split(waiting, len(waiting) // HASHED_AT_ONCE + 1)
    luck = np.concatenate([_uniform(events.take(rows), keys, seed) for rows in batches])
    for number, names in enumerate(DONORS.values()):
        if not len(waiting):
            break
        key = np.zeros(len(events), np.int64)
        for name in names:
            combined = key * (codes[name].max() + 1) + codes[name]
            key = np.where((key < 0) | (codes[name] < 0), -1, combined)
        pool = givers[key[givers] >= 0]
        pool = pool[np.argsort(key[pool], kind="stable")]
        first = np.searchsorted(key[pool], key[waiting], "left")
        count = np.searchsorted(key[pool], key[waiting], "right") - first
        found = count > 0
        donor[waiting[found]] = pool[(first + (luck * count).astype(int))[found]]
        match[waiting[found]] = number
        waiting, luck = waiting[~found], luck[~found]
    return donor, match


def _uniform(events: pd.DataFrame, keys: pd.Series, seed: int) -> Floats:
    """A random number that belongs to the event, whatever other events there are."""
    own = keys.take(events["row"]).to_frame()
    own = own.assign(number=events["event_number"].to_numpy(int), seed=stream_seed(seed, "impute"))
    mixed = pd.util.hash_array(pd.util.hash_pandas_object(own, index=False).to_numpy())
    return (mixed >> np.uint64(11)) / 2.0**53
