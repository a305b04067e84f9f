"""Scoring predicted totals against known ones, and summarising the scores of a hold-out check.

Scores are on the scale of log(1 + total).
"""

import numpy as np
import pandas as pd
from scipy.special import betaincinv, stdtrit

from bycatch.core.schema import Column, Schema
from bycatch.estimators.totals import Prediction, Totals, is_annual
from bycatch.prepare.units import BASE

LEVEL = 0.95
SCORE_COLUMNS = ["held", "error", "score"]


def annual_draws(prediction: Prediction) -> Totals:
    """Draws of each year's captures, from the distribution whose interval the report shows."""
    totals = prediction.predictive or prediction.totals
    totals = totals.where(
        (totals.rows["quantity"] == "captures") & (totals.rows["scenario"] == BASE)
    )
    return totals.where(is_annual(totals.rows)) if prediction.predictive else totals.summed_to([])


def annual_intervals(totals: Totals) -> pd.DataFrame:
    """The lower limit, median and upper limit of the draws, indexed by year."""
    limits = np.quantile(totals.draws, [(1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2], axis=1)
    return pd.DataFrame(limits.T, totals.rows["year"], ["lower", "median", "upper"])


def with_scores(totals: pd.DataFrame) -> pd.DataFrame:
    """Adds held, error and score to a table with the columns truth, lower, median and upper.

    The score is the interval score of Gneiting & Raftery (2007): the interval's width, plus 40
    times the distance by which the truth falls outside it. Lower is better.
    """
    # Round, so that floating-point error cannot put a total that equals a limit outside it.
    truth, lower, median, upper = (
        np.log1p(totals[name].astype(float)).round(9)
        for name in ("truth", "lower", "median", "upper")
    )
    outside = (lower - truth).clip(lower=0) + (truth - upper).clip(lower=0)
    return totals.assign(
        held=outside == 0,
        error=(median - truth).abs(),
        score=upper - lower + 2 / (1 - LEVEL) * outside,
    )


FEWEST_YEARS = 5  # with fewer, the variance between years is too poorly estimated to use
LOWEST_ACCEPTABLE_HELD = 0.85  # for HOLDS, the lower limit of the share held must reach this
HOLDS, TOO_NARROW, UNCLEAR = "holds", "too_narrow", "unclear"
AMOUNT_UNIT = "animals, or a fishery's own weight"
LABEL_COLUMNS = (
    Column("species", "text", "The species; all for the total."),
    Column("estimator", "text", "The estimator, or the name of a fishery's candidate."),
    Column("configured", "flag", "Whether config names it."),
)
HOLDOUT_TOTALS = Schema(
    "holdout_totals",
    "A row for each estimator, repeat and year of a hold-out check. L(x) is log(1 + x).",
    (
        *LABEL_COLUMNS,
        Column("repeat", "integer", "From 1. A repeat hides the same trips from every estimator."),
        Column("year", "integer", "The year."),
        Column("truth", "number", "What the hidden trips caught.", AMOUNT_UNIT),
        Column("median", "number", "Its prediction from the other trips.", AMOUNT_UNIT),
        Column("lower", "number", "The lower limit of the prediction's 95% interval.", AMOUNT_UNIT),
        Column("upper", "number", "The upper limit.", AMOUNT_UNIT),
        Column("held", "flag", "Whether the truth is inside the interval."),
        Column("error", "number", "The distance from L(median) to L(truth)."),
        Column(
            "score", "number", "L(upper) - L(lower), plus 40 times L(truth)'s distance outside."
        ),
        Column("incomplete", "flag", "Whether the estimator had no rate for some hidden effort."),
        Column("diagnostics_passed", "flag", "Whether the refit passed those of a short run."),
    ),
)
_MEAN_DESCRIPTIONS = {
    "held": "The share of hidden totals inside their 95% intervals.",
    "error": "The mean error.",
    "score": "The mean interval score; lower is better.",
    "behind": "The mean score less that of the best estimator, on the same totals.",
}
HOLDOUT = Schema(
    "holdout",
    "A row for each species and estimator of a hold-out check. Limits are of 95% intervals.",
    (
        *LABEL_COLUMNS,
        Column("totals", "integer", "The hidden totals: one for each repeat and year."),
        Column("effective_totals", "number", "How many independent totals they are worth."),
        *(
            Column(name + end, "number", text)
            for name, meaning in _MEAN_DESCRIPTIONS.items()
            for end, text in (
                ("", meaning),
                ("_lower", "Its lower limit."),
                ("_upper", "Its upper limit."),
            )
        ),
        Column("truth_above", "number", "The share of hidden totals above their intervals."),
        Column("incomplete", "number", "The share that leave out some hidden effort."),
        Column("failed_refits", "integer", "The refits that failed their diagnostics."),
        Column("verdict", "text", f"{HOLDS}, {TOO_NARROW} or {UNCLEAR}."),
    ),
)


def summarise_holdout(totals: pd.DataFrame) -> pd.DataFrame:
    """The table HOLDOUT, from the scored totals of every species and estimator."""
    rows = []
    for _, of_species in totals.groupby("species", sort=False):
        best = of_species.groupby("estimator")["score"].mean().idxmin()
        best_scores = of_species.loc[of_species["estimator"] == best, "score"].to_numpy()
        for _, of_estimator in of_species.groupby("estimator", sort=False):
            rows.append(_summary(of_estimator.assign(behind=of_estimator["score"] - best_scores)))
    return pd.DataFrame(rows)


def _summary(totals: pd.DataFrame) -> dict[str, object]:
    """The row of HOLDOUT for one species and estimator."""
    row = {column.name: totals[column.name].iloc[0] for column in LABEL_COLUMNS}
    for name in _MEAN_DESCRIPTIONS:
        values = totals[name].astype(float)
        mean, count = values.mean(), effective_count(values, totals)
        if name == "held":
            lower, upper = _share_limits(mean, count)
            row |= {"effective_totals": count, "verdict": _verdict(totals, count)}
        else:
            # Errors and widths scale with the trips' spread, which is itself only an estimate.
            variance = max(values.var() / count, mean**2 / totals["catching_trips"].iloc[0])
            half_width = stdtrit(max(count - 1, 1), (1 + LEVEL) / 2) * np.sqrt(variance)
            lower, upper = (
                mean - half_width if name == "behind" else max(mean - half_width, 0),
                mean + half_width,
            )
        row |= {name: mean, f"{name}_lower": lower, f"{name}_upper": upper}
    return row | {
        "totals": len(totals),
        "truth_above": (~totals["held"] & (totals["truth"] > totals["upper"])).mean(),
        "incomplete": totals["incomplete"].mean(),
        "failed_refits": totals.loc[~totals["diagnostics_passed"], "repeat"].nunique(),
    }


def effective_count(values: pd.Series, totals: pd.DataFrame) -> float:
    """The number of independent totals whose mean would be as precise as the mean of `values`.

    The repeats of a year share its trips, and the years of a repeat share a fit, so the variance is
    clustered both by year and by repeat. The result is never more than the number of trips that
    caught something, because more repeats only reuse those trips.
    """
    # These variances of the mean are relative to the variance of a single total.
    if_independent = 1 / len(values)
    variance = if_independent + 1 / totals["catching_trips"].iloc[0]
    if values.var() > 0:
        standardised = (values - values.mean()) / values.std()
        if totals["year"].nunique() >= FEWEST_YEARS:
            variance = max(variance, _clustered_variance(standardised, totals["year"]))
        variance += max(_clustered_variance(standardised, totals["repeat"]) - if_independent, 0)
    return float(1 / variance)


def _clustered_variance(residuals: pd.Series, cluster: pd.Series) -> float:
    """The cluster-robust variance of the mean of `residuals`."""
    sums = residuals.groupby(cluster).sum()
    return float((sums**2).sum() * len(sums) / (len(sums) - 1) / len(residuals) ** 2)


def _share_limits(share: float, count: float) -> tuple[float, float]:
    """The Clopper-Pearson interval for `share`, with an effective sample size of `count`."""
    inside, outside, tail = share * count, (1 - share) * count, (1 - LEVEL) / 2
    return (
        betaincinv(inside, outside + 1, tail) if inside else 0,
        betaincinv(inside + 1, outside, 1 - tail) if outside else 1,
    )


def _verdict(totals: pd.DataFrame, count: float) -> str:
    """Judge an estimator's intervals as HOLDS, TOO_NARROW or UNCLEAR.

    A miss does not count towards TOO_NARROW if the estimator reported that it had left effort out.
    """
    if _share_limits((totals["held"] | totals["incomplete"]).mean(), count)[1] < LEVEL:
        return TOO_NARROW
    lower, upper = _share_limits(totals["held"].mean(), count)
    return HOLDS if lower >= LOWEST_ACCEPTABLE_HELD and upper >= LEVEL else UNCLEAR
