"""Cutting one stratum from the events table, and reducing it to units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.config.analyses import TowGroups
from bycatch.config.jobs.prepare import Definitions, StratumDefinition
from bycatch.core.arrays import Ints, with_plain_text
from bycatch.core.errors import InputError
from bycatch.core.ledger import Ledger
from bycatch.core.notes import Note
from bycatch.core.positions import unwrap_longitudes
from bycatch.core.schema import Column, Schema
from bycatch.core.years import fishing_year_label
from bycatch.prepare.extracts import capture_warnings, effort_warnings
from bycatch.prepare.extracts.events import EVENT_ID, EVENTS
from bycatch.prepare.extracts.omitted import join
from bycatch.prepare.extracts.selection import conditions, could_belong, is_species
from bycatch.prepare.extracts.sleds import SLED_COLUMNS, link_sleds, number_tows
from bycatch.prepare.extracts.variables import Variables, columns_needed
from bycatch.prepare.read.dates import time_of_year
from bycatch.prepare.units import (
    BASE,
    LATER_IN_YEAR,
    MERGE_RESOLUTIONS,
    POSITION,
    TIME_OF_YEAR,
    UNITS,
    covariate,
    extent_of_grounds,
    later_in_year,
)

# Runs of consecutive tows, as in Thompson, Abraham & Oliver (2010), section 2.1.


def number_runs(keys: pd.DataFrame, sequence: Ints) -> Ints:
    """Number the runs of consecutive tows, given rows in time order.

    A run lasts while `keys` agree and `sequence` shows that no other tow came between.
    """
    starts = np.ones(len(keys), bool)
    starts[1:] = np.diff(sequence) > 1
    for name in keys:
        starts[1:] |= np.diff(pd.factorize(keys[name])[0]) != 0
    return np.cumsum(starts) - 1


def number_groups(run: Ints, times: pd.Series, limits: TowGroups) -> Ints:
    """Number the tow groups, cutting each run from its start to keep within `limits`."""
    if not len(run):
        return run
    seconds = (times - times.min()).dt.total_seconds().to_numpy(int)
    window = int(limits.max_days * 86_400)
    line = run * (seconds.max() + window + 1) + seconds
    rows = np.arange(len(run))
    following = np.minimum(np.searchsorted(line, line + window, "right"), rows + limits.max_tows)
    starts = np.append(np.diff(run, prepend=-1) != 0, True)
    heads = np.flatnonzero(starts[:-1])
    while len(heads):
        heads = following[heads]
        heads = heads[~starts[heads]]
        starts[heads] = True
    return np.cumsum(starts[:-1]) - 1


# Selecting a stratum's events, and reducing them to units.


MEMBERS = Schema(
    "members",
    "A row for each event of a stratum, with its unit. A partly observed set has two.",
    (
        EVENT_ID,
        *UNITS.pick("unit_id", "year", "scenario", "vessel", "effort", "observed", "captures"),
        Column("month", "integer", "The calendar month."),
        *EVENTS.pick("longitude", "latitude"),
    ),
)
ALWAYS_READ = [
    "event_id", "vessel_key", "fishing_year", "method_class", "observed", "share_observed",
    "trip_number", "assumed",
]  # fmt: skip
RUN_KEYS = ["stat_area", "target_species"]


@dataclass
class GroupedStratum:
    units: pd.DataFrame
    members: pd.DataFrame
    ledger: pd.DataFrame
    notes: list[Note]


def event_columns(cut: StratumDefinition, definitions: Definitions) -> list[str]:
    names = cut.selection_variables() + cut.unit_variables() + cut.optional_covariates
    names += RUN_KEYS if cut.unit == "tow_group" else []
    return list(dict.fromkeys(ALWAYS_READ + columns_needed(names, definitions.variables)))


def group_stratum(
    events: pd.DataFrame,
    captures: pd.DataFrame,
    sleds: pd.DataFrame | None,
    cut: StratumDefinition,
    definitions: Definitions,
    omitted: pd.DataFrame | None = None,
) -> GroupedStratum:
    """Select the events of the stratum `cut`, and reduce them to units.

    `omitted` holds the records that earlier stages left out, as `omitted.tally` gives them.
    """
    counted = captures[is_species(captures["species"], cut.species)].dropna(subset="event_id")
    totals = counted.groupby(counted["event_id"].astype(int))["count"].sum()
    caught = np.zeros(len(events), int)
    rows = np.flatnonzero(events["observed"])
    caught[rows] = totals.reindex(events["event_id"].take(rows), fill_value=0)
    events = events.assign(captures=caught)
    ledger = Ledger("events", "group", events, effort=True, captures="captures", stratum=cut.name)
    observed = events[["event_id", "fishing_year", "start_datetime"]].take(rows)
    events, notes = _select(
        events, join() if omitted is None else omitted, cut, definitions, ledger
    )
    notes += capture_warnings.unknown_code_notes(events, captures, cut)
    notes += capture_warnings.missing_observation_notes(observed, events, captures, cut)
    ledgers = []
    if cut.first_sled_year is not None and sleds is not None:
        settings, sled_ledger, sled_notes = link_sleds(
            events, sleds, cut.first_sled_year, cut.name, cut.warnings.trace_share
        )
        events, notes = events.join(settings), notes + sled_notes
        ledgers.append(sled_ledger)
    ledgers.append(ledger.close(events))

    events = _split_partly_observed(events)
    variables = Variables(events, definitions.variables, definitions.layers)
    unit = _number_units(events, variables, cut)
    units = _describe_units(events, unit, variables, cut)
    notes += _fill_covariates(units, cut)
    members = events.assign(
        unit_id=unit, vessel=events["vessel_key"], month=events["start_datetime"].dt.month
    )
    return GroupedStratum(units, members[MEMBERS.names], pd.concat(ledgers), notes)


def _select(
    events: pd.DataFrame,
    omitted: pd.DataFrame,
    cut: StratumDefinition,
    definitions: Definitions,
    ledger: Ledger,
) -> tuple[pd.DataFrame, list[Note]]:
    """The stratum's events, each with its `year` and `scenario`; and warnings about them."""
    events["year"] = (
        events["start_datetime"].dt.year if cut.calendar_years else events["fishing_year"]
    )
    wrong_method = events["method_class"] != cut.method
    _require_effort_each_year(events.loc[~wrong_method, "fishing_year"], cut)
    notes = capture_warnings.missing_effort_notes(events.loc[~wrong_method, "start_datetime"], cut)
    early = ~wrong_method & (events["year"] < cut.first_year)
    ledger.enter_set_aside(events, wrong_method, "other_method")
    ledger.enter_set_aside(events, early, "before_first_year")
    events = events[~wrong_method & ~early].reset_index(drop=True)
    if cut.unit == "tow_group":
        events = _in_time_order(events)

    variables = Variables(events, definitions.variables, definitions.layers)
    scenario = np.full(len(events), -1, np.int8)
    selections = {BASE: cut, **cut.scenarios}
    met = [conditions(selection, variables) for selection in selections.values()]
    for number, masks in enumerate(met):
        scenario[np.logical_and.reduce([scenario < 0, *masks.values()])] = number
    outside = scenario < 0
    unplaced = events["latitude"].isna().to_numpy()
    lost_for_no_position = outside & unplaced
    lost_for_no_position[lost_for_no_position] = could_belong(
        cut.selections(), variables.take(np.flatnonzero(lost_for_no_position)), {"position": True}
    )
    if lost_for_no_position.any() and unplaced.all():
        raise InputError(
            f"{cut.name}: the stratum is chosen by position, and no event has one. Add "
            "start_latitude and start_longitude to the effort extract, or give their names in "
            "your files under columns.effort in the config."
        )
    for rule, passes in {"no_position": ~lost_for_no_position, **met[0]}.items():
        ledger.enter_set_aside(events, outside & ~passes, rule)
        outside = outside & passes
    notes += effort_warnings.effort_notes(variables, scenario, omitted, cut)
    counted = events.loc[scenario >= 0, ["year", "captures"]].groupby("year")["captures"].sum()
    notes += capture_warnings.set_aside_notes(omitted, definitions, counted, cut)
    if cut.first_sled_year is not None:
        fleet = events["vessel_key"].isin(events.loc[scenario >= 0, "vessel_key"].unique())
        events["tow_number"] = number_tows(events[fleet])
    events["scenario"] = pd.Categorical.from_codes(scenario, list(selections))
    events = events.drop(columns="assumed", errors="ignore")[scenario >= 0].reset_index(drop=True)
    if cut.first_sled_year is not None:
        events = with_plain_text(events, ["vessel_key"])
    if cut.observed_only:
        events = ledger.set_aside(events, ~events["observed"], "unobserved")
    return events, notes


