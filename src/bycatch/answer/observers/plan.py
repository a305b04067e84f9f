"""Where observers should go: the present allocation, beside several plans for the same budget."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bycatch.answer.observers.allocation import (
    TOLERANCE,
    allocate,
    cheapest_for_cv,
    dispersion,
    expected_error,
    optimal_weights,
)
from bycatch.config.jobs.observers import ObserverSettings
from bycatch.core.arrays import Floats, number_rows, sum_by
from bycatch.core.errors import InputError, suggest
from bycatch.core.schema import Column, Schema
from bycatch.estimators.totals import (
    AMOUNTS,
    EFFORT_UNIT,
    breakdown_columns,
    with_custom_breakdowns,
)
from bycatch.prepare.catch import ALL, Catch
from bycatch.prepare.units import BASE, BREAKDOWN_COLUMNS, fitted_rows

PRIOR_CAPTURES = 0.5  # the shape of the gamma prior that stands in for an estimate of zero


@dataclass(frozen=True)
class Stock:
    """One species, or one group of them, in one stratum."""

    species: str
    stratum: str
    estimates: pd.DataFrame
    units: pd.DataFrame


def cells_of(stock: Stock, plan: ObserverSettings) -> pd.DataFrame:
    """A row for each cell that was fished in the plan's year, with its estimate and dispersion."""
    by = plan.cells_by[stock.stratum]
    rows = _coarsest_table_with(stock.estimates, plan.year, by)
    # Under vague priors a mean can rest on a few extreme draws.
    estimated = rows["mean"].clip(upper=rows["upper"].clip(lower=1))
    unestimated = rows["unestimated_effort"].where(estimated.notna(), rows["effort"])
    rows = rows.assign(known=estimated, unestimated_effort=unestimated, stratum=stock.stratum)
    summed = [*AMOUNTS, "known", "median"]
    cells = rows.groupby(["stratum", *by], as_index=False)[summed].sum().query("effort > 0")

    seen = stock.units[fitted_rows(stock.units)].assign(stratum=stock.stratum)
    history = seen.groupby(["stratum", *by])[["captures", "effort"]].sum().add_prefix("past_")
    cells = cells.join(history, on=["stratum", *by]).fillna({"past_captures": 0, "past_effort": 0})
    by_record = dispersion(stock.units)
    measured = dispersion(stock.units, whole_trips=True) if plan.whole_trips else by_record
    # Trips vary at least as their records do, but a few trips may not show it.
    phi = np.fmax(measured, by_record)
    return cells.assign(
        species=stock.species,
        fleet=plan.fleets[stock.stratum],  # strata of the same fishing share their observers
        dispersion=_usable_dispersion(phi, seen["captures"], rows["unit"].eq("animals").all()),
        dispersion_measured=not np.isnan(measured),
        # Rows that are whole cells' totals say nothing of the size of a record.
        record_effort=0 if np.isnan(by_record) else (seen["effort"] / seen["events"]).median(),
        diagnostics_passed=rows["diagnostics_passed"].all(),
    )


def _coarsest_table_with(estimates: pd.DataFrame, year: int, by: Sequence[str]) -> pd.DataFrame:
    """The year's captures, from the coarsest table that has all of these breakdowns."""
    rows = estimates[
        (estimates["year"] == year)
        & (estimates["quantity"] == "captures")
        & (estimates["scenario"] == BASE)
    ]
    rows = rows.reindex(columns=rows.columns.union(by, sort=False)).dropna(subset=by)
    has_breakdown = rows[breakdown_columns(rows)].notna()
    if rows.empty:
        return rows
    return rows[
        (has_breakdown == has_breakdown.iloc[has_breakdown.sum(axis=1).argmin()]).all(axis=1)
    ]


def _usable_dispersion(measured: float, captures: pd.Series, is_count: bool) -> float:
    """The measured dispersion, or a fallback where it is missing or too small.

    Counts vary at least as Poisson counts do. Weights have no such floor, and fall back on the mean
    nonzero catch.
    """
    if is_count:
        return float(np.fmax(measured, 1))
    return measured if measured > 0 else captures[captures > 0].mean()


