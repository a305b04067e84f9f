"""The whole of Manly, Seyb & Fletcher (2002), from the events table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bycatch.arrays import random_stream
from bycatch.config.areas import Layer
from bycatch.config.studies import Coverage, RatioStudy
from bycatch.group.stratum import Cut, Definitions, group_stratum
from bycatch.store.notes import Note
from bycatch.studies import runs as sample
from bycatch.studies.coverage import plan_coverage
from bycatch.studies.rate_models import fit_rate_models
from bycatch.studies.ratio import RATIO_ESTIMATES, ratio_estimates
from bycatch.studies.simulation import SIMULATION, simulate_estimator, vessel_weeks
from bycatch.studies.stat_areas import shared_effort, shares_by_overlap, shares_by_position
from bycatch.studies.tables import Findings, count_vessels


def cut_tows(
    events: pd.DataFrame, captures: pd.DataFrame, cut: Cut, definitions: Definitions
) -> pd.DataFrame:
    """A row for each tow of the cut, with its variables under their own names."""
    grouped = group_stratum(events, captures, None, cut, definitions)
    vessel = pd.factorize(events["vessel_key"])[0]
    order = np.lexsort([events["event_id"], events["start_datetime"], vessel])
    times = events[["event_id", "start_datetime"]].assign(sequence=np.argsort(order))
    places = grouped.members[["unit_id", "event_id", "longitude", "latitude"]]
    tows = grouped.units.rename(columns=lambda name: name.removeprefix("x_"))
    return tows.merge(places, on="unit_id", validate="1:1").merge(
        times, on="event_id", validate="m:1"
    )


def ratio_study(tows: pd.DataFrame, settings: Mapping[str, Any]) -> Findings:
    """tows are those of every area, because a statistical area may reach outside the study."""
    study, found = RatioStudy(**settings["ratio"]), Findings()
    runs = sample.observed_runs(tows[_in_study(tows["area"], study)])
    effort = _effort(tows, study, {k: Layer(**v) for k, v in settings["area_layers"].items()})
    effort = effort[_in_study(effort.index.get_level_values("area"), study)]
    found.about["vessels"] = count_vessels(runs)
    if runs.empty:
        text = "No observed tow is in this study. Check studies.ratio.where and where_not."
        found.notes.append(Note("no_observations", text))
        found.add(RATIO_ESTIMATES)
        return found
    found.add(RATIO_ESTIMATES, ratio_estimates(runs, effort))

    vessels = sample.measured_vessels(runs)
    index = sample.SizeIndex.of(vessels)
    runs["vessel_size"] = np.nan if index is None else index(runs)
    found.add(sample.RUNS, runs)
    if index is not None:
        found.add(sample.VESSEL_SIZES, vessels.assign(vessel_size=index(vessels)))
        found.add(sample.SIZE_INDEX, index.table())
    fit_rate_models(runs, settings["max_missing"], found)
    rng = random_stream(settings["seed"], "studies", "ratio coverage")
    plan_coverage(runs, study.fleet_sizes, Coverage(**settings["coverage"]), rng, found)
    return found


def simulation_study(tows: pd.DataFrame, settings: Mapping[str, Any]) -> Findings:
    how, found = RatioStudy(**settings["ratio"]).simulation, Findings()
    if tows.empty:
        text = "No tow is in the simulated fleet. Check studies.ratio.simulation.where."
        found.notes.append(Note("no_effort", text))
        found.add(SIMULATION)
        return found
    weeks = vessel_weeks(tows, how.weeks)
    rng = random_stream(settings["seed"], "studies", "ratio simulation")
    found.add(SIMULATION, simulate_estimator(weeks["effort"].to_numpy(float), how, rng))
    found.about = {
        "year": int(tows["year"].max()),
        "weeks": how.weeks,
        "sample_units": len(weeks),
        "tows": float(weeks["effort"].sum()),
        "vessels": count_vessels(weeks),
    }
    return found


def _in_study(areas: pd.Series | pd.Index, study: RatioStudy) -> np.ndarray:
    def among(labels: list[str]) -> np.ndarray:
        return np.asarray(areas.astype("str").str.upper().isin([x.upper() for x in labels]))

    kept = ~among(study.where_not.get(study.area, []))
    return kept & among(study.where[study.area]) if study.area in study.where else kept


def _effort(tows: pd.DataFrame, study: RatioStudy, layers: Mapping[str, Layer]) -> pd.Series:
    if study.effort_by == "position":
        return tows.groupby(["year", "area", "target"])["effort"].sum()
    if study.stat_area_layer is None:
        return shared_effort(tows, shares_by_position(tows))
    return shared_effort(tows, shares_by_overlap(layers["stat_areas"], layers["areas"]))
