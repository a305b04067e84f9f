"""The whole study of Manly, Seyb & Fletcher (2002), and its simulation of the ratio estimator."""

from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd

from bycatch.config.extracts import Layer
from bycatch.config.jobs.prepare import StratumSettings
from bycatch.config.jobs.studies import RatioStudySettings
from bycatch.config.studies import RatioStudy, Simulation
from bycatch.core.arrays import Floats, random_stream
from bycatch.core.notes import Note
from bycatch.core.schema import Column, Schema
from bycatch.core.vessels import count_vessels
from bycatch.core.workspace import Workspace
from bycatch.prepare.extracts.stages import CAPTURES_FILE, read_events
from bycatch.prepare.extracts.stratum import group_stratum
from bycatch.studies.coverage import add_coverage_plan
from bycatch.studies.findings import Findings
from bycatch.studies.rate_models import fit_rate_models
from bycatch.studies.ratio import (
    RATIO_ESTIMATES,
    RUNS,
    SIZE_INDEX,
    VESSEL_SIZES,
    SizeIndex,
    measured_vessels,
    observed_runs,
    ratio_estimates,
    ratio_variance,
    shared_effort,
    shares_by_overlap,
    shares_by_position,
)

SIMULATION = Schema(
    "simulation",
    "A row for each expected total and coverage, as the paper's Table A1.",
    (
        Column("expected_captures", "number", "The fleet's expected captures.", "animals"),
        Column("coverage", "number", "The chance that a vessel-week is observed."),
        Column("mean_error", "number", "The mean of the estimate less the truth.", "animals"),
        Column("sd_error", "number", "The s.d. of that error.", "animals"),
        Column("cv", "number", "sd_error over the mean true total."),
        Column("mean_se", "number", "The mean of equation 7's standard error.", "animals"),
        Column("sd_se", "number", "Its s.d.", "animals"),
        Column("mean_t", "number", "The mean of error over standard error, where that is not 0."),
        Column("sd_t", "number", "Its s.d."),
        Column("zero_estimates", "integer", "The replicates in which no capture was seen."),
        Column("replicates", "integer", "All the replicates."),
    ),
)


def vessel_weeks(tows: pd.DataFrame, weeks: int) -> pd.DataFrame:
    """Effort by vessel and week, in the busiest `weeks` consecutive weeks of the latest year."""
    tows = tows[tows["year"] == tows["year"].max()]
    week = (tows["start_datetime"] - tows["start_datetime"].min().normalize()).dt.days // 7
    last_week = int(np.convolve(np.bincount(week, tows["effort"]), np.ones(weeks)).argmax())
    busiest = tows.assign(week=week)[week.between(last_week - weeks + 1, last_week)]
    return busiest.groupby(["vessel", "week"], as_index=False)["effort"].sum()


def simulate_estimator(
    tows: Floats, simulation: Simulation, rng: np.random.Generator
) -> pd.DataFrame:
    """The table SIMULATION: how well equations 4 to 7 work, as in the paper's Appendix 1.

    `tows` holds the effort of each of the fleet's sample units.
    """
    rows = []
    for expected, coverage in product(simulation.expected_captures, simulation.coverages):
        captures = rng.poisson(expected * tows / tows.sum(), (simulation.replicates, len(tows)))
        seen = rng.random(captures.shape) < coverage
        seen_tows, truth = seen @ tows, captures.sum(axis=1)
        rate = (captures * seen).sum(axis=1) / np.where(seen_tows > 0, seen_tows, 1)
        squares = ((captures - rate[:, None] * tows) ** 2 * seen).sum(axis=1)
        variance = ratio_variance(
            squares, seen.sum(axis=1, dtype=float), np.full(len(rate), float(len(tows)))
        )
        error, se = pd.Series(rate * tows.sum() - truth), pd.Series(np.sqrt(variance))
        t = error / se.where(se > 1e-9)
        rows.append(
            (expected, coverage, error.mean(), error.std(), error.std() / (truth.mean() or np.nan))
            + (
                se.mean(),
                se.std(),
                t.mean(),
                t.std(),
                int((rate == 0).sum()),
                simulation.replicates,
            )
        )
    return pd.DataFrame(rows, columns=SIMULATION.names)


