"""The cost of auto on the blue marlin fleet: beside mgcv's, and with ten times the rows."""

import resource
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from typing import Any

import pandas as pd

from validation.fisheries import PUBLIC_DATA
from validation.league import censuses
from validation.league.entries import APPROXIMATE, AUTO, MGCV, mgcv_is_installed, score_entry
from validation.league.fleets import SHIPPED_MARLIN, Fleet

TENFOLD = replace(SHIPPED_MARLIN, name="tenfold", census=partial(censuses.marlin, share=0.5))


def measure() -> dict[str, pd.DataFrame]:
    if not (folder := PUBLIC_DATA / SHIPPED_MARLIN.folder).is_dir():
        print(f"auto is skipped: it needs {folder}")
        return {}
    entries = [AUTO, APPROXIMATE, *([MGCV] if mgcv_is_installed() else [])]
    runs = [(entry, SHIPPED_MARLIN) for entry in entries]
    runs += [(APPROXIMATE, TENFOLD), (AUTO, TENFOLD)]
    # A process for each, so that each has its own peak of memory.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        return {"auto": pd.DataFrame(pool.map(_cost, *zip(*runs, strict=True)))}


def _cost(entry: str, fleet: Fleet) -> dict[str, Any]:
    # One attempt, since a retry on the larger sample is far slower. The table says if it failed.
    first = score_entry(entry, fleet, seed=1, retries=0).iloc[0]
    whose = resource.RUSAGE_CHILDREN if entry == MGCV else resource.RUSAGE_SELF
    return {
        "entry": entry,
        "observed_rows": fleet.sample(1).units["observed"].sum(),
        "cpu_seconds": first["cpu_seconds"],
        "peak_gb": resource.getrusage(whose).ru_maxrss / 1e6,
        "passed_diagnostics": first.get("passed_diagnostics"),
    }
