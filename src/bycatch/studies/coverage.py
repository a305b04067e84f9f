"""The precision to expect from observer coverage: Manly, Seyb & Fletcher (2002), section 5."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bycatch.config.studies import Coverage
from bycatch.core.arrays import Floats, number_rows
from bycatch.core.notes import Note
from bycatch.core.schema import Column, Schema
from bycatch.core.vessels import count_vessels
from bycatch.prepare.units import BASE, fitted_rows
from bycatch.studies.findings import Findings

COVERAGES = np.arange(1, 101) / 100
FLEET_SIZE_MULTIPLES = (0.1, 0.25, 0.5, 2)  # of the latest year's effort, unless sizes are given
MAX_SIMULATED_UNITS = 20_000  # in larger fleets, the large-sample formulas take over
DRAWS_AT_ONCE = 2_000_000
FEWEST_SAMPLE_UNITS = 30  # the paper's advice, in its section 2
FLEET_COLUMNS = (
    Column("fleet_effort", "number", "The fishery's size.", "tows, sets, or a fishery's own unit"),
    Column("expected_captures", "number", "Its captures at the observed rate.", "animals"),
)
COVERAGE = Column("coverage", "number", "The chance that a sample unit is observed.")
CV = Column("cv", "number", "The ratio estimate's root mean square relative error; 0.2 is 20%.")
CHANCE_OF_NONE = Column(
    "chance_of_none", "number", "The chance of seeing no capture, when some occur."
)
PRECISION = Schema(
    "precision",
    "A row for each fleet size and coverage.",
    (
        *FLEET_COLUMNS,
        COVERAGE,
        CV,
        CHANCE_OF_NONE,
        Column("simulated", "flag", "False if from the formulas."),
    ),
)
NEEDED = Schema(
    "needed",
    "The least coverage, in whole percentages, from which the CV stays within a target.",
    (*FLEET_COLUMNS, Column("target_cv", "number", "The CV that is wanted."), COVERAGE),
)
BY_AREA = Schema(
    "by_area",
    "The CV of each area's own estimate, and of their sum (equation 11), at the year's effort.",
    (Column("area", "text", "The area; null for the sum."), *FLEET_COLUMNS, COVERAGE, CV),
)


def sample_units(observed: pd.DataFrame) -> pd.DataFrame:
    """Sum effort and captures by sample unit: the fishing that is observed whole or not at all.

    A sample unit is a cluster within a year and area. If there are no clusters, it is a vessel's
    year in an area and target. A row with no cluster or vessel is a sample unit by itself.
    """
    if observed["cluster"].notna().any():
        owner, within = observed["cluster"], ["year", "area"]
    else:
        owner, within = observed["vessel"], ["year", "area", "target"]
    keys = observed.filter(within).assign(
        owner=owner, alone=observed["unit_id"].where(owner.isna(), -1)
    )
    number, samples = number_rows(keys)
    return samples.assign(**{n: np.bincount(number, observed[n]) for n in ("effort", "captures")})


def plan_stratum(
    units: pd.DataFrame, sizes: Sequence[float] | None, settings: Coverage, rng: np.random.Generator
) -> Findings:
    """Plan a stratum's coverage at its latest year's effort, and at the other fleet `sizes`."""
    fleet = units[units["scenario"] == BASE]
    fleet, observed = fleet[fleet["year"] == fleet["year"].max()], units[fitted_rows(units)]
    samples, effort, findings = sample_units(observed), float(fleet["effort"].sum()), Findings()
    other_sizes = (
        [effort * multiple for multiple in FLEET_SIZE_MULTIPLES] if sizes is None else sizes
    )
    add_coverage_plan(samples, [effort, *other_sizes], settings, rng, findings)
    vessel_counts = [n for n in map(count_vessels, (fleet, observed)) if n is not None]
    findings.metadata["vessels"] = min(vessel_counts, default=None)
    if samples["captures"].any():
        observed_effort = float(fleet["effort"][fleet["observed"]].sum())
        findings.metadata |= {
            "year": int(fleet["year"].max()),
            "effort": effort,
            "share": observed_effort / effort,
        }
        if "area" in fleet and fleet["area"].nunique() > 1:
            findings.add(BY_AREA, _by_area(samples, fleet, settings.replicates, rng))
    return findings


def add_coverage_plan(
    samples: pd.DataFrame,
    sizes: Sequence[float],
    settings: Coverage,
    rng: np.random.Generator,
    findings: Findings,
) -> None:
    """Add the tables PRECISION and NEEDED to `findings`.

    `samples` is taken as the population from which future sample units are drawn.
    """
    findings.metadata["sample_units"] = len(samples)
    if not samples["captures"].any():
        text = "No capture was observed, so there is no rate to plan coverage from."
        findings.notes.append(Note("no_captures", text))
        findings.add(PRECISION)
        return
    if len(samples) < FEWEST_SAMPLE_UNITS:
        text = f"Only {len(samples)} sample units were observed, so the plan is a rough guide."
        findings.notes.append(Note("few_sample_units", text))
    table = pd.concat(
        [precision(samples, size, settings.replicates, rng) for size in sorted({*sizes})]
    )
    needed = [
        (*fleet, target, least_coverage(rows["cv"].to_numpy(), target))
        for fleet, rows in table.groupby([column.name for column in FLEET_COLUMNS])
        for target in settings.target_cvs
    ]
    findings.add(PRECISION, table)
    findings.add(NEEDED, pd.DataFrame(needed, columns=NEEDED.names))


def least_coverage(cv: Floats, target: float) -> float:
    """The lowest of COVERAGES from which `cv` stays within `target`; NaN if there is none."""
    enough = np.maximum.accumulate(cv[::-1])[::-1] <= target
    return float(COVERAGES[enough][0]) if enough.any() else np.nan


def combined_cv(cv: Floats, totals: Floats) -> Floats:
    """The CV of the sum of the strata's `totals` (equation 11). `cv` has a row for each stratum."""
    return np.sqrt(totals**2 @ cv**2) / totals.sum()


