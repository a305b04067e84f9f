"""The table of estimates: draws of totals, added up draw by draw and then summarised."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bycatch.config.analyses import BUILT_IN
from bycatch.config.estimators import COMBINED, ESTIMATORS
from bycatch.core.arrays import Floats
from bycatch.core.schema import Column, Schema
from bycatch.core.workspace import Workspace
from bycatch.estimators.totals import (
    AMOUNTS,
    BREAKDOWNS,
    TOTALS,
    Totals,
    annual_keys,
    custom_breakdowns,
    is_annual,
    keys_in,
    with_custom_breakdowns,
)
from bycatch.prepare.units import BASE

ESTIMATES = Schema(
    "estimates",
    "Every estimate. A breakdown is null where it is summed over; a summary is null where "
    "nothing could be estimated.",
    (
        Column("analysis", "text", "sea_lion, fur_seal, seabird, toothfish, or a fishery's name."),
        Column("stratum", "text", "The stratum; all for a total, or where there is only one."),
        Column(
            "estimator",
            "text",
            f"{', '.join(ESTIMATORS)}, hurdle or {COMBINED}.",
        ),
        *TOTALS.pick("scenario"),
        Column("quantity", "text", "What is estimated; docs/results.md lists them."),
        *TOTALS.pick("year", *BREAKDOWNS, *AMOUNTS[:3]),
        Column("mean", "number", "The posterior mean; for a bootstrap, the estimate itself."),
        Column("median", "number", "The median of the draws."),
        Column("sd", "number", "Their standard deviation."),
        Column("lower", "number", "The lower limit of their central interval."),
        Column("upper", "number", "Its upper limit."),
        Column("interval", "number", "The interval's probability: 0.95, or 0.8 for toothfish."),
        Column(
            "predictive_lower", "number", "The lower limit for the realised total. Use this one."
        ),
        Column(
            "predictive_upper",
            "number",
            "Its upper limit. Where lower and upper need no widening, both equal them.",
        ),
        Column("mcse", "number", "The Monte Carlo standard error of the mean, by batch means."),
        *TOTALS.pick("unestimated_effort"),
        Column(
            "unobserved_share",
            "number",
            "Of an annual total: the share from area-target cells unobserved that year.",
        ),
        Column(
            "above_last_year", "number", "The probability that the total exceeds the year before's."
        ),
        Column("unit", "text", "The unit of the summaries."),
        Column(
            "diagnostics_passed", "flag", "False if a fit behind the row failed its diagnostics."
        ),
        Column("synthetic", "flag", "True if the row comes from synthetic data."),
        Column(
            "warnings",
            "text",
            "The kinds of warning on the row's year, joined by semicolons; null if none. A total "
            "has its parts'. Their text is in summarise/<analysis>/notes.parquet.",
        ),
    ),
)
UNITS = {"hooks_lost": "hooks", "line_lost_km": "km", "mortality_tonnes": "t"}
RATE_OF = {"captures": "capture_rate", "interactions": "strike_rate"}
BATCHES = 25  # of draws, for the Monte Carlo standard error


def roll_up(totals: Totals, tables: Sequence[Sequence[str]]) -> Totals:
    """Annual totals, and a total for each cell of each table. A table is a list of breakdowns."""
    parts = [totals.summed_to([])]
    for table in tables:
        labelled = totals.rows[list(table)].notna().all(axis=1)
        parts.append((totals if labelled.all() else totals.where(labelled)).summed_to(table))
    return Totals.join(parts)


def fill_years(totals: Totals, years: Sequence[int], draws: int) -> Totals:
    """Add totals of zero for those `years` in which the stratum had no effort."""
    kinds = totals.rows[annual_keys(totals.rows)].drop(columns="year").drop_duplicates()
    if kinds.empty:
        return _zeros(
            pd.DataFrame({"scenario": BASE, "quantity": "captures", "year": years}), draws
        )
    idle = pd.DataFrame({"year": sorted(set(years) - set(totals.rows["year"]))}, dtype=int)
    if idle.empty:
        return totals
    return Totals.join([totals, _zeros(kinds.merge(idle, how="cross"), draws)])


def _zeros(keys: pd.DataFrame, draws: int) -> Totals:
    return Totals.of(keys.assign(**dict.fromkeys(AMOUNTS, 0.0)), np.zeros((len(keys), draws)))


def summarise_draws(
    totals: Totals,
    predictive: Totals | None,
    interval: float,
    effort_unit: str,
    expected_rate: str = "mean_capture_rate",
    unit: str = "animals",
    rate_per: float = 100,
) -> pd.DataFrame:
    """The mean, median and intervals of each total, and of the rates that follow from the totals.

    `predictive` has draws of the realised totals, where those of `totals` are too narrow.
    `expected_rate` names the rate that is derived from the expected captures.
    """
    rows, probabilities = totals.rows.copy(), [(1 - interval) / 2, 0.5, (1 + interval) / 2]
    keys = keys_in(rows)
    rows["mean"], rows["sd"] = rows.pop("point"), totals.draws.std(axis=1, ddof=1)
    rows[["lower", "median", "upper"]] = _quantiles(totals.draws, probabilities)
    rows["mcse"] = _batch_means_error(totals.draws)
    limits = ["predictive_lower", "predictive_upper"]
    if predictive is None:
        rows[limits] = rows[["lower", "upper"]].to_numpy()
    else:
        predictive_limits = predictive.rows.reindex(columns=keys).astype(rows[keys].dtypes)
        predictive_limits[limits] = _quantiles(predictive.draws, probabilities[::2])
        rows = rows.merge(predictive_limits, on=keys, how="left", validate="1:1")
    rises = _chance_of_rise(predictive or totals)
    rows = add_annual_columns(rows, rises)
    summaries = ["mean", "median", "sd", "lower", "upper", "mcse", *limits]
    rows.loc[has_no_estimate(rows), summaries] = np.nan
    rows = rows.assign(interval=interval, unit=rows["quantity"].map(UNITS).fillna(unit))

    rate_of = RATE_OF | {"expected_captures": expected_rate}
    rates = rows[rows["quantity"].isin(list(rate_of))].copy()
    rates["above_last_year"] = np.nan
    estimated_effort = rates["effort"] - rates["unestimated_effort"]
    rates[summaries] = rates[summaries].mul(
        rate_per / estimated_effort.where(estimated_effort > 0), axis=0
    )
    rate_unit = ("" if unit == "animals" else f"{unit} ") + rate_unit_text(rate_per, effort_unit)
    rates = rates.assign(quantity=rates["quantity"].map(rate_of), unit=rate_unit)
    return pd.concat([rows[rows["quantity"] != "expected_captures"], rates], ignore_index=True)


def rate_unit_text(amount: float, effort_unit: str) -> str:
    """The unit of a rate, such as "per 100 tows"."""
    return f"per {amount:,.12g} {effort_unit}"


def add_annual_columns(rows: pd.DataFrame, annual: pd.DataFrame) -> pd.DataFrame:
    """`rows` with the extra columns of `annual`, which are left null on rows of a breakdown."""
    keys = annual_keys(rows)
    matched = rows[keys].merge(annual, on=keys, how="left", validate="m:1")
    return rows.join(matched.drop(columns=keys).set_axis(rows.index)[is_annual(rows)])


def has_no_estimate(rows: pd.DataFrame) -> pd.Series:
    """True for rows that have unobserved effort, none of which could be predicted.

    The observed captures alone would be mistaken for a total with no uncertainty.
    """
    counted = rows["observed_effort"] * (rows["quantity"] != "expected_captures")
    unpredicted = rows["unestimated_effort"] + counted
    return (rows["unestimated_effort"] > 0) & (unpredicted >= rows["effort"] * (1 - 1e-9))


def unobserved_shares(totals: Totals) -> pd.DataFrame:
    """The median share of each annual total from area-target cells with no observer that year."""
    cells = totals.summed_to(["area", "target"])
    unobserved = Totals(cells.rows, cells.draws * (cells.rows[["observed_effort"]].to_numpy() == 0))
    whole, part = cells.summed_to([]), unobserved.summed_to([])
    share = part.draws / np.where(whole.draws > 0, whole.draws, np.inf)
    return whole.rows[annual_keys(whole.rows)].assign(
        unobserved_share=_quantiles(share, [0.5])[:, 0]
    )


def _chance_of_rise(totals: Totals) -> pd.DataFrame:
    """The probability that each annual total exceeds the year before's. A tie counts as half."""
    annual, names = totals.where(is_annual(totals.rows)), annual_keys(totals.rows)
    keys = annual.rows[names].reset_index()[~has_no_estimate(annual.rows).to_numpy()]
    before = keys.assign(year=keys["year"] + 1)
    pairs = keys.merge(before, on=names, suffixes=("", "_before"), validate="1:1")
    change = annual.draws[pairs["index"]] - annual.draws[pairs["index_before"]]
    return pairs[names].assign(above_last_year=(np.sign(change).mean(axis=1) + 1) / 2)


