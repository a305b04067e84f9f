"""The estimates of one stratum, and of the total over an analysis's strata."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from bycatch.config.base import Settings
from bycatch.predict.totals import Totals, is_annual, keys_in, own_breakdowns
from bycatch.summarise.estimates import (
    ESTIMATES,
    fill_years,
    onto_annual,
    roll_up,
    summarise,
    unobserved_shares,
)


class Subject(Settings):
    """What a set of totals is of, and how it is reported."""

    analysis: str
    stratum: str
    estimator: str
    tables: list[list[str]] = []
    years: list[int] = []  # that get a row even if there was no effort
    draws: int
    interval: float = 0.95
    effort_unit: str = "units of effort"
    unit: str = "animals"  # of captures
    rate_per: float = 100  # units of effort
    pool_years: bool = False  # every year has one rate
    interactions: bool = False  # sea lions: without SLEDs, interactions are captures
    synthetic: bool = False
    open_year: int | None = None  # during the season: the year that is still being fished
    as_of: date | None = None  # and the last day of it that is counted


@dataclass(frozen=True)
class Result:
    subject: Subject
    totals: Totals
    predictive: Totals | None
    passed: bool


def _reported(totals: Totals, subject: Subject, rolled: bool = False) -> Totals:
    totals = totals if rolled or not len(totals.rows) else roll_up(totals, subject.tables)
    totals = fill_years(totals, subject.years, subject.draws) if subject.years else totals
    quantity = totals.rows["quantity"]
    if subject.interactions and not (quantity == "interactions").any():
        return Totals.join(
            [totals, totals.where(quantity == "captures").named(quantity="interactions")]
        )
    return totals


def _labelled(rows: pd.DataFrame, subject: Subject, passed: bool) -> pd.DataFrame:
    labels = subject.model_dump(include={"analysis", "stratum", "estimator", "synthetic"})
    rows = rows.assign(**labels, diagnostics_passed=passed)
    # Part of a year is not to be compared with the whole of the last.
    rows["above_last_year"] = rows["above_last_year"].mask(rows["year"] == subject.open_year)
    rows["stratum"] = rows.get("species", rows["stratum"])
    rows = rows.reindex(columns=[*ESTIMATES.names, *own_breakdowns(rows)])
    return rows.sort_values(keys_in(rows), na_position="first", kind="stable").reset_index(
        drop=True
    )


def _summarised(totals: Totals, predictive: Totals | None, subject: Subject) -> pd.DataFrame:
    rate = "mean_strike_rate" if subject.interactions else "mean_capture_rate"
    return summarise(
        totals,
        predictive,
        subject.interval,
        subject.effort_unit,
        rate,
        subject.unit,
        subject.rate_per,
    )


def stratum_estimates(result: Result) -> pd.DataFrame:
    subject = result.subject
    predictive = None if result.predictive is None else _reported(result.predictive, subject, True)
    rows = _summarised(_reported(result.totals, subject), predictive, subject)
    if subject.estimator == "ratio":
        rows["mcse"] *= 0  # the estimate is calculated, not drawn
    if len(result.totals.rows):
        rows = onto_annual(rows, unobserved_shares(result.totals))
    return _labelled(rows, subject, result.passed)


def estimates_of_each(results: Sequence[Result]) -> list[pd.DataFrame]:
    """As stratum_estimates, for species of one fishery, at little more than the cost of one."""
    totals, predictive = [], []
    for result in results:
        assert result.predictive is not None
        totals.append(result.totals.named(species=result.subject.stratum))
        predictive.append(result.predictive.named(species=result.subject.stratum))
    together = Result(results[0].subject, Totals.join(totals), Totals.join(predictive), True)
    tables = dict(iter(stratum_estimates(together).groupby("stratum")))
    return [
        tables[result.subject.stratum]
        .assign(estimator=result.subject.estimator, diagnostics_passed=result.passed)
        .reset_index(drop=True)
        for result in results
    ]


def combined_estimates(results: Sequence[Result]) -> pd.DataFrame:
    """Thompson & Abraham (2010), section 2.6: the strata's annual draws, added."""

    def annual(totals: Totals) -> Totals:
        rows = totals.rows
        wanted = (rows["scenario"] == "base") & rows["quantity"].isin(["captures", "interactions"])
        return totals.where(wanted & is_annual(rows))

    papers, forecasts = [], []
    for result in results:
        papers.append(annual(_reported(result.totals, result.subject)))
        own = result.predictive
        forecasts.append(
            papers[-1] if own is None else annual(_reported(own, result.subject, True))
        )
    subject = results[0].subject.model_copy(update={"stratum": "all", "estimator": "combined"})
    total, predictive = (Totals.join(parts).summed_to([]) for parts in (papers, forecasts))
    rows = _summarised(total, predictive, subject)
    return _labelled(rows, subject, all(result.passed for result in results))
