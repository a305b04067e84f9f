"""The choice of Stan engine, CmdStan or stanli. It is made at every start, so imports neither."""

import os
import re
import shutil
import sys
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from bycatch.core.errors import InputError

OLDEST_CMDSTAN = (2, 33)  # the first that uses the `array[]` syntax throughout
OLDEST_FOR_CMDSTANPY_2 = (2, 37)


@dataclass(frozen=True)
class Engine:
    name: str
    version: str
    path: str | None = None

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


NO_ENGINE = Engine("none", "")  # for an estimator that runs no Stan program


def executable_name(program: str) -> str:
    return f"{program}.exe" if os.name == "nt" else program


def choose_engine(wanted: str) -> Engine:
    """Return the `wanted` engine. "auto" is CmdStan if there is a usable one, or else stanli."""
    cmdstan = "it was not asked for" if wanted == "stanli" else find_cmdstan()
    if isinstance(cmdstan, Engine):
        return cmdstan
    if wanted == "cmdstan":
        raise InputError(
            f"sampler.engine is cmdstan, but {cmdstan}. Set the environment variable CMDSTAN "
            "to a built CmdStan, or set sampler.engine to auto."
        )
    if stanli := find_stanli():
        return stanli
    remedy = "Set sampler.engine to auto" if wanted == "stanli" else f"Also, {cmdstan}. Install it"
    raise InputError(
        "A model needs a Stan engine, but stanli is not installed: it has no wheel for some "
        f"platforms. {remedy}, to use CmdStan (see envs/conda.yaml); or set estimator: ratio, "
        "which needs neither."
    )


def engine_for_many_small_fits() -> Engine:
    """Prefer stanli if it is installed, because it starts each fit sooner."""
    return find_stanli() or choose_engine("auto")


def find_stanli() -> Engine | None:
    try:
        return Engine("stanli", version("stanli"))
    except PackageNotFoundError:
        return None


def find_cmdstan() -> Engine | str:
    """Look for a usable CmdStan where cmdstanpy does. If there is none, return the reason."""
    env_path = os.environ.get("CMDSTAN")
    installed = sorted(Path.home().glob(".cmdstan/cmdstan-*"), key=_version, reverse=True)
    conda = Path(sys.prefix) / "bin" / "cmdstan"
    folders = (
        [Path(env_path)] if env_path else [*installed[:1], *([conda] if conda.is_dir() else [])]
    )
    if not folders:
        return "no CmdStan is installed"
    folder, release = folders[0], _version(folders[0])
    if not release or not any((folder / "bin" / name).is_file() for name in ("stanc", "stanc.exe")):
        return f"{folder} is not a built CmdStan"
    oldest = OLDEST_CMDSTAN if version("cmdstanpy").startswith("1.") else OLDEST_FOR_CMDSTANPY_2
    if release < oldest:
        return f"the CmdStan in {folder} is older than {oldest[0]}.{oldest[1]}"
    compilers = filter(None, [os.environ.get("CXX"), "g++", "clang++"])
    if not any(shutil.which(name.split()[0]) for name in compilers):
        return "CmdStan needs a C++ compiler, and none is on the PATH"
    return Engine("cmdstan", ".".join(map(str, release)), str(folder.resolve()))


def _version(folder: Path) -> tuple[int, ...]:
    """Read CmdStan's version from its makefile. The result is empty if that fails."""
    try:
        text = (folder / "makefile").read_text(errors="replace")
    except OSError:
        return ()
    match = re.search(r"^CMDSTAN_VERSION *:?= *(\d+)\.(\d+)\.(\d+)", text, re.MULTILINE)
    return tuple(map(int, match.groups())) if match else ()
