"""Makes a new project's folder: its config, Snakefile, profiles and copies of its data."""

import filecmp
import shlex
import shutil
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import chdir
from itertools import count
from pathlib import Path

from bycatch.config.raw_tables import TABLES
from bycatch.core.errors import InputError, Problems
from bycatch.resources import HOME

CONFIG = """\
# Only what differs from the defaults goes here.

report_year: 2011  # the 2010-11 fishing year; to add a year, raise this
extracts: demo     # synthetic data; for real extracts, name their folder: data/raw
"""
SNAKEFILE = """\
# Runs the workflow of the installed bycatch package.

from bycatch.resources import HOME


include: HOME / "Snakefile"


workflow.default_target = "all"
"""


def create_project(folder: Path) -> None:
    """Make a project for the built-in analyses, with an empty folder for each raw table."""
    _refuse_existing(folder)
    for table in TABLES:
        (folder / "data" / "raw" / table).mkdir(parents=True, exist_ok=True)
    _write_project_files(folder, CONFIG, ["data/raw/README.md"])


def create_fishery_project(folder: Path, files: Mapping[str, Sequence[Path]]) -> str:
    """Make a project with a config guessed from `files`, and return what to tell the user.

    `files` holds the paths of each table, by its role: observed, fleet or catch.
    """
    from bycatch.cli.init.fishery import draft_config  # these import pandas
    from bycatch.cli.init.vocabulary import SHEETS
    from bycatch.prepare.tables.survey import survey

    _refuse_existing(folder)
    problems, tables = Problems(), {}
    for role, paths in files.items():
        with problems.catching():
            tables[role] = survey([path.resolve() for path in paths], SHEETS[role])
    problems.raise_if_any()
    destinations = _paths_in_project(
        folder, [path for table in tables.values() for path in table.paths]
    )
    config_paths = {
        role: [destinations[path] for path in table.paths] for role, table in tables.items()
    }
    draft = draft_config(folder.resolve().name, tables, config_paths)
    copies = {
        path: folder / relative
        for path, relative in destinations.items()
        if not (folder / relative).exists()
    }
    for path, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    _write_project_files(folder, draft.text, [])
    errors, warnings, unused = _try_config(folder)
    next_step = "Mend the problems" if errors else "Look over the guesses"
    return "\n\n".join(
        part
        for part in (
            f"Made {folder}" + (", with copies of your files in data/." if copies else "."),
            _bulleted("Guessed", draft.guesses),
            _bulleted("Not used", unused),
            _bulleted("To check (each is marked CHECK in the config)", draft.doubts),
            _bulleted("Warnings, with the config as it stands", warnings),
            _bulleted("Problems, with the config as it stands", errors),
            f"{next_step} in {folder / 'config/config.yaml'}, and then:\n"
            f"  cd {shlex.quote(str(folder))}\n  bycatch check\n  bycatch run",
        )
        if part
    )


def _paths_in_project(folder: Path, paths: Sequence[Path]) -> dict[Path, str]:
    """Return each file's path in the project: its own if already inside, or else under data/."""
    destinations: dict[Path, str] = {}
    for path in dict.fromkeys(paths):
        if path.is_relative_to(folder.resolve()):
            destinations[path] = path.relative_to(folder.resolve()).as_posix()
            continue
        for attempt in count(1):
            relative = f"data/{path.name}" if attempt == 1 else f"data/{attempt}/{path.name}"
            target = folder / relative
            free = not target.exists() or filecmp.cmp(path, target, shallow=False)
            if free and relative not in destinations.values():
                destinations[path] = relative
                break
    return destinations


def _try_config(folder: Path) -> tuple[list[str], list[str], list[str]]:
    """Prepare the fishery with the guessed config, and return three lists of messages.

    They are the problems that `bycatch check` would report, the first warning of each kind, and the
    notes on what goes unused because only one table has it.
    """
    from bycatch.config.load import load_project
    from bycatch.prepare.tables.stages import fishery_units

    try:
        with chdir(folder):
            project = load_project([Path("config/config.yaml")])
            notes = fishery_units(project.fisheries[0], project.report_year, project.reading).notes
    except InputError as error:
        return error.problems, [], []
    by_kind: dict[str, list[str]] = {}
    for note in notes:
        by_kind.setdefault(note.kind, []).append(note.text)
    unused = by_kind.pop("in_one_table_only", [])
    warnings = [
        f"{first} ({len(rest)} more like it.)" if rest else first
        for first, *rest in by_kind.values()
    ]
    return [], warnings, unused


def _bulleted(heading: str, items: Sequence[str]) -> str:
    wrapper = textwrap.TextWrapper(
        100, "  - ", "    ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join([f"{heading}:", *map(wrapper.fill, items)]) if items else ""


def _refuse_existing(folder: Path) -> None:
    for name in ("config/config.yaml", "config.yaml", "Snakefile"):
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists. Choose a new folder.")


def _write_project_files(folder: Path, config: str, copied: list[str]) -> None:
    """Write the project's files, leaving any that exist. `copied` names extra bundled files."""
    written = {
        "config/config.yaml": config,
        "Snakefile": SNAKEFILE,
        ".gitignore": ".snakemake/\nresults/\ndata/\n",
    }
    copied = [*copied, "profiles/default/config.yaml", "profiles/slurm/config.yaml"]
    for name in (name for name in [*written, *copied] if not (folder / name).exists()):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name in written:
            (folder / name).write_text(written[name], encoding="utf-8")
        else:
            shutil.copyfile(HOME / name, folder / name)
