"""The warnings raised on a run, called notes, and how they reach totals and rows of estimates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from bycatch.core.warnings import WarningKind, warning_kind

SEPARATOR = "; "
MAX_REPEATED = 4  # the most names to list, or notes of one kind and year to repeat on a total


@dataclass(frozen=True)
class Note:
    """One warning. Notes pass from stage to stage in the metadata of their files."""

    kind: str  # a key of bycatch.core.warnings.WARNING_KINDS
    text: str
    year: int | None = None  # None if it applies to every year
    names_year: bool = False  # whether its text says which year it is about
    parts: tuple[str, ...] = ()  # on a total, the strata or species that raised it; empty if all

    def __post_init__(self) -> None:
        warning_kind(self.kind)  # raises if the kind is not declared

    @property
    def declaration(self) -> WarningKind:
        """The declaration of this note's kind: its label, gravity and so on."""
        return warning_kind(self.kind)

    @property
    def full_text(self) -> str:
        """The text, preceded by the strata or species that it applies to, if any are named."""
        return f"{join_first_few(self.parts)}: {self.text}" if self.parts else self.text


def to_metadata(notes: list[Note]) -> list[dict[str, Any]]:
    return [asdict(note) for note in notes]


def from_metadata(metadata: dict[str, Any]) -> list[Note]:
    return [
        Note(**note | {"parts": tuple(note.get("parts", ()))}) for note in metadata.get("notes", [])
    ]


def notes_since(notes: list[Note], first_year: int) -> list[Note]:
    """Keep the notes that apply to `first_year` or later, including those with no year."""
    return [note for note in notes if note.year is None or note.year >= first_year]


def inherited_notes(parts: Mapping[str, Sequence[Note]]) -> list[Note]:
    """Make a total's notes from those of its `parts`, which are keyed by stratum or species.

    Each note names the parts that raised it, unless there are several and all did. More than
    `MAX_REPEATED` different notes of one kind and year are replaced by a single one.
    """
    sources: dict[tuple[str, int | None], dict[Note, list[str]]] = {}
    for name, notes in parts.items():
        for note in dict.fromkeys(notes):
            if note.declaration.passes_to_totals:
                sources.setdefault((note.kind, note.year), {}).setdefault(note, []).append(name)
    total_notes = []
    for (kind, year), parts_by_note in sources.items():
        if len(parts_by_note) > MAX_REPEATED:
            names = list(
                dict.fromkeys(name for part_names in parts_by_note.values() for name in part_names)
            )
            text = f"{kind.replace('_', ' ').capitalize()}; see the warnings on each."
            parts_by_note = {Note(kind, text, year): names}
        for note, names in parts_by_note.items():
            everywhere = len(names) == len(parts) > 1
            total_notes.append(note if everywhere else replace(note, parts=tuple(names)))
    return total_notes


def join_first_few(names: Sequence[str], between: str = ", ") -> str:
    """Join the first few `names`, and count the rest, as in "a, b, c, d and 2 more"."""
    first, more = between.join(names[:MAX_REPEATED]), len(names) - MAX_REPEATED
    return f"{first} and {more} more" if more > 0 else first


def with_warnings(estimates: pd.DataFrame, notes: Sequence[Note]) -> pd.DataFrame:
    """Add a `warnings` column to one stratum's estimates, listing the kinds for each row's year."""
    by_year = {
        year: warnings_cell(note.kind for note in notes if note.year in (None, year))
        for year in estimates["year"].unique()
    }
    return estimates.assign(warnings=estimates["year"].map(by_year).astype("str"))


def with_more_warnings(warnings: pd.Series, kinds: Iterable[str]) -> pd.Series:
    """Add `kinds` to every cell of a `warnings` column."""
    more = set(kinds)
    return warnings.map(lambda cell: warnings_cell({*kinds_in(cell), *more})).astype("str")


def warnings_cell(kinds: Iterable[str]) -> str | None:
    """Join `kinds` into a cell of the `warnings` column, leaving out remarks. None if empty."""
    flagged = {kind for kind in kinds if warning_kind(kind).gravity != "remark"}
    return SEPARATOR.join(sorted(flagged)) or None


def kinds_in(warnings: object) -> list[str]:
    """Split a cell of the `warnings` column into its kinds."""
    return warnings.split(SEPARATOR) if isinstance(warnings, str) else []
