"""Reducing a fishery's own observed, fleet and catch tables to units."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bycatch.config.fishery_tables import Role
from bycatch.config.jobs.prepare import GroupingSettings
from bycatch.core.arrays import sorted_by
from bycatch.core.ledger import Ledger, with_as_of_rule
from bycatch.core.notes import Note
from bycatch.core.parquet import as_stored, empty_table
from bycatch.prepare.read.cells import fold_label
from bycatch.prepare.tables.captures import (
    CaptureRows,
    SpeciesList,
    caught_in_columns,
    caught_in_table,
    list_species,
    preferred_spellings,
    respell,
)
from bycatch.prepare.tables.checks import check_tables, require_years
from bycatch.prepare.tables.columns import KEY, ONE_ROW_PER, SPECIES_COLUMN, numbered
from bycatch.prepare.tables.rows import (
    EffortRows,
    clean_fleet,
    clean_observations,
    cut_at_date,
    fleet_from_coverage,
    number_records,
)
from bycatch.prepare.tables.unobserved import (
    cell_columns,
    deal_to_assumed_vessels,
    excess_note,
    keep_shared_detail,
    merge_near,
    split_among_assumed_vessels,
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

UNIT_COLUMNS = ("year", "effort", "vessel", "captures", "cluster", LATER_IN_YEAR.name)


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
    """Clean and check the tables, as `read_fishery_table` gives them, and reduce them to units."""
    name, report_year, as_of = rules.name, rules.report_year, rules.as_of
    by_role: dict[Role, pd.DataFrame | None] = {
        "observed": observed,
        "fleet": fleet,
        "catch": catch,
    }
    tables, cut_notes = cut_at_date(by_role, report_year, as_of)
    seen, caught = _prepare_observed(
        tables["observed"], tables.get("catch"), name, rules, report_year
    )
    fished = _prepare_fleet(tables.get("fleet"), seen.rows, name, rules, report_year)
    require_years(seen.rows, fished.rows, name, report_year)
    notes = [*seen.notes, *fished.notes, *caught.notes, *cut_notes]
    notes += check_tables(seen.rows, fished.rows, caught.rows, name, rules)
    species, misspelt = list_species(caught.named, rules)
    spellings = {fold_label(name): name for name in species["species"]}
    caught.rows["species"] = respell(caught.rows["species"], spellings)

    observed, fleet = _unify_spellings(seen.rows, fished.rows)
    observed = _in_a_fixed_order(observed).assign(unit_id=np.arange(len(observed)))
    notes += misspelt
    if rules.placed:
        placed_observed, placed_fleet, detail_notes = keep_shared_detail(
            observed, fleet, rules.terms
        )
        units, excess = _build_units(placed_observed, placed_fleet, rules.labels, placed=True)
        notes += detail_notes
    else:
        units, excess = _build_units(observed, fleet, rules.labels, placed=False)
    notes += [excess_note(year, cells) for year, cells in excess.groupby("year")]
    positions = [
        positions_of("observed", observed, seen.ledger),
        positions_of("fleet", fleet, fished.ledger),
    ]

    fished.ledger.add("merged_into_units", rows=len(units) - len(fleet))
    fished.ledger.add("raised_to_observed", effort=excess["effort"].sum())
    accounts = [(seen.ledger, observed), (fished.ledger, units)]
    accounts += [(caught.ledger, caught.rows)] if caught.ledger else []
    ledger = pd.concat([account.close(used) for account, used in accounts], ignore_index=True)
    audit = pd.concat([account.audit() for account, _ in accounts], ignore_index=True)
    return FisheryUnits(
        units,
        with_as_of_rule(ledger, as_of),
        with_as_of_rule(audit, as_of),
        notes,
        as_stored(catch_by_unit(caught.rows, observed), CATCH),
        species,
        as_stored(pd.concat([rows for rows in positions if len(rows)] or positions), POSITIONS),
    )


def _prepare_observed(
    rows: pd.DataFrame,
    catch: pd.DataFrame | None,
    name: str,
    rules: GroupingSettings,
    report_year: int,
) -> tuple[EffortRows, CaptureRows]:
    """The usable observed rows, and the captures on them."""
    rows = number_records(rows, rules.observed, report_year)
    if catch is None:
        rows["captures"], caught = caught_in_columns(rows, rules.observed)
    else:
        rows["captures"], caught = caught_in_table(rows, catch, name, rules, report_year)
    ledger = Ledger(f"{name}_observed", "group", rows, effort="effort", captures="captures")
    observed = EffortRows(rows, "observed", rules.observed, ledger)
    clean_observations(observed, rules.observed, report_year)
    unused = ~caught.rows["record"].isin(observed.rows["record"])
    if caught.ledger:
        caught.ledger.enter_set_aside(caught.rows, unused, "observed_row_set_aside")
    caught.rows = caught.rows[~unused]
    return observed, caught


def _prepare_fleet(
    rows: pd.DataFrame | None,
    observed: pd.DataFrame,
    name: str,
    rules: GroupingSettings,
    report_year: int,
) -> EffortRows:
    """The fleet's usable rows, from its own table or else from `percent_coverage`."""
    if rows is None or rules.fleet is None:
        rows = fleet_from_coverage(observed, rules.observed, rules.placed)
        ledger = Ledger(f"{name}_fleet", "group", rows[:0], effort="effort")
        ledger.add("from_percent_coverage", len(rows), rows["effort"].sum())
        return EffortRows(rows, "fleet", rules.observed, ledger)
    rows = number_records(rows, rules.fleet, report_year)
    fleet = EffortRows(
        rows, "fleet", rules.fleet, Ledger(f"{name}_fleet", "group", rows, effort="effort")
    )
    clean_fleet(fleet, report_year)
    return fleet