def _require_effort_each_year(years: pd.Series, cut: StratumDefinition) -> None:
    """Raise InputError if `years` lacks any from the stratum's first year to the report year."""
    missing = sorted(set(range(cut.first_year, cut.report_year + 1)) - set(years.unique()))
    if not missing:
        return
    analysis = cut.name.split("/")[0]
    remedies = ["add the missing extract to the effort folder"]
    if cut.report_year in missing and len(years):
        remedies.append(f"set report_year to {years.max()}")
    if cut.first_year in missing and len(years) and years.max() > cut.first_year:
        remedies.append(f"set {analysis}.first_year to {years[years > cut.first_year].min()}")
    if not len(years):
        remedies.append(f"set {cut.name.replace('/', '.strata.')} to null")
    advice = f"Either {', or '.join(remedies)}" if len(remedies) > 1 else remedies[0].capitalize()
    raise InputError(
        f"{analysis}: there is no {cut.method.replace('_', ' ')} effort in "
        f"{', '.join(f'{year} ({fishing_year_label(year)})' for year in missing)}. {advice}."
    )


def _in_time_order(events: pd.DataFrame) -> pd.DataFrame:
    vessel = pd.factorize(events["vessel_key"])[0]
    order = np.lexsort([events["event_id"], events["start_datetime"], vessel])
    return events.take(order).reset_index(drop=True).assign(sequence=np.arange(len(events)))


