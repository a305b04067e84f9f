"""Helpers with which the rules build their params, resources and wildcard constraints."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from bycatch.config.base import Settings, as_json
from bycatch.config.plan import Plan
from bycatch.core.files import checksum
from bycatch.workflow.code import code_identity, stan_digest

_checksum = cache(checksum)


def settings_from(settings_of: Callable[..., Settings], plan: Plan) -> Callable[[Any], str]:
    """Return a param that holds a job's settings, as made by `settings_of(plan, **wildcards)`.

    The param is sorted JSON, because Snakemake overlooks a change in most other kinds.
    """
    return lambda wildcards: as_json(settings_of(plan, **wildcards))


def code_of(
    script: str, stan_programs: Callable[[Any], Iterable[str]] = lambda wildcards: ()
) -> Callable[[Any], dict[str, str]]:
    """Return a param that changes whenever the code of `script` or of its Stan programs does."""

    def of_job(wildcards: Any) -> dict[str, str]:
        programs = {f"{name}.stan": stan_digest(name) for name in stan_programs(wildcards)}
        return code_identity(script) | programs

    return of_job


def checksums_of(files: Iterable[str]) -> dict[str, str]:
    """Return a checksum for each raw file.

    Raw files are params and not inputs, because Snakemake would judge an input by its date.
    """
    return {name: _checksum(name) for name in sorted(files)}


def layer_files(settings_of: Callable[..., Any], plan: Plan) -> Callable[[Any], dict[str, str]]:
    """Return a param that holds the checksums of the GeoJSON files named in a job's settings."""

    def of_job(wildcards: Any) -> dict[str, str]:
        settings = settings_of(plan, **wildcards)
        layers = [*settings.layers.values(), *getattr(settings, "area_layers", {}).values()]
        return checksums_of(layer.geojson for layer in layers if layer.geojson)

    return of_job


def scaled(base: float, per_mb: float = 0) -> Callable[..., int]:
    """Return a resource that grows with a job's input, and doubles when a cluster retries it."""

    def amount(wildcards: Any, input: Any, attempt: int) -> int:
        return round((base + per_mb * megabytes(input)) * 2 ** (attempt - 1))

    return amount


def scaled_to_raw(
    files: Callable[[Any], Iterable[str]], base: float, per_mb: float
) -> Callable[..., int]:
    """Return a resource as `scaled` does, but growing with raw `files`, which are not inputs."""
    return lambda wildcards, attempt: scaled(base, per_mb)(wildcards, files(wildcards), attempt)


def megabytes(files: Iterable[str]) -> float:
    return sum(Path(name).stat().st_size for name in files if Path(name).is_file()) / 1e6


def any_of(names: Iterable[str]) -> str:
    """Return a wildcard constraint that matches any of `names`, or nothing if there are none."""
    return "|".join(map(re.escape, names)) or "(?!)"
