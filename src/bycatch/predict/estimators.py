"""Draws in, totals out: the one way to predict from any of the four estimators."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bycatch.config.model import Model
from bycatch.fit.structure import build_structure
from bycatch.predict.clustering import allow_for_clusters
from bycatch.predict.count_models import predict_counts
from bycatch.predict.ratio import predict_ratio
from bycatch.predict.totals import Prediction, Totals, widen_scenarios


def predict_units(
    units: pd.DataFrame,
    model: Model,
    draws: pd.DataFrame,
    rng: np.random.Generator,
    scenarios: Sequence[str] = (),
    tables: Sequence[Sequence[str]] = (),
    discounts: Sequence[int] = (),
) -> Prediction:
    if model.estimator == "ratio":
        found = predict_ratio(units, model, draws, scenarios, tables, rng)
    else:
        structure = build_structure(units, model)
        found = predict_counts(structure, draws, discounts, rng)
    discounted = found.totals.rows["quantity"] == "attributed_mortality"
    widened = widen_scenarios(found.totals.where(~discounted), scenarios)
    found = replace(found, totals=Totals.join([widened, found.totals.where(discounted)]))
    if model.estimator in ("ratio", "auto"):  # these allow for clusters themselves
        return found
    return allow_for_clusters(structure, draws, found, tables, rng)
