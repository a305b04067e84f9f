"""The stages from extracts to units: ingest, groom, link and group."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from bycatch.config.jobs.prepare import (
    GroomSettings,
    IngestSettings,
    LinkSettings,
    StratumSettings,
    ToothfishUnitsSettings,
)
from bycatch.config.raw_tables import TABLES
from bycatch.core.ledger import AUDIT, LEDGER, with_as_of_rule
from bycatch.core.notes import Note, notes_since
from bycatch.core.parquet import empty_table, read_compactly, read_tables, write_parts
from bycatch.core.workspace import INGESTED, Workspace
from bycatch.core.years import fishing_year_label
from bycatch.prepare.extracts import (
    capture_warnings,
    captures,
    effort,
    omitted,
    sleds,
    small_tables,
    toothfish,
)
from bycatch.prepare.extracts.effort_warnings import omitted_in_stratum
from bycatch.prepare.extracts.events import EVENTS, LINKED_CAPTURES, build_events
from bycatch.prepare.extracts.grooming import StageResult
from bycatch.prepare.extracts.links import LINKS, link_observers
from bycatch.prepare.extracts.sleds import SLED_COLUMNS
from bycatch.prepare.extracts.stratum import MEMBERS, GroupedStratum, event_columns, group_stratum
from bycatch.prepare.read.reader import read_raw
from bycatch.prepare.units import units_schema

SCHEMAS = {
    "effort": effort.GROOMED_EFFORT,
    "vessels": small_tables.GROOMED_VESSELS,
    "observer_events": small_tables.GROOMED_OBSERVER_EVENTS,
    "observer_captures": captures.GROOMED_CAPTURES,
    "sled": sleds.GROOMED_SLED,
    "fisher_captures": small_tables.GROOMED_FISHER_CAPTURES,
    "c2": toothfish.GROOMED_C2,
    "gear_loss_logs": toothfish.GROOMED_GEAR_LOSS_LOGS,
}
LINKED_TABLES = ("effort", "vessels", "observer_events", "observer_captures")
NOT_NEEDED_TO_LINK = ("version_seqno", "trip", "end_latitude", "end_longitude")
EVENTS_FILE, CAPTURES_FILE = "link/events.parquet", "link/captures.parquet"


def groomed_file(table: str) -> str:
    return f"groom/{table}/{table}.parquet"


def ingest(workspace: Workspace, settings: IngestSettings) -> None:
    """Read one raw file."""
    table = TABLES[settings.table]
    read = read_raw(Path(settings.path), table, settings.reading)
    name = f"{INGESTED}/{settings.table}/{settings.file}.parquet"
    workspace.write(name, read.frame, table.schema(), skipped=read.skipped)


def groom(workspace: Workspace, settings: GroomSettings) -> None:
    """Repair one table, and account for every change."""
    table, as_of, groomed = settings.table, settings.as_of, _groom_table(workspace, settings)
    omissions = omitted.to_metadata(groomed.omitted)
    workspace.write(
        groomed_file(table), groomed.frame, SCHEMAS[table], groomed.notes, omitted=omissions
    )
    for schema, entries in ((LEDGER, groomed.ledger), (AUDIT, groomed.audit)):
        workspace.write(
            f"groom/{table}/{schema.name}.parquet", with_as_of_rule(entries, as_of), schema
        )


def link(workspace: Workspace, settings: LinkSettings) -> None:
    """Join observers' records to reported effort, and give every event a place and a time."""
    names = [groomed_file(table) for table in LINKED_TABLES]
    vessels, observed, caught = map(workspace.read, names[1:])
    columns = [name for name in effort.GROOMED_EFFORT.names if name not in NOT_NEEDED_TO_LINK]
    # The effort is popped from a list, so that no variable here keeps its used columns in memory.
    reported = [read_compactly([workspace.file(names[0])], columns)]
    links = link_observers(observed, reported[0], settings.linking)
    eez = settings.layers["eez"]
    linked = build_events(reported.pop(), vessels, observed, caught, links, eez, settings.seed)
    events, animals = linked.events, linked.captures

    workspace.write("link/links.parquet", links, LINKS)
    write_parts(workspace.new_file(EVENTS_FILE), events.parts(), EVENTS, workspace.metadata())
    earlier = [omitted.from_metadata(workspace.read_metadata(name)) for name in names]
    omissions = omitted.to_metadata(omitted.join([*earlier, animals.omitted]))
    workspace.write(CAPTURES_FILE, animals.frame, LINKED_CAPTURES, omitted=omissions)
    ledger = pd.concat([events.ledger, linked.observer_ledger, animals.ledger])
    audit = pd.concat([events.audit, linked.observer_audit, animals.audit])
    workspace.write_each("link", [(LEDGER, ledger), (AUDIT, audit)])


