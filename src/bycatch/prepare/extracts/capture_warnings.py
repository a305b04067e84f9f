"""Warnings of records that seem to be missing, and of captures that were set aside.

A missing file leaves no row to set aside, and would pass for a time with no fishing or captures.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from bycatch.config.jobs.prepare import Definitions, StratumDefinition
from bycatch.core.arrays import Bools, Ints
from bycatch.core.notes import Note
from bycatch.core.years import FIRST_MONTH, fishing_year_label
from bycatch.prepare.extracts.effort_warnings import format_counts, omitted_in_stratum
from bycatch.prepare.extracts.selection import is_species

MIN_USUAL_MONTHLY_EVENTS = 100  # a fleet that does less may well stop for a month
MIN_USUAL_ANNUAL_EVENTS = 1000
# If this many events are expected to have captures, none is beyond bad luck, even with clustering.
EXPECTED_CAPTURE_EVENTS = 20


def missing_effort_notes(starts: pd.Series, cut: StratumDefinition) -> list[Note]:
    """Warn of months and years with far less effort than the neighbouring years.

    `starts` holds the start times of all the fleet's events by the stratum's method.
    """
    effort = _by_month(starts, cut)
    method, notes = cut.method.replace("_", " "), []
    usual = _least_of_neighbours(effort)
    if cut.as_of:  # nothing is expected yet of its month, or of later ones
        usual.flat[(np.datetime64(cut.as_of, "M") - _first_month(cut)).astype(int) :] = 0
    for year, months in _month_runs(
        (usual >= MIN_USUAL_MONTHLY_EVENTS) & (effort < usual / 10), cut
    ):
        text = (
            f"{_format_months(months, cut)}, there are {effort.flat[months].sum():,} {method} "
            f"events in the whole fleet, against at least {usual.flat[months].sum():,} at that "
            "time in the years beside it. Check that no file is missing from the effort folder."
        )
        notes.append(Note("missing_records", text, year, names_year=True))
    annual = effort.sum(axis=1)
    usual = _least_of_neighbours(annual)
    # The first year has no earlier one to show that the fleet was not just starting.
    for row in np.flatnonzero((usual >= MIN_USUAL_ANNUAL_EVENTS) & (annual < usual / 2)):
        year = cut.first_year + int(row)
        is_complete = not cut.as_of or year < cut.report_year
        if row and is_complete and year not in [note.year for note in notes]:
            text = (
                f"In {fishing_year_label(year)}, there are {annual[row]:,} {method} events in the "
                f"whole fleet, against at least {usual[row]:,} in the years beside it. Check that "
                "no file is missing from the effort folder."
            )
            notes.append(Note("missing_records", text, year, names_year=True))
    return notes


def missing_observation_notes(
    observed: pd.DataFrame,
    stratum_events: pd.DataFrame,
    captures: pd.DataFrame,
    cut: StratumDefinition,
) -> list[Note]:
    """Warn of periods for which observers' events or captures seem to be missing.

    `observed` holds the observed events of every fishery, and `stratum_events` all the events of
    the stratum.
    """
    years_observed = set(observed["fishing_year"].unique())
    notes = [
        Note(
            "missing_records",
            f"In {fishing_year_label(year)}, no reported event in any fishery has an observer's "
            "record. Check that the year is in the observer_events folder.",
            year,
            names_year=True,
        )
        for year in sorted(set(stratum_events["fishing_year"].unique().tolist()) - years_observed)
        if years_observed
    ]
    stratum_events = stratum_events[stratum_events["observed"]]
    for year in sorted(set(stratum_events["fishing_year"]) - set(captures["fishing_year"])):
        text = (
            f"In {fishing_year_label(year)}, {(stratum_events['fishing_year'] == year).sum():,} "
            "events were observed here, but there is no capture of any species in any fishery. "
            "Check that the year is in the observer_captures folder."
        )
        notes.append(Note("no_capture_records", text, year, names_year=True))
    observed_anywhere, observed_here = (
        _by_month(observed["start_datetime"], cut),
        _by_month(stratum_events["start_datetime"], cut),
    )
    stratum_captures = captures[is_species(captures["species"], cut.species)]
    for what, animals in (("any species", captures), ("this stratum's species", stratum_captures)):
        with_captures = observed["event_id"].isin(animals["event_id"])
        caught = _by_month(observed.loc[with_captures, "start_datetime"], cut)
        for year, months in _month_runs(caught == 0, cut):
            expected = _expected_capture_events(observed_anywhere, caught, months)
            not_yet_warned = year not in [note.year for note in notes]
            if (
                not_yet_warned
                and expected >= EXPECTED_CAPTURE_EVENTS
                and observed_here.flat[months].any()
            ):
                text = (
                    f"{_format_months(months, cut)}, none of "
                    f"{observed_anywhere.flat[months].sum():,} observed events in any fishery has "
                    f"a capture of {what}, where other years suggest about {expected:,.0f}. Check "
                    "that no file is missing from the observer_captures folder."
                )
                notes.append(Note("no_capture_records", text, year, names_year=True))
    return notes


def _expected_capture_events(observed: Ints, caught: Ints, months: Ints) -> float:
    """The expected events with captures in `months`, at those months' rates in other years."""
    calendar = months % 12
    elsewhere = observed.sum(axis=0)[calendar] - observed.flat[months]
    return float(observed.flat[months] @ (caught.sum(axis=0)[calendar] / np.maximum(elsewhere, 1)))


