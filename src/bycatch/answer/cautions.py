"""Reasons to treat a stratum's numbers with care, found from its data and its estimates."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

from bycatch.answer.trend.regression import Regression
from bycatch.config.estimators import estimator_traits
from bycatch.core.arrays import Bools, Floats, Ints
from bycatch.core.notes import Note
from bycatch.core.schema import Column, Schema
from bycatch.core.years import FIRST_MONTH, MAX_IDLE_DAYS
from bycatch.estimators.ratio.fit import ratio_or
from bycatch.estimators.totals import CUSTOM_BREAKDOWN_PREFIX, breakdown_columns, is_annual
from bycatch.prepare.units import fitted_rows

NOTES = Schema(
    "notes",
    "Warnings, which the report shows beside the numbers that they affect.",
    (
        Column("analysis", "text", "The analysis."),
        Column("stratum", "text", "The stratum."),
        Column("estimator", "text", "The estimator."),
        Column("year", "integer", "The year affected; null for every year."),
        Column("kind", "text", "The kind of warning."),
        Column("text", "text", "The warning."),
    ),
)
LARGE_SHARE = 0.1  # of an estimate, from cells with no observer
UNBOUNDED_RATIO = 100  # an upper limit of this many times the median is of no use
FEW_IN_TOTAL = 10  # a smaller Poisson count has a CV of a third or more
FEW_IN_PART = 30  # larger, because the many captures elsewhere hide it
STEEP_RAISING = 10  # animals predicted for each one observed
MUCH_OF_TOTAL = 0.2  # the least share of a total at which a part gets a warning
TREND_LEVEL = 0.05  # the significance level of the trend test


def annual_rows(estimates: pd.DataFrame, quantity: str, scenario: str = "base") -> pd.DataFrame:
    chosen = (estimates["quantity"] == quantity) & (estimates["scenario"] == scenario)
    return estimates[chosen & is_annual(estimates)]


def estimate_warnings(estimates: pd.DataFrame, min_coverage: float, unit: str) -> list[Note]:
    """Warnings on low coverage, unbounded or incomplete totals, and a sudden fall in effort."""
    is_gear_loss = (estimates["quantity"] == "hooks_lost").any()
    rows = annual_rows(estimates, "hooks_lost" if is_gear_loss else "captures")
    notes = []
    for row in rows[rows["effort"] > 0].itertuples():
        coverage, year = row.observed_effort / row.effort, int(row.year)
        if coverage == 0:
            text = "No effort was observed, so any estimate rests wholly on other years."
            notes.append(Note("no_observers", text, year))
        elif coverage < min_coverage:
            notes.append(
                Note("low_coverage", f"Only {coverage:.2%} of {unit} were observed.", year)
            )
        # A weight has no natural floor to measure against, as a count has in one animal.
        size = max(row.median, 1) if row.unit == "animals" else row.median or math.inf
        if not is_gear_loss and max(row.upper, row.predictive_upper) > UNBOUNDED_RATIO * size:
            text = "The observations put no useful upper limit on the estimate" + (
                ". Pool thin strata, with pool_order and min_observed_effort."
                if estimator_traits(row.estimator).is_calculated
                else ", which rests on the priors. Add years, pool thin levels, or narrow them."
            )
            notes.append(Note("unbounded", text, year))
        if row.unestimated_effort > 0:
            text = (
                f"{row.unestimated_effort / row.effort:.1%} of {unit} are of kinds with too few "
                "observations to estimate, and the total leaves them out."
            )
            notes.append(Note("unestimated_effort", text, year))
        if coverage > 0 and row.unobserved_share >= LARGE_SHARE:
            text = (
                f"About {row.unobserved_share:.0%} of the estimate comes from areas or fisheries "
                "that had no observer that year."
            )
            notes.append(Note("unobserved_share", text, year))
    effort = rows.set_index("year")["effort"]
    if len(effort) > 1 and effort.iloc[-1] < effort.iloc[-4:-1].min() / 2:
        text = "Effort is under half that of recent years. Check that the year's data are whole."
        notes.append(Note("effort_fell", text, int(effort.index[-1])))
    return notes


def few_capture_warnings(cells: pd.DataFrame, pool_years: bool, modelled: bool) -> list[Note]:
    """Warnings on years in which the total, or a large and thinly observed part, has few captures.

    `cells` are the rows of a stratum's totals. A model has one effect of each part for all years,
    so if `modelled` is true a part's captures are counted over all years.
    """
    cells = cells[(cells["quantity"] == "captures") & (cells["scenario"] == "base")]
    years, year = np.unique(cells["year"], return_inverse=True)
    amounts, one_level = cells[["point", "observed_captures"]].to_numpy(float), np.zeros_like(year)
    _, (seen,), (steeply_raised,) = _sums_by_level(amounts, one_level, year, pool_years)
    notes = {
        years[n]: _few_captures_text(seen[n], pool_years)
        for n in np.flatnonzero(steeply_raised & (seen < FEW_IN_TOTAL))
    }
    all_years = pool_years or modelled
    (total,), (seen_in_all,), _ = _sums_by_level(amounts, one_level, year, all_years)
    for name in breakdown_columns(cells):
        level, levels = pd.factorize(cells[name], sort=True)
        has_level = level >= 0
        if not has_level.any():
            continue
        point, seen, steeply_raised = _sums_by_level(
            amounts * has_level[:, None], level * has_level, year, all_years
        )
        share = ratio_or(point, total, 0)
        # A part that is observed as well as the rest adds no doubt of its own.
        thinly_observed = (
            steeply_raised
            & (share >= 2 * ratio_or(seen, seen_in_all, np.inf))
            & (seen < FEW_IN_PART)
        )
        for n, part in enumerate((share * thinly_observed).argmax(axis=0)):
            if thinly_observed[part, n] and share[part, n] >= MUCH_OF_TOTAL:
                notes.setdefault(
                    years[n],
                    f"About {share[part, n]:.0%} of the estimate is for "
                    f"{name.removeprefix(CUSTOM_BREAKDOWN_PREFIX).replace('_', ' ')} "
                    f"{levels[part]}, which "
                    f"had {seen[part, n]:,.0f} of the {_captures_text(seen_in_all[n], all_years)}.",
                )
    return [Note("few_captures", text, int(year)) for year, text in sorted(notes.items())]


def _sums_by_level(
    amounts: Floats, level: Ints, year: Ints, all_years: bool
) -> tuple[Floats, Floats, Bools]:
    """The estimate, the observed captures behind it, and whether it far exceeds them.

    Each of the three arrays is levels by years. The columns of `amounts` are the estimate and the
    observed captures. With `all_years`, the last two arrays rest on sums over all years.
    """
    sums = np.zeros((level.max(initial=0) + 1, year.max(initial=-1) + 1, 2))
    np.add.at(sums, (level, year), np.nan_to_num(amounts))
    basis = np.broadcast_to(sums.sum(axis=1, keepdims=True), sums.shape) if all_years else sums
    point, seen = basis[..., 0], basis[..., 1]
    return sums[..., 0], seen, point - seen >= STEEP_RAISING * np.maximum(seen, 1)


def _few_captures_text(count: float, all_years: bool) -> str:
    if count == 0:
        return f"No capture was observed {_period_text(all_years)}."
    return f"The estimate rests on only {_captures_text(count, all_years)}."


def _captures_text(count: float, all_years: bool) -> str:
    noun = "capture" if round(count) == 1 else "captures"
    return f"{count:,.0f} {noun} observed {_period_text(all_years)}"


def _period_text(all_years: bool) -> str:
    return "over all years" if all_years else "that year"


def pooled_year_warnings(notes: Sequence[Note]) -> list[Note]:
    """A warning that, where years share one rate, a fault in one year's captures affects all."""
    years = sorted({n.year for n in notes if n.year is not None and n.declaration.doubts_captures})
    text = (
        "Every year has one rate, so the doubts about the captures of "
        f"{', '.join(map(str, years))} bear on them all."
    )
    return [Note("pooled_with_doubtful_year", text)] if years else []


