"""Grooming reported effort.

Faulty rows are repaired or flagged rather than dropped, since a lost tow would lower the estimate.
"""

from datetime import date

import numpy as np
import pandas as pd

from bycatch.config.extracts import STAT_AREAS, Grooming
from bycatch.config.raw_tables import EFFORT
from bycatch.core.arrays import Bools, Ints, move_rows, sort_order
from bycatch.core.coast import on_land
from bycatch.core.ledger import Ledger, refuse_empty
from bycatch.core.positions import KM_PER_NAUTICAL_MILE, great_circle_km
from bycatch.core.schema import Column
from bycatch.prepare.extracts import omitted
from bycatch.prepare.extracts.grooming import (
    ASSUMED,
    StageResult,
    VesselTracks,
    current_rows,
    fill,
    find_repeats,
    fishing_year,
    is_other_method,
    method_classes,
    nothing_assumed,
    record_assumption,
    relabel,
    repair_times,
    sign_latitudes,
    year_end,
)

ROWS_AT_ONCE = 500_000
CLOCK_SLACK_HOURS = 1  # fishers do not reliably change their clocks


def repair_positions(
    effort: pd.DataFrame, ledger: Ledger, track: VesselTracks, settings: Grooming
) -> None:
    """Clear impossible positions, and refill starts from the event's end or a neighbour's start."""
    sign_latitudes(effort, ledger, ["start_latitude", "end_latitude"])
    for end in ("start", "end"):
        lon, lat = effort[f"{end}_longitude"], effort[f"{end}_latitude"]
        impossible = ~(lon.between(0, 360, "right") & lat.between(-90, 0, "left"))
        _clear_position(
            effort, ledger, end, impossible & (lon.notna() | lat.notna()), "impossible_position"
        )
    start_on_land = on_land(effort["start_longitude"], effort["start_latitude"])
    _clear_position(effort, ledger, "start", start_on_land, "position_on_land")

    placed = effort["start_latitude"].notna().to_numpy()
    jumps = np.zeros(len(effort), bool)
    jumps[placed] = _unreachable(effort, "start", np.flatnonzero(placed), placed, track, settings)
    _clear_position(effort, ledger, "start", jumps, "impossible_speed")
    placed = placed & ~jumps

    rows = np.flatnonzero(~placed & effort["end_latitude"].notna())
    lon, lat = effort["end_longitude"].to_numpy(), effort["end_latitude"].to_numpy()
    usable = ~on_land(lon[rows], lat[rows])
    usable &= ~_unreachable(effort, "end", rows, placed, track, settings)
    _copy_position(effort, ledger, rows[usable], rows[usable], "end", "position_from_end")

    # A daily form has no position to repair; the link stage imputes one for each of its tows.
    rows = np.flatnonzero(effort["start_latitude"].isna() & ~effort["daily"])
    donors = track.nearest(rows, placed, settings.neighbour_hours)
    area = effort["start_stats_area_code"]
    own_area, donor_area = (area.take(index).reset_index(drop=True) for index in (rows, donors))
    usable = (donors >= 0) & (
        own_area.isna() | donor_area.isna() | (own_area == donor_area)
    ).to_numpy()
    _copy_position(effort, ledger, rows[usable], donors[usable], "start", "position_from_neighbour")
    record_assumption(effort, rows[usable], "position")


def _clear_position(
    effort: pd.DataFrame, ledger: Ledger, end: str, wrong: object, rule: str
) -> None:
    ledger.change(effort, wrong, rule, **{f"{end}_latitude": np.nan, f"{end}_longitude": np.nan})


def _copy_position(
    effort: pd.DataFrame, ledger: Ledger, rows: Ints, donors: Ints, end: str, rule: str
) -> None:
    """Set the start position of `rows` to the position of `donors` at `end`, "start" or "end"."""
    values = {}
    for axis in ("latitude", "longitude"):
        values[f"start_{axis}"] = np.full(len(effort), np.nan)
        values[f"start_{axis}"][rows] = effort[f"{end}_{axis}"].to_numpy()[donors]
    ledger.change(effort, np.isfinite(values["start_latitude"]), rule, **values)


