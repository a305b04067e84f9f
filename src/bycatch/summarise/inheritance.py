"""How warnings pass from strata to their total, and on to each row of estimates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from bycatch.store.notes import Note

# Notes that explain a number but cast no doubt on it, and so flag nothing.
REMARKS = (
    "after_as_of",
    "calendar_year",
    "clustered_captures",
    "fleet_too_coarse",
    "in_one_table_only",
    "weights_by_ratio",
)
NOT_INHERITED = ("clustered_captures",)
SEPARATOR = "; "
MOST_REPEATED = 4  # with more warnings of a kind in one year, a total only names the parts


def inherited(parts: Mapping[str, Sequence[Note]]) -> list[Note]:
    """A total's notes, from those of its parts by name. Each says which parts it came from."""
    sources: dict[tuple[str, int | None], dict[Note, list[str]]] = {}
    for name, notes in parts.items():
        for note in dict.fromkeys(notes):
            if note.kind not in NOT_INHERITED:
                sources.setdefault((note.kind, note.year), {}).setdefault(note, []).append(name)
    found = []
    for (kind, year), alike in sources.items():
        if len(alike) > MOST_REPEATED:
            names = list(dict.fromkeys(name for own in alike.values() for name in own))
            text = f"{kind.replace('_', ' ').capitalize()}; see the warnings on each."
            alike = {Note(kind, text, year): names}
        for note, names in alike.items():
            everywhere = len(names) == len(parts) > 1
            found.append(
                note if everywhere else replace(note, text=f"{some_of(names)}: {note.text}")
            )
    return found


def some_of(names: list[str]) -> str:
    more = len(names) - MOST_REPEATED
    return ", ".join(names[:MOST_REPEATED]) + f" and {more} more" * (more > 0)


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
    return SEPARATOR.join(sorted(set(kinds) - set(REMARKS))) or None


def kinds_in(warnings: object) -> list[str]:
    """From a cell of the warnings column."""
    return warnings.split(SEPARATOR) if isinstance(warnings, str) else []
