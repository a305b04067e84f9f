"""Diagnostics of a fit. The only module that touches ArviZ, whose 0.23 and 1.x both work."""

import os
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from bycatch.arrays import Floats
from bycatch.store.parquet import read_table
from bycatch.store.schema import Column, Schema

DIAGNOSTICS = Schema(
    "diagnostics",
    "A row for each parameter of a fit. A bootstrap's draws are independent, so it has none.",
    (
        Column("parameter", "text", "Its column in draws.parquet."),
        Column("rhat", "number", "Rank-normalised split R-hat."),
        Column("ess_bulk", "number", "Bulk effective sample size.", "draws"),
        Column("ess_tail", "number", "Effective sample size of the 5% and 95% points.", "draws"),
    ),
)
VALUES_AT_ONCE = 100_000
SAMPLE_STATS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}


def diagnose(values: Floats, names: list[str]) -> pd.DataFrame:
    """values is chains by draws by names."""
    from bycatch.fit.convergence import rhat_and_ess  # SciPy, which a bootstrap does without

    by_name, step = values.transpose(2, 0, 1), max(VALUES_AT_ONCE // values[:, :, 0].size, 1)
    found = [
        rhat_and_ess(np.ascontiguousarray(by_name[start : start + step]))
        for start in range(0, len(names), step)
    ]
    return pd.DataFrame(dict(zip(DIAGNOSTICS.names, [names, *np.hstack(found)], strict=True)))


def _arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # 0.23 announces 1.x
        try:
            import arviz
        except OSError:  # it notes the date in a cache, which may be read-only or being written
            from unittest.mock import patch  # slow to import, and seldom needed

            with TemporaryDirectory() as folder, patch.dict(os.environ, XDG_CACHE_HOME=folder):
                import arviz
    return arviz


def _from_arrays(groups: dict[str, dict[str, Any]], **labels: Any) -> Any:
    arviz = _arviz()
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, **labels)
    return arviz.from_dict(groups, **labels)


def psis_loo(log_likelihood: Floats) -> tuple[Floats, Floats]:
    """Each observation's leave-one-out log density and Pareto k, from draws by observations."""
    draws = log_likelihood[None]
    data = _from_arrays({"posterior": {"x": draws[:, :, 0]}, "log_likelihood": {"y": draws}})
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # of large k, which the caller reports
        loo = _arviz().loo(data, pointwise=True, reff=1.0)
    pointwise = loo.elpd_i if hasattr(loo, "elpd_i") else loo.loo_i
    return np.asarray(pointwise), np.asarray(loo.pareto_k)


def load_draws(path: Path | str) -> Any:
    """A fit's draws.parquet as ArviZ's InferenceData (0.23) or DataTree (1.x)."""
    frame = read_table(path)
    shape = (frame["chain"].nunique(), -1)
    columns: dict[str, list[str]] = {}
    for name in frame.columns.drop(["chain", "draw", *SAMPLE_STATS], errors="ignore"):
        columns.setdefault(name.partition("[")[0], []).append(name)
    posterior, coords, dims = {}, {}, {}
    for variable, names in columns.items():
        values = frame[names].to_numpy()
        if names == [variable]:
            posterior[variable] = values.reshape(shape)
            continue
        posterior[variable] = values.reshape(*shape, len(names))
        dims[variable] = [f"{variable}_name"]
        coords[f"{variable}_name"] = [name[len(variable) + 1 : -1] for name in names]
    groups = {"posterior": posterior}
    if "lp__" in frame:
        stats = {ours: frame[stan].to_numpy().reshape(shape) for stan, ours in SAMPLE_STATS.items()}
        groups["sample_stats"] = stats | {"diverging": stats["diverging"] > 0}
    return _from_arrays(groups, coords=coords, dims=dims)
