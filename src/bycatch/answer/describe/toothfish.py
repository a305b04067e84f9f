"""The descriptive tables of Webber & Parker (2012)."""

import numpy as np
import pandas as pd

from bycatch.answer.describe.effort import QUANTILES, square_centres_of
from bycatch.answer.estimates import ESTIMATES, is_recommended, summarise_draws
from bycatch.core.schema import Column, Schema
from bycatch.core.vessels import vessel_numbers
from bycatch.estimators.toothfish.bootstrap import bootstrap_totals, fit_gear_loss
from bycatch.estimators.totals import Totals

DEPTH_STEP_M, DEPTH_START_M, SOAK_STEP_HOURS = 200, 100, 2
CELL_DEGREES = {"longitude": 0.7, "latitude": 0.2}
FEW_SETS = 30
HOOKS = (
    Column("hooks_set", "number", "Hooks on all sets.", "hooks"),
    Column("hooks_reported", "number", "Hooks on the sets kept by grooming.", "hooks"),
    Column("hooks_lost", "number", "Hooks reported lost from those.", "hooks"),
    Column("sets_reported", "integer", "Sets kept by grooming."),
    Column("sets_losing", "integer", "Those that lost hooks."),
    Column("loss_rate", "number", "hooks_lost over hooks_reported (equation 1)."),
    Column("vessels", "integer", "Vessels that fished."),
)
LOSS_RATES = Schema(
    "loss_rates",
    "Hooks set, reported and lost, by season, gear, vessel, depth and SSRU.",
    (
        Column("by", "text", "all, gear, vessel, depth or ssru."),
        Column("level", "text", "The gear, vessel, band of depth in metres, or SSRU."),
        Column("year", "integer", "The season; null for all seasons."),
        *HOOKS,
        Column("share_reported", "number", "hooks_reported over hooks_set."),
        Column(
            "selective",
            "flag",
            "The rate rests on a few sets, reported mostly when they lost gear.",
        ),
    ),
)
LOSS_CELLS = Schema(
    "loss_cells",
    "The same over all seasons, in cells of 0.2 degrees of latitude by 0.7 of longitude.",
    (
        Column("longitude", "number", "The cell's centre.", "degrees east, 0-360"),
        Column("latitude", "number", "The cell's centre.", "degrees north"),
        *HOOKS,
        Column("vessels_reporting", "integer", "Vessels with a usable report there."),
        Column("loss_index", "number", "loss_rate times sets_losing."),
    ),
)
SOAK = Schema(
    "soak",
    "Catch per hook by soak time.",
    (
        Column("soak_hours", "number", "The start of a two-hour class.", "h"),
        Column("sets", "integer", "Sets in the class."),
        *(Column(n, "number", f"The {p:.0%} point of the sets' catch rates.", "kg per hook")
          for n, p in {**QUANTILES, "lower": 0.05, "upper": 0.95}.items()),
        Column("mean", "number", "Their mean.", "kg per hook"),
    ),
)  # fmt: skip
LOGS = Schema(
    "logs",
    "Observers' notes of lost gear.",
    (
        Column("year", "integer", "The season."),
        Column("component", "text", "The part of the gear."),
        Column("frequency", "text", "How often it was lost."),
        Column("notes", "integer", "Notes that say so."),
    ),
)
MEAN_ANNUAL = Schema(
    "mean_annual",
    "The mean loss in a season, from SSRU-vessel cells that pool all seasons.",
    ESTIMATES.pick("scenario", "quantity", "mean", "median", "lower", "upper", "interval", "unit"),
)
CATCH_SHARES = Schema(
    "catch_shares",
    "Unaccounted mortality by region, beside the reported catch: an input to a stock assessment.",
    (
        *ESTIMATES.pick("scenario", "year", "area"),
        Column("catch_tonnes", "number", "Reported catch.", "t"),
        Column("hooks_without_catch", "number", "Hooks on sets whose catch is blank.", "hooks"),
        *(
            Column(f"{point}_{measure}", "number", f"{text}, at {where}.", unit)
            for point, where in (
                ("lower", "the 10th percentile"),
                ("mean", "the estimate"),
                ("upper", "the 90th percentile"),
            )
            for measure, text, unit in (
                ("tonnes", "Unaccounted mortality", "t"),
                ("percent", "That as a share of the catch", "%"),
                ("total_tonnes", "That plus the catch", "t"),
            )
        ),
        *ESTIMATES.pick("estimator"),
    ),
)


def _sums(sets: pd.DataFrame, keys: list[pd.Series]) -> pd.DataFrame:
    """Hooks and sets, summed by `keys`, with the loss rate of each sum."""
    table = pd.DataFrame(
        {
            "hooks_set": sets["effort"],
            "hooks_reported": sets["effort"] * sets["observed"],
            "hooks_lost": sets["hooks_lost"],
            "sets_reported": sets["observed"] * 1,
            "sets_losing": (sets["hooks_lost"] > 0) * 1,
            "sets_selected": (sets["observed"] & sets["only_losses_reported"]) * 1,
        }
    )
    sums = (
        table.groupby(keys)
        .sum()
        .assign(vessels=vessel_numbers(sets["vessel"]).groupby(keys).nunique())
    )
    reported = sums["hooks_reported"].where(sums["hooks_reported"] > 0)
    return sums.assign(loss_rate=sums["hooks_lost"] / reported).reset_index()


