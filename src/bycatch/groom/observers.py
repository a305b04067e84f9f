"""Grooming what observers and fishers record of events and captures."""

import numpy as np
import pandas as pd

from bycatch.config.preparation import Counting, Grooming
from bycatch.errors import InputError
from bycatch.groom.common import (
    SOURCE,
    Staged,
    drop_repeats,
    drop_repeats_across_files,
    fishing_year,
    in_order,
    method_classes,
    refuse_empty,
    repair_times,
    sign_latitudes,
    year_end,
)
from bycatch.groom.effort import FISHING_YEAR, METHOD_CLASS
from bycatch.groom.fill import Track, fill
from bycatch.ingest.tables import FISHER_CAPTURES, OBSERVER_CAPTURES, OBSERVER_EVENTS
from bycatch.store.ledger import Ledger
from bycatch.store.schema import Column

STATION = ["trip_number", "station_number"]
SPECIES = Column("species", "text", "species_identified if given, else species_observed.")
GROOMED_OBSERVER_EVENTS = OBSERVER_EVENTS.schema().plus([METHOD_CLASS, FISHING_YEAR])
GROOMED_CAPTURES = OBSERVER_CAPTURES.schema().plus(
    [SPECIES, Column("known_species", "flag", "Whether species is in counting.known_species.")]
)
GROOMED_FISHER_CAPTURES = FISHER_CAPTURES.schema().plus([FISHING_YEAR])
KNOWN_LIFE_STATUS = ("alive", "dead", "decomposing", "unknown")


def groom_observer_events(events: pd.DataFrame, report_year: int, settings: Grooming) -> Staged:
    ledger = Ledger("observer_events", "groom", events, effort=True)
    is_late = events["start_datetime"].fillna(events["end_datetime"]) >= year_end(report_year)
    events = drop_repeats(events, STATION, ledger, is_late)
    undated = events["start_datetime"].isna() & events["end_datetime"].notna()
    ledger.change(events, undated, "start_from_end", start_datetime=events["end_datetime"])
    refuse_empty(events, "start_datetime", "the event has no date at all. Give it one.")
    events = in_order(events, ["vessel_key", "start_datetime", *STATION])
    track, sources = Track(events, by=["vessel_key"]), {"trip": ["trip_number"]}
    fill(events, "fishing_method", ledger, track, settings.neighbour_hours, sources=sources)
    refuse_empty(events, "fishing_method", "no method, and none on the same trip. Give it one.")
    events["method_class"] = method_classes(events["fishing_method"], settings)
    events["fishing_year"] = fishing_year(events["start_datetime"])
    events = ledger.set_aside(
        events, events["method_class"].isna(), "other_method", "fishing_method"
    )
    repair_times(events, ledger)
    sign_latitudes(events, ledger, ["start_latitude"])
    ledger.change(
        events, events["hooks_observed"] < 0, "negative_hooks_observed", hooks_observed=np.nan
    )
    ledger.flag(events, events["hooks_observed"] < events["hooks_set"], "partly_observed")
    events = in_order(events, ["vessel_key", "method_class", "start_datetime", *STATION])
    return Staged.close(events, ledger)