def rate_trend_warnings(estimates: pd.DataFrame) -> list[Note]:
    """A warning if the observed rate has a trend. It is for estimates that pool all years."""
    rows = annual_rows(estimates, "captures")
    as_units = rows.assign(
        effort=rows["observed_effort"],
        captures=rows["observed_captures"],
        observed=rows["observed_effort"] > 0,
    )
    p = trend_test("", as_units)["p_value"].iloc[0]
    if not p < TREND_LEVEL:
        return []
    text = (
        f"The observed rate has a trend over years ({'p < 0.001' if p < 0.001 else f'p = {p:.2g}'})"
        ", but this estimate gives every year one rate."
    )
    return [Note("rate_has_trend", text)]


def link_rate_warnings(links: pd.DataFrame, method: str, min_rate: float) -> list[Note]:
    """Warnings on years in which under `min_rate` of observed events were linked to effort."""
    method_links = links[links["method_class"] == method]
    rates = method_links["event_key"].notna().groupby(method_links["fishing_year"]).mean()
    return [
        Note(
            "low_link_rate",
            f"Only {rate:.1%} of observed {method.replace('_', ' ')} events were linked to "
            "reported effort, so effort may be missing and the estimate too low.",
            year,
        )
        for year, rate in rates[rates < min_rate].items()
    ]


