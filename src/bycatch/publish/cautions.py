"""Warnings, put beside the numbers that they affect."""

from collections.abc import Iterable
from dataclasses import replace
from string import ascii_lowercase
from typing import Any

import pandas as pd

from bycatch.core.notes import MOST_REPEATED, Note, kinds_in, some_of
from bycatch.core.warnings import warning_kind
from bycatch.core.wording import listed
from bycatch.publish.results import Part, Shown
from bycatch.publish.screen.tables import publishable_notes
from bycatch.publish.section import Flag

MOST_YEARS = 3  # that are named beside one warning


def label(kind: str) -> str:
    return warning_kind(kind).label


def labels(warnings: object) -> list[str]:
    """From a cell of the estimates' warnings column."""
    return [label(kind) for kind in kinds_in(warnings)]


def is_provisional(row: Any) -> bool:
    """Whether a row of estimates is of a year that is still being fished."""
    return "provisional" in kinds_in(row.warnings)


def worded(shown: Shown) -> list[Note]:
    """The warnings as a reader sees them. One that a total takes from its parts names them."""
    notes, public = list(shown.notes["note"]), shown.results.settings.public
    if public:
        notes = publishable_notes(notes, shown.estimates, of_species=bool(shown.part.species))
    titles = shown.part.species | {part.stratum: part.title for part in shown.results.parts}
    found = []
    for note in notes:
        # A part with no title is a species that the screen has withheld.
        if note.parts and all(name in titles for name in note.parts[:MOST_REPEATED]):
            names = some_of([titles.get(name, name) for name in note.parts], between="; ")
            found.append(replace(note, text=f"{names}. {note.text}"))
        else:
            found.append(replace(note, text=note.text if public else note.in_full, parts=()))
    return found


def _this_year(shown: Shown) -> list[Note]:
    """The cautions on every year, and then those on the report year."""
    notes = [note for note in worded(shown) if note.about.gravity != "remark"]
    return [n for year in (None, shown.results.report_year) for n in notes if n.year == year]


def current(shown: Shown) -> list[str]:
    """The text of the warnings on the report year."""
    year = shown.part.year(shown.results.report_year)
    texts = (
        note.text if note.year is None or note.names_year else f"{year}: {note.text}"
        for note in _this_year(shown)
    )
    return list(dict.fromkeys(texts))


def remarks(shown: Shown) -> list[str]:
    """What explains every year's numbers, without casting doubt on them."""
    return [n.text for n in worded(shown) if n.year is None and n.about.gravity == "remark"]


def flags(shown: Shown) -> list[Flag]:
    """One for each kind of warning on the report year."""
    only_of_parts: dict[str, bool] = {}
    for note in _this_year(shown):
        only_of_parts[note.kind] = only_of_parts.get(note.kind, True) and bool(note.parts)
    return [Flag(kind, some and bool(shown.part.species)) for kind, some in only_of_parts.items()]


def caution(texts: Iterable[str]) -> str:
    """Short labels as a sentence; empty if there are none."""
    distinct = list(dict.fromkeys(texts))
    return f"Caution: {'; '.join(distinct)}." if distinct else ""


def under(rows: pd.DataFrame, part: Part) -> list[str]:
    """A note for under a table of these estimates: each warning on them, with its years."""
    years: dict[str, set[int]] = {}
    for year, warnings in rows.reindex(columns=["year", "warnings"]).drop_duplicates().to_numpy():
        for text in labels(warnings):
            years.setdefault(text, set()).add(year)
    every = rows["year"].nunique()
    texts = [text + _when(sorted(own), every, part) for text, own in years.items()]
    return [caution(texts)] if texts else []


def _when(years: list[int], every: int, part: Part) -> str:
    if len(years) == every:
        return ""
    if len(years) > MOST_YEARS:
        return f" (in {len(years)} years)"
    return f" ({listed([part.year(year) for year in years])})"


def by_year(shown: Shown, years: list[int]) -> tuple[list[str], list[str]]:
    """A note letter for each of these years that has warnings, and the notes."""
    notes = worded(shown)
    texts = [" ".join(dict.fromkeys(n.text for n in notes if n.year == year)) for year in years]
    distinct = [text for text in dict.fromkeys(texts) if text]
    letter = {t: ascii_lowercase[n % 26] * (n // 26 + 1) for n, t in enumerate(distinct)}
    return [letter.get(text, "") for text in texts], [f"{letter[t]}. {t}" for t in distinct]