def _first_month(cut: StratumDefinition) -> np.datetime64:
    return np.datetime64(f"{cut.first_year - 1}-{FIRST_MONTH:02d}")


def _by_month(starts: pd.Series, cut: StratumDefinition) -> Ints:
    """Counts of events, with a row for each fishing year and a column for each month."""
    months = 12 * (cut.report_year - cut.first_year + 1)
    edges = (_first_month(cut) + np.arange(months + 1)).astype("datetime64[us]")
    month = np.searchsorted(edges, starts.to_numpy("datetime64[us]"), "right")
    return np.bincount(month, minlength=months + 2)[1:-1].reshape(-1, 12)


def _least_of_neighbours(counts: Ints) -> Ints:
    """For each year, the smaller of the counts in the years before and after it."""
    if len(counts) == 1:
        return np.zeros_like(counts)
    padded = np.concatenate([counts[1:2], counts, counts[-2:-1]])
    return np.minimum(padded[:-2], padded[2:])


def _month_runs(chosen: Bools, cut: StratumDefinition) -> Iterator[tuple[int, Ints]]:
    """Each run of consecutive `chosen` months within a fishing year, as (year, months).

    Months are numbered from the first month of the first year.
    """
    for row in np.flatnonzero(chosen.any(axis=1)):
        months = 12 * row + np.flatnonzero(chosen[row])
        for run in np.split(months, np.flatnonzero(np.diff(months) > 1) + 1):
            yield cut.first_year + int(row), run


def _format_months(months: Ints, cut: StratumDefinition) -> str:
    first, last = (f"{(_first_month(cut) + n).item():%B %Y}" for n in months[[0, -1]])
    return f"In {first}" if first == last else f"From {first} to {last}"


# Warnings of captures that were set aside, or that were counted despite an unknown code.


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


def set_aside_notes(
    omitted: pd.DataFrame, definitions: Definitions, counted: pd.Series, cut: StratumDefinition
) -> list[Note]:
    """Warn of omitted captures that could belong to the stratum.

    `counted` holds the stratum's captures by year, for comparison.
    """
    animals = omitted_in_stratum(omitted_captures(omitted, cut), definitions, cut.selections(), cut)
    return omitted_capture_notes(
        animals,
        lambda year: f"{cut.year_label(year)}, besides the {counted.get(year, 0):,} counted here",
    )


def omitted_captures(omitted: pd.DataFrame, cut: StratumDefinition) -> pd.DataFrame:
    """The omitted captures of the stratum's species, in its years."""
    animals = omitted[
        (omitted["table"] == "observer_captures") & ~(omitted["fishing_year"] < cut.first_year)
    ]
    return animals[is_species(animals["species"], cut.species)]


def omitted_capture_notes(animals: pd.DataFrame, name_year: Callable[[int], str]) -> list[Note]:
    """A warning for each reason and year among the omitted `animals`."""
    notes = []
    for (reason, year), rows in animals.groupby(["reason", "year"], dropna=False):
        kind, text = SET_ASIDE[reason]
        text = text.format(
            animals=format_counts(rows.groupby("species")["amount"].sum()),
            codes=", ".join(sorted(set(rows["code"].fillna("none given")))),
        )
        known = None if pd.isna(year) else int(year)
        when = "a year that is not known" if known is None else name_year(known)
        notes.append(Note(kind, f"In {when}, these captures {text}", known, names_year=True))
    return notes


def unknown_code_notes(
    events: pd.DataFrame, captures: pd.DataFrame, cut: StratumDefinition
) -> list[Note]:
    """Warn of unknown codes and possible repeats among the animals on the stratum's events."""
    years = events.loc[events["observed"], ["event_id", "year"]].set_index("event_id")["year"]
    animals = captures.assign(year=captures["event_id"].map(years)).dropna(subset="year")
    counted = is_species(animals["species"], cut.species)
    notes = []

    def note(kind: str, doubtful: pd.Series, column: str, text: str) -> None:
        for year, rows in animals[doubtful].groupby("year"):
            codes = format_counts(rows.groupby(column)["count"].sum())
            message = f"In {cut.year_label(int(year))}, {text.format(codes)}"
            notes.append(Note(kind, message, int(year), names_year=True))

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
