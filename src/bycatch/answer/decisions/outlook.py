"""What the effort still to come may catch. docs/methods/deaths-and-limits.md has the equations."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import log_expit, logsumexp, softmax

from bycatch.answer.decisions.evidence import StratumEvidence, random_ranks
from bycatch.config.model import Model
from bycatch.core.arrays import Floats
from bycatch.estimators.counts.family import poisson
from bycatch.estimators.ratio.dispersion import PoolSample, gamma_with_mean, variance_draws
from bycatch.estimators.ratio.fit import find_pools
from bycatch.estimators.ratio.predictive import LARGEST_LOG_VARIANCE, log_variance, lognormal_sums
from bycatch.prepare.units import BASE, LATER_IN_YEAR, covariate, fitted_rows

EARLIER_YEARS = 5  # how many lend their rates to a year with none of its own
# A grid for the log of the later rate over the earlier. Its middle point is no difference.
LOG_RATIOS = np.linspace(-4, 4, 161)
# The prior is a mixture: no seasonal change, or a normal log ratio about which the years vary.
CHANCE_OF_NO_SEASON, SD_OF_LOG_RATIO, SDS_AMONG_YEARS = 0.5, 1.0, (0.1, 0.25, 0.5)


def compared_units(units: pd.DataFrame, year: int) -> pd.DataFrame:
    """The observed units of years before `year` that were observed on both sides of the date."""
    if LATER_IN_YEAR.name not in units:
        return units[:0]
    observed = units[fitted_rows(units) & (units["year"] < year) & (units["effort"] > 0)]
    return observed[observed.groupby("year")[LATER_IN_YEAR.name].transform("nunique") == 2]


def relative_rates(
    units: pd.DataFrame, year: int, weighed: bool, draws: int, rng: np.random.Generator
) -> Floats | None:
    """Draws of this year's rate after the as-of date over its rate before, from earlier years.

    Many animals are caught mostly in one season, so the year's rate so far may be a poor guide to
    the rest. Returns None if no earlier year was observed on both sides of the date.
    """
    observed = compared_units(units, year)
    if observed.empty:
        return None
    later = observed[LATER_IN_YEAR.name].astype(bool)
    sums = observed[["effort", "captures"]].groupby([observed["year"], later]).sum().unstack()
    effort, captures = (sums[name].to_numpy(float) for name in ("effort", "captures"))
    captures = captures / _dispersion(observed.assign(**{covariate("later"): later}), weighed)

    # Given a year's captures, the number after the date is binomial. Years by ratios.
    log_odds = LOG_RATIOS + np.log(effort[:, [1]] / effort[:, [0]])
    log_lik = captures[:, [1]] * log_expit(log_odds) + captures[:, [0]] * log_expit(-log_odds)
    likelihood = softmax(log_lik, axis=1)
    prior = softmax(-0.5 * (LOG_RATIOS / SD_OF_LOG_RATIO) ** 2) / len(SDS_AMONG_YEARS)
    middle = len(LOG_RATIOS) // 2
    with np.errstate(divide="ignore"):
        log_weights = [np.log(CHANCE_OF_NO_SEASON) + np.log(likelihood[:, [middle]]).sum(axis=0)]
        new_year = [np.eye(len(LOG_RATIOS))[[middle]]]
        for sd in SDS_AMONG_YEARS:
            about_mean = softmax(-0.5 * ((LOG_RATIOS - LOG_RATIOS[:, None]) / sd) ** 2, axis=1)
            by_mean = np.log(about_mean @ likelihood.T).sum(axis=1)
            log_weights.append(np.log((1 - CHANCE_OF_NO_SEASON) * prior) + by_mean)
            new_year.append(about_mean)
    weights = np.concatenate(log_weights)
    chances = np.exp(weights - logsumexp(weights)) @ np.vstack(new_year)
    # Even quantiles in random order, so that the ratio's stated interval has no sampling error.
    grid_points = np.searchsorted(np.cumsum(chances), (np.arange(draws) + 0.5) / draws)
    return np.exp(rng.permutation(LOG_RATIOS[grid_points]))


def _dispersion(observed: pd.DataFrame, weighed: bool) -> float:
    """The catch that counts as one independent animal, among the trips of each part of a year."""
    sample = PoolSample(
        observed, find_pools(observed, Model(estimator="ratio", covariates=["later"]))
    )
    if not sample.captures.any():
        return 1.0
    dispersion = np.average(sample.dispersion(any_rate=weighed)[0], weights=sample.captures)
    return float(dispersion) if weighed else max(float(dispersion), 1)


@dataclass(frozen=True)
class Outlook:
    """The rate and variability of captures on further effort. Each array has a value per draw."""

    rate: Floats  # per unit of effort
    excess: Floats  # for counts: the trips' variance over their mean, less one
    log_sd: Floats | None = None  # for weights: the SD of the log of a trip's nonzero catch
    mean_catch: float = 0  # for weights: the mean of the trips' nonzero catches
    rate_years: tuple[int, ...] = ()  # the years that the rate comes from
    seasonal: Floats | None = None  # the rate over the rate so far, if earlier years show it

    def caught_on(self, effort: float, rng: np.random.Generator) -> Floats:
        """Draws of the captures on this much effort."""
        mean = self.rate * effort
        if self.log_sd is None:
            return poisson(gamma_with_mean(mean, self.excess, rng), rng).astype(float)
        catches = poisson(mean / self.mean_catch, rng)
        return self.mean_catch * lognormal_sums(catches, self.log_sd, rng)


def outlook_of(
    evidence: StratumEvidence,
    so_far: Floats,
    year: int,
    share: Floats | float,
    relative_rate: float | None,
    rng: np.random.Generator,
) -> Outlook | None:
    """The outlook for the rest of `year`; None if no year has a rate.

    `share` is the share of the modelled animals that count towards the limit. The total `so_far`
    and the rate rest on the same observations, so their draws are paired.
    """
    rates = _annual_rates(evidence)
    years = [year] if year in rates else [y for y in rates if y < year][-EARLIER_YEARS:]
    if not years or evidence.model is None:
        return None
    draw = np.arange(evidence.draws)
    rate = np.array([rates[y] for y in years])[draw % len(years), draw] * share
    outlook = _outlook_with_trip_variation(rate, evidence.units, evidence.model, years, rng)
    if outlook is None or years != [year]:
        return outlook and replace(outlook, rate=rate * (relative_rate or 1))
    units = evidence.units
    unobserved = (units["year"] == year) & (units["scenario"] == BASE) & ~units["observed"]
    simulated = outlook.caught_on(units["effort"][unobserved].sum(), rng)
    order = np.argsort(random_ranks(simulated, rng))[random_ranks(so_far, rng)]
    weighed, seasonal = outlook.log_sd is not None, None
    if relative_rate is None:
        seasonal = relative_rates(units, year, weighed, evidence.draws, rng)
    if seasonal is not None and evidence.model.pool_years:
        # A pooled rate already mixes the earlier years' two seasons.
        observed = units[fitted_rows(units)]
        later = np.average(observed[LATER_IN_YEAR.name], weights=observed["effort"])
        seasonal = seasonal / (1 - later + later * seasonal)
    return replace(
        outlook,
        rate=rate[order] * ((relative_rate or 1) if seasonal is None else seasonal),
        excess=outlook.excess[order],
        log_sd=None if outlook.log_sd is None else outlook.log_sd[order],
        seasonal=seasonal,
    )


def share_counted(evidence: StratumEvidence, quantity: str, discount: int | None) -> Floats | float:
    """The share of the modelled animals that count as `quantity`.

    With SLEDs, the model's rate is of interactions. The nets to come are taken to be like those of
    the latest year.
    """
    units = evidence.units
    if evidence.retention is None or quantity == "interactions":
        return 1.0
    latest = units[(units["scenario"] == BASE) & (units["year"] == units["year"].max())]
    effort = latest["effort"] / latest["effort"].sum()
    if quantity == "attributed_mortality":
        approved = effort[latest["open_net"] & latest["approved_sled"]].sum()
        return 1 - approved * (1 - np.maximum(1 - (discount or 0) / 100, evidence.retention))
    return 1 - effort[latest["open_net"]].sum() * (1 - evidence.retention)


def _annual_rates(evidence: StratumEvidence) -> dict[int, Floats]:
    """The draws of each year's mean rate, over the effort that has one."""
    expected = evidence.series("expected_captures")
    estimated_effort = expected.rows["effort"] - expected.rows["unestimated_effort"]
    known = (estimated_effort > 1e-9 * expected.rows["effort"]) & np.isfinite(expected.draws).all(
        axis=1
    )
    return {
        int(expected.rows["year"][row]): expected.draws[row] / estimated_effort[row]
        for row in np.flatnonzero(known)
    }


