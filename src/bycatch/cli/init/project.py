"""Starting a project outside any checkout."""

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
    """For the built-in analyses."""
    _refuse_existing(folder)
    for table in TABLES:
        (folder / "data" / "raw" / table).mkdir(parents=True, exist_ok=True)
    _write(folder, CONFIG, ["data/raw/README.md"])


def create_fishery_project(folder: Path, files: Mapping[str, Sequence[Path]]) -> str:
    """From a fishery's own files, by table. Returns what to tell the user."""
    from bycatch.cli.init.fishery import draft_config  # these import pandas
    from bycatch.cli.init.vocabulary import SHEETS
    from bycatch.prepare.tables.survey import survey

    _refuse_existing(folder)
    problems, tables = Problems(), {}
    for role, paths in files.items():
        with problems.catching():
            tables[role] = survey([path.resolve() for path in paths], SHEETS[role])
    problems.raise_if_any()
    homes = _homes(folder, [path for table in tables.values() for path in table.paths])
    named = {role: [homes[path] for path in table.paths] for role, table in tables.items()}
    draft = draft_config(folder.resolve().name, tables, named)
    copies = {path: folder / home for path, home in homes.items() if not (folder / home).exists()}
    for path, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    _write(folder, draft.text, [])
    refusals, warnings, remarks = _try_out(folder)
    first = "Mend the problems" if refusals else "Look over the guesses"
    return "\n\n".join(
        part
        for part in (
            f"Made {folder}" + (", with copies of your files in data/." if copies else "."),
            _section("Guessed", draft.guesses),
            _section("Not used", remarks),
            _section("To check (each is marked CHECK in the config)", draft.doubts),
            _section("Warnings, with the config as it stands", warnings),
            _section("Problems, with the config as it stands", refusals),
            f"{first} in {folder / 'config/config.yaml'}, and then:\n"
            f"  cd {shlex.quote(str(folder))}\n  bycatch check\n  bycatch run",
        )
        if part
    )


def _homes(folder: Path, paths: Sequence[Path]) -> dict[Path, str]:
    """Where the project keeps each file: where it is, if inside, or else under data/."""
    homes: dict[Path, str] = {}
    for path in dict.fromkeys(paths):
        if path.is_relative_to(folder.resolve()):
            homes[path] = path.relative_to(folder.resolve()).as_posix()
            continue
        for copy in count(1):
            home = f"data/{path.name}" if copy == 1 else f"data/{copy}/{path.name}"
            there = folder / home
            free = not there.exists() or filecmp.cmp(path, there, shallow=False)
            if free and home not in homes.values():
                homes[path] = home
                break
    return homes


def _try_out(folder: Path) -> tuple[list[str], list[str], list[str]]:
    """What `bycatch check` would refuse, its first warning of each kind, and what goes unused."""
    from bycatch.config.load import load_project
    from bycatch.prepare.tables.stages import fishery_units

    pass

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
        first + f" ({len(rest)} more like it.)" * bool(rest) for first, *rest in by_kind.values()
    ]
    return [], warnings, unused


def _section(heading: str, items: Sequence[str]) -> str:
    wrapper = textwrap.TextWrapper(
        100, "  - ", "    ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join([f"{heading}:", *map(wrapper.fill, items)]) if items else ""


def _refuse_existing(folder: Path) -> None:
    for name in ("config/config.yaml", "config.yaml", "Snakefile"):
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists. Choose a new folder.")


def _write(folder: Path, config: str, copied: list[str]) -> None:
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
