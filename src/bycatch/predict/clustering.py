"""A predictive distribution that allows for what a model leaves out. It is not in the papers.

Captures come in runs, by trip and by vessel. If the observed clusters stray from the model more
than it expects, every total is that much less certain than the model says. Each predicted total is
multiplied by a log-normal variate that keeps its mean and raises its variance by that ratio.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints, sum_by, sum_rows
from bycatch.fit.ratio import number_clusters
from bycatch.fit.resample import ratio_or
from bycatch.fit.structure import Structure
from bycatch.frames import number_rows
from bycatch.predict.predictive import LEAST_FREEDOM, dispersion_clusters
from bycatch.predict.rates import Rates
from bycatch.predict.totals import BREAKDOWNS, Totals

DRAWS_MEASURED = 200


def allow_for_clusters(
    structure: Structure,
    draws: pd.DataFrame,
    totals: Totals,
    tables: Sequence[Sequence[str]],
    rng: np.random.Generator,
) -> Totals | None:
    """None if no capture was observed, since there is then nothing to measure."""
    if not structure.has_captures:
        return None
    observed = structure.units[structure.fitted]
    cluster = _clusters(observed, structure.model.vessel_year_effects)
    ratio = _variance_ratio(structure, draws[:: max(len(draws) // DRAWS_MEASURED, 1)], cluster, rng)
    freedom = max(int((sum_by(observed["captures"], cluster) > 0).sum()), LEAST_FREEDOM)
    excess = max(ratio - 1, 0) * freedom / rng.chisquare(freedom, len(draws))
    realised = totals.where(totals.rows["quantity"] != "expected_captures")
    parts = []
    for table in ([], *tables):
        labelled = realised.where(realised.rows[list(table)].notna().all(axis=1))
        parts.append(_widened(labelled.summed_to(table), excess, rng))
    return Totals.join(parts)


def _clusters(observed: pd.DataFrame, vessel_year_effects: bool) -> Ints:
    """Vessel-years that have effects of their own cannot stray, but their trips can."""
    if not vessel_year_effects:
        return dispersion_clusters(observed)
    return number_clusters(observed.assign(cluster=observed.get("trip", observed["cluster"])))


def _variance_ratio(
    structure: Structure, draws: pd.DataFrame, cluster: Ints, rng: np.random.Generator
) -> float:
    """The clusters' squared residuals, over what the fitted model expects of them."""
    units, rows = structure.units, np.flatnonzero(structure.fitted)
    effort, expected, variance = units["effort"].to_numpy(float), np.zeros((1, len(draws))), 0.0
    for chunk in Rates(structure, draws, rng).chunks(rows):
        exposure = effort[chunk.rows, None]
        mean = if_at_risk = exposure * chunk.rate
        if structure.retention:
            open_net = units[["open_net"]].to_numpy(bool)[chunk.rows]
            mean = if_at_risk = mean * np.where(open_net, draws["retention"].to_numpy(), 1)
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
    """A cell's quantities and scenarios share their luck, so that equal totals stay equal."""
    rows = totals.rows
    place, cells = number_rows(rows[["year", *BREAKDOWNS]])
    size = (len(cells), len(excess))
    seen = (rows["observed_captures"] * (rows["quantity"] != "exclusions")).to_numpy()[:, None]
    predicted = totals.draws - seen
    relative = ratio_or(predicted.var(axis=1), (predicted**2).mean(axis=1), 0)
    spread = np.log1p(relative[:, None] * excess)
    predicted *= np.exp(np.sqrt(spread) * rng.standard_normal(size)[place] - spread / 2)
    # Rounding up or down at random keeps both whole animals and the mean.
    return Totals.of(rows, seen + np.floor(predicted + rng.random(size)[place]))
