"""Notes on every capture that was set aside, or counted without being understood."""

from collections.abc import Callable

import pandas as pd

from bycatch.group.doubts import listing, within
from bycatch.group.selection import Cut, Definitions, is_species
from bycatch.store.notes import Note

# By reason: the kind of note, and what follows "these captures".
SET_ASIDE = {
    "no_observer_event": (
        "captures_set_aside",
        "have no observer event, and are in no estimate: {animals}. Add their trips' stations to "
        "observer_events, or correct their numbers in {codes}.",
    ),
    "unlinked_event": (
        "unlinked_captures",
        "were on observed events that match no reported effort, and are in no estimate: {animals}.",
    ),
    "unknown_method": (
        "captures_set_aside",
        "were on events with the unknown fishing_method {codes}, and are in no estimate: "
        "{animals}. List it under grooming.methods, or map it under codes.observer_events.",
    ),
    "repeated_event": (
        "captures_set_aside",
        "were on observer events that repeat others, and are set aside as copies: {animals}. "
        "Remove the repeated events, keeping each animal once.",
    ),
    "specimen_corrected": (
        "captures_set_aside",
        "give way to another file's identification of the same specimen: {animals}. Remove their "
        "rows from {codes} or, if they are other animals, renumber them.",
    ),
}
# By column: what a user should do about an unknown code in it.
REMEDIES = {
    "life_status": "as alive, dead, decomposing or unknown",
    "capture_method": "or list them in counting.known_capture_methods or excluded_capture_methods",
}


def set_aside(
    omitted: pd.DataFrame, definitions: Definitions, counted: pd.Series, cut: Cut
) -> list[Note]:
    """counted is the stratum's captures by year."""
    animals = within(of_species(omitted, cut), definitions, cut.selections(), cut)
    return describe(
        animals,
        lambda year: f"{cut.year_label(year)}, besides the {counted.get(year, 0):,} counted here",
    )


def of_species(omitted: pd.DataFrame, cut: Cut) -> pd.DataFrame:
    """The omitted captures of the stratum's species, in its years."""
    animals = omitted[
        (omitted["table"] == "observer_captures") & ~(omitted["fishing_year"] < cut.first_year)
    ]
    return animals[is_species(animals["species"], cut.species)]


def describe(animals: pd.DataFrame, name_year: Callable[[int], str]) -> list[Note]:
    notes = []
    for (reason, year), rows in animals.groupby(["reason", "year"], dropna=False):
        kind, text = SET_ASIDE[reason]
        text = text.format(
            animals=listing(rows.groupby("species")["amount"].sum()),
            codes=", ".join(sorted(set(rows["code"].fillna("none given")))),
        )
        known = None if pd.isna(year) else int(year)
        when = "a year that is not known" if known is None else name_year(known)
        notes.append(Note(kind, f"In {when}, these captures {text}", known))
    return notes


def unknown_codes(events: pd.DataFrame, captures: pd.DataFrame, cut: Cut) -> list[Note]:
    """Of the animals on the stratum's events."""
    years = events.loc[events["observed"], ["event_id", "year"]].set_index("event_id")["year"]
    animals = captures.assign(year=captures["event_id"].map(years)).dropna(subset="year")
    counted = is_species(animals["species"], cut.species)
    notes = []

    def note(kind: str, doubtful: pd.Series, column: str, text: str) -> None:
        for year, rows in animals[doubtful].groupby("year"):
            codes = listing(rows.groupby(column)["count"].sum())
            said = f"In {cut.year_label(int(year))}, {text.format(codes)}"
            notes.append(Note(kind, said, int(year)))

    def flagged(column: str, value: bool) -> pd.Series:
        return animals[column] == value if column in animals else counted & False

    for fate, chosen in (("counted", counted), ("not counted", ~counted)):
        text = (
            f"animals with these unknown species codes are {fate} here: {{}}. Map them under "
            "codes.observer_captures, or add them to counting.known_species."
        )
        note("unknown_species", chosen & flagged("known_species", False), "species", text)
    for column, remedy in REMEDIES.items():
        text = (
            f"animals with these unknown {column} codes are counted as captures: {{}}. Map them "
            f"under codes.observer_captures.{column}, {remedy}."
        )
        note("unknown_code", counted & flagged(f"known_{column}", False), column, text)
    text = (
        "these captures may be counted twice, as two files list different animals for their "
        "event: {}. The audit has them as possible_repeat. Give each a specimen_number."
    )
    note("repeated_records", counted & flagged("possible_repeat", True), "species", text)
    return notes
