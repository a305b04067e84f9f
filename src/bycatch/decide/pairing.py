"""Putting draws in an order that restores a dependence. No draw changes, so no interval does.

A ratio estimate's predictive draws are made afresh for each total. That serves an interval, but
totals that rest on one rate err together, and a sum of them would be too narrow.
"""

from dataclasses import replace

import numpy as np

from bycatch.arrays import Floats, Ints
from bycatch.decide.evidence import Evidence
from bycatch.fit.ratio import find_pools
from bycatch.fit.resample import by_group, ratio_or
from bycatch.group.units import BASE
from bycatch.predict.dispersion import JEFFREYS, Sample
from bycatch.predict.totals import Totals


def ranks(values: Floats, rng: np.random.Generator) -> Ints:
    """From 0, with ties broken at random."""
    return np.argsort(np.lexsort([rng.random(len(values)), values]))


def with_years_paired(evidence: Evidence, rng: np.random.Generator) -> Evidence:
    """Years that take a pool's rate share its error, by a Gaussian copula."""
    model, units, rows = evidence.model, evidence.units, evidence.totals.rows
    if model is None or model.estimator != "ratio":
        return evidence
    if not (model.pool_years or "year" in model.pool_order):
        return evidence
    pools = find_pools(units, model)
    if not pools.labels:
        return evidence
    places = np.flatnonzero((rows["quantity"] == "captures") & (rows["scenario"] == BASE))
    place_of = dict(zip(rows["year"].iloc[places], range(len(places)), strict=True))
    raised = (pools.of_unit >= 0) & ~units["observed"] & (units["scenario"] == BASE)
    unobserved = by_group(
        units["effort"][raised].to_numpy(float),
        units["year"][raised].map(place_of).to_numpy(int),
        pools.of_unit[raised],
        (len(places), len(pools.labels)),
    ).toarray()
    sample = Sample(units, pools)
    dispersion = sample.dispersion(any_rate=model.measure == "weight")[0]
    dispersion = np.maximum(dispersion, model.measure == "count")
    captures = sample.captures + JEFFREYS * dispersion / len(pools.labels)
    errors = unobserved * np.sqrt(dispersion * captures) / sample.effort  # years by pools

    draws = evidence.totals.draws.copy()
    spread = np.maximum(draws[places].std(axis=1), np.linalg.norm(errors, axis=1))
    loadings = ratio_or(errors, spread[:, None], 0)
    own = np.sqrt(np.maximum(1 - (loadings**2).sum(axis=1, keepdims=True), 0))
    scores = loadings @ rng.standard_normal((len(pools.labels), evidence.draws))
    scores += own * rng.standard_normal(scores.shape)
    for place, score in zip(places, scores, strict=True):
        draws[place] = np.sort(draws[place])[ranks(score, rng)]
    return replace(evidence, totals=Totals(rows, draws))
