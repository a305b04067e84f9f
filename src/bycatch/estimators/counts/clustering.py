"""A predictive distribution that allows for what a model leaves out. It is not in the papers.

If the observed trips or vessels vary more than the model expects, every total is that much less
certain than the model says. Each predicted total is multiplied by a log-normal variate that keeps
its mean and raises its variance by that ratio. docs/methods/intervals.md has the equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats, Ints, number_rows, sum_by, sum_rows
from bycatch.core.notes import Note
from bycatch.estimators.counts.rates import observed_counts
from bycatch.estimators.counts.structure import Structure
from bycatch.estimators.ratio.dispersion import dispersion_clusters, gamma_with_mean, variance_draws
from bycatch.estimators.ratio.fit import number_clusters, ratio_or
from bycatch.estimators.totals import Prediction, Totals, breakdown_columns

DRAWS_MEASURED = 200
REPLICATES, EVIDENCE_LEVEL = 199, 0.01  # of the test that the ratio exceeds 1
LEAST_RESIDUAL_SHARE = 0.25  # of the variance; with less, the residuals say nothing of clustering


@dataclass(frozen=True)
class ClusterMoments:
    """Each observed cluster's captures, beside what the fitted model expects of them."""

    captures: Floats
    mean: Floats
    variance: Floats  # given the parameters
    variance_of_mean: Floats  # over the draws

    def variance_ratio(self) -> float | None:
        """The clusters' squared residuals over their expected value, or None if unmeasurable.

        Fitting pulls the model toward its data, which lowers the expected squares by the posterior
        variance of the means.
        """
        expected_squares = (self.variance - self.variance_of_mean).sum()
        if expected_squares <= LEAST_RESIDUAL_SHARE * self.variance.sum():
            return None
        return float(((self.captures - self.mean) ** 2).sum() / expected_squares)

    def p_value(self, ratio: float, rng: np.random.Generator) -> float:
        """The chance of so large a ratio, among negative binomial counts with these moments."""
        excess = ratio_or(self.variance, self.mean, 1) - 1
        squares = ratio * self.variance.sum()
        as_large = 0
        for _ in range(REPLICATES):
            residuals = rng.poisson(gamma_with_mean(self.mean, excess, rng)) - self.mean
            as_large += residuals @ residuals >= squares
        return float((as_large + 1) / (REPLICATES + 1))


def allow_for_clusters(
    structure: Structure,
    draws: pd.DataFrame,
    prediction: Prediction,
    tables: Sequence[Sequence[str]],
    rng: np.random.Generator,
) -> Prediction:
    """Add to `prediction` a predictive distribution that is widened for clustered captures."""
    if not structure.has_captures:
        return prediction
    observed = structure.units[structure.fitted]
    cluster = _clusters(observed, structure.model.vessel_year_effects)
    moments = _moments(structure, draws[:: max(len(draws) // DRAWS_MEASURED, 1)], cluster)
    ratio, clusters_with_captures = moments.variance_ratio(), np.count_nonzero(moments.captures)
    (excess,) = variance_draws(
        np.array([(ratio or 1) - 1]), np.array([clusters_with_captures]), len(draws), rng
    )
    parts = []
    for table in ([], *tables):
        labelled = prediction.totals.where(prediction.totals.rows[list(table)].notna().all(axis=1))
        parts.append(widened(labelled.summed_to(table), excess, rng))
    if ratio is None:
        return Prediction(prediction.totals, Totals.join(parts), prediction.notes)
    p_value = moments.p_value(ratio, rng)
    notes = [_clustered_note(ratio, p_value)] if p_value <= EVIDENCE_LEVEL and ratio > 1 else []
    measured = {"variance_ratio": ratio, "variance_ratio_p": p_value}
    return Prediction(prediction.totals, Totals.join(parts), prediction.notes + notes, measured)


def _clusters(observed: pd.DataFrame, vessel_year_effects: bool) -> Ints:
    """Each observed unit's cluster.

    Vessel-years that have their own effects fit well, so their trips are used instead.
    """
    if not vessel_year_effects:
        return dispersion_clusters(observed)
    return number_clusters(observed.assign(cluster=observed.get("trip", observed["cluster"])))


def _moments(structure: Structure, draws: pd.DataFrame, cluster: Ints) -> ClusterMoments:
    units, rows, clusters = structure.units, np.flatnonzero(structure.fitted), cluster.max() + 1
    expected, variances = np.zeros((clusters, len(draws))), np.zeros(clusters)
    for counts in observed_counts(structure, draws):
        mean, variance = counts.mean(), counts.variance()
        chunk_cluster = cluster[np.searchsorted(rows, counts.rows)]
        present, place = np.unique(chunk_cluster, return_inverse=True)
        expected[present] += sum_rows(mean, place, len(present))
        variances += sum_by(variance.mean(axis=1), chunk_cluster, clusters)
    captures = sum_by(units["captures"].to_numpy()[rows], cluster)
    return ClusterMoments(captures, expected.mean(axis=1), variances, expected.var(axis=1))


def widened(totals: Totals, excess: Floats, rng: np.random.Generator) -> Totals:
    """`totals`, with the variance of the predicted part multiplied by 1 + `excess`.

    A cell's quantities and scenarios share one random multiplier, so equal totals stay equal.
    """
    if not excess.any():
        return totals
    rows = totals.rows
    cell, cells = number_rows(rows[["year", *breakdown_columns(rows)]])
    size = (len(cells), len(excess))
    is_expectation = (rows["quantity"] == "expected_captures").to_numpy()[:, None]
    includes_seen = ~is_expectation & (rows["quantity"] != "exclusions").to_numpy()[:, None]
    seen = rows[["observed_captures"]].to_numpy() * includes_seen
    predicted = totals.draws - seen
    relative = ratio_or(predicted.var(axis=1), (predicted**2).mean(axis=1), 0)
    log_variance = np.log1p(relative[:, None] * excess)
    predicted *= np.exp(np.sqrt(log_variance) * rng.standard_normal(size)[cell] - log_variance / 2)
    # Rounding up or down at random keeps both whole animals and the mean.
    rounded = np.floor(predicted + rng.random(size)[cell])
    return Totals.of(rows, seen + np.where(is_expectation, predicted, rounded))


def _clustered_note(ratio: float, p_value: float) -> Note:
    return Note(
        "clustered_captures",
        f"Captures come in runs: they vary {ratio:.1f} times as much as the model expects "
        f"(p ≤ {p_value:.2g}), and the intervals are widened to allow for it.",
    )
