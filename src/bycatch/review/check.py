"""Validating a project's config and data, without fitting or writing anything."""

import pandas as pd

from bycatch.config.toothfish import Toothfish
from bycatch.errors import Problems
from bycatch.group.fishery import FisheryColumns, group_fishery, read_fishery_table
from bycatch.group.stratum import event_columns, group_stratum
from bycatch.group.toothfish import group_toothfish
from bycatch.ingest.tables import TABLES
from bycatch.stages import link
from bycatch.stages.groom import SCHEMAS, groom_table
from bycatch.stages.group import stratum_definition
from bycatch.stages.ingest import ingest_file
from bycatch.store.notes import Note
from bycatch.store.parquet import as_stored, empty_table
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings import extracts as settings_of


def check_project(plan: Plan) -> tuple[list[str], list[str]]:
    """Every problem that can be found, and warnings. A table with a bad file goes no further."""
    problems, notes = plan.problems, dict[str, list[Note]]()
    if not plan.project.is_demo:
        groomed = _groom(plan, _read(plan, problems), problems)
        if plan.strata and all(table in groomed for table in link.TABLES):
            notes |= _group(plan, groomed, problems)
        if "c2" in groomed:
            settings = settings_of.for_toothfish_units(plan)
            with problems.catching():
                toothfish = Toothfish(**settings["toothfish"])
                notes["toothfish"] = group_toothfish(
                    groomed["c2"], toothfish, settings["report_year"]
                )[1]
    for name in plan.fisheries:
        notes[name] = _check_fishery(plan, name, problems)
    warnings = [f"{name}: {note.text}" for name, own in notes.items() for note in own]
    return list(dict.fromkeys(problems.found)), warnings


def _check_fishery(plan: Plan, name: str, problems: Problems) -> list[Note]:
    fishery, frames = plan.fisheries[name], {}
    for role, table in fishery.tables().items():
        with problems.catching():
            if all(file.is_file() for file in table.files()):
                columns = FisheryColumns(**fishery.table_settings(role, plan.project.reading))
                read = read_fishery_table(columns)
                frames[role] = as_stored(read.frame, columns.raw_table().schema())
    if len(frames) == len(fishery.tables()):
        with problems.catching():
            settings = fishery.group_settings(plan.project.report_year)
            fleet, catch = frames.get("fleet"), frames.get("catch")
            return group_fishery(frames["observed"], fleet, catch=catch, **settings).notes
    return []


def _read(plan: Plan, problems: Problems) -> dict[str, pd.DataFrame]:
    tables = {}
    for table in plan.tables:
        schema, parts, before = TABLES[table].schema(), [], len(problems.found)
        for file in (file for file in plan.raw_files if file.table == table):
            with problems.catching():
                parts.append(
                    as_stored(
                        ingest_file(settings_of.for_ingest(plan, table, file.name)).frame, schema
                    )
                )
        if len(problems.found) == before and (parts or TABLES[table].optional):
            tables[table] = pd.concat(parts, ignore_index=True) if parts else empty_table(schema)
    return tables


def _groom(plan: Plan, raw: dict[str, pd.DataFrame], problems: Problems) -> dict[str, pd.DataFrame]:
    groomed: dict[str, pd.DataFrame] = {}
    for table, rows in raw.items():
        others = {}
        if table == "observer_captures":
            if "observer_events" not in groomed:
                continue
            others = {"raw_events": raw["observer_events"], "events": groomed["observer_events"]}
        with problems.catching():
            staged = groom_table(rows.copy(), settings_of.for_groom(plan, table), **others)
            groomed[table] = as_stored(staged.frame, SCHEMAS[table])
    return groomed


def _group(
    plan: Plan, groomed: dict[str, pd.DataFrame], problems: Problems
) -> dict[str, list[Note]]:
    notes = {}
    with problems.catching():
        _, linked = link.link_tables(groomed, settings_of.for_link(plan))
        for key in plan.strata:
            cut, definitions = stratum_definition(settings_of.for_stratum(plan, *key.split("/")))
            with problems.catching():
                events = linked.events.frame[event_columns(cut, definitions)]
                notes[key] = group_stratum(
                    events, linked.captures.frame, groomed.get("sled"), cut, definitions
                ).notes
    return notes
