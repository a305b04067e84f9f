"""Grooming observers' events, fishers' reports of captures, and vessel histories."""

from datetime import date

import numpy as np
import pandas as pd

from bycatch.config.extracts import Grooming
from bycatch.config.raw_tables import FISHER_CAPTURES, OBSERVER_EVENTS, VESSELS
from bycatch.core.arrays import sorted_by
from bycatch.core.ledger import Ledger, refuse_empty
from bycatch.prepare.extracts import omitted
from bycatch.prepare.extracts.effort import FISHING_YEAR, METHOD_CLASS
from bycatch.prepare.extracts.grooming import (
    STATION,
    StageResult,
    VesselTracks,
    drop_repeats,
    drop_repeats_across_files,
    fill,
    find_repeats,
    fishing_year,
    is_other_method,
    method_classes,
    repair_times,
    sign_latitudes,
    year_end,
)

GROOMED_OBSERVER_EVENTS = OBSERVER_EVENTS.schema().plus([METHOD_CLASS, FISHING_YEAR])
GROOMED_FISHER_CAPTURES = FISHER_CAPTURES.schema().plus([FISHING_YEAR])


def groom_observer_events(
    events: pd.DataFrame, report_year: int, settings: Grooming, as_of: date | None = None
) -> StageResult:
    """Repair observers' events, and set aside repeats, late events and methods not analysed."""
    ledger = Ledger("observer_events", "groom", events, effort=True)
    is_late = events["start_datetime"].fillna(events["end_datetime"]) >= year_end(
        report_year, as_of
    )
    events = drop_repeats(events, STATION, ledger, is_late)
    undated = events["start_datetime"].isna() & events["end_datetime"].notna()
    ledger.change(events, undated, "start_from_end", start_datetime=events["end_datetime"])
    refuse_empty(events, "start_datetime", "the event has no date at all. Give it one.")
    events = sorted_by(events, ["vessel_key", "start_datetime", *STATION])
    track, sources = VesselTracks(events, by=["vessel_key"]), {"trip": ["trip_number"]}
    fill(events, "fishing_method", ledger, track, settings.neighbour_hours, sources=sources)
    refuse_empty(events, "fishing_method", "no method, and none on the same trip. Give it one.")
    events["method_class"] = method_classes(events["fishing_method"], settings)
    events["fishing_year"] = fishing_year(events["start_datetime"])
    other = events["method_class"].isna()
    unknown = events[other & ~is_other_method(events["fishing_method"], settings)]
    omissions = [
        omitted.tally(unknown, "observer_events", "unknown_method", code=unknown["fishing_method"])
    ]
    events = ledger.set_aside(events, other, "other_method", "fishing_method")
    repair_times(events, ledger)
    sign_latitudes(events, ledger, ["start_latitude"])
    ledger.change(
        events, events["hooks_observed"] < 0, "negative_hooks_observed", hooks_observed=np.nan
    )
    ledger.flag(events, events["hooks_observed"] < events["hooks_set"], "partly_observed")
    events = sorted_by(events, ["vessel_key", "method_class", "start_datetime", *STATION])
    repeated = find_repeats(events, batch="trip_number")[0] >= 0
    omissions.append(omitted.tally(events[repeated], "observer_events", "repeated_event"))
    events = ledger.set_aside(events, repeated, "repeated_event")
    return StageResult.close(events, ledger, *omissions)


def groom_fisher_captures(
    reports: pd.DataFrame, report_year: int, as_of: date | None = None
) -> StageResult:
    ledger = Ledger("fisher_captures", "groom", reports, captures="catch_num")
    reports = ledger.set_aside(
        reports, reports["date"] >= year_end(report_year, as_of), "after_report_year"
    )
    reports = drop_repeats_across_files(reports, ledger, reports["date"].notna())
    reports = reports.assign(fishing_year=fishing_year(reports["date"]))
    return StageResult.close(
        sorted_by(reports, ["vessel_key", "date", "species_code", "catch_num"]), ledger
    )


GROOMED_VESSELS = VESSELS.schema()
PLAUSIBLE_LENGTH_M = (2, 250)


def groom_vessels(vessels: pd.DataFrame, report_year: int) -> StageResult:
    """Keep one record of each period in a vessel's history, and repair its length.

    A missing or implausible length is taken from another period of the same vessel.
    """
    ledger = Ledger("vessels", "groom", vessels)
    period = ["vessel_key", "history_start_datetime"]
    # A later extract closes a period that an earlier one left open; that is no conflict.
    ended = vessels["history_end_datetime"].fillna(pd.Timestamp("9999-12-31"))
    same = vessels.drop(columns=["history_end_datetime", "source_file", "source_row"])
    first_end = ended.groupby([same[name] for name in same], dropna=False).transform("min")
    vessels = ledger.set_aside(vessels, ended > first_end, "period_since_closed")
    is_late = vessels["history_start_datetime"] >= year_end(report_year)
    vessels = sorted_by(drop_repeats(vessels, period, ledger, is_late), period)

    length = vessels["overall_length_metres"]
    wrong = length.notna() & ~length.between(*PLAUSIBLE_LENGTH_M)
    ledger.change(vessels, wrong, "implausible_length", overall_length_metres=np.nan)
    lengths = vessels.groupby("vessel_key")["overall_length_metres"]
    other = lengths.ffill().fillna(lengths.bfill())
    missing = vessels["overall_length_metres"].isna() & other.notna()
    ledger.change(vessels, missing, "length_from_other_period", overall_length_metres=other)
    return StageResult.close(vessels, ledger)
