"""The demo's estimates beside what its simulator knows. No estimate depends on this."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bycatch.answer.estimates import ESTIMATES
from bycatch.config.analyses import analysis_traits
from bycatch.core.schema import Column, Schema
from bycatch.estimators.totals import is_annual

KEYS = ["analysis", "stratum", "scenario", "quantity", "year"]
SUMMARIES = ["mean", "median", "lower", "upper", "predictive_lower", "predictive_upper"]
TRUTH = Schema(
    "truth",
    "Annual estimates from synthetic data, beside the totals that were simulated.",
    (
        *ESTIMATES.pick(
            *KEYS, "estimator", *SUMMARIES, "interval", "diagnostics_passed", "warnings"
        ),
        Column("truth", "number", "The simulated total on the stratum's events."),
        Column(
            "covered", "flag", "Whether its interval, the predictive one if it has one, holds it."
        ),
    ),
)
LINK_ACCURACY = Schema(
    "link_accuracy",
    "Links made from synthetic data, against the true ones.",
    (
        Column("fishing_year", "integer", "The year in which the fishing year ends."),
        Column("observer_events", "integer", "Observer events."),
        Column("right", "integer", "Those linked to their own record, or rightly left unlinked."),
    ),
)
TRUE_COLUMNS = [
    "event_key",
    "sea_lion",
    "sea_lion_interactions",
    "fur_seal",
    "seabird",
    "albatross",
]
GEAR = ["hooks_lost", "line_lost_km", "mortality_tonnes"]


def per_event(events: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """True captures, in the order of `events`. A daily form's are shared among its events."""
    keys, truth_keys = (pa.array(table["event_key"]) for table in (events, truth))
    row = pc.index_in(keys, truth_keys).fill_null(-1).to_numpy()
    counts = truth.select_dtypes("number").reindex(row).reset_index(drop=True)
    return counts.div(np.bincount(row + 1)[row + 1], axis=0)


def true_captures(
    name: str, species: str, members: pd.DataFrame, event_captures: pd.DataFrame
) -> pd.DataFrame:
    """A stratum's simulated annual totals. `name` is "analysis/stratum".

    `event_captures` is the table that `per_event` returns.
    """
    analysis, stratum = name.split("/")
    columns = {"captures": species, "interactions": f"{species}_interactions"}
    parts = []
    for scenario in members["scenario"].unique():
        in_scenario = members[members["scenario"].isin(["base", scenario])]
        for quantity in (
            quantity for quantity, column in columns.items() if column in event_captures
        ):
            caught = (
                in_scenario["effort"]
                * event_captures[columns[quantity]].to_numpy()[in_scenario["event_id"]]
            )
            totals = (
                caught.groupby(in_scenario["year"]).sum().round(6).rename("truth").reset_index()
            )
            labels = {"analysis": analysis, "stratum": stratum, "scenario": scenario}
            parts.append(totals.assign(**labels, quantity=quantity))
    return pd.concat(parts) if parts else pd.DataFrame(columns=[*KEYS, "truth"])


def true_gear_loss(sets: pd.DataFrame) -> pd.DataFrame:
    """The simulated gear loss in each season."""
    totals = sets.groupby("season")[GEAR].sum().rename_axis("year").reset_index()
    long = totals.melt("year", var_name="quantity", value_name="truth")
    return long.assign(analysis="toothfish", stratum="all", scenario="base")


def beside_estimates(estimates: pd.DataFrame, truths: list[pd.DataFrame]) -> pd.DataFrame:
    """The annual estimates, each with its true total and whether its interval covers that."""
    truth = pd.concat(truths).astype({"year": int, "truth": float})
    strata = truth[truth["analysis"].map(lambda name: analysis_traits(name).has_total)].assign(
        stratum="all"
    )
    truth = pd.concat([truth, strata.groupby(KEYS, as_index=False)["truth"].sum()])
    annual = estimates[is_annual(estimates)].dropna(subset="mean")
    rows = annual.merge(truth, on=KEYS, validate="m:1")
    lower, upper = (rows[f"predictive_{end}"].fillna(rows[end]) for end in ("lower", "upper"))
    return rows.assign(covered=rows["truth"].between(lower, upper))


def link_accuracy(links: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """By year, the number of observer events, and how many of them were linked correctly."""
    station = ["trip_number", "station_number"]
    both = links.merge(truth, on=station, how="left", suffixes=("", "_true"), validate="1:1")
    right = both["event_key"].fillna("") == both["event_key_true"].fillna("")
    return (
        right.groupby(both["fishing_year"]).agg(observer_events="size", right="sum").reset_index()
    )
