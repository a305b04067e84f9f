"""The two Stan engines behind one interface."""

import contextlib
import io
import logging
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from platformdirs import user_cache_path

from bycatch.config.engine import Engine, executable_name
from bycatch.core.arrays import Floats, stream_seed
from bycatch.core.files import atomic
from bycatch.estimators.stan.program import Program
from bycatch.resources import STAN_PROGRAMS

ITERATION = re.compile(r"Chain \[?(\d+)\]?.*?Iteration: *(\d+) */ *(\d+)")
SECONDS_BETWEEN_LINES = 10


class SamplerProgress(io.StringIO):
    """Takes an engine's output in place of stdout, and says how far the chains have got."""

    def __init__(self, chains: int, say: Callable[[str], None]) -> None:
        super().__init__()
        self._chains, self._say = chains, say
        self._done: dict[str, float] = {}
        self._last_said = time.monotonic()

    def write(self, text: str, /) -> int:
        for chain, iteration, total in ITERATION.findall(text):
            self._done[chain] = int(iteration) / int(total)
        if self._done and time.monotonic() - self._last_said > SECONDS_BETWEEN_LINES:
            self._last_said = time.monotonic()
            self._say(f"sampling, {sum(self._done.values()) / self._chains:.0%} done")
        return len(text)


STATISTICS = (
    "lp__",
    "accept_stat__",
    "stepsize__",
    "treedepth__",
    "n_leapfrog__",
    "divergent__",
    "energy__",
)
INIT_RADIUS = 1.0  # the sampler's space is standardised, so this is already overdispersed
ENOUGH_LENGTH = 2.0  # of a trajectory, under `short_trajectories`
USUAL_WARMUP = {"stanli": 150, "cmdstan": 400}
# The shares of a pooled warm-up that each window spends on the step size, and on the variances.
WARMUP_WINDOWS = ((0.13, 0.13), (0.1, 0.37), (0.27, 0))
METRIC_ADAPTATION_WARMUP = 150  # in a warm-up this long, Stan would replace the pooled metric


@dataclass(frozen=True)
class ChainState:
    """Where the chains stopped, and what their warm-up learned."""

    positions: Any  # each chain's last draw, as its engine takes a start
    inverse_metric: Floats
    step_size: float

    def arguments(self) -> dict[str, Any]:
        """The keywords that resume the chains, which are the same for both engines."""
        tuning = {"inv_metric": self.inverse_metric, "step_size": self.step_size}
        return {"inits": self.positions, "adapt_engaged": False, **tuning}


@dataclass(frozen=True)
class SamplerRun:
    """The settings of one call to the sampler."""

    chains: int
    warmup: int
    samples: int
    adapt_delta: float
    max_treedepth: int
    seed: int
    threads: int = 1
    resume: ChainState | None = None  # carry on from here, with no more warm-up
    # On a standard normal a trajectory turns at a length of pi, and one that falls just short is
    # doubled to little purpose. This stops it at ENOUGH_LENGTH. Only stanli's pooled warm-up can.
    short_trajectories: bool = False


@dataclass(frozen=True)
class Output:
    names: list[str]  # as Stan has them: beta[1], ...
    values: Floats  # chains, draws, names
    statistics: Floats  # chains, draws, STATISTICS
    state: ChainState | None = None


def sample(
    program: Program,
    run: SamplerRun,
    engine: Engine,
    builds: Path | None,
    progress: SamplerProgress,
) -> Output:
    """Run the chains on `engine`.

    CmdStan takes its executable from the folder `builds`, or else from the user's cache.
    """
    if engine.name == "stanli":
        return _sample_stanli(program, run, progress)
    executable = builds / executable_name(program.name) if builds else None
    if executable is None or not executable.exists():
        executable = cached_build(program.name, engine)
    return _sample_cmdstan(program, run, engine, executable, progress)


def stan_data(program: Program) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in program.data.items()}


def _source(file: str) -> str:
    """The text of a Stan file, with its includes in place and without comments."""
    text = re.sub(r"(?s)/\*.*?\*/|//[^\n]*", "", (STAN_PROGRAMS / file).read_text("utf-8"))
    return re.sub(r'#include\s+["<]?([^\s">]+)[">]?', lambda match: _source(match[1]), text)


def _declared_parameters(name: str) -> list[str]:
    """The names in a program's parameters block.

    stanli needs a starting value even for an empty parameter, but lists only the others.
    """
    block = re.findall(r"}\s*parameters\s*{([^}]*)}", _source(f"{name}.stan"))[0]
    return re.findall(r"(\w+)\s*[,;]", re.sub(r"\[.*?\]|<.*?>", " ", block))


@cache
def _translated(name: str) -> str:
    import stanli

    return stanli.stan_to_mir((STAN_PROGRAMS / f"{name}.stan").read_text("utf-8"), [STAN_PROGRAMS])


def load_stanli(program: Program) -> Any:
    import stanli

    return stanli.Model(mir=_translated(program.name), data=stan_data(program))


