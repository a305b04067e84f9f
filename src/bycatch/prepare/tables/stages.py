"""The stages from a fishery's own files to units: ingest and group."""

from datetime import date
from pathlib import Path

from bycatch.config.base import with_keys_sorted
from bycatch.config.fisheries import Fishery
from bycatch.config.fishery_tables import Role
from bycatch.config.jobs.prepare import GroupingSettings
from bycatch.config.raw_tables import Reading
from bycatch.core.errors import Problems
from bycatch.core.ledger import AUDIT, LEDGER
from bycatch.core.workspace import INGESTED, MemoryWorkspace, Workspace
from bycatch.core.years import LATEST_YEAR
from bycatch.prepare.tables.captures import SpeciesList
from bycatch.prepare.tables.columns import FisheryColumns
from bycatch.prepare.tables.group import FisheryUnits, group_fishery
from bycatch.prepare.tables.ingest import read_fishery_table
from bycatch.prepare.units import CATCH, POSITIONS, units_schema


def ingest_table(workspace: Workspace, columns: FisheryColumns, folder: Path = Path()) -> None:
    """Read and store one of a fishery's tables. Its paths are relative to `folder`."""
    read, name = read_fishery_table(columns, folder), _ingested_file(columns.name, columns.role)
    workspace.write(name, read.frame, columns.raw_table().schema(), skipped=read.skipped)


def group_tables(workspace: Workspace, settings: GroupingSettings) -> None:
    """Reduce a fishery's tables to units."""
    observed = workspace.read(_ingested_file(settings.name, "observed"))
    fleet = workspace.read_if_there(_ingested_file(settings.name, "fleet"))
    catch = workspace.read_if_there(_ingested_file(settings.name, "catch"))
    grouped, folder = group_fishery(observed, fleet, catch, settings), f"group/{settings.name}/all"
    workspace.write(
        f"{folder}/units.parquet", grouped.units, units_schema(grouped.units), grouped.notes
    )
    workspace.write(f"{folder}/catch.parquet", grouped.catch, CATCH, **grouped.species)
    workspace.write_each(
        folder, [(POSITIONS, grouped.positions), (LEDGER, grouped.ledger), (AUDIT, grouped.audit)]
    )


def prepare_fishery(
    workspace: Workspace,
    fishery: Fishery,
    report_year: int | None,
    reading: Reading,
    folder: Path = Path(),
    as_of: date | None = None,
) -> None:
    """Run the ingest and group stages. `report_year` defaults to the tables' last year."""
    problems = Problems()
    for role in fishery.tables():
        with problems.catching():
            columns = FisheryColumns.of_fishery(fishery, role, reading, as_of)
            ingest_table(workspace, with_keys_sorted(columns), folder)
    problems.raise_if_any()
    if report_year is None:
        longest = _ingested_file(fishery.name, "fleet" if fishery.fleet else "observed")
        years = workspace.read(longest, ["year", "selected"]).query("selected")["year"]
        report_year = int(years.max()) if len(years) else LATEST_YEAR
    settings = GroupingSettings.of_fishery(fishery, report_year, as_of)
    group_tables(workspace, with_keys_sorted(settings))


def fishery_units(
    fishery: Fishery,
    report_year: int | None = None,
    reading: Reading | None = None,
    folder: Path = Path(),
    as_of: date | None = None,
) -> FisheryUnits:
    """Run the ingest and group stages in memory, and return what they would store."""
    workspace, stored = MemoryWorkspace(), f"group/{fishery.name}/all"
    prepare_fishery(workspace, fishery, report_year, reading or Reading(), folder, as_of)
    names = ("units", "ledger", "audit", "catch", "positions")
    metadata = workspace.read_metadata(f"{stored}/catch.parquet")
    return FisheryUnits(
        **{name: workspace.read(f"{stored}/{name}.parquet") for name in names},
        notes=workspace.notes(f"{stored}/units.parquet"),
        species=SpeciesList(
            species=metadata["species"],
            groups=metadata["groups"],
            unidentified=metadata["unidentified"],
        ),
    )


def _ingested_file(fishery: str, role: Role) -> str:
    return f"{INGESTED}/fisheries/{fishery}/{role}.parquet"
