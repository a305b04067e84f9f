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
    is_annual,
    keys_in,
    own_breakdowns,
    with_own_breakdowns,
)
from bycatch.prepare.units import BASE

# The one summariser: draws of totals, added up draw by draw and then described.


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
BATCHES = 25


def roll_up(totals: Totals, tables: Sequence[Sequence[str]]) -> Totals:
    """Annual totals, and a row for each cell of each table."""
    parts = [totals.summed_to([])]
    for table in tables:
        labelled = totals.rows[list(table)].notna().all(axis=1)
        parts.append((totals if labelled.all() else totals.where(labelled)).summed_to(table))
    return Totals.join(parts)


def fill_years(totals: Totals, years: Sequence[int], draws: int) -> Totals:
    """A year in which a stratum had no effort caught nothing."""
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
    """The summaries of every row, and of the rates that follow from them."""
    rows, tails = totals.rows.copy(), [(1 - interval) / 2, 0.5, (1 + interval) / 2]
    keys = keys_in(rows)
    rows["mean"], rows["sd"] = rows.pop("point"), totals.draws.std(axis=1, ddof=1)
    rows[["lower", "median", "upper"]] = _quantiles(totals.draws, tails)
    rows["mcse"] = _batch_error(totals.draws)
    limits = ["predictive_lower", "predictive_upper"]
    if predictive is None:
        rows[limits] = rows[["lower", "upper"]].to_numpy()
    else:
        found = predictive.rows.reindex(columns=keys).astype(rows[keys].dtypes)
        found[limits] = _quantiles(predictive.draws, tails[::2])
        rows = rows.merge(found, on=keys, how="left", validate="1:1")
    rises = _chance_of_rise(predictive or totals)
    rows = onto_annual(rows, rises)
    summaries = ["mean", "median", "sd", "lower", "upper", "mcse", *limits]
    rows.loc[nothing_known(rows), summaries] = np.nan
    rows = rows.assign(interval=interval, unit=rows["quantity"].map(UNITS).fillna(unit))

    rate_of = RATE_OF | {"expected_captures": expected_rate}
    rates = rows[rows["quantity"].isin(list(rate_of))].copy()
    rates["above_last_year"] = np.nan
    covered = rates["effort"] - rates["unestimated_effort"]
    rates[summaries] = rates[summaries].mul(rate_per / covered.where(covered > 0), axis=0)
    rate_unit = f"{unit} " * (unit != "animals") + per(rate_per, effort_unit)
    rates = rates.assign(quantity=rates["quantity"].map(rate_of), unit=rate_unit)
    return pd.concat([rows[rows["quantity"] != "expected_captures"], rates], ignore_index=True)


def per(amount: float, effort_unit: str) -> str:
    return f"per {amount:,.12g} {effort_unit}"


def onto_annual(rows: pd.DataFrame, annual: pd.DataFrame) -> pd.DataFrame:
    """With the further columns of annual, which are null on every breakdown."""
    keys = annual_keys(rows)
    found = rows[keys].merge(annual, on=keys, how="left", validate="m:1")
    return rows.join(found.drop(columns=keys).set_axis(rows.index)[is_annual(rows)])


def nothing_known(rows: pd.DataFrame) -> pd.Series:
    """What was seen, with nothing predicted for the rest, would pass for a certain total."""
    counted = rows["observed_effort"] * (rows["quantity"] != "expected_captures")
    unpredicted = rows["unestimated_effort"] + counted
    return (rows["unestimated_effort"] > 0) & (unpredicted >= rows["effort"] * (1 - 1e-9))


def unobserved_shares(totals: Totals) -> pd.DataFrame:
    """By scenario, quantity and year: the median share from area-target cells never observed."""
    cells = totals.summed_to(["area", "target"])
    blind = Totals(cells.rows, cells.draws * (cells.rows[["observed_effort"]].to_numpy() == 0))
    whole, part = cells.summed_to([]), blind.summed_to([])
    share = part.draws / np.where(whole.draws > 0, whole.draws, np.inf)
    return whole.rows[annual_keys(whole.rows)].assign(
        unobserved_share=_quantiles(share, [0.5])[:, 0]
    )