def _unreachable(
    effort: pd.DataFrame,
    end: str,
    rows: Ints,
    placed: Bools,
    track: VesselTracks,
    settings: Grooming,
) -> Bools:
    """Whether each row's position is too far to steam from the starts of both its neighbours.

    `end` says which position, "start" or "end". Only rows that are `placed` can be neighbours.
    """
    lon, lat = effort["start_longitude"].to_numpy(), effort["start_latitude"].to_numpy()
    own_lon, own_lat = (effort[f"{end}_{axis}"].to_numpy() for axis in ("longitude", "latitude"))
    timed = track.hours % 24 > 0  # a bare date could be any time of that day
    too_far = np.ones(len(rows), bool)
    for start in range(0, len(rows), ROWS_AT_ONCE):
        batch = rows[start : start + ROWS_AT_ONCE]
        for neighbour in track.either_side(batch, placed):
            hours = np.abs(track.hours[batch] - track.hours[neighbour])
            hours += np.where(timed[batch] & timed[neighbour], CLOCK_SLACK_HOURS, 24)
            steamed = settings.max_speed_knots * KM_PER_NAUTICAL_MILE * hours
            km = great_circle_km(own_lon[batch], own_lat[batch], lon[neighbour], lat[neighbour])
            beyond = km > settings.position_slack_km + steamed
            too_far[start : start + ROWS_AT_ONCE] &= (neighbour >= 0) & beyond
    return too_far


METHOD_CLASS = Column("method_class", "text", "trawl, surface_longline or bottom_longline.")
FISHING_YEAR = Column("fishing_year", "integer", "The year in which the fishing year ends.")
GROOMED_EFFORT = EFFORT.schema().plus(
    [
        METHOD_CLASS,
        FISHING_YEAR,
        Column("daily", "flag", "Whether the row is a day of effort_num tows or sets."),
        ASSUMED,
    ]
)


def groom_effort(
    effort: pd.DataFrame, report_year: int, settings: Grooming, as_of: date | None = None
) -> StageResult:
    """Set aside repeats, late rows and other methods, and repair or fill in what remains."""
    effort = effort.copy(deep=False)
    single = effort["form_type"].isin([form.upper() for form in settings.event_forms])
    effort["effort_num"] = effort["effort_num"].mask(single & effort["effort_num"].isna(), 1.0)
    ledger = Ledger("effort", "groom", effort, effort="effort_num")

    is_late = effort["start_datetime"].fillna(effort["end_datetime"]) >= year_end(
        report_year, as_of
    )
    effort = move_rows(
        effort, current_rows(effort, ["event_key"], ledger, is_late, "version_seqno")
    )
    _fill_start_times(effort, ledger)
    effort["fishing_year"] = fishing_year(effort["start_datetime"])
    effort["assumed"] = nothing_assumed(len(effort))
    effort, omissions = _classify_methods(effort, ledger, settings)
    order = sort_order(effort, ["vessel_key", "method_class", "start_datetime", "event_key"])
    effort = move_rows(effort, order[effort["method_class"].notna().to_numpy()[order]])
    effort = _drop_repeated_events(effort, ledger)
    track = VesselTracks(effort)

    _classify_forms(effort, ledger, settings)
    _fill_targets(effort, ledger, track, settings)
    _repair_counts(effort, ledger, track, settings)
    repair_times(effort, ledger)
    _repair_durations(effort, ledger, track, settings)
    repair_positions(effort, ledger, track, settings)
    area = effort["start_stats_area_code"]
    known = [*STAT_AREAS, *(code.upper().zfill(3) for code in settings.extra_stat_areas)]
    ledger.flag(
        effort, area.notna() & ~area.isin(known), "unknown_stat_area", "start_stats_area_code"
    )
    unplaced = effort["start_stats_area_code"].isna() & effort["start_latitude"].isna()
    if unplaced.any():
        record_assumption(effort, unplaced, "stat_area")
        among = unplaced | effort["start_stats_area_code"].notna()
        fill(effort, "start_stats_area_code", ledger, track, settings.neighbour_hours, among)
    return StageResult.close(effort, ledger, omissions)


