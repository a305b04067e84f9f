"""Sampling a Stan program until it passes its diagnostics, or the retries run out."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, stream_seed
from bycatch.config.sampler import Sampler
from bycatch.fit.diagnostics import diagnose
from bycatch.fit.draws import Fit, as_draws
from bycatch.fit.engine_choice import Engine
from bycatch.fit.engines import STATISTICS, Output, Run, sample
from bycatch.fit.program import Program, column_name
from bycatch.fit.progress import Progress
from bycatch.store.notes import Note

DIVERGENT = STATISTICS.index("divergent__")
NEED_SMALL_STEPS = ("poisson", "zero_inflated")


@dataclass(frozen=True)
class Sampling:
    """How to sample, and where."""

    settings: Sampler
    engine: Engine
    seed: int
    builds: Path | None = None  # the folder of CmdStan's executables
    threads: int = 1
    say: Callable[[str], None] = field(default=lambda text: None)


def fit_program(program: Program, how: Sampling) -> Fit:
    settings = how.settings
    delta = settings.adapt_delta or (0.98 if program.name in NEED_SMALL_STEPS else 0.88)
    run = Run(
        settings.chains, settings.warmup, settings.samples, delta,
        settings.max_treedepth, how.seed, how.threads,
    )  # fmt: skip
    attempts: list[dict[str, Any]] = []
    while True:
        run = replace(run, seed=stream_seed(how.seed, "attempt", len(attempts)))
        output = sample(program, run, how.engine, how.builds, Progress(run.chains, how.say))
        names, values, statistics = kept_values(program, output, run.samples // settings.samples)
        diagnostics = diagnose(values, names)
        divergences = int(statistics[:, :, DIVERGENT].sum())
        failures = _failures(diagnostics, divergences, settings)
        attempts.append(_describe(run, diagnostics, divergences, failures))
        if not failures or len(attempts) > settings.retries:
            break
        how.say(f"{' and '.join(failures)}; trying again with more careful settings")
        run = _more_careful(run, divergences > 0, len(failures) > (divergences > 0))
    both = np.concatenate([values, statistics], axis=2).reshape(settings.draws, -1)
    draws = as_draws(both, [*names, *STATISTICS], settings.chains)
    return Fit(draws, diagnostics, not failures, attempts, _verdict(failures, len(attempts), how))


def kept_values(
    program: Program, output: Output, thin: int = 1
) -> tuple[list[str], Floats, Floats]:
    """The kept parameters' column names and values, and the sampler's statistics."""
    places: dict[str, list[int]] = {}
    for place, name in enumerate(output.names):
        places.setdefault(re.split(r"[\[.]", name)[0], []).append(place)
    names, columns = [], []
    for variable, labels in program.kept.items():
        names += [variable] if labels is None else [column_name(variable, n) for n in labels]
        columns += places.get(variable, [])
    assert len(names) == len(columns), "the program's variables are not the size of their labels"
    statistics = output.statistics[:, thin - 1 :: thin].copy()
    divergent = output.statistics[:, :, DIVERGENT]
    statistics[:, :, DIVERGENT] = divergent.reshape(len(divergent), -1, thin).sum(axis=2)
    return names, output.values[:, thin - 1 :: thin][:, :, columns], statistics


def _failures(diagnostics: pd.DataFrame, divergences: int, settings: Sampler) -> list[str]:
    rhat = diagnostics["rhat"].fillna(np.inf).max()
    ess = diagnostics[["ess_bulk", "ess_tail"]].fillna(0).min().min()
    found = {
        f"R-hat is {rhat:.3f} (limit {settings.max_rhat:g})": rhat > settings.max_rhat,
        f"the smallest ESS is {ess:.0f} (limit {settings.min_ess:g})": ess < settings.min_ess,
        f"{divergences:,} of the trajectories diverged": divergences > 0,
    }
    return [text for text, failed in found.items() if failed]


def _more_careful(run: Run, diverged: bool, mixed_poorly: bool) -> Run:
    """Smaller steps for divergences; for poor mixing, longer chains thinned to the same draws."""
    if diverged:
        delta = 1 - (1 - run.adapt_delta) / 6
        run = replace(run, adapt_delta=delta, max_treedepth=run.max_treedepth + 1)
    if mixed_poorly:
        run = replace(run, warmup=run.warmup * 3 // 2, samples=run.samples * 3)
    return run


def _describe(
    run: Run, diagnostics: pd.DataFrame, divergences: int, failures: list[str]
) -> dict[str, Any]:
    worst = diagnostics.fillna({"rhat": 1e9, "ess_bulk": 0, "ess_tail": 0})
    return {
        "warmup": run.warmup,
        "iterations": run.samples,
        "adapt_delta": run.adapt_delta,
        "max_rhat": float(min(worst["rhat"].max(), 1e9)),
        "min_ess_bulk": float(worst["ess_bulk"].min()),
        "min_ess_tail": float(worst["ess_tail"].min()),
        "divergences": divergences,
        "failures": failures,
    }


def _verdict(failures: list[str], attempts: int, how: Sampling) -> list[Note]:
    if not failures:
        return []
    text = (
        f"The fit failed its diagnostics after {attempts} attempt{'s' * (attempts > 1)}: "
        f"{' and '.join(failures)}."
    )
    how.say(text)
    return [Note("failed_diagnostics", f"{text} Do not rely on its numbers.")]
