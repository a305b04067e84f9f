"""Cutting one stratum from the events table, and reducing it to units."""

from collections.abc import Collection
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Ints
from bycatch.config.areas import Layer
from bycatch.config.base import Settings
from bycatch.config.preparation import MethodClass
from bycatch.config.strata import Selection, TowGroups
from bycatch.config.variables import Variable, definitions_needed
from bycatch.errors import InputError, suggest
from bycatch.frames import with_plain_text
from bycatch.group import doubts
from bycatch.group.tow_groups import number_groups, number_runs
from bycatch.group.units import BASE, UNITS, covariate
from bycatch.group.variables import Variables, columns_needed, needs_position
from bycatch.link.events import EVENT_ID, EVENTS
from bycatch.link.sleds import SLED_COLUMNS, link_sleds, number_tows
from bycatch.store.ledger import Ledger
from bycatch.store.notes import Note
from bycatch.store.schema import Column, Schema
from bycatch.years import fishing_year_label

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
    "trip_number",
]  # fmt: skip
RUN_KEYS = ["stat_area", "target_species"]


class Cut(Selection):
    """All that settles a stratum's units."""

    name: str
    method: MethodClass
    species: list[str]
    first_year: int
    report_year: int
    calendar_years: bool = False
    scenarios: dict[str, Selection] = {}
    unit: str = "event"
    tow_groups: TowGroups = TowGroups()
    labels: dict[str, str] = {}
    covariates: list[str] = []
    optional_covariates: list[str] = []  # left null where missing, for a study to screen
    observed_only: bool = False
    first_sled_year: int | None = None  # None: SLEDs play no part

    def selecting(self) -> list[str]:
        return [name for chosen in (self, *self.scenarios.values()) for name in chosen.variables()]

    def describing(self) -> list[str]:
        return [*self.labels.values(), *self.covariates]


class Definitions(Settings):
    variables: dict[str, Variable]
    layers: dict[str, Layer]


@dataclass
class Grouped:
    units: pd.DataFrame
    members: pd.DataFrame
    ledger: pd.DataFrame
    notes: list[Note]


def event_columns(cut: Cut, definitions: Definitions) -> list[str]:
    names = cut.selecting() + cut.describing() + cut.optional_covariates
    names += RUN_KEYS if cut.unit == "tow_group" else []
    return list(dict.fromkeys(ALWAYS_READ + columns_needed(names, definitions.variables)))


def is_species(codes: pd.Series, patterns: list[str]) -> pd.Series:
    chosen = [c for c in codes.unique() if any(fnmatchcase(c, p.upper()) for p in patterns)]
    return codes.isin(chosen)


def group_stratum(
    events: pd.DataFrame,
    captures: pd.DataFrame,
    sleds: pd.DataFrame | None,
    cut: Cut,
    definitions: Definitions,
) -> Grouped:
    counted = captures[is_species(captures["species"], cut.species)].dropna(subset="event_id")
    totals = counted.groupby(counted["event_id"].astype(int))["count"].sum()
    events = events.assign(captures=totals.reindex(events["event_id"], fill_value=0).to_numpy(int))
    ledger = Ledger("events", "group", events, effort=True, captures="captures", stratum=cut.name)
    events, notes = _select(events, cut, definitions, ledger)
    notes += doubts.unknown_species(events, captures, counted)
    notes += doubts.years_without_captures(events, captures)
    ledgers = []
    if cut.first_sled_year is not None and sleds is not None:
        settings, sled_ledger, sled_notes = link_sleds(events, sleds, cut.first_sled_year, cut.name)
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
    return Grouped(units, members[MEMBERS.names], pd.concat(ledgers), notes)


