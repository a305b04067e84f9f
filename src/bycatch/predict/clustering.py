"""A predictive distribution for a model that takes events as independent. It is not in the papers.

Captures come in runs, by trip and by vessel. If the observed clusters stray from the model more
than it expects, every total is that much less certain than the model says. Each predicted total is
multiplied by a gamma variate that keeps its mean and raises its variance by that ratio.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints, sum_by, sum_rows
from bycatch.fit.resample import ratio_or
from bycatch.fit.structure import Structure
from bycatch.predict.predictive import LEAST_FREEDOM, TINY, dispersion_clusters
from bycatch.predict.rates import Rates
from bycatch.predict.totals import Totals

DRAWS_MEASURED = 200


def allow_for_clusters(
    structure: Structure,
    draws: pd.DataFrame,
    totals: Totals,
    tables: Sequence[Sequence[str]],
    rng: np.random.Generator,
) -> Totals | None:
    """None if the model has effects of its own for clusters, or the data name no clusters."""
    model, observed = structure.model, structure.units[structure.fitted]
    if model.vessel_year_effects or model.random_effects or model.sled_retention:
        return None
    cluster = dispersion_clusters(observed)
    if not structure.has_captures or cluster.max() + 1 == len(observed):
        return None
    ratio = _variance_ratio(structure, draws[:: max(len(draws) // DRAWS_MEASURED, 1)], cluster, rng)
    freedom = max((sum_by(observed["captures"], cluster) > 0).sum(), LEAST_FREEDOM)
    excess = max(ratio - 1, 0) * freedom / rng.chisquare(freedom, len(draws))
    captures = totals.where(totals.rows["quantity"] == "captures")
    parts = []
    for table in ([], *tables):
        labelled = captures.where(captures.rows[list(table)].notna().all(axis=1))
        parts.append(_widened(labelled.summed_to(table), excess, rng))
    return Totals.join(parts)


def _variance_ratio(
    structure: Structure, draws: pd.DataFrame, cluster: Ints, rng: np.random.Generator
) -> float:
    """The clusters' squared residuals, over what the fitted model expects of them."""
    units, rows = structure.units, np.flatnonzero(structure.fitted)
    effort, expected, variance = units["effort"].to_numpy(float), np.zeros((1, len(draws))), 0.0
    for chunk in Rates(structure, draws, rng).chunks(rows):
        exposure = effort[chunk.rows, None]
        mean = if_at_risk = exposure * chunk.rate
        if chunk.at_risk is not None:
            mean = chunk.at_risk * if_at_risk
        shape = exposure * draws["shape"].to_numpy() if "shape" in draws else np.inf
        variance += (mean * (1 + if_at_risk - mean + mean / shape)).sum() / len(draws)
        own = cluster[np.searchsorted(rows, chunk.rows)]
        expected = expected + sum_rows(mean, own, cluster.max() + 1)
    residuals = sum_by(units["captures"].to_numpy()[rows], cluster) - expected.mean(axis=1)
    # Fitting draws the model toward its data, by as much as it leaves their means uncertain.
    left = variance - expected.var(axis=1).sum()
    return float(residuals @ residuals / left) if left > variance / 4 else 1.0


def _widened(totals: Totals, excess: Floats, rng: np.random.Generator) -> Totals:
    seen = totals.rows[["observed_captures"]].to_numpy()
    predicted = totals.draws - seen
    relative = ratio_or(predicted.var(axis=1), (predicted**2).mean(axis=1), 0)
    spread = np.maximum(relative[:, None] * excess, TINY)
    predicted *= np.where(spread > TINY, rng.gamma(1 / spread, spread), 1)
    # Rounding up or down at random keeps both whole animals and the mean.
    return Totals.of(totals.rows, seen + np.floor(predicted + rng.random(predicted.shape)))
