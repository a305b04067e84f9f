"""How well equations 4 to 7 work: Manly, Seyb & Fletcher (2002), Appendix 1."""

from itertools import product

import numpy as np
import pandas as pd

from bycatch.arrays import Floats
from bycatch.config.studies import Simulation
from bycatch.store.schema import Column, Schema
from bycatch.studies.ratio import ratio_variance

SIMULATION = Schema(
    "simulation",
    "A row for each expected total and coverage, as the paper's Table A1.",
    (
        Column("expected_captures", "number", "The fleet's expected captures.", "animals"),
        Column("coverage", "number", "The chance that a vessel-week is observed."),
        Column("mean_error", "number", "The mean of the estimate less the truth.", "animals"),
        Column("sd_error", "number", "The s.d. of that error.", "animals"),
        Column("cv", "number", "sd_error over the mean true total."),
        Column("mean_se", "number", "The mean of equation 7's standard error.", "animals"),
        Column("sd_se", "number", "Its s.d.", "animals"),
        Column("mean_t", "number", "The mean of error over standard error, where that is not 0."),
        Column("sd_t", "number", "Its s.d."),
        Column("zero_estimates", "integer", "The replicates in which no capture was seen."),
        Column("replicates", "integer", "All the replicates."),
    ),
)


def vessel_weeks(tows: pd.DataFrame, weeks: int) -> pd.DataFrame:
    """Columns vessel, week and effort, for the busiest spell of the latest year."""
    tows = tows[tows["year"] == tows["year"].max()]
    week = (tows["start_datetime"] - tows["start_datetime"].min().normalize()).dt.days // 7
    ending = int(np.convolve(np.bincount(week, tows["effort"]), np.ones(weeks)).argmax())
    spell = tows.assign(week=week)[week.between(ending - weeks + 1, ending)]
    return spell.groupby(["vessel", "week"], as_index=False)["effort"].sum()


def simulate_estimator(tows: Floats, how: Simulation, rng: np.random.Generator) -> pd.DataFrame:
    """tows is the effort of each of the fleet's sample units."""
    rows = []
    for expected, coverage in product(how.expected_captures, how.coverages):
        captures = rng.poisson(expected * tows / tows.sum(), (how.replicates, len(tows)))
        seen = rng.random(captures.shape) < coverage
        seen_tows, truth = seen @ tows, captures.sum(axis=1)
        rate = (captures * seen).sum(axis=1) / np.where(seen_tows > 0, seen_tows, 1)
        squares = ((captures - rate[:, None] * tows) ** 2 * seen).sum(axis=1)
        variance = ratio_variance(
            squares, seen.sum(axis=1, dtype=float), np.full(len(rate), float(len(tows)))
        )
        error, se = pd.Series(rate * tows.sum() - truth), pd.Series(np.sqrt(variance))
        t = error / se.where(se > 1e-9)
        rows.append(
            (expected, coverage, error.mean(), error.std(), error.std() / (truth.mean() or np.nan))
            + (se.mean(), se.std(), t.mean(), t.std(), int((rate == 0).sum()), how.replicates)
        )
    return pd.DataFrame(rows, columns=SIMULATION.names)