def precision(
    samples: pd.DataFrame, size: float, replicates: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The rows of PRECISION for a fleet whose effort is `size`."""
    effort, captures = (samples[name].to_numpy(float) for name in ("effort", "captures"))
    simulated = size / effort.mean() <= MAX_SIMULATED_UNITS
    cv, chance_of_none = (
        simulate(effort, captures, size, replicates, rng)
        if simulated
        else approximate(effort, captures, size)
    )
    fleet = (float(size), size * captures.sum() / effort.sum())
    values = (*fleet, COVERAGES, cv, chance_of_none, simulated)
    return pd.DataFrame(dict(zip(PRECISION.names, values, strict=True)))


def approximate(effort: Floats, captures: Floats, size: float) -> tuple[Floats, Floats]:
    """Return the CV (equation 6) and the chance of seeing no capture, at each of COVERAGES."""
    unit_count, share_catching = size / effort.mean(), (captures > 0).mean()
    residual_cv = (captures - effort * captures.sum() / effort.sum()).std() / captures.mean()
    chance_none_caught = (1 - share_catching) ** unit_count
    chance_none_seen = ((1 - share_catching * COVERAGES) ** unit_count - chance_none_caught) / (
        1 - chance_none_caught
    )
    return residual_cv * np.sqrt((1 / COVERAGES - 1) / unit_count), chance_none_seen


def simulate(
    effort: Floats, captures: Floats, size: float, replicates: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return the CV and the chance of seeing no capture, at each of COVERAGES, by simulation.

    This follows the paper's steps b to f, and uses only the simulated fleets that caught something.
    """
    # The last unit drawn overshoots the target. Stopping short by the expected overshoot (the
    # paper's 26 tows) makes a fleet's effort equal `size` on average.
    stop_effort = max(size - float(effort @ effort / (2 * effort.sum())), 0)
    unit_count = size / effort.mean()
    units_per_fleet = int(unit_count + 6 * np.sqrt(unit_count) * effort.std() / effort.mean()) + 10
    errors, catching_units, done = [], [], 0
    while done < replicates:
        fleets = min(max(DRAWS_AT_ONCE // units_per_fleet, 1), replicates - done)
        drawn = rng.integers(len(effort), size=(fleets, units_per_fleet))
        tows = effort[drawn]
        cumulative_tows = tows.cumsum(axis=1)
        if (cumulative_tows[:, -1] <= stop_effort).any():
            units_per_fleet *= 2
            continue
        kept = cumulative_tows - tows <= stop_effort
        tows, caught = tows * kept, captures[drawn] * kept
        # Draw the lowest coverage at which each unit is observed, so one draw serves all coverages.
        steps = len(COVERAGES)
        cell = (rng.integers(steps, size=drawn.shape) + steps * np.arange(fleets)[:, None]).ravel()
        seen_tows, seen_captures = (
            np.bincount(cell, values.ravel(), fleets * steps).reshape(fleets, steps).cumsum(axis=1)
            for values in (tows, caught)
        )
        rate = np.divide(
            seen_captures, seen_tows, out=np.zeros_like(seen_captures), where=seen_tows > 0
        )
        caught_any = seen_captures[:, -1] > 0
        errors.append(rate[caught_any] / rate[caught_any, -1:] - 1)
        catching_units.append((caught[caught_any] > 0).sum(axis=1))
        done += fleets
    error = np.concatenate(errors)
    if len(error) < 2:
        return np.full(len(COVERAGES), np.nan), np.full(len(COVERAGES), np.nan)
    chance_none_seen = (1 - COVERAGES) ** np.concatenate(catching_units)[:, None]
    # Use the root mean square error. The paper's s.d. is misleadingly small when coverage is so low
    # that most estimates are zero.
    return np.sqrt((error**2).mean(axis=0)), chance_none_seen.mean(axis=0)


def _by_area(
    samples: pd.DataFrame, fleet: pd.DataFrame, replicates: int, rng: np.random.Generator
) -> pd.DataFrame | None:
    """The table BY_AREA. Areas with no observed capture have no CV, and are left out."""
    areas = [
        precision(area_samples, size, replicates, rng).assign(area=area)
        for area, size in fleet.groupby("area")["effort"].sum().items()
        if (area_samples := samples[samples["area"] == area])["captures"].any()
    ]
    areas = [area for area in areas if area["cv"].notna().all()]
    if not areas:
        return None
    sizes, totals = np.array([[area[c.name].iloc[0] for area in areas] for c in FLEET_COLUMNS])
    cv = combined_cv(np.array([area["cv"] for area in areas]), totals)
    all_areas = {"fleet_effort": sizes.sum(), "expected_captures": totals.sum(), "cv": cv}
    return pd.concat([*areas, pd.DataFrame({"coverage": COVERAGES, **all_areas})])[BY_AREA.names]
