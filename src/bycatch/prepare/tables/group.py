"""Any other fishery's tables, reduced to units."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bycatch.config.fishery_tables import Role
from bycatch.config.jobs.prepare import GroupingSettings
from bycatch.core.arrays import in_order
from bycatch.core.ledger import Ledger, named_for_cut
from bycatch.core.notes import Note
from bycatch.core.parquet import as_stored, empty_table
from bycatch.prepare.read.cells import folded
from bycatch.prepare.tables.captures import (
    Caught,
    SpeciesList,
    caught_in_columns,
    caught_in_table,
    list_species,
    respelt,
    spellings_in,
)
from bycatch.prepare.tables.checks import check_tables, require_years
from bycatch.prepare.tables.columns import KEY, ONE_ROW_PER, SPECIES_COLUMN, numbered
from bycatch.prepare.tables.rows import (
    EffortRows,
    cut_at,
    fleet_from_coverage,
    numbered_records,
    usable_fleet,
    usable_observations,
)
from bycatch.prepare.tables.unobserved import (
    among_assumed_vessels,
    cell_columns,
    dealt_to_assumed_vessels,
    excess_note,
    merge_near,
    placed_alike,
    subtract,
    subtract_nearest,
)
from bycatch.prepare.units import (
    BASE,
    CATCH,
    LATER_IN_YEAR,
    PLACE_AND_TIME,
    POSITIONS,
    catch_by_unit,
    covariate,
    positions_of,
)

OF_A_UNIT = ("year", "effort", "vessel", "captures", "cluster", LATER_IN_YEAR.name)


@dataclass
class FisheryUnits:
    units: pd.DataFrame
    ledger: pd.DataFrame
    audit: pd.DataFrame
    notes: list[Note]
    catch: pd.DataFrame = field(default_factory=lambda: empty_table(CATCH))
    species: SpeciesList = field(
        default_factory=lambda: SpeciesList(species=[], groups={}, unidentified={})
    )
    positions: pd.DataFrame = field(default_factory=lambda: empty_table(POSITIONS))


def group_fishery(
    observed: pd.DataFrame,
    fleet: pd.DataFrame | None,
    catch: pd.DataFrame | None,
    rules: GroupingSettings,
) -> FisheryUnits:
    """The tables are as `read_fishery_table` gives them."""
    name, report_year, as_of = rules.name, rules.report_year, rules.as_of
    given: dict[Role, pd.DataFrame | None] = {"observed": observed, "fleet": fleet, "catch": catch}
    tables, of_cut = cut_at(given, report_year, as_of)
    seen, caught = _observations(tables["observed"], tables.get("catch"), name, rules, report_year)
    fished = _fleet(tables.get("fleet"), seen.rows, name, rules, report_year)
    require_years(seen.rows, fished.rows, name, report_year)
    notes = [*seen.notes, *fished.notes, *caught.notes, *of_cut]
    notes += check_tables(seen.rows, fished.rows, caught.rows, name, rules)
    species, misspelt = list_species(caught.named, rules)
    spelt = {folded(name): name for name in species["species"]}
    caught.rows["species"] = respelt(caught.rows["species"], spelt)

    observed, fleet = _one_spelling(seen.rows, fished.rows)
    observed = _in_a_fixed_order(observed).assign(unit_id=np.arange(len(observed)))
    notes += misspelt
    if rules.placed:
        placed_observed, placed_fleet, unused = placed_alike(observed, fleet, rules.terms)
        units, excess = _units(placed_observed, placed_fleet, rules.labels, placed=True)
        notes += unused
    else:
        units, excess = _units(observed, fleet, rules.labels, placed=False)
    notes += [excess_note(year, cells) for year, cells in excess.groupby("year")]
    positions = [
        positions_of("observed", observed, seen.ledger),
        positions_of("fleet", fleet, fished.ledger),
    ]

    fished.ledger.add("merged_into_units", rows=len(units) - len(fleet))
    fished.ledger.add("raised_to_observed", effort=excess["effort"].sum())
    accounts = [(seen.ledger, observed), (fished.ledger, units)]
    accounts += [(caught.ledger, caught.rows)] if caught.ledger else []
    ledger = pd.concat([own.close(used) for own, used in accounts], ignore_index=True)
    audit = pd.concat([own.audit() for own, _ in accounts], ignore_index=True)
    return FisheryUnits(
        units,
        named_for_cut(ledger, as_of),
        named_for_cut(audit, as_of),
        notes,
        as_stored(catch_by_unit(caught.rows, observed), CATCH),
        species,
        as_stored(pd.concat([rows for rows in positions if len(rows)] or positions), POSITIONS),
    )


def _observations(
    rows: pd.DataFrame,
    catch: pd.DataFrame | None,
    name: str,
    rules: GroupingSettings,
    report_year: int,
) -> tuple[EffortRows, Caught]:
    rows = numbered_records(rows, rules.observed, report_year)
    if catch is None:
        rows["captures"], caught = caught_in_columns(rows, rules.observed)
    else:
        rows["captures"], caught = caught_in_table(rows, catch, name, rules, report_year)
    ledger = Ledger(f"{name}_observed", "group", rows, effort="effort", captures="captures")
    observed = EffortRows(rows, "observed", rules.observed, ledger)
    usable_observations(observed, rules.observed, report_year)
    unused = ~caught.rows["record"].isin(observed.rows["record"])
    if caught.ledger:
        caught.ledger.enter_set_aside(caught.rows, unused, "observed_row_set_aside")
    caught.rows = caught.rows[~unused]
    return observed, caught


def _fleet(
    rows: pd.DataFrame | None,
    observed: pd.DataFrame,
    name: str,
    rules: GroupingSettings,
    report_year: int,
) -> EffortRows:
    if rows is None or rules.fleet is None:
        rows = fleet_from_coverage(observed, rules.observed, rules.placed)
        ledger = Ledger(f"{name}_fleet", "group", rows[:0], effort="effort")
        ledger.add("from_percent_coverage", len(rows), rows["effort"].sum())
        return EffortRows(rows, "fleet", rules.observed, ledger)
    rows = numbered_records(rows, rules.fleet, report_year)
    fleet = EffortRows(
        rows, "fleet", rules.fleet, Ledger(f"{name}_fleet", "group", rows, effort="effort")
    )
    usable_fleet(fleet, report_year)
    return fleet


def _one_spelling(observed: pd.DataFrame, fleet: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Levels that differ only in case or the like are one, spelt as most fleet rows have it."""
    for column in numbered(fleet, "x_"):
        if not pd.api.types.is_numeric_dtype(fleet[column]):
            spelt = spellings_in(fleet[column], observed[column])
            observed, fleet = (
                t.assign(**{column: respelt(t[column], spelt)}) for t in (observed, fleet)
            )
    return observed, fleet


