"""Observer plans for the simulated marlin fleet, tried on trips whose catches are known."""

from pathlib import Path

import numpy as np
import pandas as pd

import bycatch
from bycatch.answer.observers.plan import ALLOCATIONS
from bycatch.core.arrays import Floats, random_stream

YEARS, SAMPLES = (1995, 2000, 2005, 2010, 2015), 1000


def try_plans(folder: Path, seed: int) -> pd.DataFrame:
    """The error that each year's plans state, and the error found by sampling under them."""
    observed, trips = (pd.read_csv(folder / f"{name}.csv") for name in ("observer", "logbook"))
    rng, rows = random_stream(seed, "observers"), []
    for year in YEARS:
        fit = bycatch.estimate(
            observed,
            trips.drop(columns="BUM"),
            year="Year",
            effort="hooks",
            captures="BUM",
            factors=["area", "fleet"],
            report_year=year,
        )
        cells, precision = fit.observer_plan()
        cells, stated = cells.set_index(["area", "by_fleet"]), precision.set_index("allocation")
        fished = trips[trips["Year"] == year].astype({"fleet": "str"})
        for name in ("flat", "planned", "optimal"):
            coverage = cells[ALLOCATIONS[name][0]] / cells["effort"]
            by_cell = fished.groupby(["area", "fleet"])
            totals = sum(_ratio_estimates(own, coverage[cell], rng) for cell, own in by_cell)
            found = np.sqrt(np.mean((totals / fished["BUM"].sum() - 1) ** 2))
            rows.append((year, name, stated["error"][name], found))
    return pd.DataFrame(rows, columns=["year", "allocation", "stated_error", "found_error"])


def _ratio_estimates(trips: pd.DataFrame, coverage: float, rng: np.random.Generator) -> Floats:
    """Of one cell's total. With no trip observed, it is missed."""
    if not (count := round(coverage * len(trips))):
        return np.zeros(SAMPLES)
    chosen = rng.random((SAMPLES, len(trips))).argsort(axis=1)[:, :count]
    caught, hooks = (trips[name].to_numpy()[chosen].sum(axis=1) for name in ("BUM", "hooks"))
    return caught / hooks * trips["hooks"].sum()