def _chance_of_rise(totals: Totals) -> pd.DataFrame:
    """Of annual totals, where both years have an estimate. A tie counts as half."""
    annual, names = totals.where(is_annual(totals.rows)), annual_keys(totals.rows)
    keys = annual.rows[names].reset_index()[~nothing_known(annual.rows).to_numpy()]
    before = keys.assign(year=keys["year"] + 1)
    pairs = keys.merge(before, on=names, suffixes=("", "_before"), validate="1:1")
    change = annual.draws[pairs["index"]] - annual.draws[pairs["index_before"]]
    return pairs[names].assign(above_last_year=(np.sign(change).mean(axis=1) + 1) / 2)


def _quantiles(draws: Floats, probabilities: Sequence[float]) -> Floats:
    """As np.quantile, which takes twice as long. A row with any NaN gives NaN."""
    if not len(draws):
        return np.empty((0, len(probabilities)))
    ordered = np.sort(draws, axis=1)
    place = np.round(probabilities, 9) * (draws.shape[1] - 1)
    below, above = (ordered[:, end(place).astype(int)] for end in (np.floor, np.ceil))
    return np.where(np.isnan(ordered[:, -1:]), np.nan, below + (above - below) * (place % 1))


def _batch_error(draws: Floats) -> Floats:
    batches = min(BATCHES, draws.shape[1])
    size = draws.shape[1] // batches
    means = draws[:, : batches * size].reshape(len(draws), batches, size).mean(axis=2)
    return means.std(axis=1, ddof=1) / np.sqrt(batches)


# Estimates as two files. Rows of a fishery's own breakdowns are kept apart from the rest, so that
# a row of estimates.parquet with none of the papers' four breakdowns is always an annual total.


FURTHER = replace(
    ESTIMATES,
    name="breakdowns",
    description="The estimates by a fishery's own breakdowns, with a column for each of them.",
)


def breakdowns_beside(estimates: str) -> str:
    return estimates.removesuffix("estimates.parquet") + "breakdowns.parquet"


def apart(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows for estimates.parquet, and those for breakdowns.parquet."""
    own = own_breakdowns(rows)
    further = rows[own].notna().any(axis=1)
    usual = rows[~further].drop(columns=own)
    return usual.reset_index(drop=True), rows[further].reset_index(drop=True)


def together(estimates: pd.DataFrame, breakdowns: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([estimates, breakdowns], ignore_index=True) if len(breakdowns) else estimates


def read_estimates(workspace: Workspace, name: str) -> pd.DataFrame:
    """With the breakdowns beside them, where there are any."""
    found, further = workspace.read(name), breakdowns_beside(name)
    has_more = name.endswith("estimates.parquet") and workspace.has(further)
    return together(found, workspace.read(further)) if has_more else found


def write_estimates(
    workspace: Workspace, name: str, rows: pd.DataFrame, schema: Schema, **about: Any
) -> None:
    usual, further = apart(rows)
    workspace.write(name, usual, schema, **about)
    schema = replace(schema, name=FURTHER.name, description=FURTHER.description)
    workspace.write(breakdowns_beside(name), further, with_own_breakdowns(schema, further), **about)


def without_repeated_interactions(rows: pd.DataFrame) -> pd.DataFrame:
    """Interactions merely repeat the captures, unless a stratum's model allows for SLEDs."""
    with_sleds = [name for name, traits in ESTIMATORS.items() if traits.takes_sled_retention]
    may_differ = rows["estimator"].isin([*with_sleds, COMBINED])
    return rows[(rows["quantity"] != "interactions") | may_differ]


def is_recommended(rows: pd.DataFrame) -> pd.Series:
    """False for the rows of an estimator that its analysis gives only for comparison."""
    compared = {name: traits.comparison_estimator for name, traits in BUILT_IN.items()}
    return rows["estimator"] != rows["analysis"].map(compared)