def _fill_start_times(effort: pd.DataFrame, ledger: Ledger) -> None:
    missing = effort["start_datetime"].isna() & effort["end_datetime"].notna()
    if missing.any():
        hours = effort["fishing_duration"].where(effort["fishing_duration"].between(0, 24), 0)
        start = effort["end_datetime"] - pd.to_timedelta(hours, unit="h").dt.round("s")
        ledger.change(effort, missing, "start_from_end", start_datetime=start.dt.as_unit("us"))
    refuse_empty(effort, "start_datetime", "the event has no date at all. Give it one.")


def _classify_methods(
    effort: pd.DataFrame, ledger: Ledger, settings: Grooming
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The effort with `method_class`, null for rows set aside; and a tally of unknown methods."""
    if effort["primary_method"].isna().any():
        record_assumption(effort, effort["primary_method"].isna(), "primary_method")
        effort = move_rows(
            effort, sort_order(effort, ["vessel_key", "start_datetime", "event_key"])
        )
        sources = {
            "trip": ["vessel_key", "trip"],
            "vessel": ["vessel_key", "form_type"],
            "similar_vessels": ["form_type", "target_species"],
        }
        track = VesselTracks(effort, by=["vessel_key"])
        fill(effort, "primary_method", ledger, track, settings.neighbour_hours, sources=sources)
        refuse_empty(effort, "primary_method", "no method, and none to borrow. Give it one.")
    effort["method_class"] = method_classes(effort["primary_method"], settings)
    other = effort["method_class"].isna()
    if not other.any():
        return effort, omitted.join()
    ledger.enter_set_aside(effort, other, "other_method", "primary_method")
    rows = effort[other]
    form_class = relabel(rows["form_type"], _classes_of_forms(effort, settings))
    # Longline forms serve for drop lines and the like too, but trawl forms for nothing else.
    expected = is_other_method(rows["primary_method"], settings) & (form_class != "trawl")
    rows = rows[~expected]
    omissions = omitted.tally(
        rows,
        "effort",
        "unknown_method",
        code=rows["primary_method"],
        method_class=form_class[~expected],
        amount=rows["effort_num"].where(
            rows["effort_num"].between(1, settings.max_sets_per_day), 1
        ),
    )
    return effort, omissions


def _classes_of_forms(effort: pd.DataFrame, settings: Grooming) -> dict[str, str]:
    """The method class of each single-event form that the fleet uses for only one class."""
    used = effort[["form_type", "method_class"]].drop_duplicates().dropna().astype("str")
    used = used[used["form_type"].isin([form.upper() for form in settings.event_forms])]
    classes = used.drop_duplicates("form_type", keep=False).set_index("form_type")["method_class"]
    return dict(classes)


def _drop_repeated_events(effort: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    original, doubtful = find_repeats(effort, batch="source_file")
    repeated = original >= 0
    record_assumption(effort, np.unique(original[repeated]), "listed_twice")
    record_assumption(effort, doubtful, "possible_repeat")
    ledger.flag(effort, doubtful, "possible_repeat")
    ledger.enter_set_aside(effort, repeated, "repeated_event", "event_key")
    return move_rows(effort, np.flatnonzero(~repeated)) if repeated.any() else effort


def _classify_forms(effort: pd.DataFrame, ledger: Ledger, settings: Grooming) -> None:
    daily = effort["form_type"].isin([form.upper() for form in settings.daily_forms])
    unknown = ~daily & ~effort["form_type"].isin([form.upper() for form in settings.event_forms])
    ledger.flag(effort, unknown, "unknown_form", "form_type")
    record_assumption(effort, unknown, "form_type", code_in="form_type")
    looks_daily = (effort["effort_num"] > 1) | effort["start_latitude"].isna()
    effort["daily"] = daily | (unknown & looks_daily & effort["effort_num"].notna())


def _fill_targets(
    effort: pd.DataFrame, ledger: Ledger, track: VesselTracks, settings: Grooming
) -> None:
    missing, hours = effort["target_species"].isna().to_numpy(), settings.neighbour_hours
    no_neighbour = missing.copy()
    no_neighbour[missing] = track.nearest(np.flatnonzero(missing), ~missing, hours) < 0
    record_assumption(effort, missing & ~no_neighbour, "neighbours_target")
    record_assumption(effort, no_neighbour, "target_species")
    fill(effort, "target_species", ledger, track, hours)
    ledger.flag(effort, effort["target_species"].isna(), "no_target")


def _repair_counts(
    effort: pd.DataFrame, ledger: Ledger, track: VesselTracks, settings: Grooming
) -> None:
    """Correct or fill in each row's number of tows or sets, and of hooks, in place."""
    trawl, daily = effort["method_class"] == "trawl", effort["daily"]
    sets, hooks = effort["effort_num"], effort["total_hook_num"]
    swapped = ~trawl & (sets > hooks) & (hooks > 0)
    ledger.change(effort, swapped, "sets_and_hooks_swapped", effort_num=hooks, total_hook_num=sets)
    not_one = ~daily & (effort["effort_num"] != 1)
    ledger.change(effort, not_one, "single_event_form", effort_num=1.0)

    count = effort["effort_num"]
    most = np.where(trawl, settings.max_tows_per_day, settings.max_sets_per_day)
    wrong = (count > most) | (count < 1) | (count % 1 > 0)
    ledger.change(effort, wrong, "implausible_effort_num", effort_num=np.nan)
    record_assumption(effort, not_one | effort["effort_num"].isna(), "effort_num")
    fill(effort, "effort_num", ledger, track, settings.neighbour_hours, among=daily)
    ledger.change(effort, effort["effort_num"].isna(), "effort_num_assumed_one", effort_num=1.0)

    hooks = effort["total_hook_num"]
    surface = effort["method_class"] == "surface_longline"
    most = np.where(surface, settings.max_surface_hooks, settings.max_bottom_hooks)
    wrong = ~trawl & ((hooks < settings.min_hooks) | (hooks > most))
    ledger.change(effort, wrong, "implausible_hooks", total_hook_num=np.nan)
    record_assumption(effort, ~trawl & effort["total_hook_num"].isna(), "hooks")
    hours = settings.neighbour_hours
    fill(effort, "total_hook_num", ledger, track, hours, among=~trawl, per=effort["effort_num"])


def _repair_durations(
    effort: pd.DataFrame, ledger: Ledger, track: VesselTracks, settings: Grooming
) -> None:
    """Replace implausible or missing tow durations in place, from the times or from other tows."""

    def plausible(hours: pd.Series) -> pd.Series:
        return (hours * 60).round(6).between(settings.min_tow_minutes, settings.max_tow_hours * 60)

    trawl, tows = effort["method_class"] == "trawl", effort["effort_num"]
    wrong = (
        trawl & effort["fishing_duration"].notna() & ~plausible(effort["fishing_duration"] / tows)
    )
    ledger.change(effort, wrong, "implausible_duration", fishing_duration=np.nan)
    elapsed = (effort["end_datetime"] - effort["start_datetime"]).dt.total_seconds() / 3600
    timed = trawl & ~effort["daily"] & effort["fishing_duration"].isna() & plausible(elapsed)
    ledger.change(effort, timed, "fishing_duration_from_times", fishing_duration=elapsed)
    record_assumption(effort, trawl & effort["fishing_duration"].isna(), "duration_h")
    fill(effort, "fishing_duration", ledger, track, settings.neighbour_hours, trawl, per=tows)
