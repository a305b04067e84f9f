"""Warnings of records that seem to be missing, and of captures that were set aside."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from bycatch.config.jobs.prepare import Cut, Definitions
from bycatch.core.arrays import Bools, Ints
from bycatch.core.notes import Note
from bycatch.core.years import FIRST_MONTH, fishing_year_label
from bycatch.prepare.extracts.effort_warnings import listing, within
from bycatch.prepare.extracts.selection import is_species

# Notes on stretches of time for which a table's file seems to be missing.
#
# A missing file leaves no row to set aside, and would pass for a time with no fishing or captures.


USUAL_MONTH = 100  # events; a fleet that does less may well stop for a month
USUAL_YEAR = 1000
# Of 20 events expected to have captures, none having any is beyond bad luck, even in clusters.
EXPECTED_CAPTURE_EVENTS = 20


def in_effort(starts: pd.Series, cut: Cut) -> list[Note]:
    """From all effort by the stratum's method, each month and year against the years beside it."""
    effort = _by_month(starts, cut)
    method, notes = cut.method.replace("_", " "), []
    usual = _least_of_neighbours(effort)
    if cut.as_of:  # nothing is expected yet of its month, or of later ones
        usual.flat[(np.datetime64(cut.as_of, "M") - _first_month(cut)).astype(int) :] = 0
    for year, months in _runs((usual >= USUAL_MONTH) & (effort < usual / 10), cut):
        text = (
            f"{_span(months, cut)}, there are {effort.flat[months].sum():,} {method} events in the "
            f"whole fleet, against at least {usual.flat[months].sum():,} at that time in the years "
            "beside it. Check that no file is missing from the effort folder."
        )
        notes.append(Note("missing_records", text, year, names_year=True))
    annual = effort.sum(axis=1)
    usual = _least_of_neighbours(annual)
    # The first year has no earlier one to show that the fleet was not just starting.
    for row in np.flatnonzero((usual >= USUAL_YEAR) & (annual < usual / 2)):
        year = cut.first_year + int(row)
        whole = not cut.as_of or year < cut.report_year
        if row and whole and year not in [note.year for note in notes]:
            text = (
                f"In {fishing_year_label(year)}, there are {annual[row]:,} {method} events in the "
                f"whole fleet, against at least {usual[row]:,} in the years beside it. Check that "
                "no file is missing from the effort folder."
            )
            notes.append(Note("missing_records", text, year, names_year=True))
    return notes


def in_observations(
    observed: pd.DataFrame, own: pd.DataFrame, captures: pd.DataFrame, cut: Cut
) -> list[Note]:
    """observed is the observed events of every fishery, and own is all events of the stratum."""
    years_observed = set(observed["fishing_year"].unique())
    notes = [
        Note(
            "missing_records",
            f"In {fishing_year_label(year)}, no reported event in any fishery has an observer's "
            "record. Check that the year is in the observer_events folder.",
            year,
            names_year=True,
        )
        for year in sorted(set(own["fishing_year"].unique().tolist()) - years_observed)
        if years_observed
    ]
    own = own[own["observed"]]
    for year in sorted(set(own["fishing_year"]) - set(captures["fishing_year"])):
        text = (
            f"In {fishing_year_label(year)}, {(own['fishing_year'] == year).sum():,} events were "
            "observed here, but there is no capture of any species in any fishery. Check that the "
            "year is in the observer_captures folder."
        )
        notes.append(Note("no_capture_records", text, year, names_year=True))
    seen, watched = (
        _by_month(observed["start_datetime"], cut),
        _by_month(own["start_datetime"], cut),
    )
    ours = captures[is_species(captures["species"], cut.species)]
    for what, animals in (("any species", captures), ("this stratum's species", ours)):
        with_captures = observed["event_id"].isin(animals["event_id"])
        caught = _by_month(observed.loc[with_captures, "start_datetime"], cut)
        for year, months in _runs(caught == 0, cut):
            expected = _expected(seen, caught, months)
            fresh = year not in [note.year for note in notes]
            if fresh and expected >= EXPECTED_CAPTURE_EVENTS and watched.flat[months].any():
                text = (
                    f"{_span(months, cut)}, none of {seen.flat[months].sum():,} observed events in "
                    f"any fishery has a capture of {what}, where other years suggest about "
                    f"{expected:,.0f}. Check that no file is missing from the observer_captures "
                    "folder."
                )
                notes.append(Note("no_capture_records", text, year, names_year=True))
    return notes


def _expected(seen: Ints, caught: Ints, months: Ints) -> float:
    """Events with captures in these months, at the same calendar months' rates in other years."""
    calendar = months % 12
    elsewhere = seen.sum(axis=0)[calendar] - seen.flat[months]
    return float(seen.flat[months] @ (caught.sum(axis=0)[calendar] / np.maximum(elsewhere, 1)))


def _first_month(cut: Cut) -> np.datetime64:
    return np.datetime64(f"{cut.first_year - 1}-{FIRST_MONTH:02d}")


def _by_month(starts: pd.Series, cut: Cut) -> Ints:
    """Counts of events, with a row for each fishing year."""
    months = 12 * (cut.report_year - cut.first_year + 1)
    edges = (_first_month(cut) + np.arange(months + 1)).astype("datetime64[us]")
    month = np.searchsorted(edges, starts.to_numpy("datetime64[us]"), "right")
    return np.bincount(month, minlength=months + 2)[1:-1].reshape(-1, 12)


def _least_of_neighbours(counts: Ints) -> Ints:
    if len(counts) == 1:
        return np.zeros_like(counts)
    padded = np.concatenate([counts[1:2], counts, counts[-2:-1]])
    return np.minimum(padded[:-2], padded[2:])


def _runs(chosen: Bools, cut: Cut) -> Iterator[tuple[int, Ints]]:
    """Each fishing year's runs of chosen months, numbered from the first year's first month."""
    for row in np.flatnonzero(chosen.any(axis=1)):
        months = 12 * row + np.flatnonzero(chosen[row])
        for run in np.split(months, np.flatnonzero(np.diff(months) > 1) + 1):
            yield cut.first_year + int(row), run


def _span(months: Ints, cut: Cut) -> str:
    first, last = (f"{(_first_month(cut) + n).item():%B %Y}" for n in months[[0, -1]])
    return f"In {first}" if first == last else f"From {first} to {last}"


# Notes on every capture that was set aside, or counted without being understood.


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
        notes.append(Note(kind, f"In {when}, these captures {text}", known, names_year=True))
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
            notes.append(Note(kind, said, int(year), names_year=True))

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