def _outlook_with_trip_variation(
    rate: Floats, units: pd.DataFrame, model: Model, years: list[int], rng: np.random.Generator
) -> Outlook | None:
    """An outlook in which trips vary about their year's rate; None if that cannot be measured.

    The variation is measured without strata, because where the trips will go is not known.
    """
    observed, draws = units[fitted_rows(units)], len(rate)
    if observed.empty:
        return None
    pools = find_pools(observed, Model(estimator="ratio"))
    sample = PoolSample(observed, pools)
    if model.measure == "weight":
        if not sample.captures.any():
            return None
        estimate, degrees = log_variance(sample)
        variance = variance_draws(np.array([estimate]), np.array([degrees]), draws, rng)[0]
        log_sd = np.sqrt(np.minimum(variance, LARGEST_LOG_VARIANCE))
        mean_catch = sample.captures.sum() / sample.clusters_catching.sum()
        return Outlook(rate, np.zeros(draws), log_sd, float(mean_catch), tuple(years))
    dispersion, freedom = sample.dispersion(any_rate=False)
    year_pools = np.unique(pools.of_unit[observed["year"].isin(years)])
    year_pools = year_pools if len(year_pools) else np.arange(len(dispersion))
    excess = variance_draws(dispersion[year_pools] - 1, freedom[year_pools], draws, rng)
    draw = np.arange(draws)
    return Outlook(rate, excess[draw % len(year_pools), draw], rate_years=tuple(years))