def partial_year_warnings(
    events: pd.DataFrame, calendar_years: bool, report_year: int, as_of: date | None = None
) -> list[Note]:
    """Warnings on incomplete years, judged by the first and last reported effort of any method."""
    notes = []
    spans = events.groupby("fishing_year")["start_datetime"].agg(["min", "max"])
    for year, first, last in spans.itertuples():
        opens, closes = (pd.Timestamp(year=y, month=FIRST_MONTH, day=1) for y in (year - 1, year))
        closes = min(closes, pd.Timestamp(as_of or closes))
        if max((first - opens).days, (closes - last).days) > MAX_IDLE_DAYS:
            text = (
                f"A partial year: reported effort runs only from {first.day} {first:%B %Y} to "
                f"{last.day} {last:%B %Y}."
            )
            notes.append(Note("partial_year", text, year))
    if calendar_years:
        text = "This calendar year is counted only to 30 September; the next report has the rest."
        notes.append(Note("calendar_year", text, report_year))
    return notes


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
    """Test whether one capture rate will do for all years: Thompson & Abraham (2010), section 2.5.

    Returns one row of `TRENDS`.
    """
    annual = units[fitted_rows(units)].groupby("year")[["captures", "effort"]].sum()
    captures, effort = (annual[name].to_numpy(float) for name in ("captures", "effort"))
    row: dict[str, object] = {"stratum": stratum, "captures": captures.sum()}
    is_counted = not (captures % 1).any()  # a Poisson test says nothing of weights
    if len(annual) < 2 or not captures.any() or not is_counted:
        return pd.DataFrame([row], columns=TRENDS.names)
    year = annual.index.to_numpy(float) - np.average(annual.index, weights=captures)
    fitted = captures  # if every capture was in the first year, or in the last
    if year.min() < -1e-9 and year.max() > 1e-9:
        regression = Regression(captures, effort, year, slope_sd=np.inf)
        line, covariance, _ = regression.modes(shape=np.array([[np.inf]]))
        fitted = regression.means(line)[0]
        row |= {"slope": line[0, 1], "slope_se": covariance[0, 1, 1] ** 0.5}
    deviance = max(2 * xlogy(captures, fitted / (effort * captures.sum() / effort.sum())).sum(), 0)
    row |= {"deviance": deviance, "p_value": chdtrc(1, deviance)}
    return pd.DataFrame([row], columns=TRENDS.names)
