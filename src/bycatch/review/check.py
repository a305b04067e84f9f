"""Validating a project's config and data, without fitting or writing anything."""

from dataclasses import replace

import pandas as pd

from bycatch.config.decisions import totals_named
from bycatch.config.toothfish import Toothfish
from bycatch.decide.evidence import spelt
from bycatch.errors import Problems
from bycatch.groom.common import Staged
from bycatch.group.fishery import FisheryUnits, group_fishery, stored_table
from bycatch.group.toothfish import group_toothfish
from bycatch.ingest.tables import TABLES
from bycatch.species.catch import Catch
from bycatch.stages import link
from bycatch.stages.ingest import ingest_file
from bycatch.stages.prepare import Prepared, groom_tables
from bycatch.store.notes import Note, since
from bycatch.store.parquet import as_stored, empty_table
from bycatch.summarise.cautions import of_links
from bycatch.tabulate.observer_plan import check_fishery_plan
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings import extracts as settings_of
from bycatch.workflow.settings.observers import for_observers
from bycatch.years import fishing_year_label


def check_project(plan: Plan) -> tuple[list[str], list[str]]:
    """Every problem that can be found, and warnings. A table with a bad file goes no further."""
    problems, notes = plan.problems, dict[str, list[Note]]()
    if not plan.project.is_demo:
        grooming = {table: settings_of.for_groom(plan, table) for table in plan.tables}
        groomed = groom_tables(_read(plan, problems), grooming, problems)
        if plan.strata and all(table in groomed for table in link.TABLES):
            notes |= _group(plan, groomed, problems)
        if "c2" in groomed:
            settings = settings_of.for_toothfish_units(plan)
            with problems.catching():
                toothfish = Toothfish(**settings["toothfish"])
                c2 = groomed["c2"]
                _, own = group_toothfish(c2.frame, toothfish, settings["report_year"])
                notes["toothfish"] = since(c2.notes, toothfish.first_year) + own
    notes = {name: [_dated(note) for note in own] for name, own in notes.items()}
    for name in plan.fisheries:
        notes[name] = _check_fishery(plan, name, problems)
    return list(dict.fromkeys(problems.found)), _warnings(notes)


def _check_fishery(plan: Plan, name: str, problems: Problems) -> list[Note]:
    fishery, frames, as_of = plan.fisheries[name], {}, plan.project.as_of_in(name)
    for role, table in fishery.tables().items():
        with problems.catching():
            if all(file.is_file() for file in table.files()):
                frames[role] = stored_table(fishery, role, plan.project.reading, as_of=as_of)
    if len(frames) == len(fishery.tables()):
        with problems.catching():
            settings = fishery.group_settings(plan.project.report_year, as_of)
            fleet, catch = frames.get("fleet"), frames.get("catch")
            grouped = group_fishery(frames["observed"], fleet, catch=catch, **settings)
            _check_species_named(plan, name, grouped, problems)
            return grouped.notes
    return []


def _check_species_named(plan: Plan, name: str, grouped: FisheryUnits, problems: Problems) -> None:
    catch, project = Catch.of(grouped.units, grouped.catch, grouped.species), plan.project
    for setting, total in totals_named(project.deaths, project.limits):
        with problems.catching():
            if total.analysis == name:
                spelt(total.stratum, [*catch.species, *catch.sums], setting, name)
    if observers := for_observers(project, name):
        check_fishery_plan(catch, observers)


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


def _group(plan: Plan, groomed: dict[str, Staged], problems: Problems) -> dict[str, list[Note]]:
    notes = {}
    with problems.catching():
        prepared = Prepared.link(groomed, settings_of.for_link(plan))
        strata = {key: settings_of.for_stratum(plan, *key.split("/")) for key in plan.strata}
        for key, settings in strata.items():
            with problems.catching():
                cut, min_rate = settings["cut"], plan.project.warnings.min_link_rate
                links = prepared.links[prepared.links["fishing_year"] >= cut["first_year"]]
                notes[key] = prepared.group(settings).notes + of_links(
                    links, cut["method"], min_rate
                )
        notes["observer_captures"] = prepared.lost_outside(strata.values())
    return notes


def _dated(note: Note) -> Note:
    """A report puts a note beside its year, so not every text names it."""
    if note.year is None or note.text.startswith(("In ", "From ")):
        return note
    return replace(note, text=f"In {fishing_year_label(note.year)}: {note.text}")


def _warnings(notes: dict[str, list[Note]]) -> list[str]:
    """Each once, after the names of all that it bears on."""
    names: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in own:
            names.setdefault(note.text, []).append(name)
    return [f"{', '.join(dict.fromkeys(own))}: {text}" for text, own in names.items()]
