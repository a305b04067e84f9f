"""Whether one capture rate will do for all years: Thompson & Abraham (2010), section 2.5."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, softmax, xlogy

from bycatch.group.units import fitted_rows
from bycatch.store.schema import Column, Schema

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
    from scipy.optimize import brentq  # slow to import, and few analyses pool years

    annual = units[fitted_rows(units)].groupby("year")[["captures", "effort"]].sum()
    captures, log_effort = (
        annual["captures"].to_numpy(float),
        np.log(annual["effort"].to_numpy(float)),
    )
    found: dict[str, object] = {"stratum": stratum, "captures": captures.sum()}
    is_counted = not (captures % 1).any()  # a Poisson test says nothing of weights
    if len(annual) < 2 or not captures.any() or not is_counted:
        return pd.DataFrame([found], columns=TRENDS.names)
    year = annual.index.to_numpy(float) - np.average(annual.index, weights=captures)

    def shares(slope: float) -> np.ndarray:
        """Given the total, the years' captures are multinomial."""
        return softmax(log_effort + slope * year)

    if year.min() < -1e-9 and year.max() > 1e-9:
        slope = brentq(lambda trial: shares(trial) @ year, -50, 50)
        fitted = shares(slope)
        found |= {"slope": slope, "slope_se": (captures.sum() * fitted @ year**2) ** -0.5}
    else:  # every capture was in the first year, or in the last
        fitted = captures / captures.sum()
    deviance = max(2 * xlogy(captures, fitted / shares(0)).sum(), 0)
    found |= {"deviance": deviance, "p_value": chdtrc(1, deviance)}
    return pd.DataFrame([found], columns=TRENDS.names)
