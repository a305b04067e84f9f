"""Which Stan engine to use. This runs at every start, so it imports neither."""

import os
import re
import shutil
import sys
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from bycatch.errors import InputError

OLDEST_CMDSTAN = (2, 33)  # the first with today's array syntax throughout
OLDEST_FOR_CMDSTANPY_2 = (2, 37)


@dataclass(frozen=True)
class Engine:
    name: str
    version: str
    path: str | None = None

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


def executable_name(program: str) -> str:
    return f"{program}.exe" if os.name == "nt" else program


def choose_engine(wanted: str) -> Engine:
    if wanted != "stanli":
        found = find_cmdstan()
        if isinstance(found, Engine):
            return found
        if wanted == "cmdstan":
            raise InputError(
                f"sampler.engine is cmdstan, but {found}. Set the environment variable CMDSTAN "
                "to a built CmdStan, or set sampler.engine to auto."
            )
    return Engine("stanli", version("stanli"))


def find_cmdstan() -> Engine | str:
    """A usable CmdStan, looked for where cmdstanpy looks; or why there is none."""
    named = os.environ.get("CMDSTAN")
    installed = sorted(Path.home().glob(".cmdstan/cmdstan-*"), key=_version, reverse=True)
    conda = Path(sys.prefix) / "bin" / "cmdstan"
    folders = [Path(named)] if named else [*installed[:1], *([conda] if conda.is_dir() else [])]
    if not folders:
        return "no CmdStan is installed"
    folder, number = folders[0], _version(folders[0])
    if not number or not any((folder / "bin" / name).is_file() for name in ("stanc", "stanc.exe")):
        return f"{folder} is not a built CmdStan"
    oldest = OLDEST_CMDSTAN if version("cmdstanpy").startswith("1.") else OLDEST_FOR_CMDSTANPY_2
    if number < oldest:
        return f"the CmdStan in {folder} is older than {oldest[0]}.{oldest[1]}"
    compilers = filter(None, [os.environ.get("CXX"), "g++", "clang++"])
    if not any(shutil.which(name.split()[0]) for name in compilers):
        return "CmdStan needs a C++ compiler, and none is on the PATH"
    return Engine("cmdstan", ".".join(map(str, number)), str(folder.resolve()))


def _version(folder: Path) -> tuple[int, ...]:
    try:
        text = (folder / "makefile").read_text(errors="replace")
    except OSError:
        return ()
    match = re.search(r"^CMDSTAN_VERSION *:?= *(\d+)\.(\d+)\.(\d+)", text, re.MULTILINE)
    return tuple(map(int, match.groups())) if match else ()