def _quantiles(draws: Floats, probabilities: Sequence[float]) -> Floats:
    """Each row's quantiles, in half the time of np.quantile. A row with any NaN gives NaN."""
    if not len(draws):
        return np.empty((0, len(probabilities)))
    ordered = np.sort(draws, axis=1)
    position = np.round(probabilities, 9) * (draws.shape[1] - 1)
    below, above = (ordered[:, end(position).astype(int)] for end in (np.floor, np.ceil))
    return np.where(np.isnan(ordered[:, -1:]), np.nan, below + (above - below) * (position % 1))


def _batch_means_error(draws: Floats) -> Floats:
    """The Monte Carlo standard error of each row's mean, by the method of batch means."""
    batches = min(BATCHES, draws.shape[1])
    size = draws.shape[1] // batches
    means = draws[:, : batches * size].reshape(len(draws), batches, size).mean(axis=2)
    return means.std(axis=1, ddof=1) / np.sqrt(batches)


# Estimates are stored as two files. Rows of a fishery's own breakdowns go in the second, so that
# a row of estimates.parquet with none of the papers' four breakdowns is always an annual total.
BREAKDOWN_ESTIMATES = replace(
    ESTIMATES,
    name="breakdowns",
    description="The estimates by a fishery's own breakdowns, with a column for each of them.",
)