def _split_partly_observed(events: pd.DataFrame) -> pd.DataFrame:
    """Add `effort`, splitting each partly observed set into an observed and an unobserved row."""
    share = events["share_observed"]
    partly = events["observed"] & (share < 1)
    unseen = events[partly].assign(observed=False, captures=0, effort=1 - share[partly])
    seen = events.assign(effort=share.where(partly, 1.0))
    if unseen.empty:
        return seen
    return pd.concat([seen, unseen]).sort_index(kind="stable").reset_index(drop=True)


def _number_units(events: pd.DataFrame, variables: Variables, cut: StratumDefinition) -> Ints:
    """The number of the unit that each event belongs to."""
    if cut.unit == "event":
        return np.arange(len(events))
    keys = events[["year", "scenario", "vessel_key", "observed", "effort"]].copy()
    for name in cut.labels.values():
        keys[covariate(name)] = variables[name]
    if cut.unit == "tow_group":
        run = number_runs(keys.join(events[RUN_KEYS]), events["sequence"].to_numpy())
        return number_groups(run, events["start_datetime"], cut.tow_groups)
    for name in cut.covariates + cut.optional_covariates:
        keys[covariate(name)] = variables[name]
    if cut.placed:
        keys = keys.join(squares_and_months(events))
    keys["alone"] = events["event_id"].where(events["observed"], -1)
    return keys.groupby(list(keys), observed=True, dropna=False, sort=False).ngroup().to_numpy()


def _describe_units(
    events: pd.DataFrame, unit: Ints, variables: Variables, cut: StratumDefinition
) -> pd.DataFrame:
    """The units table, from the events and the number of each one's unit."""
    first = np.unique(unit, return_index=True)[1]
    carried = ["year", "scenario", "observed", *(c.name for c in SLED_COLUMNS if c.name in events)]
    units = events[carried].take(first).reset_index(drop=True)
    units = units.assign(
        unit_id=np.arange(len(first)),
        scenario=units["scenario"].astype("str"),
        vessel=events["vessel_key"].take(first).reset_index(drop=True),
        cluster=None,
        trip=events["trip_number"].where(events["observed"]).take(first).reset_index(drop=True),
        events=np.bincount(unit),
        effort=np.bincount(unit, events["effort"]),
        captures=np.bincount(unit, events["captures"]).astype(int),
    )
    units = with_plain_text(units, ["vessel", "trip"])
    if cut.as_of:
        later = later_in_year(events["start_datetime"], events["year"], cut.report_year, cut.as_of)
        units[LATER_IN_YEAR.name] = (later & events["observed"]).to_numpy()[first]
    if cut.placed:
        units = units.join(place_and_time(events, unit))
    names = cut.covariates + cut.optional_covariates
    for column, name in {**cut.labels, **{covariate(name): name for name in names}}.items():
        if cut.unit == "tow_group" and name not in cut.labels.values():
            values = variables.for_groups(name, unit)
        else:
            values = variables[name].take(first)
        is_label = isinstance(values.dtype, pd.CategoricalDtype)
        units[column] = values.astype("str" if is_label else float).reset_index(drop=True)
    return units


def _fill_covariates(units: pd.DataFrame, cut: StratumDefinition) -> list[Note]:
    """Fill missing covariates with their medians, in place, and return warnings of it."""
    notes = []
    for name in cut.covariates:
        values = units[covariate(name)]
        if len(values) and values.isna().all():
            raise InputError(
                f"{cut.name}: the covariate {name} has no value for any event. Add the columns "
                "that it is made from to the effort extract, or take it out of the model."
            )
        if values.isna().any():
            units[covariate(name)] = values.fillna(values.median())
            for year, effort in units["effort"].groupby(units["year"]):
                missing, total = effort[values.isna()].sum(), effort.sum()
                if missing > cut.warnings.trace_share * total:
                    text = (
                        f"In {cut.year_label(year)}, {missing:,.0f} of the {total:,.0f} events "
                        f"have no {name}, and take the stratum's median."
                    )
                    notes.append(Note("missing_covariate", text, year, names_year=True))
    return notes


def place_and_time(events: pd.DataFrame, unit: Ints) -> pd.DataFrame:
    """Each unit's mean position, and the time of year at the mean start of its events."""
    places = events[POSITION].astype(float)
    known = places.notna().all(axis=1)
    places.loc[known, "longitude"] = unwrap_longitudes(places.loc[known, "longitude"])
    means = places.where(known).groupby(unit).mean()
    times = time_of_year(events["start_datetime"].groupby(unit).mean())
    return means.assign(longitude=means["longitude"] % 360, **{TIME_OF_YEAR: times})


def squares_and_months(events: pd.DataFrame) -> pd.DataFrame:
    """Each event's grid square and month, which the events of one cell must share."""
    side = extent_of_grounds(events) / MERGE_RESOLUTIONS[-1][0]
    return (events[POSITION] // side).assign(month=events["start_datetime"].dt.month)
