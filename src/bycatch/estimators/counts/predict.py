"""Totals under a fitted count model: observed captures, plus simulated ones on the rest."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools, Floats, Ints, number_rows, sum_rows
from bycatch.core.notes import Note
from bycatch.estimators.auto.effects import extrapolation_notes
from bycatch.estimators.auto.years_and_trips import typical_effort
from bycatch.estimators.counts.family import Fishing, Tally
from bycatch.estimators.counts.plausibility import implausible_rate_notes
from bycatch.estimators.counts.rates import Rates
from bycatch.estimators.counts.structure import Structure
from bycatch.estimators.draws import matrix
from bycatch.estimators.families import family_of
from bycatch.estimators.sleds import NET_KINDS, account_for_sleds, net_kinds
from bycatch.estimators.totals import Prediction, Totals, reporting_cells
from bycatch.prepare.units import BASE

UNBOUNDED_RATIO = 100  # times the observed rate, in a level where nothing was caught
UNSTABLE_RATIO, FEW_ANIMALS = 1.5, 3  # warn if the mean exceeds ratio * median + animals


def predict_counts(
    structure: Structure, draws: pd.DataFrame, discounts: Sequence[int], rng: np.random.Generator
) -> Prediction:
    """Draws of total captures in each reporting cell, and of expected captures in each year.

    A model with sea lion exclusion devices (SLEDs) also accounts for the animals that escape.
    `discounts` are the SLED discount rates to report, as percentages.
    """
    units, sleds = structure.units, structure.model.sled_retention
    unbounded, notes = _levels_without_captures(structure, draws)
    estimable = structure.estimable & ~unbounded
    cell, cells = reporting_cells(units, estimable)
    year, years = reporting_cells(units, estimable, [])
    kind = net_kinds(units) if sleds else units["observed"].to_numpy(int)
    kinds = len(NET_KINDS) if sleds else 2
    slot = cell * kinds + kind  # captures are tallied by cell and by kind of unit
    rows, effort, events = (_as_events if structure.hierarchy else _merge_alike)(
        structure, estimable, slot
    )

    family, tally = family_of(structure), Tally(len(cells) * kinds, len(draws), rng)
    expected = np.zeros((len(years), len(draws)))
    for chunk in Rates(structure, draws, rng).chunks(rows):
        exposure = effort[chunk.rows, None].astype(chunk.rate.dtype)
        fishing = Fishing(exposure, events[chunk.rows, None], chunk.rate, chunk.at_risk, draws)
        family.tally(fishing, slot[chunk.rows], tally)
        expected += sum_rows(family.mean(fishing), year[chunk.rows], len(years))
    simulated = tally.total().reshape(len(cells), kinds, len(draws))
    # A rate needs a model even for observed effort, so all that has none is left out of it.
    years["unestimated_effort"] = np.bincount(year, units["effort"] * ~estimable, len(years))
    notes += implausible_rate_notes(structure, years, expected) + extrapolation_notes(structure)
    parts = [Totals.of(years, expected, quantity="expected_captures")]
    if not sleds:
        captures = cells[["observed_captures"]].to_numpy() + simulated[:, 0]
        totals = Totals.join([Totals.of(cells, captures, quantity="captures"), *parts])
        return Prediction(totals, notes=notes + _unstable_mean_notes(totals))
    open_nets = np.bincount(cell, units["open_net"], len(cells)) > 0
    retention = draws["retention"].to_numpy() if structure.retention else None
    if retention is None and open_nets.any():
        notes.append(_no_retention_note())
        parts = []
    accounts = account_for_sleds(cells, simulated, open_nets, retention, discounts, rng)
    return Prediction(Totals.join([accounts, *parts]), notes=notes + _unstable_mean_notes(accounts))


def _merge_alike(structure: Structure, estimable: Bools, slot: Ints) -> tuple[Ints, Floats, Ints]:
    """Merge the units of each slot that share one rate, so that fewer need simulating.

    Returns the first unit of each merged set, and then effort and events for every unit, with each
    set's totals at its first unit.
    """
    units, rows = structure.units, np.flatnonzero(estimable)
    groupings = [g for g in (structure.vessel_years, *structure.groups) if g is not None]
    designs = [d.matrix[rows] for d in (structure.rate, structure.risk) if d is not None]
    effort, events = units["effort"].to_numpy(float), units["events"].to_numpy(int)
    additive = family_of(structure).effort_is_additive
    size = np.zeros(len(rows)) if additive else (effort / events).round(9)[rows]
    keys = np.column_stack([slot[rows], size, *(g.index[rows] for g in groupings), *designs])
    merged = number_rows(pd.DataFrame(keys))[0]
    first = rows[np.unique(merged, return_index=True)[1]]
    totals = np.zeros((2, len(units)))
    totals[:, first] = np.bincount(merged, effort[rows]), np.bincount(merged, events[rows])
    return first, totals[0], totals[1].astype(int)


def _as_events(structure: Structure, estimable: Bools, slot: Ints) -> tuple[Ints, Floats, Ints]:
    """The units to simulate under the auto model, and every unit's effort and events.

    An unobserved unit counts as one event for each typical observed row's worth of its effort.
    """
    effort, observed = (structure.units[name].to_numpy() for name in ("effort", "observed"))
    events = np.maximum(effort / typical_effort(effort[structure.fitted]), 1).round().astype(int)
    return (
        np.flatnonzero(estimable & (effort > 0)),
        effort.astype(float),
        np.where(observed, 1, events),
    )


def _levels_without_captures(structure: Structure, draws: pd.DataFrame) -> tuple[Bools, list[Note]]:
    """The units whose rate has no upper bound, and a warning for each level with no captures."""
    units, fitted, design = structure.units, structure.fitted, structure.rate
    captures, effort = units["captures"].to_numpy(), units["effort"].to_numpy()
    unbounded, notes = np.zeros(len(units), bool), []
    for name, column in zip(design.names, design.matrix.T, strict=True):
        inside = column == 1
        if not (inside | (column == 0)).all() or captures[inside & fitted].any():
            continue
        seen = effort[inside & fitted].sum()
        total = effort[inside & (units["scenario"] == BASE)].sum()
        text = f"Nothing was caught on the {seen:,.6g} observed of {total:,.6g} with {name}"
        if structure.model.priors.weak:
            text += ", so that rate rests partly on its prior."
        elif np.exp(matrix(draws, "beta", [name]).max()) > UNBOUNDED_RATIO and structure.risk:
            unbounded |= inside
            text += ", too few to bound a zero-inflated rate, so the rest is not estimated."
        else:
            text += ", so the model's diffuse prior takes that rate to nearly zero."
        year = int(name.removeprefix("year=")) if name.removeprefix("year=").isdigit() else None
        remedy = "" if year else " To borrow another level's rate, set pool."
        notes.append(Note("level_without_captures", text + remedy, year))
    return unbounded, notes


def _unstable_mean_notes(totals: Totals) -> list[Note]:
    """Warnings for years whose mean is far above the median, as diffuse priors can make it."""
    rows = totals.rows
    years = totals.where((rows["quantity"] == "captures") & (rows["scenario"] == BASE)).summed_to(
        []
    )
    unstable = years.rows["point"] > UNSTABLE_RATIO * np.median(years.draws, axis=1) + FEW_ANIMALS
    text = (
        "The mean is far above the median, because the data barely bound the total. "
        "Read the median and the interval."
    )
    return [Note("unstable_mean", text, int(year)) for year in years.rows["year"][unstable]]


def _no_retention_note() -> Note:
    return Note(
        "retention_not_estimated",
        "SLED retention cannot be estimated without observed captures, and observed tows with "
        "both open and closed nets. Interactions are not estimated for years with open nets, nor "
        "are captures in a kind of net that was never observed. Lower first_year to include both.",
    )