def breakdowns_beside(estimates: str) -> str:
    """The name of the breakdowns.parquet that goes with the estimates.parquet named."""
    return estimates.removesuffix("estimates.parquet") + "breakdowns.parquet"


def split_off_breakdowns(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows for estimates.parquet, and those for breakdowns.parquet."""
    columns = custom_breakdowns(rows)
    is_breakdown = rows[columns].notna().any(axis=1)
    usual = rows[~is_breakdown].drop(columns=columns)
    return usual.reset_index(drop=True), rows[is_breakdown].reset_index(drop=True)


def join_breakdowns(estimates: pd.DataFrame, breakdowns: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([estimates, breakdowns], ignore_index=True) if len(breakdowns) else estimates


def read_estimates(workspace: Workspace, name: str) -> pd.DataFrame:
    """Read a table of estimates, with the rows of its breakdowns.parquet if there is one."""
    estimates, breakdowns_file = workspace.read(name), breakdowns_beside(name)
    has_breakdowns = name.endswith("estimates.parquet") and workspace.has(breakdowns_file)
    return (
        join_breakdowns(estimates, workspace.read(breakdowns_file)) if has_breakdowns else estimates
    )


def write_estimates(
    workspace: Workspace, name: str, rows: pd.DataFrame, schema: Schema, **metadata: Any
) -> None:
    """Write `rows` to the file `name`, and a fishery's own breakdowns to breakdowns.parquet."""
    usual, breakdowns = split_off_breakdowns(rows)
    workspace.write(name, usual, schema, **metadata)
    schema = replace(
        schema, name=BREAKDOWN_ESTIMATES.name, description=BREAKDOWN_ESTIMATES.description
    )
    workspace.write(
        breakdowns_beside(name), breakdowns, with_custom_breakdowns(schema, breakdowns), **metadata
    )


def without_repeated_interactions(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop the interactions where they only repeat the captures: in models without SLEDs."""
    with_sleds = [name for name, traits in ESTIMATORS.items() if traits.takes_sled_retention]
    may_differ = rows["estimator"].isin([*with_sleds, COMBINED])
    return rows[(rows["quantity"] != "interactions") | may_differ]


def is_recommended(rows: pd.DataFrame) -> pd.Series:
    """False for the rows of an estimator that its analysis gives only for comparison."""
    compared = {name: traits.comparison_estimator for name, traits in BUILT_IN.items()}
    return rows["estimator"] != rows["analysis"].map(compared)
