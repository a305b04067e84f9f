"""Random draws and array operations that the simulator's parts share."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def stream(seed: int, name: str, year: int = 0) -> Generator:
    """A generator for one purpose in one year, so that no year depends on another."""
    return np.random.default_rng([seed % 2**64, zlib.crc32(name.encode()), year])


def by_year(first_year: int, *values: float) -> dict[int, float]:
    """Map consecutive years, from `first_year`, to `values`."""
    return dict(enumerate(values, first_year))


def level_in(year: int, levels: Mapping[int, float]) -> float:
    """Interpolate between the given years, and hold the first and last levels beyond them."""
    return float(np.interp(year, list(levels), list(levels.values())))


def year_effect(rng: Generator, year: int, levels: Mapping[int, float], sd: float) -> float:
    """A year's rate, from a paper's fitted `levels`.

    Outside the paper's years, it is a log-normal draw around the mean of the nearest three.
    """
    if min(levels) <= year <= max(levels):
        return level_in(year, levels)
    nearest = sorted(levels, key=lambda known: abs(known - year))[:3]
    return float(np.mean([levels[known] for known in nearest]) * rng.lognormal(-(sd**2) / 2, sd))


def chance(rng: Generator, probability: ArrayLike, size: int) -> Array:
    """Draw `size` booleans, each true with `probability`."""
    return rng.random(size) < np.asarray(probability)


def pick(rng: Generator, weights: Mapping[str, float], size: int) -> Array:
    """Draw `size` of the keys of `weights`, in proportion to their weights."""
    shares = np.array(list(weights.values()), dtype=float)
    return rng.choice(np.array(list(weights), dtype=object), size, p=shares / shares.sum())


def unit_gamma(rng: Generator, sd: float, size: int) -> Array:
    """Draw from the gamma distribution with mean 1 and standard deviation `sd`."""
    return rng.gamma(sd**-2, sd**2, size)


def draw_per_group(rng: Generator, groups: ArrayLike, sd: float | None = None) -> Array:
    """Draw one value for each group, and repeat it for the group's members.

    The draw is uniform on 0 to 1, or gamma with mean 1 if `sd` is given.
    """
    distinct, member_of = np.unique(groups, return_inverse=True)
    size = len(distinct)
    return (rng.random(size) if sd is None else unit_gamma(rng, sd, size))[member_of]


def run_starts(*keys: Array) -> Array:
    """True on the first row, and wherever any key differs from the row before."""
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def running_total(values: Array, starts: Array) -> Array:
    """A cumulative sum of `values` that begins again wherever `starts` is true."""
    total = np.cumsum(values)
    return total - (total - values)[starts][np.cumsum(starts) - 1]


def order_in_run(starts: Array) -> Array:
    """Number the rows 1, 2, 3, ..., beginning again wherever `starts` is true."""
    return running_total(np.ones(len(starts), dtype=int), starts)


def attribute_array(records: Sequence[object], name: str) -> Array:
    return np.array([getattr(record, name) for record in records])
