"""A fit: its draws, in a column for each parameter, and what is known of their quality."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats
from bycatch.core.notes import Note
from bycatch.core.schema import Column, Schema
from bycatch.estimators.stan.diagnostics import DIAGNOSTICS
from bycatch.estimators.stan.program import column_name

DRAWS = Schema(
    "draws",
    "A row for each posterior draw or bootstrap replicate, and a column for each parameter.",
    (
        Column("chain", "integer", "The Markov chain, from 1; a bootstrap has one."),
        Column("draw", "integer", "The draw within its chain, from 1."),
    ),
)
COMMON_PARAMETERS = {
    "mean_log_rate": "The mean of the years' log rates; with fixed years, the intercept.",
    "beta": "A coefficient of the log rate.",
    "trip_sd": "The s.d. of trips' effects on the log rate.",
    "log_trip": "A trip's effect on the log rate.",
    "retention": "The probability that an open SLED keeps an animal.",
    "risk": "A coefficient of the logit of the probability that animals are at risk.",
    "year_sd": "The s.d. of the years' log rates.",
    "log_year": "A year's log rate.",
    "group_sd": "The s.d. of a set of random effects.",
    "effect": "A random effect on the log rate.",
    "vessel_shape": "The shape of the gamma distribution of vessel-year effects.",
    "log_vessel": "The log of a vessel-year's effect.",
    "rate": "A bootstrap replicate of captures per unit of effort, or of hooks lost per hook.",
    "lower_rate": "A replicate of hooks lost per hook, with unreported losses as zero.",
    "cpue": "A replicate of tonnes caught per hook.",
    "intercept": "The logit of losing line, of losing all of it, or of the share lost.",
    "loss": "An effect on the logit of losing line.",
    "whole": "An effect on the logit of losing the whole line, if any is lost.",
    "share": "An effect on the logit of the mean share lost, if part is lost.",
    "loss_sd": "The s.d. of a set of effects on losing line.",
    "whole_sd": "The s.d. of a set of effects on losing the whole line.",
    "share_sd": "The s.d. of a set of effects on the share lost.",
    "share_precision": "The precision of the beta distribution of the share lost.",
    "lp__": "The log density in the sampler's space.",
    "accept_stat__": "The sampler's acceptance statistic.",
    "stepsize__": "The sampler's step size.",
    "treedepth__": "The trajectory's doublings.",
    "n_leapfrog__": "The trajectory's steps.",
    "divergent__": "Divergent trajectories since the last draw that was kept.",
    "energy__": "The Hamiltonian.",
}


@dataclass
class Fit:
    """An estimator's draws, with their diagnostics and a record of each attempt at sampling."""

    draws: pd.DataFrame
    diagnostics: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=DIAGNOSTICS.names)
    )
    passed: bool = True
    attempts: list[dict[str, Any]] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


def as_draws(values: Floats, names: Iterable[str], chains: int = 1) -> pd.DataFrame:
    """The table of draws, from `values` with a row for each draw, one chain after another."""
    per_chain = len(values) // chains
    numbering = {
        "chain": np.repeat(np.arange(chains), per_chain),
        "draw": np.tile(np.arange(per_chain), chains),
    }
    return pd.concat(
        [pd.DataFrame(numbering) + 1, pd.DataFrame(values, columns=list(names))], axis=1
    )


def matrix(draws: pd.DataFrame, variable: str, labels: Iterable[str]) -> Floats:
    """The draws of `variable`, with a row for each draw and a column for each of `labels`."""
    return draws[[column_name(variable, label) for label in labels]].to_numpy(float)
