"""Smallest bulk ESS per CPU second: our models, beside JAGS and a direct Stan translation.

All three fit the same synthetic tows, and spend about a quarter of their iterations warming
up. Ours runs with the default settings, from a cold start, and is charged for its diagnostics and
any retry. The rivals start inside the posterior. An ESS under about 20 cannot be told from a
smaller one, so it flatters the sampler; --length runs the rivals for longer.
"""

import argparse
import os
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from benchmarks.rivals import tows
from benchmarks.rivals.runs import jags_chain, stan_chain
from bycatch.config.engine import choose_engine
from bycatch.config.sampler import Sampler
from bycatch.core.arrays import random_stream
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.interface import fit_units
from bycatch.estimators.stan.diagnostics import diagnose
from bycatch.estimators.stan.sampling import Sampling
from validation.jags.runner import jags_is_installed

SEED, RIVAL_CHAINS, RIVAL_WARMUP = 1, 2, 0.32
OURS, JAGS, DIRECT = "bycatch", "JAGS", "direct Stan"
TARGETS = {JAGS: 300, DIRECT: 25}
PROBLEMS = {"sea_lion": tows.sea_lion, "fur_seal": tows.fur_seal, "seabird": tows.seabird}
# The draws of each chain that keep the whole measurement to about six CPU minutes.
SAMPLES = {
    "sea_lion": {JAGS: 130, DIRECT: 300},
    "fur_seal": {JAGS: 170, DIRECT: 400},
    "seabird": {JAGS: 220, DIRECT: 50},
}
EFFECTS = ("log_year", "log_vessel")
T = TypeVar("T")


def measure(length: float = 1) -> pd.DataFrame:
    """A row for each model and sampler. JAGS is left out where it is not installed."""
    diagnose(np.random.default_rng(SEED).random((2, 8, 1)), ["x"])  # import SciPy off the clock
    return pd.concat([_measure_model(name, length) for name in PROBLEMS], ignore_index=True)


def _measure_model(name: str, length: float) -> pd.DataFrame:
    units, model = PROBLEMS[name](random_stream(SEED, "benchmark", name))
    structure, how = (
        build_structure(units, model),
        Sampling(Sampler(), choose_engine("stanli"), SEED),
    )
    seconds, fit = _timed(partial(fit_units, units, model, how))
    names = [n for n in fit.diagnostics["parameter"] if not n.startswith(EFFECTS)]
    rows = [_row(OURS, seconds, [c for _, c in fit.draws.groupby("chain")], fit.draws[names])]
    rivals = {JAGS: jags_chain} if jags_is_installed() else {}
    for rival, chain in (rivals | {DIRECT: stan_chain}).items():
        samples = round(SAMPLES[name][rival] * length)
        warmup = round(samples * RIVAL_WARMUP)
        runs = [
            _timed(partial(chain, structure, fit.draws, warmup, samples, SEED + number))
            for number in range(RIVAL_CHAINS)
        ]
        rows.append(_row(rival, sum(s for s, _ in runs), [c for _, c in runs], fit.draws[names]))
    table = pd.DataFrame(rows)
    table.insert(0, "model", name)
    speed = table["ess_per_cpu_second"]
    return table.assign(times_slower=speed[0] / speed, target=table["sampler"].map(TARGETS))


def _timed(work: Callable[[], T]) -> tuple[float, T]:
    """CPU seconds, those of child processes included."""
    start = sum(os.times()[:4])
    result = work()
    return sum(os.times()[:4]) - start, result


def _row(
    sampler: str, seconds: float, chains: list[pd.DataFrame], ours: pd.DataFrame
) -> dict[str, object]:
    values = np.array([chain[ours.columns] for chain in chains])
    found = diagnose(values, list(ours.columns))
    # A check that the rival fits the same model: in a typical parameter, its median is near ours.
    shifts = (pd.concat(chains)[ours.columns].median() - ours.median()) / ours.std()
    return {
        "sampler": sampler,
        "draws": values.shape[0] * values.shape[1],
        "cpu_seconds": seconds,
        "min_ess_bulk": found["ess_bulk"].min(),
        "max_rhat": found["rhat"].max(),
        "median_shift_sd": shifts.abs().median(),
        "ess_per_cpu_second": found["ess_bulk"].min() / seconds,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sampling")
    parser.add_argument("--length", type=float, default=1, help="multiplies the rivals' draws")
    print(measure(parser.parse_args().length).to_string(index=False, float_format="%.4g"))
