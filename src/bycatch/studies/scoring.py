"""Scores of estimated totals against known ones, on the scale of log(1 + total)."""

import numpy as np
import pandas as pd

from bycatch.group.units import BASE
from bycatch.predict.totals import Prediction, Totals, is_annual

LEVEL = 0.95
MEASURES = ["held", "error", "score"]


def annual_draws(prediction: Prediction) -> Totals:
    """Each year's captures, from the distribution whose interval the report shows."""
    totals = prediction.predictive or prediction.totals
    totals = totals.where(
        (totals.rows["quantity"] == "captures") & (totals.rows["scenario"] == BASE)
    )
    return totals.where(is_annual(totals.rows)) if prediction.predictive else totals.summed_to([])


def limits_of(totals: Totals) -> pd.DataFrame:
    """The median and the interval, by year."""
    limits = np.quantile(totals.draws, [(1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2], axis=1)
    return pd.DataFrame(limits.T, totals.rows["year"], ["lower", "median", "upper"])


def with_scores(totals: pd.DataFrame) -> pd.DataFrame:
    """Adds held, error and score to a table with the columns truth, lower, median and upper.

    The score is the interval score of Gneiting & Raftery (2007): the interval's width, plus 40
    times the distance by which the truth falls outside it. Lower is better.
    """
    # Rounded, so that a weight equal to its limit is held however the two were added up.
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
