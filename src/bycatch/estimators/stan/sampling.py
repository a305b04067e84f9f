"""Sampling a Stan program until it passes its diagnostics, or the retries run out."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bycatch.config.engine import Engine
from bycatch.config.sampler import Sampler
from bycatch.core.arrays import Floats, stream_seed
from bycatch.core.notes import Note
from bycatch.estimators.draws import Fit, as_draws
from bycatch.estimators.stan.diagnostics import diagnose
from bycatch.estimators.stan.engines import (
    STATISTICS,
    USUAL_WARMUP,
    Output,
    SamplerProgress,
    SamplerRun,
    sample,
)
from bycatch.estimators.stan.program import Program, kept_names

DIVERGENT = STATISTICS.index("divergent__")
CAREFUL_DELTA = 0.98
# An ESS of 600 puts the Monte Carlo error of a mean at 4% of its posterior s.d. The margin also
# keeps a fit from stopping on an estimate of its ESS that passes by luck.
ESS_MARGIN = 1.5
EXTENSIONS = (0.5, 0.5, 1)  # by which the chains may be extended, as shares of their first length


@dataclass(frozen=True)
class Sampling:
    """How to sample, and where."""

    settings: Sampler
    engine: Engine
    seed: int
    builds: Path | None = None  # the folder of CmdStan's executables
    threads: int = 1
    say: Callable[[str], None] = field(default=lambda text: None)


@dataclass(frozen=True)
class _Attempt:
    """The thinned draws of one set of chains, with their diagnostics."""

    names: list[str]
    values: Floats
    statistics: Floats
    iterations: int
    diagnostics: pd.DataFrame

    @property
    def divergences(self) -> int:
        return int(self.statistics[:, :, DIVERGENT].sum())

    @property
    def rhat(self) -> float:
        return float(self.diagnostics["rhat"].fillna(np.inf).max())

    @property
    def ess(self) -> float:
        return float(self.diagnostics[["ess_bulk", "ess_tail"]].fillna(0).min().min())


def fit_program(program: Program, sampling: Sampling) -> Fit:
    """Sample `program`, and retry with more careful settings while it fails its diagnostics."""
    settings = sampling.settings
    delta = settings.adapt_delta or program.adapt_delta
    warmup = settings.warmup or USUAL_WARMUP[sampling.engine.name]
    run = SamplerRun(
        settings.chains, warmup, settings.samples, delta,
        settings.max_treedepth, sampling.seed, sampling.threads,
        short_trajectories=program.short_trajectories and settings.until_precise,
    )  # fmt: skip
    attempts: list[dict[str, Any]] = []
    while True:
        run = replace(run, seed=stream_seed(sampling.seed, "attempt", len(attempts)))
        attempt = _run_attempt(program, run, sampling)
        failures, diverged = _failures(attempt, settings), attempt.divergences > 0
        attempts.append(_attempt_record(run, attempt, failures))
        if not failures or len(attempts) > settings.retries:
            break
        sampling.say(f"{' and '.join(failures)}; trying again with more careful settings")
        run = _more_careful(run, diverged, len(failures) > diverged)
    columns = np.concatenate([attempt.values, attempt.statistics], axis=2).reshape(
        settings.draws, -1
    )
    draws = as_draws(columns, [*attempt.names, *STATISTICS], settings.chains)
    notes = _warn_of_failures(failures, len(attempts), sampling)
    return Fit(draws, attempt.diagnostics, not failures, attempts, notes)


def _run_attempt(program: Program, run: SamplerRun, sampling: Sampling) -> _Attempt:
    """Run one set of chains, and extend them until they are precise enough or diverge.

    They are thinned to the same number of draws however long they ran. Every fit of a project thus
    has as many draws, and totals can be summed draw by draw.
    """
    settings, segments = sampling.settings, []
    lengths = [1, *EXTENSIONS] if settings.until_precise else [1]
    for length in lengths:
        segment = replace(run, samples=round(length * run.samples))
        output = sample(
            program,
            segment,
            sampling.engine,
            sampling.builds,
            SamplerProgress(run.chains, sampling.say),
        )
        names, *drawn = kept_values(program, output)
        segments.append(drawn)
        joined = [np.hstack(parts) for parts in zip(*segments, strict=True)]
        values, statistics = _thinned(joined[0], joined[1], settings.samples)
        attempt = _Attempt(names, values, statistics, joined[0].shape[1], diagnose(values, names))
        precise = attempt.rhat <= settings.max_rhat and attempt.ess >= ESS_MARGIN * settings.min_ess
        if precise or attempt.divergences:
            break
        run = replace(run, seed=stream_seed(run.seed, "stretch"), resume=output.state)
        if attempt.ess < settings.min_ess * 0.75:  # far from normal, so needs long trajectories
            run = replace(run, short_trajectories=False)
    return attempt


def _thinned(values: Floats, statistics: Floats, draws: int) -> tuple[Floats, Floats]:
    """Evenly spaced draws, each of which counts the divergences since the one before it."""
    places = np.arange(1, draws + 1) * values.shape[1] // draws - 1
    kept, divergences = statistics[:, places], statistics[:, :, DIVERGENT].cumsum(axis=1)
    kept[:, :, DIVERGENT] = np.diff(divergences[:, places], prepend=0)
    return values[:, places], kept


def kept_values(program: Program, output: Output) -> tuple[list[str], Floats, Floats]:
    """The kept parameters' column names and values, and the sampler's statistics."""
    places: dict[str, list[int]] = {}
    for place, name in enumerate(output.names):
        places.setdefault(re.split(r"[\[.]", name)[0], []).append(place)
    names = kept_names(program.kept)
    columns = [place for variable in program.kept for place in places.get(variable, [])]
    assert len(names) == len(columns), "the program's variables are not the size of their labels"
    return names, output.values[:, :, columns], output.statistics


def _failures(attempt: _Attempt, settings: Sampler) -> list[str]:
    rhat, ess, divergences = attempt.rhat, attempt.ess, attempt.divergences
    failed_by_message = {
        f"R-hat is {rhat:.3f} (limit {settings.max_rhat:g})": rhat > settings.max_rhat,
        f"the smallest ESS is {ess:.0f} (limit {settings.min_ess:g})": ess < settings.min_ess,
        f"{divergences:,} of the trajectories diverged": divergences > 0,
    }
    return [text for text, failed in failed_by_message.items() if failed]


def _more_careful(run: SamplerRun, diverged: bool, mixed_poorly: bool) -> SamplerRun:
    """The settings for a retry: smaller steps for divergences, longer chains for poor mixing."""
    run = replace(run, short_trajectories=False)
    if diverged:
        delta = max(1 - (1 - run.adapt_delta) / 6, CAREFUL_DELTA)
        run = replace(run, adapt_delta=delta, max_treedepth=run.max_treedepth + 1)
    if mixed_poorly:
        run = replace(run, warmup=run.warmup * 2, samples=run.samples * 3)
    return run


def _attempt_record(run: SamplerRun, attempt: _Attempt, failures: list[str]) -> dict[str, Any]:
    worst = attempt.diagnostics.fillna({"rhat": 1e9, "ess_bulk": 0, "ess_tail": 0})
    return {
        "warmup": run.warmup,
        "iterations": attempt.iterations,
        "adapt_delta": run.adapt_delta,
        "max_rhat": float(min(worst["rhat"].max(), 1e9)),
        "min_ess_bulk": float(worst["ess_bulk"].min()),
        "min_ess_tail": float(worst["ess_tail"].min()),
        "divergences": attempt.divergences,
        "failures": failures,
    }


def _warn_of_failures(failures: list[str], attempts: int, sampling: Sampling) -> list[Note]:
    if not failures:
        return []
    noun = "attempts" if attempts > 1 else "attempt"
    text = f"The fit failed its diagnostics after {attempts} {noun}: {' and '.join(failures)}."
    sampling.say(text)
    return [Note("failed_diagnostics", f"{text} Do not rely on its numbers.")]
