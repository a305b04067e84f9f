"""Which raw files a project reads."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bycatch.config.project import Project
from bycatch.config.raw_tables import TABLES
from bycatch.core.errors import InputError, Problems
from bycatch.core.raw_files import is_clutter
from bycatch.resources import DEMO

# The tables for which the demo writes a file for each fishing year, and for each toothfish season.
YEARLY_TABLES = ("effort", "observer_events", "observer_captures", "sled", "fisher_captures")
TOOTHFISH_TABLES = ("c2", "gear_loss_logs")
DEMO_YEARS = range(1990, 2101)


@dataclass(frozen=True)
class RawFile:
    table: str
    name: str  # safe in a path or a wildcard, whatever the file is called
    path: str

    @property
    def key(self) -> str:
        return f"{self.table}/{self.name}"


def tables_used(project: Project) -> list[str]:
    analyses = project.effort_analyses()
    strata = [stratum for analysis in analyses.values() for stratum in analysis.strata.values()]
    tables = ["effort", "vessels", "observer_events", "observer_captures"] if analyses else []
    tables += ["sled"] if any(stratum.model.sled_retention for stratum in strata) else []
    tables += ["fisher_captures"] if analyses else []
    return tables + (list(TOOTHFISH_TABLES) if project.runs_gear_loss else [])


def demo_years(project: Project) -> tuple[list[int], list[int]]:
    """Return the fishing years, and the toothfish seasons, that the demo simulates."""
    next_year = project.report_year + 1
    first_year = min((a.first_year for a in project.effort_analyses().values()), default=next_year)
    first_season = project.toothfish.first_year if project.runs_gear_loss else next_year
    if project.is_demo and not {min(first_year, first_season), project.report_year} <= set(
        DEMO_YEARS
    ):
        raise InputError(
            f"The demo covers {DEMO_YEARS[0]} to {DEMO_YEARS[-1]}. "
            "Change report_year or first_year."
        )
    return list(range(first_year, next_year)), list(range(first_season, next_year))


def layers_used(project: Project) -> list[str]:
    """The GeoJSON files of the built-in analyses' areas."""
    layers = project.layers.values() if project.analyses else []
    return [layer.geojson for layer in layers if layer.geojson]


def named_files(project: Project) -> list[str]:
    """The files that the config itself names: fisheries' tables, and layers of areas."""
    tables = [table for fishery in project.fisheries for table in fishery.tables().values()]
    return [file.as_posix() for table in tables for file in table.files()] + layers_used(project)


def find_raw_files(project: Project, problems: Problems) -> list[RawFile]:
    """List the files of each extract that the project uses, or those the demo will make.

    A missing extracts folder, or a required table with no files, is added to `problems`.
    """
    if project.is_demo:
        return _demo_files(project)
    root = Path(project.extracts).expanduser()
    tables = tables_used(project)
    if tables and not root.is_dir():
        problems.add(
            f"extracts: there is no folder {root}. Name the folder that holds "
            f"{', '.join(t for t in tables if not TABLES[t].optional)}; "
            "or, for synthetic data, write demo."
        )
        return []
    raw_files = []
    for table in tables:
        folders = [f for f in sorted(root.iterdir()) if f.name.lower() == table and f.is_dir()]
        files = [
            RawFile(
                table,
                _safe_name(path.relative_to(root if len(folders) > 1 else folder)),
                path.as_posix(),
            )
            for folder in folders
            for path in _files_in(folder, set())
        ]
        if not files and not TABLES[table].optional:
            problems.add(
                f"{root / table}: the {table} table is missing. Put its files in that folder, or "
                f"take {_needed_by(table, project)} out of analyses."
            )
        raw_files += files
    return raw_files


def _files_in(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Yield the files under `folder`. Unlike rglob, follow links, but to each folder only once."""
    visited.add(folder.resolve())
    for path in sorted(path for path in folder.iterdir() if not is_clutter(path.name)):
        if not path.is_dir():
            yield path
        elif path.resolve() not in visited:
            yield from _files_in(path, visited)


def _needed_by(table: str, project: Project) -> str:
    """Name the analyses that need `table`, for a message."""
    if table in TOOTHFISH_TABLES:
        return "toothfish"
    return " and ".join(
        name
        for name, analysis in project.effort_analyses().items()
        if table != "sled" or any(s.model.sled_retention for s in analysis.strata.values())
    )


def _safe_name(relative: Path) -> str:
    """Make a name that is safe in a path or wildcard. If it is altered, a hash keeps it unique."""
    name = relative.as_posix()
    safe = re.sub(r"[^a-z0-9_.-]", "_", name.lower())[-80:]
    if safe == name:
        return name
    return f"{safe}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def _demo_files(project: Project) -> list[RawFile]:
    years, seasons = demo_years(project)
    periods: dict[str, list[int] | list[str]] = {"vessels": ["all"]}
    periods |= dict.fromkeys(YEARLY_TABLES, years) | dict.fromkeys(TOOTHFISH_TABLES, seasons)
    return [
        RawFile(table, f"synthetic_{period}.txt", f"{DEMO}/extracts/{table}/synthetic_{period}.txt")
        for table in tables_used(project)
        for period in periods[table]
    ]
