"""Digests of the code that a job runs, so that an edit reruns what depends on it and no more.

Comments, docstrings and blank lines are no part of a digest.
"""

import hashlib
import re
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from bycatch.resources import PACKAGE, SCRIPTS, STAN_PROGRAMS

_FROM = re.compile(r"^\s*from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_IMPORT = re.compile(r"^\s*import ([\w.]+)", re.MULTILINE)
_FOR_TYPE_CHECKING = re.compile(r"^if TYPE_CHECKING:\n(?:    .*\n)+", re.MULTILINE)
_INCLUDE = re.compile(r"^\s*#include\s+[\"<]?([^\s\">]+)", re.MULTILINE)
_TRIPLE_QUOTED = r'"""(?:\\.|[^\\])*?"""' + r"|'''(?:\\.|[^\\])*?'''"
_PYTHON_PARTS = re.compile(
    rf"""(?:\A|(?<=:)\n[ ]+)(?>{_TRIPLE_QUOTED})(?=\n)  # a docstring
    |(?P<string>{_TRIPLE_QUOTED}|"(?:\\.|[^\\"\n])*"|'(?:\\.|[^\\'\n])*')
    |\s*\#[^\n]*  # a comment
    |\n[ ]*(?=\n)  # a blank line
    """,
    re.DOTALL | re.VERBOSE,
)
_STAN_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?\*/', re.DOTALL)
# For each imported module, the distributions whose versions could change a result. The Stan
# engine is not here, because its version is among a fit's settings.
DISTRIBUTIONS = {
    "arviz": ("arviz", "arviz-stats"),
    "jinja2": ("jinja2",),
    "matplotlib": ("matplotlib",),
    "numpy": ("numpy",),
    "openpyxl": ("openpyxl",),
    "pandas": ("pandas", "tzdata"),
    "pyarrow": ("pyarrow",),
    "python_calamine": ("python-calamine",),
    "rdata": ("rdata",),
    "scipy": ("scipy",),
    "shapely": ("shapely", "basemap-data"),
    "xlsxwriter": ("xlsxwriter",),
}
FAMILIES = PACKAGE / "estimators" / "families"
TEMPLATE_SUFFIXES = (".html", ".css", ".js")


@cache
def code_identity(script: str) -> dict[str, str]:
    """Return the versions of the libraries that a script uses, and a digest under "source".

    The digest covers the script and every module of this package that it imports, however
    indirectly.
    """
    sources = _reachable(SCRIPTS / f"{script}.py", _imported_files)
    imported = {module.partition(".")[0] for path in sources for module in _imports(path)}
    used = [name for module, names in DISTRIBUTIONS.items() if module in imported for name in names]
    identity = {name: installed for name in used if (installed := _version(name))}
    return identity | {"source": _digest(map(_python_digest, sources))}


@cache
def stan_digest(program: str) -> str:
    """Return a digest of a Stan program and the files that it includes."""

    def included(path: Path) -> list[Path]:
        return [STAN_PROGRAMS / name for name in _INCLUDE.findall(_stan_code(path))]

    sources = _reachable(STAN_PROGRAMS / f"{program}.stan", included)
    return _digest(" ".join(_stan_code(path).split()) for path in sources)


def _reachable(start: Path, dependencies_of: Callable[[Path], Iterable[Path]]) -> list[Path]:
    """Return `start` and every file that it depends on, directly or not."""
    files, seen = [start], {start}
    for path in files:
        new = [other for other in dependencies_of(path) if other not in seen]
        files += new
        seen.update(new)
    return files


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()


@cache
def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _stan_code(path: Path) -> str:
    return _STAN_COMMENT.sub(lambda match: match[1] or " ", _read(path))


def python_code(source: str) -> str:
    """Return `source` without its comments, docstrings or blank lines.

    This uses a regular expression, because parsing would add two seconds to every run.
    """
    return _PYTHON_PARTS.sub(lambda match: match["string"] or "", source).strip()


@cache
def _python_digest(path: Path) -> str:
    """Return a digest of a module's code, and of any templates beside it that share its name."""
    templates = [path.with_suffix(suffix) for suffix in TEMPLATE_SUFFIXES]
    parts = [python_code(_read(path)), *(_read(file) for file in templates if file.is_file())]
    return _digest(parts)


@cache
def _imports(path: Path) -> list[str]:
    """Return the dotted names that a file imports, except those imported only for type checking."""
    source = _FOR_TYPE_CHECKING.sub("", _read(path))
    names = set(_IMPORT.findall(source))
    for module, members in _FROM.findall(source):
        members = re.sub("#.*", "", members)
        names |= {module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))}
    return sorted(names)


@cache
def _imported_files(path: Path) -> list[Path]:
    files = [file for module in _imports(path) for file in _module_files(module)]
    if path == FAMILIES / "__init__.py":  # it imports each family by name
        files += sorted(FAMILIES.glob("*.py"))
    return list(dict.fromkeys(files))


@cache
def _module_files(module: str) -> list[Path]:
    """Return the files of a module and its parent packages, or none if it is not in bycatch."""
    top, *parts = module.split(".")
    if top != PACKAGE.name:
        return []
    parents = _module_files(module.rpartition(".")[0]) if parts else []
    path = PACKAGE.joinpath(*parts)
    return parents + [f for f in (path / "__init__.py", path.with_suffix(".py")) if f.is_file()]


@cache
def _version(library: str) -> str | None:
    try:
        return version(library)
    except PackageNotFoundError:
        return None