def group(workspace: Workspace, settings: StratumSettings) -> None:
    """Cut one stratum from the events, and reduce it to units."""
    folder = f"group/{settings.cut.name}"
    grouped = cut_stratum(workspace, settings, omitted_records(workspace))
    write_units(workspace, f"{folder}/units.parquet", grouped)
    workspace.write_each(folder, [(MEMBERS, grouped.members), (LEDGER, grouped.ledger)])


def group_gear_loss(workspace: Workspace, settings: ToothfishUnitsSettings) -> None:
    """Make toothfish sets into units."""
    c2, analysis = groomed_file("c2"), settings.toothfish
    sets, notes = toothfish.group_toothfish(workspace.read(c2), analysis, settings.report_year)
    notes = notes_since(workspace.notes(c2), analysis.first_year) + notes
    workspace.write("group/toothfish/all/units.parquet", sets.frame, toothfish.SETS, notes)
    workspace.write("group/toothfish/all/ledger.parquet", sets.ledger, LEDGER)


def cut_stratum(
    workspace: Workspace, settings: StratumSettings, omissions: pd.DataFrame | None = None
) -> GroupedStratum:
    """Select one stratum's events and reduce them to units.

    `omissions` holds the omitted records to warn of.
    """
    cut, events = settings.cut, read_events(workspace, settings)
    nets = workspace.read(groomed_file("sled")) if cut.first_sled_year else None
    return group_stratum(events, workspace.read(CAPTURES_FILE), nets, cut, settings, omissions)


def read_events(workspace: Workspace, settings: StratumSettings) -> pd.DataFrame:
    """Read the events table, with only the columns that the stratum needs."""
    return read_compactly([workspace.file(EVENTS_FILE)], event_columns(settings.cut, settings))


def write_units(workspace: Workspace, name: str, grouped: GroupedStratum) -> None:
    workspace.write(name, grouped.units, units_schema(grouped.units, SLED_COLUMNS), grouped.notes)


def omitted_records(workspace: Workspace) -> pd.DataFrame:
    return omitted.from_metadata(workspace.read_metadata(CAPTURES_FILE))


def omitted_outside_strata(workspace: Workspace, strata: Iterable[StratumSettings]) -> list[Note]:
    """Warn of omitted captures of these strata's species that could belong to none of them."""
    records, wanted, claimed = omitted_records(workspace), set[int](), set[int]()
    for stratum in strata:
        animals = capture_warnings.omitted_captures(records, stratum.cut)
        wanted.update(animals.index)
        claimed.update(
            omitted_in_stratum(animals, stratum, stratum.cut.selections(), stratum.cut).index
        )
    animals = records.loc[sorted(wanted - claimed)]
    return capture_warnings.omitted_capture_notes(
        animals.assign(year=animals["fishing_year"]),
        lambda year: f"{fishing_year_label(year)}, outside every stratum",
    )


def _groom_table(workspace: Workspace, settings: GroomSettings) -> StageResult:
    """Read the ingested table that `settings` names, and apply that table's grooming function."""
    table, year, as_of = settings.table, settings.report_year, settings.as_of
    if table == "effort":  # passed directly, so that each column is freed as it is replaced
        return effort.groom_effort(_read_ingested(workspace, table), year, settings.grooming, as_of)
    rows = _read_ingested(workspace, table)
    if table == "observer_events":
        return small_tables.groom_observer_events(rows, year, settings.grooming, as_of)
    if table == "observer_captures":
        events, raw_events = (
            groomed_file("observer_events"),
            _read_ingested(workspace, "observer_events"),
        )
        omissions = omitted.from_metadata(workspace.read_metadata(events))
        unknown = omissions.loc[omissions["reason"] == "unknown_method", "code"]
        return captures.groom_captures(
            rows, raw_events, workspace.read(events), year, settings.counting, unknown, as_of
        )
    if table == "c2":
        return toothfish.groom_c2(
            rows, year, settings.ssru_redefined, settings.layers, settings.trace_share, as_of
        )
    if table == "sled":
        return sleds.groom_sleds(rows, year, as_of)
    if table == "fisher_captures":
        return small_tables.groom_fisher_captures(rows, year, as_of)
    if table == "vessels":
        return small_tables.groom_vessels(rows, year)
    return toothfish.groom_gear_loss_logs(rows, year)


def _read_ingested(workspace: Workspace, table: str) -> pd.DataFrame:
    files = [workspace.file(name) for name in workspace.names_under(f"{INGESTED}/{table}")]
    if not files:
        return empty_table(TABLES[table].schema())
    return read_compactly(files) if table == "effort" else read_tables(files)
