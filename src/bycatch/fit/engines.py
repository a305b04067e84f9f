"""The two Stan engines behind one interface."""

import contextlib
import logging
import shutil
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bycatch.arrays import Floats
from bycatch.fit.engine_choice import Engine, executable_name
from bycatch.fit.program import Program
from bycatch.fit.progress import Progress
from bycatch.resources import STAN_PROGRAMS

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


@dataclass(frozen=True)
class Run:
    chains: int
    warmup: int
    samples: int
    adapt_delta: float
    max_treedepth: int
    seed: int
    threads: int = 1


@dataclass(frozen=True)
class Output:
    names: list[str]  # as Stan has them: beta[1], ...
    values: Floats  # chains, draws, names
    statistics: Floats  # chains, draws, STATISTICS


def sample(
    program: Program, run: Run, engine: Engine, builds: Path | None, progress: Progress
) -> Output:
    """Without a folder of builds, CmdStan compiles the program for this one use."""
    if engine.name == "stanli":
        return _sample_stanli(program, run, progress)
    with tempfile.TemporaryDirectory() as scratch:
        executable = (builds or Path(scratch)) / executable_name(program.name)
        if not executable.exists():
            compile_program(program.name, engine, executable)
        return _sample_cmdstan(program, run, engine, executable, progress)


def stan_data(program: Program) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in program.data.items()}


@cache
def _translated(name: str) -> str:
    import stanli

    return stanli.stan_to_mir((STAN_PROGRAMS / f"{name}.stan").read_text("utf-8"), [STAN_PROGRAMS])


def load_stanli(program: Program) -> Any:
    import stanli

    return stanli.Model(mir=_translated(program.name), data=stan_data(program))


def _sample_stanli(program: Program, run: Run, progress: Progress) -> Output:
    model = load_stanli(program)
    with contextlib.redirect_stdout(progress):
        fit = model.sample(
            chains=run.chains,
            seed=run.seed,
            warmup=run.warmup,
            samples=run.samples,
            delta=run.adapt_delta,
            max_depth=run.max_treedepth,
            init_radius=INIT_RADIUS,
            parallel_chains=run.threads,
            refresh=100,
        )
    values = fit.draws().reshape(run.chains, run.samples, -1)
    return Output(list(fit.names), values, fit.sampler_stats)


def compile_program(name: str, engine: Engine, executable: Path) -> None:
    """CmdStan builds beside its source, and make cannot take every path, so it gets a copy."""
    import cmdstanpy

    cmdstanpy.set_cmdstan_path(engine.path)
    with tempfile.TemporaryDirectory() as folder:
        sources = Path(shutil.copytree(STAN_PROGRAMS, Path(folder) / "stan"))
        built = cmdstanpy.compile_stan_file(
            sources / f"{name}.stan", stanc_options={"include-paths": [str(sources)]}
        )
        executable.parent.mkdir(parents=True, exist_ok=True)
        partial = shutil.copy2(built, executable.with_name(f".{executable.name}.partial"))
        Path(partial).replace(executable)


def _sample_cmdstan(
    program: Program, run: Run, engine: Engine, executable: Path, progress: Progress
) -> Output:
    import cmdstanpy

    cmdstanpy.set_cmdstan_path(engine.path)
    logging.getLogger("cmdstanpy").disabled = True  # our diagnostics say what it would
    model = cmdstanpy.CmdStanModel(exe_file=executable.resolve())
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(progress):
        fit = model.sample(
            data=program.data,
            chains=run.chains,
            parallel_chains=run.threads,
            seed=run.seed,
            iter_warmup=run.warmup,
            iter_sampling=run.samples,
            adapt_delta=run.adapt_delta,
            max_treedepth=run.max_treedepth,
            inits=INIT_RADIUS,
            sig_figs=12,
            refresh=100,
            show_progress=False,
            show_console=True,
            output_dir=folder,
            force_one_process_per_chain=True,
        )
        values = fit.draws().transpose(1, 0, 2)
    names = list(fit.column_names)
    return Output(names, values, values[:, :, [names.index(name) for name in STATISTICS]])
