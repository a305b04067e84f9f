"""Simulation-based calibration: a true parameter's rank among its posterior draws is uniform."""

import numpy as np
import pandas as pd
from scipy import stats

from bycatch.core.arrays import random_stream
from bycatch.estimators.stan.program import Program
from validation.auto_priors import draw_auto_problem
from validation.chains import one_chain
from validation.priors import Truth, draw_count_problem, draw_hurdle_problem

PROGRAMS = (
    "poisson",
    "negative_binomial",
    "zero_inflated",
    "hurdle",
    "auto_counts",
    "auto_weights",
)
RANKED_DRAWS, THINNING, BINS = 49, 6, 10
FALSE_ALARMS = 0.01  # the chance that a right program fails, over all its parameters


def rank_truths(program_name: str, simulations: int, seed: int) -> pd.DataFrame:
    rows = []
    for number in range(simulations):
        rng = random_stream(seed, "sbc", program_name, number)
        truth, program = _draw_problem(program_name, rng)
        draws = one_chain(program, RANKED_DRAWS * THINNING, rng)[::THINNING]
        for name, value in truth.items():
            rank = int((draws[name] < value).sum())
            rows.append({"simulation": number, "parameter": name, "rank": rank})
    return pd.DataFrame(rows).assign(program=program_name)


def _draw_problem(name: str, rng: np.random.Generator) -> tuple[Truth, Program]:
    if name.startswith("auto"):
        return draw_auto_problem(name == "auto_weights", rng)
    return draw_hurdle_problem(rng) if name == "hurdle" else draw_count_problem(name, rng)


def judge_ranks(ranks: pd.DataFrame) -> pd.DataFrame:
    """A chi-squared test for each parameter, with Bonferroni's correction within a program."""
    rows = []
    for (program, parameter), own in ranks.groupby(["program", "parameter"], sort=False):
        counts = np.bincount(own["rank"] * BINS // (RANKED_DRAWS + 1), minlength=BINS)
        about = {"program": program, "parameter": parameter, "simulations": len(own)}
        rows.append(about | {"p_value": stats.chisquare(counts).pvalue})
    table = pd.DataFrame(rows)
    tests = table.groupby("program")["parameter"].transform("size")
    return table.assign(passed=table["p_value"] > FALSE_ALARMS / tests)
