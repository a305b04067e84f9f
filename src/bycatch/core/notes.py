"""A warning on some numbers, and how it passes from strata to their total and to each row."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from bycatch.core.warnings import WarningKind, warning_kind

SEPARATOR = "; "
MOST_REPEATED = 4  # with more warnings of a kind in one year, a total only names the parts


@dataclass(frozen=True)
class Note:
    """One warning. It travels in the metadata of each stage's files."""

    kind: str  # as in the register, bycatch.core.warnings
    text: str
    year: int | None = None  # None: every year
    names_year: bool = False  # whether its text says which year it is about
    parts: tuple[str, ...] = ()  # of a total: the strata or species that it is from, unless all

    def __post_init__(self) -> None:
        warning_kind(self.kind)

    @property
    def about(self) -> WarningKind:
        return warning_kind(self.kind)

    @property
    def in_full(self) -> str:
        return f"{some_of(self.parts)}: {self.text}" if self.parts else self.text


def to_metadata(notes: list[Note]) -> list[dict[str, Any]]:
    return [asdict(note) for note in notes]


def from_metadata(metadata: dict[str, Any]) -> list[Note]:
    return [
        Note(**note | {"parts": tuple(note.get("parts", ()))}) for note in metadata.get("notes", [])
    ]


def since(notes: list[Note], first_year: int) -> list[Note]:
    return [note for note in notes if note.year is None or note.year >= first_year]


def inherited(parts: Mapping[str, Sequence[Note]]) -> list[Note]:
    """A total's notes, from those of its parts by name. Each says which parts it came from."""
    sources: dict[tuple[str, int | None], dict[Note, list[str]]] = {}
    for name, notes in parts.items():
        for note in dict.fromkeys(notes):
            if note.about.passes_to_totals:
                sources.setdefault((note.kind, note.year), {}).setdefault(note, []).append(name)
    found = []
    for (kind, year), alike in sources.items():
        if len(alike) > MOST_REPEATED:
            names = list(dict.fromkeys(name for own in alike.values() for name in own))
            text = f"{kind.replace('_', ' ').capitalize()}; see the warnings on each."
            alike = {Note(kind, text, year): names}
        for note, names in alike.items():
            everywhere = len(names) == len(parts) > 1
            found.append(note if everywhere else replace(note, parts=tuple(names)))
    return found


def some_of(names: Sequence[str], between: str = ", ") -> str:
    first, more = between.join(names[:MOST_REPEATED]), len(names) - MOST_REPEATED
    return f"{first} and {more} more" if more > 0 else first


def with_warnings(estimates: pd.DataFrame, notes: Sequence[Note]) -> pd.DataFrame:
    """One stratum's estimates, each with the kinds of warning that bear on its year."""
    by_year = {
        year: as_cell(note.kind for note in notes if note.year in (None, year))
        for year in estimates["year"].unique()
    }
    return estimates.assign(warnings=estimates["year"].map(by_year).astype("str"))


def with_more_warnings(warnings: pd.Series, kinds: Iterable[str]) -> pd.Series:
    more = set(kinds)
    return warnings.map(lambda cell: as_cell({*kinds_in(cell), *more})).astype("str")


def as_cell(kinds: Iterable[str]) -> str | None:
    """For the warnings column."""
    flagged = {kind for kind in kinds if warning_kind(kind).gravity != "remark"}
    return SEPARATOR.join(sorted(flagged)) or None


def kinds_in(warnings: object) -> list[str]:
    """From a cell of the warnings column."""
    return warnings.split(SEPARATOR) if isinstance(warnings, str) else []
