"""Which descriptive tables each analysis gets."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bycatch.answer.cautions import TRENDS, trend_test
from bycatch.answer.describe import captures, effort, ranking, toothfish
from bycatch.answer.estimates import read_estimates
from bycatch.answer.observers.plan import Stock, plan_observers, stocks_of_fishery
from bycatch.config.jobs.answer import DescribeSettings
from bycatch.core.arrays import random_stream
from bycatch.core.parquet import read_compactly
from bycatch.core.schema import Schema
from bycatch.core.workspace import Tables, Workspace
from bycatch.estimators.totals import Totals
from bycatch.prepare.catch import ALL, Catch
from bycatch.prepare.extracts import omitted
from bycatch.prepare.units import BASE


def descriptive_tables(workspace: Workspace, settings: DescribeSettings) -> Tables:
    """Yield the schema and rows of each descriptive table that applies to the analysis."""
    units = {name: workspace.read(settings.grouped(name)) for name in settings.strata}
    if settings.traits.source == "gear_loss":
        yield from _gear_loss_tables(workspace, units[ALL], settings)
        return
    yield effort.COVARIATES, pd.concat(effort.covariates(n, u) for n, u in units.items())
    yield effort.GROUPING, pd.concat(effort.grouping(n, u) for n, u in units.items())
    pooled = [trend_test(name, units[name]) for name in settings.pooling_years]
    yield TRENDS, pd.concat(pooled) if pooled else pd.DataFrame(columns=TRENDS.names)
    if settings.traits.source == "extracts":
        yield from _event_tables(workspace, settings)
    if settings.ranks_cells:
        totals = {}
        for name in settings.strata:
            file = f"predict/{settings.analysis}/{name}/totals.parquet"
            passed = workspace.read_metadata(file)["passed"]
            totals[name] = (
                settings.species_groups[name],
                Totals.read(workspace.file(file)),
                passed,
            )
        yield ranking.RANKING, ranking.rank_cells(totals, settings.report_year)
    yield from observer_tables(workspace, settings, units)


def observer_tables(
    workspace: Workspace, settings: DescribeSettings, units: Mapping[str, pd.DataFrame]
) -> list[tuple[Schema, pd.DataFrame]]:
    """Where observers should go, and the error of each plan. `units` is by stratum."""
    if settings.observers is None:
        return []
    estimates, named = (
        read_estimates(workspace, settings.estimates_file),
        settings.observers.species,
    )
    if settings.traits.source == "tables":
        catch = Catch.read(workspace, settings.analysis) if settings.by_species else None
        stocks = stocks_of_fishery(estimates, units[ALL], catch, named)
    else:
        stocks = [
            Stock(group, name, estimates[estimates["stratum"] == name], units[name])
            for name in settings.strata
            if (group := settings.species_groups[name]) in named or not named
        ]
    return plan_observers(stocks, settings.observers)


def _event_tables(workspace: Workspace, settings: DescribeSettings) -> Tables:
    """Yield the tables made from linked fishing events and captures, each with its schema.

    They cover animals' fates, captures outside the strata, observers' records against fishers'
    reports, and effort by map square and by month.
    """
    caught, patterns = workspace.read("link/captures.parquet"), settings.species_patterns
    members = {}
    for name in settings.strata:
        all_scenarios = read_compactly([workspace.file(settings.grouped(name, "members"))])
        members[name] = all_scenarios[all_scenarios["scenario"] == BASE]
    fates = (captures.fates(name, caught, rows, patterns[name]) for name, rows in members.items())
    yield captures.FATES, pd.concat(fates)
    inside = np.concatenate([table["event_id"][table["observed"]] for table in members.values()])
    species = sorted({code for codes in patterns.values() for code in codes})
    columns = ["event_id", "target_species", "observed"]
    events = read_compactly([workspace.file("link/events.parquet")], columns)
    targets = events[events["observed"]].set_index("event_id")["target_species"].astype("str")
    omitted_records = omitted.from_metadata(workspace.read_metadata("link/captures.parquet"))
    outside = captures.outside_strata(
        caught, targets, inside, species, settings.first_year, omitted_records
    )
    yield captures.OUTSIDE, outside
    reports = workspace.read("groom/fisher_captures/fisher_captures.parquet")
    reports = reports[reports["fishing_year"] >= settings.first_year]
    yield captures.RECONCILED, captures.reconcile(caught, reports, species)
    if settings.traits.has_total:
        members[ALL] = pd.concat(members.values(), ignore_index=True)
    yield effort.SQUARES, pd.concat(effort.by_square(n, table) for n, table in members.items())
    yield effort.MONTHS, pd.concat(effort.by_month(n, table) for n, table in members.items())


def _gear_loss_tables(
    workspace: Workspace, sets: pd.DataFrame, settings: DescribeSettings
) -> Tables:
    """Yield the toothfish analysis's descriptive tables of lost gear, each with its schema."""
    yield toothfish.LOSS_RATES, toothfish.loss_rates(sets)
    yield toothfish.LOSS_CELLS, toothfish.loss_cells(sets)
    yield toothfish.SOAK, toothfish.soak_classes(sets)
    logs = workspace.read("groom/gear_loss_logs/gear_loss_logs.parquet")
    yield toothfish.LOGS, toothfish.count_logs(logs, sets["year"].min())
    percentile, replicates = settings.cpue_floor_percentile, settings.bootstrap_samples
    rng = random_stream(settings.seed, "mean_annual")
    yield toothfish.MEAN_ANNUAL, toothfish.mean_annual(sets, percentile, replicates, rng)
    estimates = workspace.read(settings.estimates_file)
    yield toothfish.CATCH_SHARES, toothfish.catch_shares(sets, estimates)