def expected_captures(cells: pd.DataFrame) -> pd.Series:
    """The captures of one species to expect in each cell.

    No cell is taken to catch nothing just because none was seen or estimated there.
    """
    estimated = cells["effort"] - cells["unestimated_effort"]
    average = _stratum_rates(cells["known"], estimated, cells["stratum"])
    average = average.fillna(
        _stratum_rates(cells["past_captures"], cells["past_effort"], cells["stratum"])
    )
    prior = PRIOR_CAPTURES * cells["dispersion"].fillna(1)
    shrunk = (prior + cells["past_captures"]) / (prior / average + cells["past_effort"])
    known = cells["known"].where(cells["known"] > 0, shrunk * estimated)
    return (known + cells["unestimated_effort"] * average).fillna(0)


def _stratum_rates(captures: pd.Series, effort: pd.Series, stratum: pd.Series) -> pd.Series:
    """Each cell's stratum's rate; failing that, the rate of all strata; failing that, NaN."""
    rates = captures.groupby(stratum).transform("sum") / effort.groupby(stratum).transform("sum")
    overall = captures.sum() / effort.sum() if captures.sum() > 0 < effort.sum() else np.nan
    return rates.where(np.isfinite(rates) & (rates > 0), overall)


MAX_SPECIES = 6  # how many are planned for when none is named
# Each allocation's column, and what it holds.
ALLOCATIONS = {
    "today": ("observed_effort", "Effort that was observed."),
    "flat": ("flat_effort", "Effort to observe, for the same coverage everywhere."),
    "planned": ("planned_effort", "The same, in proportion to captures."),
    "optimal": ("optimal_effort", "The same, for the least variance of this species' total."),
    "joint": ("joint_effort", "The same, for all the species together; null if there is one."),
    "target": ("target_effort", "The same, for the target CV at the least cost."),
}
SPECIES = Column("species", "text", "The species, or the group of them.")
ALLOCATION = Schema(
    "allocation",
    "Each cell's observed effort in the report year, beside what each plan would observe.",
    (
        SPECIES,
        Column("stratum", "text", "The stratum; all in a user's fishery."),
        *(BREAKDOWN_COLUMNS[name] for name in ("vessel_class", "area", "season", "target")),
        Column("effort", "number", "Effort in the report year.", EFFORT_UNIT),
        Column("unestimated_effort", "number", "Effort that has no estimate.", EFFORT_UNIT),
        Column("captures", "number", "The captures, or the weight, to expect from all the effort."),
        Column("dispersion", "number", "The variance of captures over their mean."),
        Column("cost", "number", "Of observing one unit of effort."),
        *(Column(name, "number", text, EFFORT_UNIT) for name, text in ALLOCATIONS.values()),
    ),
)
PRECISION = Schema(
    "precision",
    "The error to expect in a stratified ratio estimate of total captures, under each allocation.",
    (
        SPECIES,
        Column("allocation", "text", f"One of {', '.join(ALLOCATIONS)}."),
        Column("observed_effort", "number", "Effort observed in all.", EFFORT_UNIT),
        Column("cost", "number", "Of observing it."),
        Column("budget", "number", "What the plan could spend; null for today and target."),
        Column("unobserved_cells", "integer", "The cells with no observer."),
        Column("unobserved_share", "number", "The share of captures in cells with no observer."),
        Column("cv", "number", "Sampling error as a share of the total, within observed cells."),
        Column("error", "number", "Root mean square error as a share, counting the missed cells."),
        Column("dispersion_measured", "flag", "False if too few records made it a guess."),
        Column("diagnostics_passed", "flag", "False if a fit behind it failed its diagnostics."),
    ),
)