def _unify_spellings(
    observed: pd.DataFrame, fleet: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables, with levels that differ only in case or the like given one spelling.

    The fleet's commonest spelling is preferred.
    """
    for column in numbered(fleet, "x_"):
        if not pd.api.types.is_numeric_dtype(fleet[column]):
            spellings = preferred_spellings(fleet[column], observed[column])
            observed, fleet = (
                t.assign(**{column: respell(t[column], spellings)}) for t in (observed, fleet)
            )
    return observed, fleet


def _in_a_fixed_order(observed: pd.DataFrame) -> pd.DataFrame:
    """Sort the observed rows by content, so that no result depends on the order of the input."""
    keys = [
        *UNIT_COLUMNS,
        *(n for p in ("x_", ONE_ROW_PER, KEY, SPECIES_COLUMN) for n in numbered(observed, p)),
    ]
    keys += ["species", *PLACE_AND_TIME]
    return sorted_by(observed, [key for key in keys if key in observed])


def _build_units(
    observed: pd.DataFrame, fleet: pd.DataFrame, labels: Mapping[str, str], placed: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The units table, and by cell the observed effort that exceeds the fleet's.

    The observed units come first, in the order of `observed`. With `placed`, units keep their
    positions and times of year.
    """
    covariates = numbered(fleet, "x_")
    carried = [*UNIT_COLUMNS, *(PLACE_AND_TIME if placed else [])]
    observed = observed[[*(name for name in carried if name in observed), *covariates]]
    keys, numbers = cell_columns(fleet, covariates)
    unobserved, excess = (subtract_nearest if placed else subtract)(observed, fleet, keys, numbers)
    if placed:
        unobserved = merge_near(unobserved, numbers)
    if "vessel" in observed and "vessel" not in fleet:
        assign_vessels = deal_to_assumed_vessels if placed else split_among_assumed_vessels
        unobserved = assign_vessels(unobserved, observed)
    mean_effort = observed["effort"].mean() if len(observed) else 1
    unobserved["events"] = np.maximum((unobserved["effort"] / mean_effort).round(), 1)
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
