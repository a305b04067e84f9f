"""Checksums, JSON, and writing files so that a partial one is never taken as finished."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def checksum(path: Path | str) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def atomic(path: Path | str) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` only if the block succeeds."""
    final = Path(path)
    final.parent.mkdir(parents=True, exist_ok=True)
    partial = final.with_name(f".{final.name}.partial")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(final)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path | str, text: str, encoding: str = "utf-8") -> None:
    with atomic(path) as partial:
        partial.write_bytes(text.encode(encoding))


def files_under(paths: Iterable[str | Path]) -> list[Path]:
    """List the given files and all files within the given folders, leaving out hidden files."""
    candidates = [p for path in map(Path, paths) for p in (sorted(path.rglob("*")) or [path])]
    return [path for path in candidates if path.is_file() and not path.name.startswith(".")]


def canonical_json(value: Any) -> str:
    """Write `value` as JSON with sorted keys, so that equal values give the same text."""
    return json.dumps(value, indent=1, sort_keys=True, allow_nan=False)


def read_json(path: Path) -> dict[str, Any]:
    """Read a JSON object. The result is empty if the file is missing or damaged."""
    try:
        parsed = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return parsed if isinstance(parsed, dict) else {}