def stocks_of_fishery(
    estimates: pd.DataFrame, units: pd.DataFrame, catch: Catch | None, named: Iterable[str]
) -> list[Stock]:
    """The stocks to plan for: the species that are `named`, or else those most often caught."""
    codes: dict[str, Sequence[str]] = {ALL: catch.codes if catch else []}
    chosen = list(named) or [ALL]
    if catch and len(catch.species) > 1:
        codes = {
            name: catch.codes_of(name) for name in [*catch.species, *catch.species_by_group]
        } | codes
        caught = catch.amounts.loc[catch.amounts["amount"] > 0, "species"]
        times_caught = caught[caught.isin(catch.species)].value_counts().sort_index()
        chosen = list(named) or list(times_caught.nlargest(MAX_SPECIES).index) or [ALL]
    elif catch and catch.species:
        codes[catch.species[0]] = catch.codes
    stocks = []
    for name in chosen:
        if name not in codes:
            raise InputError(f"observers.species: there is no '{name}'. {suggest(name, codes)}")
        stratum = name if catch and len(catch.species) > 1 else ALL
        species_units = catch.units_of(codes[name]) if catch else units
        stocks.append(Stock(name, ALL, estimates[estimates["stratum"] == stratum], species_units))
    return stocks


def plan_observers(
    stocks: Sequence[Stock], plan: ObserverSettings
) -> list[tuple[Schema, pd.DataFrame]]:
    """The allocation and precision tables. A species that was never caught has no rows."""
    _check_cost_factors(stocks, plan)
    all_cells = pd.concat([cells_of(stock, plan) for stock in stocks], ignore_index=True)
    all_cells["cost"] = _costs(all_cells, plan)
    whole = bool((all_cells["effort"] % 1 == 0).all())
    by_species = (species_cells for _, species_cells in all_cells.groupby("species", sort=False))
    by_species = (
        species_cells.assign(captures=expected_captures(species_cells))
        for species_cells in by_species
    )
    plans = [
        _plan_for_one_species(species_cells, plan, whole)
        for species_cells in by_species
        if species_cells["captures"].sum() > 0
    ]
    if not plans:
        return [(schema, pd.DataFrame(columns=schema.names)) for schema in (ALLOCATION, PRECISION)]
    cells = pd.concat(plans, ignore_index=True)
    if len(plans) > 1:
        cells = _plan_for_all_species(cells, plan, whole)
    schema = with_custom_breakdowns(ALLOCATION, cells)
    precision = pd.DataFrame(_precision(cells), columns=PRECISION.names)
    return [(schema, cells.reindex(columns=schema.names)), (PRECISION, precision)]


def check_fishery_plan(catch: Catch, plan: ObserverSettings) -> None:
    """Check that the plan's species and levels are in the data. This needs no estimates."""
    no_estimates = pd.DataFrame(columns=["stratum"])
    _check_cost_factors(stocks_of_fishery(no_estimates, catch.units, catch, plan.species), plan)


def _check_cost_factors(stocks: Sequence[Stock], plan: ObserverSettings) -> None:
    for name, factors in plan.cost_factors.items():
        if name != "stratum":
            levels = {v for s in stocks if name in s.units for v in s.units[name].dropna().unique()}
            for level in (level for level in factors if level not in levels):
                raise InputError(
                    f"observers.cost_factors: no effort has the {name.removeprefix('by_')} "
                    f"'{level}'. {suggest(level, levels)}"
                )


def _costs(cells: pd.DataFrame, plan: ObserverSettings) -> pd.Series:
    costs = pd.Series(float(plan.cost), cells.index)
    for name, factors in plan.cost_factors.items():
        costs *= cells["fleet" if name == "stratum" else name].map(factors).astype(float).fillna(1)
    return costs


def _arrays(cells: pd.DataFrame, *names: str) -> list[Floats]:
    return [cells[name].to_numpy(float) for name in names]


def _budget(cells: pd.DataFrame, plan: ObserverSettings) -> float:
    """The plan's budget, or else the cost of the effort that was observed."""
    return plan.budget or float(cells["observed_effort"] @ cells["cost"])


