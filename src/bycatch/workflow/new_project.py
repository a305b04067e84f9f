"""Starting a project outside any checkout."""

import shutil
from pathlib import Path

from bycatch.errors import InputError
from bycatch.ingest.tables import TABLES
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
    written = {
        "config/config.yaml": CONFIG,
        "Snakefile": SNAKEFILE,
        ".gitignore": ".snakemake/\nresults/\ndata/\n",
    }
    copied = ["data/raw/README.md", "profiles/default/config.yaml", "profiles/slurm/config.yaml"]
    for name in ("config/config.yaml", "config.yaml", "Snakefile"):
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists. Choose a new folder.")
    for table in TABLES:
        (folder / "data" / "raw" / table).mkdir(parents=True, exist_ok=True)
    for name in (name for name in [*written, *copied] if not (folder / name).exists()):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name in written:
            (folder / name).write_text(written[name], encoding="utf-8")
        else:
            shutil.copyfile(HOME / name, folder / name)
