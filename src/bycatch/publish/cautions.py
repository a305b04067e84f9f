"""Wording the warnings, so that they can be put beside the numbers that they affect."""

from collections.abc import Iterable
from dataclasses import replace
from string import ascii_lowercase
from typing import Any

import pandas as pd

from bycatch.core.notes import MAX_REPEATED, Note, join_first_few, kinds_in
from bycatch.core.warnings import warning_kind
from bycatch.core.wording import join_with_and
from bycatch.publish.results import Part, ShownPart
from bycatch.publish.screen.tables import publishable_notes
from bycatch.publish.section import Flag

MAX_YEARS = 3  # beside one warning; more years than this are counted instead of named


def label(kind: str) -> str:
    return warning_kind(kind).label


def labels(warnings: object) -> list[str]:
    """The short label of each warning in one cell of the estimates' `warnings` column."""
    return [label(kind) for kind in kinds_in(warnings)]


def is_provisional(row: Any) -> bool:
    """Whether a row of estimates is of a year that is still being fished."""
    return "provisional" in kinds_in(row.warnings)


def notes_for_reader(shown: ShownPart) -> list[Note]:
    """The part's warnings as a reader sees them, screened if the report is public.

    A warning that a total inherits from its parts begins with the titles of those parts.
    """
    notes, public = list(shown.notes["note"]), shown.results.settings.public
    if public:
        notes = publishable_notes(notes, shown.estimates, of_species=bool(shown.part.species))
    titles = shown.part.species | {part.stratum: part.title for part in shown.results.parts}
    reworded = []
    for note in notes:
        # A part with no title is a species that the screen has withheld.
        if note.parts and all(name in titles for name in note.parts[:MAX_REPEATED]):
            names = join_first_few([titles.get(name, name) for name in note.parts], between="; ")
            reworded.append(replace(note, text=f"{names}. {note.text}"))
        else:
            reworded.append(replace(note, text=note.text if public else note.full_text, parts=()))
    return reworded


def _report_year_notes(shown: ShownPart) -> list[Note]:
    """The warnings that apply to every year, then those on the report year. Omits remarks."""
    notes = [note for note in notes_for_reader(shown) if note.declaration.gravity != "remark"]
    return [n for year in (None, shown.results.report_year) for n in notes if n.year == year]


def report_year_warnings(shown: ShownPart) -> list[str]:
    """The text of the warnings on the report year."""
    year = shown.part.year(shown.results.report_year)
    texts = (
        note.text if note.year is None or note.names_year else f"{year}: {note.text}"
        for note in _report_year_notes(shown)
    )
    return list(dict.fromkeys(texts))


def remarks(shown: ShownPart) -> list[str]:
    """The notes that explain every year's numbers without casting doubt on them."""
    return [
        n.text
        for n in notes_for_reader(shown)
        if n.year is None and n.declaration.gravity == "remark"
    ]


def flags(shown: ShownPart) -> list[Flag]:
    """A flag for each kind of warning that applies to the report year."""
    only_inherited: dict[str, bool] = {}
    for note in _report_year_notes(shown):
        only_inherited[note.kind] = only_inherited.get(note.kind, True) and bool(note.parts)
    return [
        Flag(kind, inherited and bool(shown.part.species))
        for kind, inherited in only_inherited.items()
    ]


def caution_sentence(texts: Iterable[str]) -> str:
    """Join short labels into one sentence of caution, which is empty if there are none."""
    distinct = list(dict.fromkeys(texts))
    return f"Caution: {'; '.join(distinct)}." if distinct else ""


def table_notes(rows: pd.DataFrame, part: Part) -> list[str]:
    """A note to go under a table of these estimates, naming each warning and its years.

    The list is empty if the rows carry no warning.
    """
    years: dict[str, set[int]] = {}
    for year, warnings in rows.reindex(columns=["year", "warnings"]).drop_duplicates().to_numpy():
        for text in labels(warnings):
            years.setdefault(text, set()).add(year)
    year_count = rows["year"].nunique()
    texts = [
        text + _years_suffix(sorted(warned_years), year_count, part)
        for text, warned_years in years.items()
    ]
    return [caution_sentence(texts)] if texts else []


def _years_suffix(years: list[int], year_count: int, part: Part) -> str:
    """The years of a warning in brackets, or nothing if it applies to all `year_count` years."""
    if len(years) == year_count:
        return ""
    if len(years) > MAX_YEARS:
        return f" (in {len(years)} years)"
    return f" ({join_with_and([part.year(year) for year in years])})"


def notes_by_year(shown: ShownPart, years: list[int]) -> tuple[list[str], list[str]]:
    """Lettered footnotes for the warnings on each of `years`.

    Returns each year's letter (empty if it has no warning), and the footnotes.
    """
    notes = notes_for_reader(shown)
    texts = [" ".join(dict.fromkeys(n.text for n in notes if n.year == year)) for year in years]
    distinct = [text for text in dict.fromkeys(texts) if text]
    letter = {t: ascii_lowercase[n % 26] * (n // 26 + 1) for n, t in enumerate(distinct)}
    return [letter.get(text, "") for text in texts], [f"{letter[t]}. {t}" for t in distinct]