def selected_tows(workspace: Workspace, settings: StratumSettings) -> pd.DataFrame:
    """A row for each tow that `settings` selects, with the x_ prefix dropped from its variables."""
    events, captures = read_events(workspace, settings), workspace.read(CAPTURES_FILE)
    grouped = group_stratum(events, captures, None, settings.cut, settings)
    vessel = pd.factorize(events["vessel_key"])[0]
    order = np.lexsort([events["event_id"], events["start_datetime"], vessel])
    times = events[["event_id", "start_datetime"]].assign(sequence=np.argsort(order))
    places = grouped.members[["unit_id", "event_id", "longitude", "latitude"]]
    tows = grouped.units.rename(columns=lambda name: name.removeprefix("x_"))
    return tows.merge(places, on="unit_id", validate="1:1").merge(
        times, on="event_id", validate="m:1"
    )


def ratio_study(tows: pd.DataFrame, settings: RatioStudySettings) -> Findings:
    """Make the ratio estimates, the rate models and the coverage plan.

    `tows` must include every area, because a statistical area may extend outside the study's areas.
    """
    study, findings = settings.studies.ratio, Findings()
    runs = observed_runs(tows[_in_study(tows["area"], study)])
    effort = _fleet_effort(tows, study, settings.area_layers)
    effort = effort[_in_study(effort.index.get_level_values("area"), study)]
    findings.metadata["vessels"] = count_vessels(runs)
    if runs.empty:
        text = "No observed tow is in this study. Check studies.ratio.where and where_not."
        findings.notes.append(Note("no_observations", text))
        findings.add(RATIO_ESTIMATES)
        return findings
    findings.add(RATIO_ESTIMATES, ratio_estimates(runs, effort))

    vessels = measured_vessels(runs)
    index = SizeIndex.of(vessels)
    runs["vessel_size"] = np.nan if index is None else index(runs)
    findings.add(RUNS, runs)
    if index is not None:
        findings.add(VESSEL_SIZES, vessels.assign(vessel_size=index(vessels)))
        findings.add(SIZE_INDEX, index.table())
    fit_rate_models(runs, settings.studies.max_missing, findings)
    rng = random_stream(settings.seed, "studies", "ratio coverage")
    add_coverage_plan(runs, study.fleet_sizes, settings.studies.coverage, rng, findings)
    return findings


def simulation_study(tows: pd.DataFrame, settings: RatioStudySettings) -> Findings:
    """Simulate the ratio estimator on the vessel-weeks of the fleet's busiest period."""
    simulation, findings = settings.studies.ratio.simulation, Findings()
    if tows.empty:
        text = "No tow is in the simulated fleet. Check studies.ratio.simulation.where."
        findings.notes.append(Note("no_effort", text))
        findings.add(SIMULATION)
        return findings
    weeks = vessel_weeks(tows, simulation.weeks)
    rng = random_stream(settings.seed, "studies", "ratio simulation")
    findings.add(SIMULATION, simulate_estimator(weeks["effort"].to_numpy(float), simulation, rng))
    findings.metadata = {
        "year": int(tows["year"].max()),
        "weeks": simulation.weeks,
        "sample_units": len(weeks),
        "tows": float(weeks["effort"].sum()),
        "vessels": count_vessels(weeks),
    }
    return findings


def _in_study(areas: pd.Series | pd.Index, study: RatioStudy) -> np.ndarray:
    """A mask of the `areas` that the study's `where` and `where_not` keep, ignoring case."""

    def among(labels: list[str]) -> np.ndarray:
        return np.asarray(areas.astype("str").str.upper().isin([x.upper() for x in labels]))

    kept = ~among(study.where_not.get(study.area, []))
    return kept & among(study.where[study.area]) if study.area in study.where else kept


def _fleet_effort(tows: pd.DataFrame, study: RatioStudy, layers: Mapping[str, Layer]) -> pd.Series:
    """Tows by year, area and target, placed in areas as `study.effort_by` asks."""
    if study.effort_by == "position":
        return tows.groupby(["year", "area", "target"])["effort"].sum()
    if study.stat_area_layer is None:
        return shared_effort(tows, shares_by_position(tows))
    return shared_effort(tows, shares_by_overlap(layers["stat_areas"], layers["areas"]))
