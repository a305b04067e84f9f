"""`bycatch check`: runs the stages before the fits, in memory, to list every problem at once."""

from dataclasses import replace

from bycatch.answer.cautions import link_rate_warnings
from bycatch.answer.decisions.evidence import match_stratum_name
from bycatch.answer.observers.plan import check_fishery_plan
from bycatch.config.base import with_keys_sorted
from bycatch.config.jobs.observers import ObserverSettings
from bycatch.config.jobs.prepare import (
    GroomSettings,
    IngestSettings,
    LinkSettings,
    StratumSettings,
    ToothfishUnitsSettings,
)
from bycatch.config.plan import Plan
from bycatch.config.questions import totals_named
from bycatch.config.raw_tables import TABLES
from bycatch.core.errors import Problems
from bycatch.core.notes import Note
from bycatch.core.workspace import MemoryWorkspace, Workspace
from bycatch.core.years import fishing_year_label
from bycatch.prepare.catch import Catch
from bycatch.prepare.extracts import stages
from bycatch.prepare.tables.columns import FisheryColumns
from bycatch.prepare.tables.stages import ingest_table, prepare_fishery


def check_project(plan: Plan) -> tuple[list[str], list[str]]:
    """Return every problem that can be found without fitting, and the warnings.

    A table with a bad file is left out of the later stages.
    """
    problems, workspace, notes = plan.problems, MemoryWorkspace(), dict[str, list[Note]]()
    if not plan.project.is_demo:
        by_stratum = check_extracts(plan, workspace, problems)
        notes = {
            name: [_with_its_year(note) for note in group] for name, group in by_stratum.items()
        }
    for name in plan.fisheries:
        with problems.catching():
            notes[name] = _check_fishery(plan, workspace, name, problems)
    return list(dict.fromkeys(problems.found)), _warning_lines(notes)


def check_extracts(plan: Plan, workspace: Workspace, problems: Problems) -> dict[str, list[Note]]:
    """Prepare the extracts, adding what is wrong to `problems`. Return the warnings by stratum."""
    groomed, notes = _ingest_and_groom(plan, workspace, problems), dict[str, list[Note]]()
    if plan.strata and all(table in groomed for table in stages.LINKED_TABLES):
        with problems.catching():
            stages.link(workspace, with_keys_sorted(LinkSettings.of(plan)))
            notes |= _group_each_stratum(plan, workspace, "sled" in groomed, problems)
    if "c2" in groomed:
        with problems.catching():
            stages.group_gear_loss(workspace, with_keys_sorted(ToothfishUnitsSettings.of(plan)))
            notes["toothfish"] = workspace.notes("group/toothfish/all/units.parquet")
    return notes


def _ingest_and_groom(plan: Plan, workspace: Workspace, problems: Problems) -> list[str]:
    """Read and groom each table, and return the names of those for which both succeeded."""
    readable, groomed = [], list[str]()
    for table in plan.tables:
        files, before = [raw for raw in plan.raw_files if raw.table == table], len(problems.found)
        for file in files:
            with problems.catching():
                stages.ingest(workspace, IngestSettings.of(plan, table, file.name))
        if len(problems.found) == before and (files or TABLES[table].optional):
            readable.append(table)
    for table in readable:
        if table != "observer_captures" or "observer_events" in groomed:
            with problems.catching():
                stages.groom(workspace, with_keys_sorted(GroomSettings.of(plan, table)))
                groomed.append(table)
    return groomed


def _group_each_stratum(
    plan: Plan, workspace: Workspace, has_sleds: bool, problems: Problems
) -> dict[str, list[Note]]:
    """Make each stratum's units, and return the warnings by stratum."""
    strata = [with_keys_sorted(StratumSettings.of(plan, *key.split("/"))) for key in plan.strata]
    links, notes = workspace.read("link/links.parquet"), {}
    for stratum in (s for s in strata if has_sleds or not s.cut.first_sled_year):
        with problems.catching():
            stages.group(workspace, stratum)
            cut, min_rate = stratum.cut, plan.project.warnings.min_link_rate
            notes[cut.name] = workspace.notes(f"group/{cut.name}/units.parquet")
            notes[cut.name] += link_rate_warnings(
                links[links["fishing_year"] >= cut.first_year], cut.method, min_rate
            )
    return notes | {"observer_captures": stages.omitted_outside_strata(workspace, strata)}


def _check_fishery(plan: Plan, workspace: Workspace, name: str, problems: Problems) -> list[Note]:
    """Prepare one fishery and check the settings that refer to its data. Return its warnings."""
    project, fishery = plan.project, plan.fisheries[name]
    as_of = project.as_of_in(name)
    if not all(file.is_file() for table in fishery.tables().values() for file in table.files()):
        for role, table in fishery.tables().items():  # the plan has named the missing files
            with problems.catching():
                if all(file.is_file() for file in table.files()):
                    ingest_table(workspace, FisheryColumns.of(plan, name, role))
        return []
    prepare_fishery(workspace, fishery, project.report_year, project.reading, as_of=as_of)
    catch = Catch.read(workspace, name)
    for setting, total in totals_named(project.deaths, project.limits):
        with problems.catching():
            if total.analysis == name:
                match_stratum_name(
                    total.stratum, [*catch.species, *catch.species_by_group], setting, name
                )
    if observers := ObserverSettings.of(project, name):
        check_fishery_plan(catch, observers)
    return workspace.notes(f"group/{name}/all/units.parquet")


def _with_its_year(note: Note) -> Note:
    """Begin a note's text with its year, unless the text names it.

    The report shows each note beside its year, so not every text does.
    """
    if note.year is None or note.names_year:
        return note
    return replace(note, text=f"In {fishing_year_label(note.year)}: {note.text}")


def _warning_lines(notes: dict[str, list[Note]]) -> list[str]:
    """Return each distinct warning once, after the names of the strata that it applies to."""
    names: dict[str, list[str]] = {}
    for name, group in notes.items():
        for note in group:
            names.setdefault(note.text, []).append(name)
    return [f"{', '.join(dict.fromkeys(strata))}: {text}" for text, strata in names.items()]
