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
MULTIPLES = (0.1, 0.25, 0.5, 2)
MOST_SIMULATED_UNITS = 20_000  # in larger fleets, the large-sample formulas take over
DRAWS_AT_ONCE = 2_000_000
FEWEST_SAMPLE_UNITS = 30  # the paper's advice, in its section 2
FLEET = (
    Column("fleet_effort", "number", "The fishery's size.", "tows, sets, or a fishery's own unit"),
    Column("expected_captures", "number", "Its captures at the observed rate.", "animals"),
)
COVERAGE = Column("coverage", "number", "The chance that a sample unit is observed.")
CV = Column("cv", "number", "The ratio estimate's root mean square relative error; 0.2 is 20%.")
MISSED = Column("chance_of_none", "number", "The chance of seeing no capture, when some occur.")
PRECISION = Schema(
    "precision",
    "A row for each fleet size and coverage.",
    (*FLEET, COVERAGE, CV, MISSED, Column("simulated", "flag", "False if from the formulas.")),
)
NEEDED = Schema(
    "needed",
    "The least coverage, in whole percentages, from which the CV stays within a target.",
    (*FLEET, Column("target_cv", "number", "The CV that is wanted."), COVERAGE),
)
BY_AREA = Schema(
    "by_area",
    "The CV of each area's own estimate, and of their sum (equation 11), at the year's effort.",
    (Column("area", "text", "The area; null for the sum."), *FLEET, COVERAGE, CV),
)


def sample_units(observed: pd.DataFrame) -> pd.DataFrame:
    """What an observer sees all or none of: a cluster, or a vessel's year in an area and target."""
    if observed["cluster"].notna().any():
        own, within = observed["cluster"], ["year", "area"]
    else:
        own, within = observed["vessel"], ["year", "area", "target"]
    keys = observed.filter(within).assign(own=own, alone=observed["unit_id"].where(own.isna(), -1))
    number, samples = number_rows(keys)
    return samples.assign(**{n: np.bincount(number, observed[n]) for n in ("effort", "captures")})


def plan_stratum(
    units: pd.DataFrame, sizes: Sequence[float] | None, how: Coverage, rng: np.random.Generator
) -> Findings:
    """For the latest year's effort, and for the other sizes."""
    fleet = units[units["scenario"] == BASE]
    fleet, observed = fleet[fleet["year"] == fleet["year"].max()], units[fitted_rows(units)]
    samples, effort, found = sample_units(observed), float(fleet["effort"].sum()), Findings()
    others = [effort * multiple for multiple in MULTIPLES] if sizes is None else sizes
    plan_coverage(samples, [effort, *others], how, rng, found)
    counts = [n for n in map(count_vessels, (fleet, observed)) if n is not None]
    found.about["vessels"] = min(counts, default=None)
    if samples["captures"].any():
        seen = float(fleet["effort"][fleet["observed"]].sum())
        found.about |= {"year": int(fleet["year"].max()), "effort": effort, "share": seen / effort}
        if "area" in fleet and fleet["area"].nunique() > 1:
            found.add(BY_AREA, _by_area(samples, fleet, how.replicates, rng))
    return found


def plan_coverage(
    samples: pd.DataFrame,
    sizes: Sequence[float],
    how: Coverage,
    rng: np.random.Generator,
    found: Findings,
) -> None:
    """Add PRECISION and NEEDED, taking samples as the population of future sample units."""
    found.about["sample_units"] = len(samples)
    if not samples["captures"].any():
        text = "No capture was observed, so there is no rate to plan coverage from."
        found.notes.append(Note("no_captures", text))
        found.add(PRECISION)
        return
    if len(samples) < FEWEST_SAMPLE_UNITS:
        text = f"Only {len(samples)} sample units were observed, so the plan is a rough guide."
        found.notes.append(Note("few_sample_units", text))
    table = pd.concat([precision(samples, size, how.replicates, rng) for size in sorted({*sizes})])
    needed = [
        (*fleet, target, least_coverage(rows["cv"].to_numpy(), target))
        for fleet, rows in table.groupby([column.name for column in FLEET])
        for target in how.target_cvs
    ]
    found.add(PRECISION, table)
    found.add(NEEDED, pd.DataFrame(needed, columns=NEEDED.names))


def least_coverage(cv: Floats, target: float) -> float:
    enough = np.maximum.accumulate(cv[::-1])[::-1] <= target
    return float(COVERAGES[enough][0]) if enough.any() else np.nan


