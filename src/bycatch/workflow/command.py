"""`bycatch run`. It launches Snakemake's command, because Snakemake's API ignores profiles."""

import argparse
import contextlib
import os
import subprocess
import sys
from pathlib import Path

from bycatch.resources import HOME


def run_snakemake(arguments: list[str]) -> int:
    command = [sys.executable, "-m", "snakemake", *_defaults(arguments), *arguments]
    if os.name == "posix":  # so that Ctrl-C leaves Snakemake the time to cancel its jobs
        os.execv(sys.executable, command)
    with contextlib.suppress(KeyboardInterrupt):
        return subprocess.call(command)
    return 130


def _defaults(arguments: list[str]) -> list[str]:
    """The project's own Snakefile and profile, where it has them. A later argument overrides."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--directory", "-d", type=Path, default=Path())
    project = parser.parse_known_args(arguments)[0].directory
    snakefile = project / "Snakefile"
    if not (snakefile.is_file() and b"bycatch" in snakefile.read_bytes()):
        return ["--snakefile", str(HOME / "Snakefile")]
    if (project / "profiles" / "default").is_dir():
        return ["--snakefile", str(snakefile)]
    return ["--snakefile", str(snakefile), "--workflow-profile", str(HOME / "profiles" / "default")]