def groom_captures(
    captures: pd.DataFrame,
    raw_events: pd.DataFrame,
    events: pd.DataFrame,
    report_year: int,
    settings: Counting,
) -> Staged:
    """Keep the animals that count, on events that are in the groomed observer table."""
    captures = captures.assign(count=captures["count"].fillna(1).astype("int64"))
    ledger = Ledger("observer_captures", "groom", captures, captures="count")
    raw_late = raw_events["start_datetime"].fillna(raw_events["end_datetime"])
    late_events = raw_events[raw_late >= year_end(report_year)]
    is_late = _on(captures, late_events) & ~_on(captures, events)
    captures = ledger.set_aside(captures, is_late, "after_report_year")
    captures = _drop_repeated_animals(captures, ledger)

    captures["species"] = captures["species_observed"]
    identified = captures["species_identified"]
    corrected = identified.notna() & (identified != captures["species"])
    ledger.change(captures, corrected, "species_identified", species=identified)
    refuse_empty(captures, "species", "neither species column is filled. Give the animal a code.")
    for column, excluded in (
        ("life_status", settings.excluded_life_status),
        ("capture_method", settings.excluded_capture_methods),
    ):
        for word in excluded:
            spelt = word.strip().lower().replace(" ", "_").replace("-", "_")
            captures = ledger.set_aside(captures, captures[column] == spelt, spelt)
    status = captures["life_status"]
    ledger.flag(
        captures,
        status.notna() & ~status.isin(KNOWN_LIFE_STATUS),
        "unknown_life_status",
        "life_status",
    )
    captures = ledger.set_aside(captures, ~_on(captures, raw_events), "no_observer_event")
    captures = ledger.set_aside(captures, ~_on(captures, events), "other_method")
    known = captures["species"] if settings.known_species is None else settings.known_species
    captures["known_species"] = captures["species"].isin([code.upper() for code in known])
    ledger.flag(captures, ~captures["known_species"], "unknown_species", "species")
    keys = [name for name in captures if name not in SOURCE]
    return Staged.close(in_order(captures, keys), ledger)


def _on(captures: pd.DataFrame, events: pd.DataFrame) -> pd.Series:
    stations = pd.MultiIndex.from_frame(events[STATION])
    return pd.Series(pd.MultiIndex.from_frame(captures[STATION]).isin(stations), captures.index)


def _drop_repeated_animals(captures: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    received = captures[captures["specimen_number"].isna()]
    captures = drop_repeats_across_files(captures, ledger, captures["specimen_number"].isna())
    unnumbered = captures["specimen_number"].isna()
    _refuse_rival_lists(received, captures[unnumbered])
    # Specimens may be numbered within each species. Rows without a number are all distinct.
    captures["twin"] = captures.index.where(unnumbered, -1)
    animal = [*STATION, "specimen_number", "species_observed", "twin"]
    identified = captures["species_identified"].notna()
    later = identified.groupby([captures[name] for name in animal], dropna=False).transform("any")
    captures = ledger.set_aside(captures, later & ~identified, "superseded_by_identification")
    never = pd.Series(False, index=captures.index)
    return drop_repeats(captures, animal, ledger, never).drop(columns="twin")


def _refuse_rival_lists(received: pd.DataFrame, kept: pd.DataFrame) -> None:
    """Two files that describe an event's unnumbered animals differently would count them twice."""
    keys = [*STATION, "species_observed"]
    received, kept = (rows.fillna({"species_observed": ""}) for rows in (received, kept))
    longest = received.groupby([*keys, "source_file"]).size().groupby(keys).max()
    rivals = longest.index[kept.groupby(keys).size().reindex(longest.index) > longest]
    if len(rivals):
        rows = received[pd.MultiIndex.from_frame(received[keys]).isin(rivals[:1])].sort_values(
            SOURCE
        )
        first, last = rows.iloc[0], rows.iloc[-1]
        raise InputError(
            f"{first.source_file}, row {first.source_row} and {last.source_file}, row "
            f"{last.source_row}, column specimen_number: both files list {first.species_observed} "
            f"on trip {first.trip_number}, station {first.station_number}, with different "
            "details. Number the animals, or remove the older rows."
        )


def groom_fisher_captures(reports: pd.DataFrame, report_year: int) -> Staged:
    ledger = Ledger("fisher_captures", "groom", reports, captures="catch_num")
    reports = ledger.set_aside(
        reports, reports["date"] >= year_end(report_year), "after_report_year"
    )
    reports = drop_repeats_across_files(reports, ledger, reports["date"].notna())
    reports = reports.assign(fishing_year=fishing_year(reports["date"]))
    return Staged.close(
        in_order(reports, ["vessel_key", "date", "species_code", "catch_num"]), ledger
    )