def _in_a_fixed_order(observed: pd.DataFrame) -> pd.DataFrame:
    """So that no result depends on the order of rows or files."""
    keys = [
        *OF_A_UNIT,
        *(n for p in ("x_", ONE_ROW_PER, KEY, SPECIES_COLUMN) for n in numbered(observed, p)),
    ]
    keys += ["species", *PLACE_AND_TIME]
    return in_order(observed, [key for key in keys if key in observed])


def _units(
    observed: pd.DataFrame, fleet: pd.DataFrame, labels: Mapping[str, str], placed: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The observed first, in their order; and the observed effort that the fleet table lacks."""
    covariates = numbered(fleet, "x_")
    carried = [*OF_A_UNIT, *(PLACE_AND_TIME if placed else [])]
    observed = observed[[*(name for name in carried if name in observed), *covariates]]
    keys, numbers = cell_columns(fleet, covariates)
    unobserved, excess = (subtract_nearest if placed else subtract)(observed, fleet, keys, numbers)
    if placed:
        unobserved = merge_near(unobserved, numbers)
    if "vessel" in observed and "vessel" not in fleet:
        assume = dealt_to_assumed_vessels if placed else among_assumed_vessels
        unobserved = assume(unobserved, observed)
    usual_effort = observed["effort"].mean() if len(observed) else 1
    unobserved["events"] = np.maximum((unobserved["effort"] / usual_effort).round(), 1)
    units = pd.concat(
        [observed.assign(observed=True, events=1), unobserved.assign(observed=False, captures=0)],
        ignore_index=True,
    )
    if LATER_IN_YEAR.name in units:
        units[LATER_IN_YEAR.name] = units[LATER_IN_YEAR.name].eq(True)
    captures = float if (units["captures"] % 1 > 0).any() else int
    units = units.astype({"events": int, "captures": captures, "observed": bool, "year": int})
    units = units.assign(
        unit_id=np.arange(len(units)),
        scenario=BASE,
        vessel=units.get("vessel"),
        cluster=units.get("cluster"),
        **{breakdown: units[covariate(column)] for breakdown, column in labels.items()},
    )
    return units, excess
