"""Makes a run's manifest, the checksum of every input and output, and verifies files against it."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from bycatch.config.base import Settings
from bycatch.config.load import project_from, read_yaml
from bycatch.core.errors import InputError
from bycatch.core.files import checksum, files_under, read_json
from bycatch.resources import SCRIPTS
from bycatch.workflow.code import code_identity, stan_digest
from bycatch.workflow.provenance import record_of

if TYPE_CHECKING:
    from bycatch.config.plan import Plan

MANIFEST = "manifest.json"
FORMAT_VERSION = 1
NOT_LISTED = ("logs", "studies", "studies.html")  # no reported number rests on these


class RunRecord(Settings):
    """What run.json says of a run, besides its input files."""

    project: dict[str, Any]
    code: dict[str, dict[str, str]]  # by script: its digest and its libraries' versions
    stan: dict[str, str]  # each program's digest
    engine: str | None
    strata: list[str]

    @classmethod
    def of(cls, plan: "Plan") -> Self:
        scripts = sorted(p.stem for p in SCRIPTS.glob("*.py") if not p.stem.startswith("stud"))
        return cls(
            project=plan.project.model_dump(mode="json", exclude={"studies"}),
            code={script: code_identity(script) for script in scripts},
            stan={name: stan_digest(name) for f in plan.fittings for name in f.programs},
            engine=str(plan.engine) if plan.engine else None,
            strata=plan.strata,
        )


class ConfigSource(Settings):
    """Where a run's settings came from."""

    files: list[str]
    overrides: dict[str, Any]  # from the command line


def make_manifest(
    folder: Path,
    config: Mapping[str, Any],
    inputs: Mapping[str, str],
    outputs: Mapping[str, str],
) -> dict[str, Any]:
    """Return the manifest. Its paths are relative to the year's `folder`, so a project can move."""

    def relative(name: str) -> str:
        return Path(os.path.relpath(name, folder)).as_posix()

    return {
        "format_version": FORMAT_VERSION,
        "config": {**config, "files": [*map(relative, config["files"])]},
        "inputs": {relative(name): d for name, d in inputs.items() if name not in outputs},
        "outputs": {relative(name): digest for name, digest in outputs.items()},
    }


def verify(folder: Path) -> tuple[list[str], list[str], int]:
    """Check a year's folder against its manifest.

    Returns the faults, remarks that are not faults, and the number of files checked.
    """
    manifest = read_json(folder / MANIFEST)
    if not {"inputs", "outputs"} <= manifest.keys():
        raise InputError(
            f"{folder / MANIFEST}: missing or damaged. Name the folder of a finished run, such as "
            "results/2011."
        )
    faults, remarks, checked = list[str](), [], 0
    try:
        faults += _changed_settings(folder, manifest)
    except InputError:
        remarks.append("the config has a mistake, so it was not compared; run `bycatch check`")
    for kind in ("inputs", "outputs"):
        for name, digest in manifest[kind].items():
            path = Path(os.path.normpath(folder / name))
            if path.is_file():
                checked += 1
                if (actual := checksum(path)) == digest:
                    continue
                if name.startswith("../ingest/") and _was_read_again(path, actual, manifest):
                    remarks.append(f"read again since, from the same raw files: {path.parent}")
                else:
                    suffix = " (an input)" if kind == "inputs" else ""
                    faults.append(f"changed: {path}{suffix}")
            elif name.startswith("..") and not path.parent.exists():
                remarks.append(f"not here, so not checked: {path.parent}")
            else:
                faults.append(f"missing: {path}")
    for path in files_under([folder]):
        name = path.relative_to(folder)
        unlisted = name.as_posix() not in (*manifest["outputs"], MANIFEST)
        if unlisted and name.parts[0] not in NOT_LISTED and not name.parts[0].startswith("."):
            remarks.append(f"not part of this report: {path}")
    return faults, list(dict.fromkeys(remarks)), checked


def _changed_settings(folder: Path, manifest: Mapping[str, Any]) -> Iterator[str]:
    """Yield a fault if the config files now give other settings than they did for the run.

    Both versions are read by the installed release, so a new default is not taken for an edit.
    """
    config = manifest.get("config", {"files": []})
    paths = [Path(os.path.normpath(folder / name)) for name in config["files"]]
    if not paths or not all(path.is_file() for path in paths):
        return
    source = ", ".join(map(str, paths))
    then, now = (
        project_from([*layers, config["overrides"]], source).model_dump(exclude={"studies"})
        for layers in (config["contents"], map(read_yaml, paths))
    )
    # A config that has gone on to another year no longer describes this one.
    if now != then and now["report_year"] == then["report_year"]:
        yield f"changed: {source} ({', '.join(key for key in now if now[key] != then[key])})"


def _was_read_again(path: Path, digest: str, manifest: Mapping[str, Any]) -> bool:
    """Whether a changed ingested file was written by the workflow from the same raw files.

    All years share the ingested files, and a later release rewrites them with its own provenance.
    """
    from bycatch.core.parquet import read_metadata

    if digest not in read_json(record_of(path)).get("outputs", {}).values():
        return False
    listed = {*manifest["inputs"].values(), *manifest["outputs"].values()}
    return set(read_metadata(path)["provenance"]["inputs"].values()) <= listed
