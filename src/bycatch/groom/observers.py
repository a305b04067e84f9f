"""Grooming observers' events, and fishers' reports of captures."""

import numpy as np
import pandas as pd

from bycatch.config.preparation import Grooming
from bycatch.groom.captures import groom_captures as groom_captures
from bycatch.groom.common import (
    STATION,
    Staged,
    drop_repeats,
    drop_repeats_across_files,
    fishing_year,
    in_order,
    is_other_method,
    method_classes,
    refuse_empty,
    repair_times,
    sign_latitudes,
    year_end,
)
from bycatch.groom.effort import FISHING_YEAR, METHOD_CLASS
from bycatch.groom.fill import Track, fill
from bycatch.groom.repeats import find_repeats
from bycatch.ingest.tables import FISHER_CAPTURES, OBSERVER_EVENTS
from bycatch.store import omitted
from bycatch.store.ledger import Ledger

GROOMED_OBSERVER_EVENTS = OBSERVER_EVENTS.schema().plus([METHOD_CLASS, FISHING_YEAR])
GROOMED_FISHER_CAPTURES = FISHER_CAPTURES.schema().plus([FISHING_YEAR])


def groom_observer_events(
    events: pd.DataFrame, report_year: int, settings: Grooming, as_of: str | None = None
) -> Staged:
    ledger = Ledger("observer_events", "groom", events, effort=True)
    is_late = events["start_datetime"].fillna(events["end_datetime"]) >= year_end(
        report_year, as_of
    )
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
    other = events["method_class"].isna()
    unknown = events[other & ~is_other_method(events["fishing_method"], settings)]
    lost = [
        omitted.tally(unknown, "observer_events", "unknown_method", code=unknown["fishing_method"])
    ]
    events = ledger.set_aside(events, other, "other_method", "fishing_method")
    repair_times(events, ledger)
    sign_latitudes(events, ledger, ["start_latitude"])
    ledger.change(
        events, events["hooks_observed"] < 0, "negative_hooks_observed", hooks_observed=np.nan
    )
    ledger.flag(events, events["hooks_observed"] < events["hooks_set"], "partly_observed")
    events = in_order(events, ["vessel_key", "method_class", "start_datetime", *STATION])
    repeated = find_repeats(events, batch="trip_number")[0] >= 0
    lost.append(omitted.tally(events[repeated], "observer_events", "repeated_event"))
    events = ledger.set_aside(events, repeated, "repeated_event")
    return Staged.close(events, ledger, *lost)


def groom_fisher_captures(
    reports: pd.DataFrame, report_year: int, as_of: str | None = None
) -> Staged:
    ledger = Ledger("fisher_captures", "groom", reports, captures="catch_num")
    reports = ledger.set_aside(
        reports, reports["date"] >= year_end(report_year, as_of), "after_report_year"
    )
    reports = drop_repeats_across_files(reports, ledger, reports["date"].notna())
    reports = reports.assign(fishing_year=fishing_year(reports["date"]))
    return Staged.close(
        in_order(reports, ["vessel_key", "date", "species_code", "catch_num"]), ledger
    )
