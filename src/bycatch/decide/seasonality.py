"""How the capture rate after the as-of date has compared with that before it, in earlier years.

Many animals are caught mostly in one season, so the year's rate so far may be a poor guide to
the rest. docs/methods/deaths-and-limits.md has the equations.
"""

import numpy as np
import pandas as pd
from scipy.special import log_expit, logsumexp, softmax

from bycatch.arrays import Floats
from bycatch.config.model import Model
from bycatch.fit.ratio import find_pools
from bycatch.group.units import LATER_IN_YEAR, covariate, fitted_rows
from bycatch.predict.dispersion import Sample

LOG_RATIOS = np.linspace(-4, 4, 161)  # the grid; its middle point is no difference
# The prior: no season at all; or a normal log ratio, about which the years vary.
NO_SEASON, SD_OF_LOG_RATIO, SDS_AMONG_YEARS = 0.5, 1.0, (0.1, 0.25, 0.5)


def compared_units(units: pd.DataFrame, year: int) -> pd.DataFrame:
    """Those of the earlier years that were observed on both sides of the date."""
    if LATER_IN_YEAR.name not in units:
        return units[:0]
    observed = units[fitted_rows(units) & (units["year"] < year) & (units["effort"] > 0)]
    return observed[observed.groupby("year")[LATER_IN_YEAR.name].transform("nunique") == 2]


def relative_rates(
    units: pd.DataFrame, year: int, weighed: bool, draws: int, rng: np.random.Generator
) -> Floats | None:
    """Draws of this year's later rate over its earlier. None if no year before shows it."""
    observed = compared_units(units, year)
    if observed.empty:
        return None
    later = observed[LATER_IN_YEAR.name].astype(bool)
    sums = observed[["effort", "captures"]].groupby([observed["year"], later]).sum().unstack()
    effort, captures = (sums[name].to_numpy(float) for name in ("effort", "captures"))
    captures = captures / _dispersion(observed.assign(**{covariate("later"): later}), weighed)

    # Given a year's captures, the number after the date is binomial. Years by ratios.
    log_odds = LOG_RATIOS + np.log(effort[:, [1]] / effort[:, [0]])
    fit = captures[:, [1]] * log_expit(log_odds) + captures[:, [0]] * log_expit(-log_odds)
    likelihood = softmax(fit, axis=1)
    prior = softmax(-0.5 * (LOG_RATIOS / SD_OF_LOG_RATIO) ** 2) / len(SDS_AMONG_YEARS)
    middle = len(LOG_RATIOS) // 2
    with np.errstate(divide="ignore"):
        log_weights = [np.log(NO_SEASON) + np.log(likelihood[:, [middle]]).sum(axis=0)]
        new_year = [np.eye(len(LOG_RATIOS))[[middle]]]
        for sd in SDS_AMONG_YEARS:
            about_mean = softmax(-0.5 * ((LOG_RATIOS - LOG_RATIOS[:, None]) / sd) ** 2, axis=1)
            by_mean = np.log(about_mean @ likelihood.T).sum(axis=1)
            log_weights.append(np.log((1 - NO_SEASON) * prior) + by_mean)
            new_year.append(about_mean)
    weights = np.concatenate(log_weights)
    chances = np.exp(weights - logsumexp(weights)) @ np.vstack(new_year)
    # Even quantiles in random order, so that the ratio's stated interval has no sampling error.
    places = np.searchsorted(np.cumsum(chances), (np.arange(draws) + 0.5) / draws)
    return np.exp(rng.permutation(LOG_RATIOS[places]))


def _dispersion(observed: pd.DataFrame, weighed: bool) -> float:
    """The catch that counts as one independent animal, among the trips of each part of a year."""
    sample = Sample(observed, find_pools(observed, Model(estimator="ratio", covariates=["later"])))
    if not sample.captures.any():
        return 1.0
    dispersion = np.average(sample.dispersion(any_rate=weighed)[0], weights=sample.captures)
    return float(dispersion) if weighed else max(float(dispersion), 1)