def _sample_stanli(program: Program, run: SamplerRun, progress: SamplerProgress) -> Output:
    """Sample with the stanli engine, resuming from an earlier state if the run has one."""
    model, sampled = load_stanli(program), _declared_parameters(program.name)
    nuts = partial(
        model.sample,
        chains=run.chains,
        delta=run.adapt_delta,
        max_depth=run.max_treedepth,
        init_radius=INIT_RADIUS,
        parallel_chains=run.threads,
    )

    def unconstrained(fit: Any, draws: range) -> Floats:
        """The given draws on Stan's unconstrained scale, indexed by chain, draw and parameter."""
        values_by_name = {name: fit.draws(name) for name in sampled if name in fit.variables}
        empty: dict[str, Any] = {name: [] for name in sampled}
        return np.array(
            [
                [
                    model.unconstrain(
                        empty | {name: x[c, d].tolist() for name, x in values_by_name.items()}
                    )
                    for d in draws
                ]
                for c in range(run.chains)
            ]
        )

    state = run.resume
    if state is None and run.chains > 1:
        state = _pooled_warmup(nuts, unconstrained, run)
    start = {"warmup": 0, **state.arguments()} if state else {"warmup": run.warmup}
    if state and run.short_trajectories:
        doublings = int(np.ceil(np.log2(ENOUGH_LENGTH / state.step_size + 1)))
        start["max_depth"] = min(max(doublings, 3), run.max_treedepth)
    with contextlib.redirect_stdout(progress):
        fit = nuts(seed=run.seed, samples=run.samples, refresh=100, **start)
    values = fit.draws().reshape(run.chains, run.samples, -1)
    last = unconstrained(fit, range(-1, 0))[:, 0]
    return Output(list(fit.names), values, fit.sampler_stats, _final_state(last, fit, state))


def _pooled_warmup(
    nuts: Callable[..., Any], unconstrained: Callable[[Any, range], Floats], run: SamplerRun
) -> ChainState:
    """Warm up with one metric for all chains, which is much quicker than one for each.

    Each window tunes the step size and then measures the variances, across all the chains. The
    chains share only that tuning: each keeps its own start and its own path.
    """
    start: dict[str, Any] = {}
    for window, shares in enumerate(WARMUP_WINDOWS):
        tuning, measuring = (max(round(share * run.warmup), 1) for share in shares)
        tuned = min(tuning, METRIC_ADAPTATION_WARMUP - 1)
        seed, samples = stream_seed(run.seed, "warm-up", window), measuring + tuning - tuned
        fit = nuts(seed=seed, warmup=tuned, samples=samples, refresh=0, **start)
        points = unconstrained(fit, range(-measuring, 0))
        start |= {"inits": points[:, -1], "step_size": float(np.median(fit.step_size))}
        if measuring > 1:
            count = run.chains * measuring  # regularised as Stan does it
            start["inv_metric"] = (count * points.var(axis=(0, 1)) + 5e-3) / (count + 5)
    return ChainState(start["inits"], start["inv_metric"], start["step_size"])


def _final_state(positions: Any, fit: Any, resumed: ChainState | None) -> ChainState:
    """The state from which the chains can be resumed. `fit` may come from either engine."""
    if resumed:
        return replace(resumed, positions=positions)
    return ChainState(positions, np.mean(fit.inv_metric, axis=0), float(np.median(fit.step_size)))


def cached_build(name: str, engine: Engine) -> Path:
    """A program's executable. It is compiled once for each CmdStan and each edit of its source."""
    identity = sha256(f"{engine.path} {engine.version} {_source(f'{name}.stan')}".encode())
    executable = _cache_folder() / identity.hexdigest()[:20] / executable_name(name)
    executable.parent.mkdir(exist_ok=True)
    with FileLock(executable.parent / ".lock"):  # another process may be building it
        if not executable.exists():
            _compile(name, engine, executable)
    return executable


def _cache_folder() -> Path:
    folder = user_cache_path("bycatch") / "cmdstan"
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(_temporary_cache().name)


@cache
def _temporary_cache() -> tempfile.TemporaryDirectory[str]:
    """A folder that lasts as long as the process, for a user with no writable cache."""
    return tempfile.TemporaryDirectory()


def _compile(name: str, engine: Engine, executable: Path) -> None:
    """Compile the program `name` to `executable`, from a temporary copy of the sources.

    CmdStan builds beside its source, and make cannot handle every path.
    """
    import cmdstanpy

    cmdstanpy.set_cmdstan_path(engine.path)
    with tempfile.TemporaryDirectory() as folder:
        sources = Path(shutil.copytree(STAN_PROGRAMS, Path(folder) / "stan"))
        built = cmdstanpy.compile_stan_file(
            sources / f"{name}.stan", stanc_options={"include-paths": [str(sources)]}
        )
        with atomic(executable) as unfinished:
            shutil.copy2(built, unfinished)


def _sample_cmdstan(
    program: Program, run: SamplerRun, engine: Engine, executable: Path, progress: SamplerProgress
) -> Output:
    """Sample with a compiled CmdStan program, resuming from an earlier state if the run has one."""
    import cmdstanpy

    cmdstanpy.set_cmdstan_path(engine.path)
    logging.getLogger("cmdstanpy").disabled = True  # our diagnostics say what it would
    model = cmdstanpy.CmdStanModel(exe_file=executable.resolve())
    start = {"iter_warmup": run.warmup, "inits": INIT_RADIUS, "adapt_delta": run.adapt_delta}
    if run.resume:
        start = {"iter_warmup": 0, **run.resume.arguments()}
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(progress):
        fit = model.sample(
            data=program.data,
            chains=run.chains,
            parallel_chains=run.threads,
            seed=run.seed,
            iter_sampling=run.samples,
            max_treedepth=run.max_treedepth,
            sig_figs=12,
            refresh=100,
            show_progress=False,
            show_console=True,
            output_dir=folder,
            force_one_process_per_chain=True,
            **start,
        )
        values = fit.draws().transpose(1, 0, 2)
        ends = np.arange(1, run.chains + 1) * run.samples - 1
        variables = fit.stan_variables()
        last = [{name: x[end].tolist() for name, x in variables.items()} for end in ends]
        state = _final_state(last, fit, run.resume)
    names = list(fit.column_names)
    return Output(names, values, values[:, :, [names.index(name) for name in STATISTICS]], state)