def loss_rates(sets: pd.DataFrame) -> pd.DataFrame:
    """Hook loss rates overall and by depth, gear, vessel and SSRU, for each season and for all.

    `selective` flags rates whose sets may have been reported only because they lost gear.
    """
    top = (sets["depth_m"] - DEPTH_START_M) // DEPTH_STEP_M * DEPTH_STEP_M + DEPTH_START_M
    levels = {"all": pd.Series("all", sets.index), "depth": top}
    levels |= {name: sets[name] for name in ("gear", "vessel", "ssru")}
    parts = []
    for by, level in levels.items():
        for keys in ([level.rename("level"), sets["year"]], [level.rename("level")]):
            sums = _sums(sets, keys)
            if by == "depth":
                sums["level"] = [f"{m:.0f}–{m + DEPTH_STEP_M:.0f}" for m in sums["level"]]
            parts.append(sums.assign(by=by))
    table = pd.concat(parts, ignore_index=True)
    mostly_selected = (2 * table["sets_selected"] >= table["sets_reported"]) & (
        table["sets_selected"] > 0
    )
    always_losing = (table["sets_losing"] == table["sets_reported"]) & table[
        "sets_reported"
    ].between(1, FEW_SETS)
    always_losing &= table["by"].isin(["gear", "vessel"])
    return table.assign(
        share_reported=table["hooks_reported"] / table["hooks_set"],
        selective=mostly_selected | always_losing,
    )


def loss_cells(sets: pd.DataFrame) -> pd.DataFrame:
    keys = [square_centres_of(sets[axis], size) for axis, size in CELL_DEGREES.items()]
    cells, reporting = _sums(sets, keys), vessel_numbers(sets["vessel"]).where(sets["observed"])
    return cells.assign(
        loss_index=cells["loss_rate"] * cells["sets_losing"],
        vessels_reporting=reporting.groupby(keys).nunique().to_numpy(),
    )


def soak_classes(sets: pd.DataFrame) -> pd.DataFrame:
    rate = (1000 * sets["catch_tonnes"] / sets["effort"]).dropna()
    classes = rate.groupby(sets["soak_hours"] // SOAK_STEP_HOURS * SOAK_STEP_HOURS)
    points = {**QUANTILES, "lower": 0.05, "upper": 0.95}
    quantiles = {name: classes.quantile(point) for name, point in points.items()}
    return pd.DataFrame(quantiles | {"sets": classes.size(), "mean": classes.mean()}).reset_index()


def count_logs(logs: pd.DataFrame, first_year: int) -> pd.DataFrame:
    logs = logs[logs["season_ccamlr"] >= first_year].rename(columns={"season_ccamlr": "year"})
    return logs.groupby(LOGS.names[:-1]).size().rename("notes").reset_index()


def mean_annual(
    sets: pd.DataFrame, percentile: float, replicates: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The mean loss in a season, from a bootstrap that pools all seasons."""
    pooled = sets.assign(year=0, area="all")
    draws = fit_gear_loss(pooled, replicates, rng).draws
    totals = bootstrap_totals(pooled, draws, percentile)[0]
    seasons = sets["year"].nunique()
    per_season = Totals(
        totals.rows.assign(point=totals.rows["point"] / seasons), totals.draws / seasons
    )
    return summarise_draws(per_season, None, 0.8, "hooks")


def catch_shares(sets: pd.DataFrame, estimates: pd.DataFrame) -> pd.DataFrame:
    """Unaccounted mortality beside the reported catch, by season and region.

    It uses the recommended estimator, or the paper's for a scenario that only the paper's has.
    """
    rows = estimates[estimates["quantity"] == "mortality_tonnes"]
    rows = pd.concat([rows[is_recommended(rows)], rows[~is_recommended(rows)]])
    rows = rows.drop_duplicates(["scenario", "year", "area"])
    sets = sets.assign(hooks_without_catch=sets["effort"] * sets["catch_tonnes"].isna())
    amounts = ["catch_tonnes", "hooks_without_catch"]
    catch = sets.groupby(["year", "area"], as_index=False)[amounts].sum()
    rows = rows.merge(catch, on=["year", "area"], validate="m:1")
    for point in ("lower", "mean", "upper"):
        rows[f"{point}_tonnes"] = rows[point]
        rows[f"{point}_percent"] = (
            100 * rows[point] / rows["catch_tonnes"].where(rows["catch_tonnes"] > 0)
        )
        rows[f"{point}_total_tonnes"] = rows[point] + rows["catch_tonnes"]
    return rows.sort_values(["scenario", "area", "year"])
