"""What the effort still to come may catch. docs/methods/deaths-and-limits.md has the equations."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bycatch.arrays import Floats
from bycatch.config.model import Model
from bycatch.decide.evidence import Evidence
from bycatch.decide.pairing import ranks
from bycatch.decide.seasonality import relative_rates
from bycatch.fit.ratio import find_pools
from bycatch.group.units import BASE, LATER_IN_YEAR, fitted_rows
from bycatch.predict.dispersion import Sample, gamma_about, variance_draws
from bycatch.predict.simulate import poisson
from bycatch.predict.weights import LARGEST_LOG_VARIANCE, log_variance, lognormal_sums

EARLIER_YEARS = 5  # that lend their rates to a year with none of its own


@dataclass(frozen=True)
class Outlook:
    """Each array has a value for each draw."""

    rate: Floats  # per unit of effort
    excess: Floats  # counts: the trips' variance over their mean, less one
    log_sd: Floats | None = None  # weights: of a trip's catch, where it has any
    mean_catch: float = 0  # weights: of those trips
    rate_years: tuple[int, ...] = ()  # whose rate it is
    seasonal: Floats | None = None  # where earlier years show it: the rate over that so far

    def caught_on(self, effort: float, rng: np.random.Generator) -> Floats:
        mean = self.rate * effort
        if self.log_sd is None:
            return poisson(gamma_about(mean, self.excess, rng), rng).astype(float)
        catches = poisson(mean / self.mean_catch, rng)
        return self.mean_catch * lognormal_sums(catches, self.log_sd, rng)


def outlook_of(
    evidence: Evidence,
    so_far: Floats,
    year: int,
    share: Floats | float,
    relative_rate: float | None,
    rng: np.random.Generator,
) -> Outlook | None:
    """None if no year has a rate. share is that of the modelled animals which count.

    The total so far and the rate rest on the same observations, so their draws are paired.
    """
    rates = _rates(evidence)
    years = [year] if year in rates else [y for y in rates if y < year][-EARLIER_YEARS:]
    if not years or evidence.model is None:
        return None
    every = np.arange(evidence.draws)
    rate = np.array([rates[y] for y in years])[every % len(years), every] * share
    found = _with_variation(rate, evidence.units, evidence.model, years, rng)
    if found is None or years != [year]:
        return found and replace(found, rate=rate * (relative_rate or 1))
    units = evidence.units
    unobserved = (units["year"] == year) & (units["scenario"] == BASE) & ~units["observed"]
    alike = found.caught_on(units["effort"][unobserved].sum(), rng)
    order = np.argsort(ranks(alike, rng))[ranks(so_far, rng)]
    weighed, seasonal = found.log_sd is not None, None
    if relative_rate is None:
        seasonal = relative_rates(units, year, weighed, evidence.draws, rng)
    if seasonal is not None and evidence.model.pool_years:
        # A pooled rate already mixes the earlier years' two seasons.
        observed = units[fitted_rows(units)]
        later = np.average(observed[LATER_IN_YEAR.name], weights=observed["effort"])
        seasonal = seasonal / (1 - later + later * seasonal)
    return replace(
        found,
        rate=rate[order] * ((relative_rate or 1) if seasonal is None else seasonal),
        excess=found.excess[order],
        log_sd=None if found.log_sd is None else found.log_sd[order],
        seasonal=seasonal,
    )


def share_counted(evidence: Evidence, quantity: str, discount: int | None) -> Floats | float:
    """With SLEDs the model's rate is of interactions. The nets to come are like the latest."""
    units = evidence.units
    if evidence.retention is None or quantity == "interactions":
        return 1.0
    latest = units[(units["scenario"] == BASE) & (units["year"] == units["year"].max())]
    effort = latest["effort"] / latest["effort"].sum()
    if quantity == "attributed_mortality":
        approved = effort[latest["open_net"] & latest["approved_sled"]].sum()
        return 1 - approved * (1 - np.maximum(1 - (discount or 0) / 100, evidence.retention))
    return 1 - effort[latest["open_net"]].sum() * (1 - evidence.retention)


def _rates(evidence: Evidence) -> dict[int, Floats]:
    """The draws of each year's mean rate, over the effort that has one."""
    expected = evidence.series("expected_captures")
    covered = expected.rows["effort"] - expected.rows["unestimated_effort"]
    known = (covered > 1e-9 * expected.rows["effort"]) & np.isfinite(expected.draws).all(axis=1)
    return {
        int(expected.rows["year"][row]): expected.draws[row] / covered[row]
        for row in np.flatnonzero(known)
    }


def _with_variation(
    rate: Floats, units: pd.DataFrame, model: Model, years: list[int], rng: np.random.Generator
) -> Outlook | None:
    """Trips vary about their year's rate, with no strata: where they will go is not known."""
    observed, draws = units[fitted_rows(units)], len(rate)
    if observed.empty:
        return None
    pools = find_pools(observed, Model(estimator="ratio"))
    sample = Sample(observed, pools)
    if model.measure == "weight":
        if not sample.captures.any():
            return None
        estimate, degrees = log_variance(sample)
        variance = variance_draws(np.array([estimate]), np.array([degrees]), draws, rng)[0]
        log_sd = np.sqrt(np.minimum(variance, LARGEST_LOG_VARIANCE))
        mean_catch = sample.captures.sum() / sample.clusters_catching.sum()
        return Outlook(rate, np.zeros(draws), log_sd, float(mean_catch), tuple(years))
    dispersion, freedom = sample.dispersion(any_rate=False)
    own = np.unique(pools.of_unit[observed["year"].isin(years)])
    own = own if len(own) else np.arange(len(dispersion))
    excess = variance_draws(dispersion[own] - 1, freedom[own], draws, rng)
    every = np.arange(draws)
    return Outlook(rate, excess[every % len(own), every], rate_years=tuple(years))
