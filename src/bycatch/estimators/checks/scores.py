"""Comparing models of the same observations, by DIC and by PSIS-LOO."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats
from bycatch.core.schema import Column, Schema
from bycatch.estimators.counts.rates import observed_counts, thinned
from bycatch.estimators.counts.structure import Structure
from bycatch.estimators.stan.diagnostics import psis_loo

DRAWS_SCORED = 1000
RELIABLE_PARETO_K = 0.7
SCORES = Schema(
    "scores",
    "A row for each candidate model, best first by elpd_loo.",
    (
        Column("candidate", "text", "The model's name in config."),
        Column("estimator", "text", "Its distribution of captures."),
        Column("terms", "text", "Its covariates and random effects."),
        Column("mean_deviance", "number", "The posterior mean of -2 log likelihood."),
        Column("dic", "number", "That plus half its variance (Gelman et al. 2004)."),
        Column("elpd_loo", "number", "Leave-one-out log predictive density, by PSIS."),
        Column("elpd_difference", "number", "elpd_loo less the best model's."),
        Column("difference_se", "number", "The standard error of that difference."),
        Column("unreliable_units", "integer", "Observations with a Pareto k over 0.7."),
        Column("dispersion", "number", "The median of 1 / shape, for a negative binomial."),
        Column("dispersion_lower", "number", "Its 2.5% point."),
        Column("dispersion_upper", "number", "Its 97.5% point."),
        Column("diagnostics_passed", "flag", "Whether the fit passed its diagnostics."),
    ),
)


@dataclass(frozen=True)
class Score:
    summary: dict[str, object]  # its columns of SCORES that need no other model
    elpd: Floats  # of each observed unit


def score(structure: Structure, draws: pd.DataFrame, passed: bool) -> Score:
    """A fitted model's DIC, and its leave-one-out log density for each observed unit."""
    model, few_draws = structure.model, thinned(draws, DRAWS_SCORED)
    deviance, (elpd, pareto_k) = np.zeros(len(few_draws)), np.zeros((2, len(structure.units)))
    for counts in observed_counts(structure, few_draws):
        log_density = counts.log_density()
        deviance -= 2 * log_density.sum(axis=0)
        # Tows with the same covariates and captures have the same score.
        _, first, distinct_index = np.unique(
            log_density[:, :8], axis=0, return_index=True, return_inverse=True
        )
        loo = psis_loo(log_density[first].T)
        elpd[counts.rows], pareto_k[counts.rows] = (
            values[distinct_index.ravel()] for values in loo
        )
    dispersion = (
        (1 / draws["shape"]).quantile([0.5, 0.025, 0.975]) if "shape" in draws else [np.nan] * 3
    )
    summary = {
        "estimator": model.estimator,
        "terms": ", ".join([*model.covariates, *(f"({e})" for e in model.random_effects)]),
        "mean_deviance": deviance.mean(),
        "dic": deviance.mean() + deviance.var(ddof=1) / 2,
        "unreliable_units": int((pareto_k > RELIABLE_PARETO_K).sum()),
        **dict(
            zip(("dispersion", "dispersion_lower", "dispersion_upper"), dispersion, strict=True)
        ),
        "diagnostics_passed": passed,
    }
    return Score(summary, elpd[structure.fitted])


def compare(scores: Mapping[str, Score]) -> pd.DataFrame:
    """The `SCORES` table, with the best candidate first."""
    ranked = sorted(scores, key=lambda name: -scores[name].elpd.sum())
    rows = []
    for name in ranked:
        difference = scores[name].elpd - scores[ranked[0]].elpd
        rows.append(
            scores[name].summary
            | {
                "candidate": name,
                "elpd_loo": scores[name].elpd.sum(),
                "elpd_difference": difference.sum(),
                "difference_se": np.sqrt(len(difference) * difference.var())
                if len(difference)
                else 0,
            }
        )
    return pd.DataFrame(rows)[SCORES.names]