def combined_cv(cv: Floats, totals: Floats) -> Floats:
    """Equation 11. cv has a row for each stratum."""
    return np.sqrt(totals**2 @ cv**2) / totals.sum()


def precision(
    samples: pd.DataFrame, size: float, replicates: int, rng: np.random.Generator
) -> pd.DataFrame:
    effort, captures = (samples[name].to_numpy(float) for name in ("effort", "captures"))
    simulated = size / effort.mean() <= MOST_SIMULATED_UNITS
    cv, missed = (
        simulate(effort, captures, size, replicates, rng)
        if simulated
        else approximate(effort, captures, size)
    )
    fleet = (float(size), size * captures.sum() / effort.sum())
    values = (*fleet, COVERAGES, cv, missed, simulated)
    return pd.DataFrame(dict(zip(PRECISION.names, values, strict=True)))


def approximate(effort: Floats, captures: Floats, size: float) -> tuple[Floats, Floats]:
    """The CV by equation 6, and the chance of seeing none, at each of COVERAGES."""
    count, catching = size / effort.mean(), (captures > 0).mean()
    spread = (captures - effort * captures.sum() / effort.sum()).std() / captures.mean()
    none = (1 - catching) ** count
    missed = ((1 - catching * COVERAGES) ** count - none) / (1 - none)
    return spread * np.sqrt((1 / COVERAGES - 1) / count), missed


def simulate(
    effort: Floats, captures: Floats, size: float, replicates: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The same by the paper's steps b to f, over the fisheries that caught something."""
    # Stopping short by the expected overshoot, which is the paper's 26 tows, gives size on average.
    stop = max(size - float(effort @ effort / (2 * effort.sum())), 0)
    count = size / effort.mean()
    width = int(count + 6 * np.sqrt(count) * effort.std() / effort.mean()) + 10
    errors, catching, done = [], [], 0
    while done < replicates:
        fleets = min(max(DRAWS_AT_ONCE // width, 1), replicates - done)
        drawn = rng.integers(len(effort), size=(fleets, width))
        tows = effort[drawn]
        reached = tows.cumsum(axis=1)
        if (reached[:, -1] <= stop).any():
            width *= 2
            continue
        kept = reached - tows <= stop
        tows, caught = tows * kept, captures[drawn] * kept
        # One draw says from which coverage on a unit is observed, and so serves them all.
        steps = len(COVERAGES)
        cell = (rng.integers(steps, size=drawn.shape) + steps * np.arange(fleets)[:, None]).ravel()
        seen_tows, seen = (
            np.bincount(cell, values.ravel(), fleets * steps).reshape(fleets, steps).cumsum(axis=1)
            for values in (tows, caught)
        )
        rate = np.divide(seen, seen_tows, out=np.zeros_like(seen), where=seen_tows > 0)
        some = seen[:, -1] > 0
        errors.append(rate[some] / rate[some, -1:] - 1)
        catching.append((caught[some] > 0).sum(axis=1))
        done += fleets
    error = np.concatenate(errors)
    if len(error) < 2:
        return np.full(len(COVERAGES), np.nan), np.full(len(COVERAGES), np.nan)
    missed = (1 - COVERAGES) ** np.concatenate(catching)[:, None]
    # Not the paper's s.d., which looks small where so little is seen that most estimates are zero.
    return np.sqrt((error**2).mean(axis=0)), missed.mean(axis=0)


def _by_area(
    samples: pd.DataFrame, fleet: pd.DataFrame, replicates: int, rng: np.random.Generator
) -> pd.DataFrame | None:
    """An area where no capture was ever observed has no CV, and adds nothing to the sum."""
    areas = [
        precision(own, size, replicates, rng).assign(area=area)
        for area, size in fleet.groupby("area")["effort"].sum().items()
        if (own := samples[samples["area"] == area])["captures"].any()
    ]
    areas = [area for area in areas if area["cv"].notna().all()]
    if not areas:
        return None
    sizes, totals = np.array([[area[c.name].iloc[0] for area in areas] for c in FLEET])
    cv = combined_cv(np.array([area["cv"] for area in areas]), totals)
    whole = {"fleet_effort": sizes.sum(), "expected_captures": totals.sum(), "cv": cv}
    return pd.concat([*areas, pd.DataFrame({"coverage": COVERAGES, **whole})])[BY_AREA.names]
