"""The ratio's interval for weights, on samples of a real survey whose every catch is known."""

from pathlib import Path

import numpy as np
import pandas as pd

from bycatch.config.model import Model
from bycatch.core.arrays import random_stream
from bycatch.estimators.interface import predict_units
from bycatch.estimators.ratio.fit import fit_ratio
from bycatch.studies.holdout_scores import LEVEL, with_scores
from validation.league.censuses import west_coast_hauls

FOLDER = "west_coast_trawl"
REPLICATES = 1000
DESIGNS = {
    "25%, by year": (0.25, []),
    "10%, by year": (0.1, []),
    "25%, by year and depth": (0.25, ["depth"]),
}


def score_samples(folder: Path, samples: int, seed: int) -> pd.DataFrame:
    """A row for each design, species, sample of vessel-days, year and kind of interval."""
    (units, catch), scores = west_coast_hauls(folder), []
    days = units[["year", "cluster"]].drop_duplicates()
    for design, (share, factors) in DESIGNS.items():
        model = Model(estimator="ratio", measure="weight", covariates=factors, pool_order=factors)
        for sample in range(samples):
            rng = random_stream(seed, "weights", design, sample)
            chosen = days.groupby("year").sample(frac=share, random_state=rng)["cluster"]
            observed = units["cluster"].isin(chosen)
            for species, kg in catch.items():
                found = _intervals(
                    units.assign(observed=observed, captures=kg * observed), model, rng
                )
                truth = found["year"].map(kg.groupby(units["year"]).sum())
                scores.append(found.assign(design=design, species=species, truth=truth))
    return pd.concat(scores, ignore_index=True)


def _intervals(units: pd.DataFrame, model: Model, rng: np.random.Generator) -> pd.DataFrame:
    prediction = predict_units(units, model, fit_ratio(units, model, REPLICATES, rng).draws, rng)
    assert prediction.predictive is not None
    bootstrap, predictive = (
        totals.where(totals.rows["quantity"] == "captures")
        for totals in (prediction.totals, prediction.predictive)
    )
    tables = []
    for interval, totals in {"bootstrap": bootstrap, "predictive": predictive}.items():
        lower, upper = np.quantile(totals.draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=1)
        limits = {"estimate": bootstrap.rows["point"], "lower": lower, "upper": upper}
        tables.append(totals.rows[["year"]].assign(interval=interval, **limits))
    return pd.concat(tables, ignore_index=True)


def summarise_samples(scores: pd.DataFrame) -> pd.DataFrame:
    """The error and the interval score are of log(1 + kg); lower is better."""
    scored = with_scores(scores.assign(median=scores["estimate"]))
    estimate, lower, upper = (scores[name].round(6) for name in ("estimate", "lower", "upper"))
    measures = {
        "held": scored["held"],
        "truth_above": ~scored["held"] & (scores["truth"] > upper),
        "estimate_inside": estimate.between(lower, upper),
        "error": scored["error"],
        "score": scored["score"],
    }
    groups = pd.DataFrame(measures).groupby([scores[k] for k in ("interval", "design", "species")])
    return groups.mean().assign(totals=groups.size()).reset_index()
