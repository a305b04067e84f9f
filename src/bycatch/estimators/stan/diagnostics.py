"""A fit's diagnostics. This is the only module that touches ArviZ, whose 0.23 and 1.x both work.

R-hat and effective sample sizes (Vehtari et al. 2021) are computed here for many parameters at
once. They equal ArviZ's, which takes longer to import than most fits take to run.
"""

import os
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bycatch.core.arrays import Floats
from bycatch.core.parquet import read_table
from bycatch.core.schema import Column, Schema

TAILS = (0.05, 0.95)


def rhat_and_ess(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Rank-normalised split R-hat, bulk ESS and tail ESS, for each parameter.

    `values` is parameters by chains by draws. All three are NaN if a draw is not finite.
    """
    with np.errstate(all="ignore"):  # a stuck chain gives NaN, which fails the fit
        halves = _split(values)
        scores = _normal_scores(halves)
        folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
        points = np.quantile(values, TAILS, axis=(1, 2), keepdims=True)
        results = np.array(
            [
                np.maximum(_rhat(scores), _rhat(folded)),
                _ess(scores),
                np.minimum(*(_ess((halves <= point).astype(float)) for point in points)),
            ]
        )
    results[:, ~np.isfinite(values).all(axis=(1, 2))] = np.nan
    return results[0], results[1], results[2]


def _split(values: Floats) -> Floats:
    half = values.shape[2] // 2
    return np.concatenate([values[:, :, :half], values[:, :, -half:]], axis=1)


def _normal_scores(values: Floats) -> Floats:
    """The normal quantile of each draw's rank among all chains. Ties share their mean rank."""
    pooled = values.reshape(len(values), -1)
    count, order = pooled.shape[1], pooled.argsort(axis=1)
    ordered = np.take_along_axis(pooled, order, axis=1)
    starts_tie = np.ones(pooled.shape, bool)
    starts_tie[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    first = np.flatnonzero(starts_tie)
    tied = np.diff(first, append=pooled.size)
    half_ranks = np.arange(2, 2 * count + 1) / 2
    quantiles = ndtri((half_ranks - 3 / 8) / (count + 1 / 4))
    in_order = np.repeat(quantiles[2 * (first % count) + tied - 1], tied)
    scores = np.empty_like(pooled)
    np.put_along_axis(scores, order, in_order.reshape(pooled.shape), axis=1)
    return scores.reshape(values.shape)


def _rhat(values: Floats) -> Floats:
    draws = values.shape[2]
    within = values.var(axis=2, ddof=1).mean(axis=1)
    between = values.mean(axis=2).var(axis=1, ddof=1)
    return np.sqrt(between / within + (draws - 1) / draws)


def _ess(values: Floats) -> Floats:
    """The effective sample size, from autocorrelations summed by Geyer's monotone sequence."""
    _, chains, draws = values.shape
    means = values.mean(axis=2, keepdims=True)
    padded = 1 << (2 * draws - 1).bit_length()
    spectrum = np.fft.rfft(values - means, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power, padded)[:, :draws] / draws
    within = covariance[:, :1] * draws / (draws - 1)
    correlation = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    correlation[:, 0] = 1

    most = (draws - 1) // 2
    even, odd = correlation[:, 0 : 2 * most : 2], correlation[:, 1 : 2 * most : 2]
    pairs = even + odd
    positive = np.logical_and.accumulate(pairs[:, :-1] > 0, axis=1)
    summed = (np.minimum.accumulate(pairs[:, :-1], axis=1) * positive).sum(axis=1)
    end = np.arange(len(values)), positive.sum(axis=1)
    last = np.where(pairs[end] >= 0, even[end], np.maximum(even[end], 0))
    size = chains * draws
    ess = size / np.maximum(2 * summed + last - 1, 1 / np.log10(size))
    return np.where(np.ptp(values, axis=(1, 2)) == 0, size, ess)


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
    """The `DIAGNOSTICS` table, from `values` that are chains by draws by `names`."""
    by_name, step = values.transpose(2, 0, 1), max(VALUES_AT_ONCE // values[:, :, 0].size, 1)
    batches = [
        rhat_and_ess(np.ascontiguousarray(by_name[start : start + step]))
        for start in range(0, len(names), step)
    ]
    return pd.DataFrame(dict(zip(DIAGNOSTICS.names, [names, *np.hstack(batches)], strict=True)))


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
        stats = {
            arviz_name: frame[stan_name].to_numpy().reshape(shape)
            for stan_name, arviz_name in SAMPLE_STATS.items()
        }
        groups["sample_stats"] = stats | {"diverging": stats["diverging"] > 0}
    return _from_arrays(groups, coords=coords, dims=dims)
