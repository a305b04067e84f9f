"""Whether one capture rate will do for all years: Thompson & Abraham (2010), section 2.5."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

from bycatch.group.units import fitted_rows
from bycatch.store.schema import Column, Schema
from bycatch.trend.regression import Regression

TRENDS = Schema(
    "trends",
    "A Poisson regression of observed captures on year, for each ratio that pools years.",
    (
        Column("stratum", "text", "The stratum."),
        Column("captures", "number", "Observed captures, or their weight."),
        Column("slope", "number", "The change in the log rate each year; null if unbounded."),
        Column("slope_se", "number", "Its standard error."),
        Column("deviance", "number", "The deviance that the trend explains, on 1 d.f."),
        Column("p_value", "number", "Of the likelihood ratio test of no trend."),
    ),
)


def trend_test(stratum: str, units: pd.DataFrame) -> pd.DataFrame:
    annual = units[fitted_rows(units)].groupby("year")[["captures", "effort"]].sum()
    captures, effort = (annual[name].to_numpy(float) for name in ("captures", "effort"))
    found: dict[str, object] = {"stratum": stratum, "captures": captures.sum()}
    is_counted = not (captures % 1).any()  # a Poisson test says nothing of weights
    if len(annual) < 2 or not captures.any() or not is_counted:
        return pd.DataFrame([found], columns=TRENDS.names)
    year = annual.index.to_numpy(float) - np.average(annual.index, weights=captures)
    fitted = captures  # if every capture was in the first year, or in the last
    if year.min() < -1e-9 and year.max() > 1e-9:
        regression = Regression(captures, effort, year, slope_sd=np.inf)
        line, covariance, _ = regression.modes(shape=np.array([[np.inf]]))
        fitted = regression.means(line)[0]
        found |= {"slope": line[0, 1], "slope_se": covariance[0, 1, 1] ** 0.5}
    deviance = max(2 * xlogy(captures, fitted / (effort * captures.sum() / effort.sum())).sum(), 0)
    found |= {"deviance": deviance, "p_value": chdtrc(1, deviance)}
    return pd.DataFrame([found], columns=TRENDS.names)