def _minimum_effort(
    cells: pd.DataFrame, plan: ObserverSettings, whole: bool, budget: float = np.inf
) -> Floats:
    """Each cell's least effort: the minimum coverage, and one record if the budget allows."""
    effort, record, cost = _arrays(cells, "effort", "record_effort", "cost")
    required = plan.min_coverage * effort
    wanted = np.maximum(required, np.minimum(record, effort))
    if whole:
        wanted = np.ceil(wanted - TOLERANCE).clip(min=1)
    return wanted if wanted @ cost <= budget else required


def _plan_for_one_species(cells: pd.DataFrame, plan: ObserverSettings, whole: bool) -> pd.DataFrame:
    """`cells`, with a column for each allocation of one species' observers."""
    captures, effort, phi, cost = _arrays(cells, "captures", "effort", "dispersion", "cost")
    phi, budget = np.nan_to_num(phi, nan=1), _budget(cells, plan)
    proportional_to = captures if plan.proportional_to == "mean" else _medians(cells)
    weights = optimal_weights(phi * captures, effort, cost)
    least, least_at_any_cost = (
        _minimum_effort(cells, plan, whole, budget),
        _minimum_effort(cells, plan, whole),
    )
    return cells.assign(
        dispersion=phi,
        budget=budget,
        flat_effort=allocate(effort, effort, budget, cost, whole=whole),
        planned_effort=allocate(proportional_to, effort, budget, cost, whole=whole),
        optimal_effort=allocate(weights, effort, budget, cost, least, whole),
        target_effort=cheapest_for_cv(
            plan.target_cv, captures, effort, phi, cost, least_at_any_cost, whole
        ),
    )


def _medians(cells: pd.DataFrame) -> Floats:
    """Each cell's median captures, as in Tables 4.1 and 4.2 of MacKenzie & Fletcher (2006).

    Effort with no estimate keeps its expected captures.
    """
    unestimated = (cells["captures"] - cells["known"]) * (cells["unestimated_effort"] > 0)
    return (cells["median"] + unestimated).to_numpy(float)


def _plan_for_all_species(cells: pd.DataFrame, plan: ObserverSettings, whole: bool) -> pd.DataFrame:
    """Add the joint allocation, which minimises the weighted sum of the species' squared CVs.

    With `whole`, each cell gets a whole number of units of effort.
    """
    cell_number, _ = number_rows(
        cells[["fleet", *(n for n in breakdown_columns(cells) if n in cells)]]
    )
    distinct_cells = cells.iloc[np.unique(cell_number, return_index=True)[1]]
    importance = cells["species"].map(plan.species).astype(float).fillna(1)
    totals = cells.groupby("species")["captures"].transform("sum")
    variance = sum_by(importance * cells["dispersion"] * cells["captures"] / totals**2, cell_number)
    (effort, cost), budget = (
        _arrays(distinct_cells, "effort", "cost"),
        _budget(distinct_cells, plan),
    )
    weights = optimal_weights(variance, effort, cost)
    joint = allocate(
        weights, effort, budget, cost, _minimum_effort(distinct_cells, plan, whole, budget), whole
    )
    return cells.assign(joint_effort=joint[cell_number], joint_budget=budget)


def _precision(cells: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The rows of the precision table: one for each species and allocation."""
    for species, species_cells in cells.groupby("species", sort=False):
        captures, effort, phi, cost = _arrays(
            species_cells, "captures", "effort", "dispersion", "cost"
        )
        flags = species_cells[["dispersion_measured", "diagnostics_passed"]].all().to_dict()
        for name, (column, _) in ALLOCATIONS.items():
            if column in species_cells:
                observed = species_cells[column].to_numpy(float)
                budget = species_cells["joint_budget" if name == "joint" else "budget"].iloc[0]
                yield {
                    "species": species,
                    "allocation": name,
                    "cost": observed @ cost,
                    "budget": np.nan if name in ("today", "target") else budget,
                    **expected_error(captures, effort, observed, phi),
                    **flags,
                }
