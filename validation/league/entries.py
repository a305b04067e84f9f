"""Running one entry on one sample of a fleet."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.config.engine import choose_engine
from bycatch.config.sampler import Sampler
from bycatch.core.arrays import random_stream
from bycatch.estimators.interface import fit_units, predict_units
from bycatch.estimators.stan.sampling import Sampling
from bycatch.studies.holdout_scores import annual_draws, annual_intervals, with_scores
from validation.fisheries import PUBLIC_DATA
from validation.league.fleets import Fleet

AUTO, APPROXIMATE, MGCV = "auto", "auto_approximate", "mgcv"
RIVALS = ("ratio", "negative_binomial", MGCV)
ENTRIES = (AUTO, APPROXIMATE, *RIVALS)


def mgcv_is_installed() -> bool:
    command = ["Rscript", "-e", "library(mgcv)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True, check=False).returncode
    )


def can_enter(entry: str, fleet: Fleet) -> bool:
    return entry in (MGCV, APPROXIMATE, *fleet.settings)


def score_entry(
    entry: str, fleet: Fleet, seed: int, data: Path = PUBLIC_DATA, **sampler: Any
) -> pd.DataFrame:
    """A row for each year. cpu_seconds is of the whole fit and its prediction."""
    sample = fleet.sample(seed, data)
    if entry == MGCV:
        limits = _mgcv_limits(sample.units, fleet, seed)
    else:
        limits = _our_limits(entry, sample.units, fleet, seed, sampler)
    totals = sample.truth.rename("truth").to_frame().join(limits, validate="1:1")
    return with_scores(totals.reset_index()).assign(entry=entry, fleet=fleet.name, seed=seed)


def _cpu_seconds() -> float:
    """Of this process and of its finished children."""
    return sum(os.times()[:4])


def _our_limits(
    entry: str, units: pd.DataFrame, fleet: Fleet, seed: int, settings: dict[str, Any]
) -> pd.DataFrame:
    approximate = entry == APPROXIMATE
    model = fleet.model(AUTO if approximate else entry)
    sampler = Sampler.model_validate(settings | {"approximate": approximate})
    how, started = Sampling(sampler, choose_engine("stanli"), seed), _cpu_seconds()
    fit = fit_units(units, model, how)
    totals = annual_draws(predict_units(units, model, fit.draws, random_stream(seed, "predict")))
    return annual_intervals(totals).assign(
        mean=totals.draws.mean(axis=1),
        cpu_seconds=_cpu_seconds() - started,
        passed_diagnostics=fit.passed,
    )


def _mgcv_limits(units: pd.DataFrame, fleet: Fleet, seed: int) -> pd.DataFrame:
    """R times itself, so that its start and its reading of the table do not count."""
    labels = [n for n in units if not pd.api.types.is_numeric_dtype(units[n])]
    # The prefix keeps R from reading a label such as fleet 2 as a number.
    table = units.assign(**{n: "_" + units[n].astype("str") for n in labels})
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "units.csv"), Path(folder, "limits.csv")
        table.astype({"observed": int}).to_csv(given, index=False)
        arguments = [Path(__file__).with_name("mgcv.R"), given, found, fleet.mgcv, fleet.measure]
        subprocess.run(["Rscript", *map(str, arguments), str(seed)], check=True)
        return pd.read_csv(found, index_col="year")
