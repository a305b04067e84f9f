"""Which descriptive tables each analysis gets."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bycatch.arrays import random_stream
from bycatch.group.units import BASE
from bycatch.predict.totals import Totals
from bycatch.species.catch import ALL, Catch
from bycatch.store import omitted
from bycatch.store.parquet import read_compactly, read_metadata, read_table
from bycatch.store.schema import Schema
from bycatch.summarise.files import read_estimates
from bycatch.tabulate import captures, effort, gear_loss, ranking, trend
from bycatch.tabulate.observer_cells import Stock
from bycatch.tabulate.observer_plan import plan_observers, stocks_of_fishery

Tables = Iterator[tuple[Schema, pd.DataFrame]]
Files = Mapping[str, Any]


def tabulate(files: Files, settings: dict[str, Any]) -> Tables:
    """files are the job's inputs; those of strata are lists in the order of settings' strata."""
    if settings["analysis"] == "toothfish":
        yield from _of_toothfish(files, settings)
        return
    strata = settings["strata"]
    units = {s["name"]: read_table(path) for s, path in zip(strata, files["units"], strict=True)}
    yield effort.COVARIATES, pd.concat(effort.covariates(n, u) for n, u in units.items())
    yield effort.GROUPING, pd.concat(effort.grouping(n, u) for n, u in units.items())
    pooled = [trend.trend_test(s["name"], units[s["name"]]) for s in strata if s["pool_years"]]
    yield trend.TRENDS, pd.concat(pooled) if pooled else pd.DataFrame(columns=trend.TRENDS.names)
    if "members" in files:
        yield from _of_events(files, settings)
    if "totals" in files:
        totals = {
            s["name"]: (s["group"], Totals.read(path), read_metadata(path)["passed"])
            for s, path in zip(strata, files["totals"], strict=True)
        }
        yield ranking.RANKING, ranking.rank_cells(totals, settings["report_year"])
    if "estimates" in files:
        yield from plan_observers(_stocks(files, units, settings), settings["observers"])


def _stocks(files: Files, units: dict[str, pd.DataFrame], settings: dict[str, Any]) -> list[Stock]:
    estimates, named = read_estimates(files["estimates"]), settings["observers"]["species"]
    if "members" not in files:
        catch = None
        if path := files.get("catch"):
            catch = Catch.of(units[ALL], read_table(path), read_metadata(path))
        return stocks_of_fishery(estimates, units[ALL], catch, named)
    return [
        Stock(s["group"], s["name"], estimates[estimates["stratum"] == s["name"]], units[s["name"]])
        for s in settings["strata"]
        if s["group"] in named or not named
    ]


def _of_events(files: Files, settings: dict[str, Any]) -> Tables:
    strata, caught = settings["strata"], read_table(files["captures"])
    members = {
        stratum["name"]: read_compactly([path]).loc[lambda rows: rows["scenario"] == BASE]
        for stratum, path in zip(strata, files["members"], strict=True)
    }
    fates = (captures.fates(s["name"], caught, members[s["name"]], s["species"]) for s in strata)
    yield captures.FATES, pd.concat(fates)
    inside = np.concatenate([table["event_id"][table["observed"]] for table in members.values()])
    species = sorted({code for stratum in strata for code in stratum["species"]})
    events = read_compactly([files["events"]], ["event_id", "target_species", "observed"])
    by_event = events[events["observed"]].set_index("event_id")["target_species"].astype("str")
    lost = omitted.from_metadata(read_metadata(files["captures"]))
    outside = captures.outside_strata(
        caught, by_event, inside, species, settings["first_year"], lost
    )
    yield captures.OUTSIDE, outside
    reports = read_table(files["fisher_captures"])
    reports = reports[reports["fishing_year"] >= settings["first_year"]]
    yield captures.RECONCILED, captures.reconcile(caught, reports, species)
    if settings["combined"]:
        members["all"] = pd.concat(members.values(), ignore_index=True)
    yield effort.SQUARES, pd.concat(effort.by_square(n, table) for n, table in members.items())
    yield effort.MONTHS, pd.concat(effort.by_month(n, table) for n, table in members.items())


def _of_toothfish(files: Files, settings: dict[str, Any]) -> Tables:
    sets, rng = read_table(files["units"][0]), random_stream(settings["seed"], "mean_annual")
    yield gear_loss.LOSS_RATES, gear_loss.loss_rates(sets)
    yield gear_loss.LOSS_CELLS, gear_loss.loss_cells(sets)
    yield gear_loss.SOAK, gear_loss.soak_classes(sets)
    yield gear_loss.LOGS, gear_loss.count_logs(read_table(files["logs"]), sets["year"].min())
    percentile, replicates = settings["cpue_floor_percentile"], settings["bootstrap_samples"]
    yield gear_loss.MEAN_ANNUAL, gear_loss.mean_annual(sets, percentile, replicates, rng)
    yield gear_loss.CATCH_SHARES, gear_loss.catch_shares(sets, read_table(files["estimates"]))
