"""The estimates of one stratum, and of the total over an analysis's strata."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from bycatch.config.base import Settings
from bycatch.predict.totals import KEYS, Totals
from bycatch.summarise.estimates import ESTIMATES, fill_years, roll_up, summarise, unobserved_shares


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
    interactions: bool = False  # sea lions: without SLEDs, interactions are captures
    synthetic: bool = False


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
    rows = rows.assign(**labels, diagnostics_passed=passed).reindex(columns=ESTIMATES.names)
    return rows.sort_values(KEYS, na_position="first", kind="stable").reset_index(drop=True)


def stratum_estimates(result: Result) -> pd.DataFrame:
    subject = result.subject
    predictive = None if result.predictive is None else _reported(result.predictive, subject, True)
    rate = "mean_strike_rate" if subject.interactions else "mean_capture_rate"
    rows = summarise(
        _reported(result.totals, subject), predictive, subject.interval, subject.effort_unit, rate
    )
    if subject.estimator == "ratio":
        rows["mcse"] *= 0  # the estimate is calculated, not drawn
    if len(result.totals.rows):
        rows = rows.merge(unobserved_shares(result.totals), on=KEYS, how="left", validate="1:1")
    return _labelled(rows, subject, result.passed)


def combined_estimates(results: Sequence[Result]) -> pd.DataFrame:
    """Thompson & Abraham (2010), section 2.6: the strata's annual draws, added."""

    def annual(totals: Totals) -> Totals:
        rows = totals.rows
        wanted = (rows["scenario"] == "base") & rows["quantity"].isin(["captures", "interactions"])
        return totals.where(wanted & rows[KEYS[3:]].isna().all(axis=1))

    papers, forecasts = [], []
    for result in results:
        papers.append(annual(_reported(result.totals, result.subject)))
        own = result.predictive
        forecasts.append(
            papers[-1] if own is None else annual(_reported(own, result.subject, True))
        )
    subject = results[0].subject.model_copy(update={"stratum": "all", "estimator": "combined"})
    total, predictive = (Totals.join(parts).summed_to([]) for parts in (papers, forecasts))
    rows = summarise(total, predictive, subject.interval, subject.effort_unit)
    return _labelled(rows, subject, all(result.passed for result in results))
