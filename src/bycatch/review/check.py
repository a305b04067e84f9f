"""Validating a project's config and data, without fitting or writing anything."""

from pathlib import Path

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
from bycatch.workflow.plan import ONLY, Plan


def check_project(plan: Plan) -> tuple[list[str], list[str]]:
    """Every problem that can be found, and warnings. A table with a bad file goes no further."""
    problems, notes = plan.problems, dict[str, list[Note]]()
    if not plan.project.is_demo:
        groomed = _groom(plan, _read(plan, problems), problems)
        if plan.keys("link") and all(table in groomed for table in link.TABLES):
            notes |= _group(plan, groomed, problems)
        if "c2" in groomed:
            settings = plan.tasks["group_toothfish"]["toothfish/all"].settings
            with problems.catching():
                toothfish = Toothfish(**settings["toothfish"])
                notes["toothfish"] = group_toothfish(
                    groomed["c2"], toothfish, settings["report_year"]
                )[1]
    for key, task in plan.tasks.get("group_fishery", {}).items():
        name, tables = key.split("/")[0], []
        for reading in (
            plan.tasks["ingest_fishery"][f"{name}/{role}"] for role in ("observed", "fleet")
        ):
            if Path(reading.files[0]).is_file():
                with problems.catching():
                    columns = FisheryColumns(**reading.settings)
                    tables.append(
                        as_stored(read_fishery_table(columns).frame, columns.raw_table().schema())
                    )
        if len(tables) == 2:
            with problems.catching():
                notes[name] = group_fishery(tables[0], tables[1], **task.settings).notes
    warnings = [f"{name}: {note.text}" for name, own in notes.items() for note in own]
    return list(dict.fromkeys(problems.found)), warnings


def _read(plan: Plan, problems: Problems) -> dict[str, pd.DataFrame]:
    tables = {}
    for table in plan.keys("groom"):
        schema, parts, before = TABLES[table].schema(), [], len(problems.found)
        for file in (file for file in plan.raw_files if file.table == table):
            with problems.catching():
                parts.append(
                    as_stored(ingest_file(plan.tasks["ingest"][file.key].settings).frame, schema)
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
            staged = groom_table(rows.copy(), plan.tasks["groom"][table].settings, **others)
            groomed[table] = as_stored(staged.frame, SCHEMAS[table])
    return groomed


def _group(
    plan: Plan, groomed: dict[str, pd.DataFrame], problems: Problems
) -> dict[str, list[Note]]:
    notes = {}
    with problems.catching():
        _, linked = link.link_tables(groomed, plan.tasks["link"][ONLY].settings)
        for key in sorted(
            {fitting.units_key for fitting in plan.fittings} & set(plan.keys("group"))
        ):
            cut, definitions = stratum_definition(plan.tasks["group"][key].settings)
            with problems.catching():
                events = linked.events.frame[event_columns(cut, definitions)]
                notes[key] = group_stratum(
                    events, linked.captures.frame, groomed.get("sled"), cut, definitions
                ).notes
    return notes
