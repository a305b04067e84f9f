"""Warnings that travel with an artifact, to be shown beside the numbers that they affect."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Note:
    kind: str
    text: str
    year: int | None = None  # None: every year


def to_metadata(notes: list[Note]) -> list[dict[str, Any]]:
    return [asdict(note) for note in notes]


def from_metadata(metadata: dict[str, Any]) -> list[Note]:
    return [Note(**note) for note in metadata.get("notes", [])]


def since(notes: list[Note], first_year: int) -> list[Note]:
    return [note for note in notes if note.year is None or note.year >= first_year]