def _select(
    events: pd.DataFrame, cut: Cut, definitions: Definitions, ledger: Ledger
) -> tuple[pd.DataFrame, list[Note]]:
    events["year"] = (
        events["start_datetime"].dt.year if cut.calendar_years else events["fishing_year"]
    )
    wrong_method = events["method_class"] != cut.method
    _require_effort_each_year(events.loc[~wrong_method, "fishing_year"], cut)
    early = ~wrong_method & (events["year"] < cut.first_year)
    ledger.enter_set_aside(events, wrong_method, "other_method")
    ledger.enter_set_aside(events, early, "before_first_year")
    events = events[~wrong_method & ~early].reset_index(drop=True)
    if cut.unit == "tow_group":
        events = _in_time_order(events)

    variables = Variables(events, definitions.variables, definitions.layers)
    scenario = np.full(len(events), -1)
    selections = {BASE: cut, **cut.scenarios}
    for number, selection in enumerate(selections.values()):
        chosen = np.logical_and.reduce([scenario < 0, *_tests(selection, variables).values()])
        scenario[chosen] = number
    outside = scenario < 0
    unplaced = events["latitude"].isna().to_numpy()
    by_position = {n for n in cut.selecting() if needs_position(n, definitions.variables)}
    lost = outside & unplaced & _might_belong(cut, variables, by_position)
    if lost.any() and unplaced.all():
        raise InputError(
            f"{cut.name}: the stratum is chosen by position, and no event has one. Add "
            "start_latitude and start_longitude to the effort extract, or give their names in "
            "your files under columns.effort in the config."
        )
    for rule, passes in {"no_position": ~lost, **_tests(cut, variables)}.items():
        ledger.enter_set_aside(events, outside & ~passes, rule)
        outside = outside & passes
    notes = doubts.unplaced(
        events.loc[lost, "year"], "any that belong in this stratum are missing from it"
    )
    if any(needs_position(name, definitions.variables) for name in cut.describing()):
        kept = events.loc[unplaced & (scenario >= 0), "year"]
        notes += doubts.unplaced(kept, "they are in no known area")
    used = definitions_needed(cut.selecting() + cut.describing(), definitions.variables)
    for name, variable in used.items():
        if variable.expected is not None:
            alike = {n for n in cut.selecting() if name in definitions_needed([n], used)}
            affected = _might_belong(cut, variables, alike)
            notes += doubts.unexpected_values(name, variables, affected)
    if cut.first_sled_year is not None:
        fleet = events["vessel_key"].isin(events.loc[scenario >= 0, "vessel_key"].unique())
        events["tow_number"] = number_tows(events[fleet])
    events["scenario"] = pd.Categorical.from_codes(scenario, list(selections))
    events = events[scenario >= 0].reset_index(drop=True)
    events = with_plain_text(events, events.columns.drop("scenario"))
    if cut.observed_only:
        events = ledger.set_aside(events, ~events["observed"], "unobserved")
    return events, notes


def _require_effort_each_year(years: pd.Series, cut: Cut) -> None:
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
    raise InputError(
        f"{analysis}: there is no {cut.method.replace('_', ' ')} effort in "
        f"{', '.join(f'{year} ({fishing_year_label(year)})' for year in missing)}. "
        f"Either {', or '.join(remedies)}."
    )


def _tests(
    selection: Selection, variables: Variables, ignoring: Collection[str] = ()
) -> dict[str, Bools]:
    def has(name: str, labels: list[str]) -> Bools:
        values, wanted = variables[name], {label.upper() for label in labels}
        levels = values.cat.categories
        definition = variables.definitions.get(name)
        if definition is not None and definition.layer is not None:
            for label in labels:
                if label.upper() not in levels.str.upper():
                    raise InputError(
                        f"layers.{definition.layer}: no area is named '{label}'. Set the layer's "
                        f"name_property or rename. {suggest(label, levels)}"
                    )
        return values.isin([level for level in levels if level.upper() in wanted]).to_numpy()

    where, where_not = (
        {name: labels for name, labels in given.items() if name not in ignoring}
        for given in (selection.where, selection.where_not)
    )
    kept = {f"other_{name}": has(name, labels) for name, labels in where.items()}
    return kept | {f"excluded_{name}": ~has(name, labels) for name, labels in where_not.items()}


def _might_belong(cut: Cut, variables: Variables, ignoring: Collection[str]) -> Bools:
    """The events that some scenario would take, but for the variables that are in doubt."""
    everything = np.ones(len(variables.events), bool)
    return np.logical_or.reduce(
        [
            np.logical_and.reduce([everything, *_tests(chosen, variables, ignoring).values()])
            for chosen in (cut, *cut.scenarios.values())
        ]
    )


def _in_time_order(events: pd.DataFrame) -> pd.DataFrame:
    vessel = pd.factorize(events["vessel_key"])[0]
    order = np.lexsort([events["event_id"], events["start_datetime"], vessel])
    return events.take(order).reset_index(drop=True).assign(sequence=np.arange(len(events)))


def _split_partly_observed(events: pd.DataFrame) -> pd.DataFrame:
    share = events["share_observed"]
    partly = events["observed"] & (share < 1)
    unseen = events[partly].assign(observed=False, captures=0, effort=1 - share[partly])
    seen = events.assign(effort=share.where(partly, 1.0))
    if unseen.empty:
        return seen
    return pd.concat([seen, unseen]).sort_index(kind="stable").reset_index(drop=True)


def _number_units(events: pd.DataFrame, variables: Variables, cut: Cut) -> Ints:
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
    keys["alone"] = events["event_id"].where(events["observed"], -1)
    return keys.groupby(list(keys), observed=True, dropna=False, sort=False).ngroup().to_numpy()


def _describe_units(
    events: pd.DataFrame, unit: Ints, variables: Variables, cut: Cut
) -> pd.DataFrame:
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
    names = cut.covariates + cut.optional_covariates
    for column, name in {**cut.labels, **{covariate(name): name for name in names}}.items():
        if cut.unit == "tow_group" and name not in cut.labels.values():
            values = variables.for_groups(name, unit)
        else:
            values = variables[name].take(first)
        is_label = isinstance(values.dtype, pd.CategoricalDtype)
        units[column] = values.astype("str" if is_label else float).reset_index(drop=True)
    return units


def _fill_covariates(units: pd.DataFrame, cut: Cut) -> list[Note]:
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
            text = f"{values.isna().sum():,} units have no {name}, and take the stratum's median."
            notes.append(Note("missing_covariate", text))
    return notes
