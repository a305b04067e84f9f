"""The ratio estimator's adjustment for the mix of fishing: by its strata."""

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Floats, sum_by
from bycatch.config.model import Model
from bycatch.fit.design import levels_of
from bycatch.fit.resample import ratio_or
from bycatch.frames import number_rows
from bycatch.trend.comparison import ADJUSTMENT_DRAWS, Adjustment, Comparison

LARGEST_WEIGHT = 3  # times the stratum's weight in a year of its mean observed effort
PRIOR_CAPTURES = 0.01  # spread over the table, so that no effect is zero or infinite
MOST_SWEEPS, TOLERANCE = 500, 1e-5


def adjust_by_strata(
    compared: Comparison, model: Model, catch_size: float, rng: np.random.Generator
) -> Adjustment:
    """A stratum that a group lacks is filled in as the group's effect times the stratum's."""
    observed, group = compared.observed, compared.group
    names = [n for n in dict.fromkeys(["year", *model.covariates]) if n != compared.variable]
    both = pd.concat([observed, compared.standard], ignore_index=True)
    keys = pd.DataFrame({name: levels_of(both, name, model.pool) for name in names}, both.index)
    number, strata = number_rows(keys)
    stratum, shape = number[: len(observed)], (len(compared.levels), len(strata))
    effort, captures = (
        sum_by(observed[name], group * shape[1] + stratum, shape[0] * shape[1]).reshape(shape)
        for name in ("effort", "captures")
    )
    standard = sum_by(compared.standard["effort"], number[len(observed) :], shape[1])
    linked = _linked(effort > 0, captures)
    effort[~linked], captures[~linked] = 0, 0
    weight: Floats = np.ones(shape)
    if compared.of_years:  # each stratum counts as it does in the fleet, however it was observed
        weight = ratio_or(standard, np.maximum(effort, effort.mean(axis=0) / LARGEST_WEIGHT), 0)

    caught, counts = captures.any(axis=0), captures / catch_size
    in_group, in_stratum = np.nonzero(counts)
    drawn = rng.standard_gamma(counts[in_group, in_stratum], (ADJUSTMENT_DRAWS, len(in_group)))
    cells = np.vstack([counts[in_group, in_stratum], drawn])
    rates = np.zeros((ADJUSTMENT_DRAWS + 1, shape[1]))
    rates[:, caught] = _stratum_effects(
        effort[linked][:, caught],
        cells @ (in_group[:, None] == np.flatnonzero(linked)),
        cells @ (in_stratum[:, None] == np.flatnonzero(caught)),
    )
    raising = ratio_or(rates[1:] @ standard, (weight * effort) @ rates[1:].T, np.nan)
    return Adjustment(
        observed["effort"].to_numpy(float) * rates[0, stratum],
        weight[group, stratum],
        raising,
        standard[effort.any(axis=0)].sum(),
        catch_size,
    )


def _linked(observed: Bools, captures: Floats) -> Bools:
    """The groups that strata with captures join to the group with the most."""
    shared = observed[:, captures.any(axis=0)]
    linked = np.arange(len(shared)) == captures.sum(axis=1).argmax()
    for _ in range(len(shared)):
        linked = shared[:, shared[linked].any(axis=0)].any(axis=1)
    return linked


def _stratum_effects(effort: Floats, by_group: Floats, by_stratum: Floats) -> Floats:
    """A Poisson regression on group and stratum, by proportional fitting to each row of totals."""
    prior = PRIOR_CAPTURES * effort / effort.sum()
    by_group, by_stratum = by_group + prior.sum(axis=1), by_stratum + prior.sum(axis=0)
    effects = by_stratum / effort.sum(axis=0)
    for _ in range(MOST_SWEEPS):
        before, effects = effects, by_stratum / ((by_group / (effects @ effort.T)) @ effort)
        if np.abs(effects / before - 1).max() < TOLERANCE:
            break
    return effects
