"""The fur seal headline and its interval, from units.parquet and draws.parquet alone.

    python examples/recompute.py results/2011/group/fur_seal/trawl/units.parquet \\
        results/2011/fit/fur_seal/trawl/draws.parquet 2011

It imports nothing of bycatch. The numbers in brackets are equations of docs/methods/intervals.md.
"""

import sys

import numpy as np
import pandas as pd


def rates(units, draws, rng):
    """Captures per tow (1): units by draws."""
    log_rate = draws[[f"log_year[{year}]" for year in units["year"]]].to_numpy().T.copy()
    for column in draws.columns[draws.columns.str.startswith("beta[")]:
        name, _, level = column[5:-1].partition("=")
        x = units[f"x_{name}"] == level if level else units[f"x_{name}"]
        log_rate += np.outer(x, draws[column])
    place, effects = pd.factorize(
        "log_vessel[" + units["year"].astype(str) + ":" + units["vessel"] + "]"
    )
    shape = draws["vessel_shape"].to_numpy()
    vessel = [np.exp(draws[e]) if e in draws else rng.gamma(shape, 1 / shape) for e in effects]
    return np.exp(log_rate) * np.array(vessel)[place]


def variance_ratio(observed, draws, rng):
    """Of the observed trips (4); and how many of them caught anything."""
    rate = rates(observed, draws, rng)
    mean = observed[["effort"]].to_numpy() * rate
    variance = (mean * (1 + rate / draws["shape"].to_numpy())).mean(axis=1).sum()
    trips = [observed["year"].to_numpy(), observed["trip"].to_numpy()]
    caught, mean = (
        observed["captures"].groupby(trips).sum(),
        pd.DataFrame(mean).groupby(trips).sum(),
    )
    squares = ((caught - mean.mean(axis=1)) ** 2).sum()
    return squares / (variance - mean.var(axis=1).sum()), (caught > 0).sum()


def headline(units, draws, year, rng):
    """The mean of the year's total, and the limits of its 95% predictive interval."""
    units = units[units["scenario"] == "base"]
    seen = units["captures"][units["year"] == year].sum()
    rest = units[(units["year"] == year) & ~units["observed"]]
    shape, tows = draws["shape"].to_numpy(), rest[["effort"]].to_numpy()
    chance = shape / (shape + rates(rest, draws, rng))
    unseen = rng.negative_binomial(tows * shape, chance).sum(axis=0)  # (2) and (3)

    ratio, catching = variance_ratio(units[units["observed"]], draws, rng)
    degrees = max(catching, 4)
    excess = max(ratio - 1, 0) * degrees / rng.chisquare(degrees, len(draws))
    s2 = np.log1p(excess * unseen.var() / (unseen**2).mean())
    widened = np.floor(unseen * rng.lognormal(-s2 / 2, np.sqrt(s2)) + rng.random(len(draws)))  # (5)
    return seen + unseen.mean(), *(seen + np.quantile(widened, [0.025, 0.975]))


if __name__ == "__main__":
    tables = pd.read_parquet(sys.argv[1]), pd.read_parquet(sys.argv[2])
    found = headline(*tables, int(sys.argv[3]), np.random.default_rng(1))
    print("{:.0f} ({:.0f} to {:.0f})".format(*found))
