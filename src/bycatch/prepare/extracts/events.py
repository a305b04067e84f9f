"""Building the events table: a row for every tow or set, observed or not.

An event that was reported without a position or time takes them from its observer's record, or from
a similar event, its donor.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bycatch.config.extracts import Layer
from bycatch.core.arrays import Bools, Floats, Ints, move_rows, positions_within, stream_seed
from bycatch.core.errors import InputError
from bycatch.core.ledger import Ledger
from bycatch.core.parquet import ROW_GROUP, as_stored
from bycatch.core.schema import Column, Schema
from bycatch.prepare.extracts import omitted
from bycatch.prepare.extracts.areas import UNKNOWN, locate
from bycatch.prepare.extracts.captures import GROOMED_CAPTURES
from bycatch.prepare.extracts.effort import GROOMED_EFFORT
from bycatch.prepare.extracts.grooming import (
    ASSUMED,
    STATION,
    StageResult,
    record_assumption,
    typical,
)
from bycatch.prepare.extracts.links import standard_to_local

HASHED_AT_ONCE = 500_000
# A donor is a positioned event that shares these columns, loosening the match in turn.
DONORS = {
    "vessel_area_target": ["method_class", "vessel_key", "stat_area", "target_species"],
    "vessel_area": ["method_class", "vessel_key", "stat_area"],
    "area_target": ["method_class", "stat_area", "target_species"],
    "area_method": ["method_class", "stat_area"],
    "area": ["stat_area"],
    # Only for an event with no statistical area: one that has an area is never placed in another.
    "vessel_target": ["method_class", "vessel_key", "target_species"],
    "vessel": ["method_class", "vessel_key"],
    "target": ["method_class", "target_species"],
}


def choose_donors(
    events: pd.DataFrame, keys: pd.Series, needs: Bools, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each event, a random donor's row and the index in `DONORS` of its match; or -1 and -1.

    `needs` marks the events that need a donor, and any other event can be one. `keys` holds the
    `event_key` of each row of effort.
    """
    kind, kinds = _distinct_rows(events[DONORS["vessel_area_target"]])
    donor, match = np.full(len(events), -1, np.int32), np.full(len(events), -1, np.int8)
    candidates, unmatched = (np.flatnonzero(mask).astype(np.int32) for mask in (~needs, needs))
    batches = np.array_split(unmatched, len(unmatched) // HASHED_AT_ONCE + 1)
    uniform = np.concatenate([_uniform(events.take(rows), keys, seed) for rows in batches])
    for number, names in enumerate(DONORS.values()):
        if not len(unmatched):
            break
        key = kinds.groupby(names).ngroup().fillna(-1).to_numpy(np.int32)  # -1 where one is null
        eligible = "stat_area" in names or kinds["stat_area"].isna().to_numpy()
        wanted = np.where(eligible, key, -1)[kind[unmatched]]
        pool = candidates[np.isin(key, wanted[wanted >= 0])[kind[candidates]]]
        pool = pool[np.argsort(key[kind[pool]], kind="stable")]
        sizes = np.append(np.bincount(key[kind[pool]], minlength=key.max() + 1), 0)
        first, count = (np.cumsum(sizes) - sizes)[wanted], sizes[wanted]
        has_donor = count > 0
        donor[unmatched[has_donor]] = pool[(first + (uniform * count).astype(int))[has_donor]]
        match[unmatched[has_donor]] = number
        unmatched, uniform = unmatched[~has_donor], uniform[~has_donor]
    return donor, match


def _distinct_rows(labels: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's number among the distinct rows, and those rows, which are far fewer."""
    kind = labels.groupby(list(labels), sort=False, dropna=False).ngroup().to_numpy(np.int32)
    example = np.empty(kind.max(initial=-1) + 1, int)
    example[kind] = np.arange(len(kind))
    return kind, labels.take(example)


def _uniform(events: pd.DataFrame, keys: pd.Series, seed: int) -> Floats:
    """A uniform random number for each event, which does not depend on the other events."""
    identity = keys.take(events["row"]).to_frame()
    identity = identity.assign(
        number=events["event_number"].to_numpy(int), seed=stream_seed(seed, "impute")
    )
    mixed = pd.util.hash_array(pd.util.hash_pandas_object(identity, index=False).to_numpy())
    return (mixed >> np.uint64(11)) / 2.0**53


# The events table.


EVENT_ID = Column("event_id", "integer", "The event's number in link/events.parquet.")
EVENTS = Schema(
    "events",
    "A row for each tow or set inside the EEZ. A daily form gives one for each of its events.",
    (
        EVENT_ID,
        *GROOMED_EFFORT.pick("event_key"),
        Column("event_number", "integer", "Which of its row's effort_num events this is, from 1."),
        *GROOMED_EFFORT.pick(
            "vessel_key", "fishing_year", "method_class", "primary_method", "form_type",
            "target_species", "start_datetime", "end_datetime",
        ),
        Column("stat_area", "text", "The statistical area, as reported."),
        Column("longitude", "number", "Start position.", "degrees east, 0-360"),
        Column("latitude", "number", "Start position.", "degrees north"),
        Column("position_source", "text", "fisher, observer, none, or donor_ and its match."),
        Column("duration_h", "number", "Time spent fishing.", "h"),
        Column("hooks", "number", "Hooks set."),
        Column("speed_kn", "number", "Towing speed, as the fisher reported it.", "kn"),
        Column("bottom_depth_m", "number", "Depth at the start.", "m"),
        Column("catch_kg", "number", "Catch.", "kg"),
        Column("vessel_length_m", "number", "The vessel's overall length.", "m"),
        Column("flag", "text", "The vessel's flag state."),
        Column("gross_tonnes", "number", "The vessel's gross tonnage.", "t"),
        Column("engine_kilowatts", "number", "The vessel's engine power.", "kW"),
        Column("processor_type", "text", "Processing on board."),
        Column("observed", "flag", "Whether a linked observer event saw any of it."),
        Column("trip_number", "text", "The observer's trip, if observed."),
        Column("station_number", "text", "The observer's station, if observed."),
        Column("share_observed", "number", "The share of its hooks that the observer saw."),
        Column("observed_speed_kn", "number", "Towing speed, as the observer recorded it.", "kn"),
        Column("fishing_on_marks", "flag", "Whether the observer saw it aimed at fish sign."),
        ASSUMED,
    ),
)  # fmt: skip
LINKED_CAPTURES = GROOMED_CAPTURES.plus(
    [
        Column("event_id", "integer", "The event in link/events.parquet; null if set aside."),
        Column("status", "text", "linked, unlinked_event or outside_eez."),
        *GROOMED_EFFORT.pick("fishing_year", "method_class"),
        Column("vessel_key", "text", "The vessel."),
        Column("start_datetime", "time", "The start of the observer's event, in NZST."),
    ]
)
VESSEL_COLUMNS = {
    "overall_length_metres": "vessel_length_m",
    "flag_nationality_code": "flag",
    "gross_tonnes": "gross_tonnes",
    "engine_kilowatts": "engine_kilowatts",
    "processor_type": "processor_type",
}
RENAMED_COLUMNS = {
    "start_stats_area_code": "stat_area",
    "start_longitude": "longitude",
    "start_latitude": "latitude",
    "effort_speed": "speed_kn",
    "bottom_depth": "bottom_depth_m",
}
IMPUTATION_COLUMNS = [
    *DONORS["vessel_area_target"], "longitude", "latitude", "start_datetime", "daily",
    "assumed", "source_file", "source_row",
]  # fmt: skip
DIVIDED_AMONG_EVENTS = {
    "fishing_duration": "duration_h",
    "total_hook_num": "hooks",
    "catch_weight": "catch_kg",
}


@dataclass
class Events:
    """The events table, held mostly as references to rows of effort in order to save memory."""

    effort: pd.DataFrame
    placed: pd.DataFrame  # a row for each event, inside the EEZ or not
    watched: pd.DataFrame  # the observers' columns, indexed by row of `placed`
    inside: Ints  # the rows of `placed` that are not outside the EEZ
    ledger: pd.DataFrame
    audit: pd.DataFrame

    def parts(self) -> Iterator[pd.DataFrame]:
        """The full table, one Parquet row group at a time."""
        for start in range(0, max(len(self.inside), 1), ROW_GROUP):
            placed = self.placed.take(self.inside[start : start + ROW_GROUP])
            rows = self.effort.take(placed["row"]).set_axis(placed.index)
            shares = {
                event_column: rows[effort_column] / rows["effort_num"]
                for effort_column, event_column in DIVIDED_AMONG_EVENTS.items()
            }
            part = rows.assign(**shares, **placed, **self.watched.reindex(placed.index))
            yield part.assign(
                event_id=np.arange(len(part)) + start,
                end_datetime=part["end_datetime"].mask(part["untimed"]),
                share_observed=part["share_observed"].fillna(0),
            )[EVENTS.names]

    @cached_property
    def frame(self) -> pd.DataFrame:
        return as_stored(pd.concat(self.parts(), ignore_index=True), EVENTS)


@dataclass
class Linked:
    """The results of the link stage."""

    events: Events
    captures: StageResult
    observer_ledger: pd.DataFrame
    observer_audit: pd.DataFrame


def build_events(
    effort: pd.DataFrame,
    vessels: pd.DataFrame,
    observed: pd.DataFrame,
    captures: pd.DataFrame,
    links: pd.DataFrame,
    eez: Layer,
    seed: int,
) -> Linked:
    """Expand effort to a row for each event, place each one, and attach observers' records."""
    ledger = Ledger("effort", "link", effort, effort="effort_num")
    effort = _with_vessels(effort, vessels, ledger)
    count = effort["effort_num"].to_numpy(np.int32)
    events = _expand_to_events(effort, count)
    effort = effort.rename(columns=RENAMED_COLUMNS).drop(columns=IMPUTATION_COLUMNS)
    ledger.add("daily_form_expanded", rows=len(events) - len(effort))

    linked = links["effort_row"].to_numpy() >= 0
    rows = links.loc[linked, "effort_row"]
    event_row = (np.cumsum(count) - count)[rows] + rows.groupby(rows).cumcount().to_numpy()
    linked_observations = observed[linked].set_axis(event_row)
    watched = _observer_columns(
        linked_observations, effort["total_hook_num"].to_numpy()[rows] / count[rows]
    )
    any_observed = watched["share_observed"].to_numpy() > 0
    events["observed"] = events.index.isin(event_row[any_observed])
    _refuse_unseen_captures(linked_observations[~any_observed], captures)
    ledger.flag(events, events.index.isin(event_row[~any_observed]), "no_hooks_observed")
    _impute(events, effort["event_key"], linked_observations, ledger, seed)

    index, labels = locate(eez, events["longitude"].to_numpy(), events["latitude"].to_numpy())
    outside = index == labels.index(eez.otherwise)
    unplaced = index == labels.index(UNKNOWN)
    ledger.flag(events, unplaced, "no_position")
    record_assumption(events, unplaced, "no_position", code_in="stat_area")
    status = np.full(len(observed), "unlinked_event", object)
    status[linked] = np.where(outside[event_row], "outside_eez", "linked")
    ledger.enter_set_aside(events, outside, "outside_eez")
    inside = np.flatnonzero(~outside)
    event_ids = linked_observations[STATION].assign(event_id=np.searchsorted(inside, event_row))[
        any_observed & ~outside[event_row]
    ]
    account = ledger.close(events[["effort_num"]].take(inside)), ledger.audit()

    observed = observed.assign(status=status)
    observer_ledger = Ledger("observer_events", "link", observed, effort=True)
    used = _linked_only(observed, observer_ledger)
    return Linked(
        Events(effort, events, watched, inside, *account),
        _link_captures(captures, observed, event_ids),
        observer_ledger.close(used),
        observer_ledger.audit(),
    )


def _linked_only(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    for rule in ("unlinked_event", "outside_eez"):
        frame = ledger.set_aside(frame, frame["status"] == rule, rule)
    return frame


def _with_vessels(effort: pd.DataFrame, vessels: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The effort with its vessel's details, from the latest period begun, or else the first.

    A missing length is taken from similar vessels.
    """
    vessel, keys = pd.factorize(vessels["vessel_key"])
    number, effort_keys = pd.factorize(effort["vessel_key"])
    effort_vessel = pd.Index(keys).get_indexer(effort_keys.astype("str"))[number]

    def on_time_line(number: np.ndarray, times: pd.Series) -> np.ndarray:
        days = (times - pd.Timestamp("1700-01-01")).dt.total_seconds().fillna(0) / 86_400
        return number * 1e7 + days.to_numpy()

    begun = on_time_line(vessel, vessels["history_start_datetime"])
    period = (
        np.searchsorted(begun, on_time_line(effort_vessel, effort["start_datetime"]), "right") - 1
    )
    period = np.where(
        effort_vessel < 0, -1, np.maximum(period, np.searchsorted(vessel, effort_vessel))
    )
    details = vessels[list(VESSEL_COLUMNS)].rename(columns=VESSEL_COLUMNS)
    details = details.astype(dict.fromkeys(["flag", "processor_type"], "category"))
    effort = effort.assign(**details.reindex(period).set_axis(effort.index))
    ledger.flag(effort, effort_vessel < 0, "vessel_not_listed")
    known = effort["vessel_length_m"].notna()
    record_assumption(effort, effort_vessel < 0, "vessel", code_in="vessel_key")
    record_assumption(
        effort, ~known & (effort_vessel >= 0), "vessel_length_m", code_in="vessel_key"
    )
    lengths = effort.loc[known, "vessel_length_m"]
    for names in (["method_class", "form_type", "target_species"], ["method_class"]):
        missing = effort["vessel_length_m"].isna()
        if missing.any() and known.any():
            typical_length = typical(lengths, effort.loc[known, names], effort.loc[missing, names])
            typical_length = typical_length.reindex(effort.index)
            ledger.change(
                effort,
                typical_length.notna(),
                "length_from_similar_vessels",
                vessel_length_m=typical_length,
            )
    return effort


def _expand_to_events(effort: pd.DataFrame, count: Ints) -> pd.DataFrame:
    row = np.repeat(np.arange(len(effort), dtype=np.int32), count)
    events = move_rows(effort.rename(columns=RENAMED_COLUMNS)[IMPUTATION_COLUMNS], row)
    number = (positions_within(count) + 1).astype(np.int32)
    return events.assign(row=row, event_number=number, effort_num=np.int8(1))


def _observer_columns(seen: pd.DataFrame, reported_hooks: Floats) -> pd.DataFrame:
    """The columns that observers' records add to their events, such as the share observed."""
    hooks = seen["hooks_set"].where(seen["hooks_set"] > 0, reported_hooks)
    watched = seen["hooks_observed"].where(seen["method_class"] != "trawl")
    return seen[STATION].assign(
        share_observed=(watched / hooks).clip(upper=1).fillna(1).mask(watched == 0, 0),
        observed_speed_kn=seen["fishing_speed"],
        fishing_on_marks=seen["fishing_on_marks_yn"].astype("boolean"),
    )


def _refuse_unseen_captures(unseen: pd.DataFrame, captures: pd.DataFrame) -> None:
    rows = unseen.merge(captures[STATION].drop_duplicates(), on=STATION, validate="1:1")
    if len(rows):
        first = rows.iloc[0]
        raise InputError(
            f"{first.source_file}, row {first.source_row}, column hooks_observed: no hooks were "
            "observed, yet the set has captures. Correct it or, if 0 means 'not recorded', map "
            "it to '' under codes.observer_events.hooks_observed."
        )


def _impute(
    events: pd.DataFrame, keys: pd.Series, seen: pd.DataFrame, ledger: Ledger, seed: int
) -> None:
    """Fill in missing positions and times of day, from the observer's record or else a donor.

    The fisher's date is never changed.
    """
    sources = ["fisher", "observer", *(f"donor_{match}" for match in DONORS), "none"]
    source = np.where(events["latitude"].notna(), 0, sources.index("none")).astype(np.int8)
    valid = seen["start_latitude"].between(-90, 0, "left") & seen["start_longitude"].between(1, 360)
    placed = seen[valid & (source[seen.index] > 0)]
    source[placed.index] = 1
    donor, match = choose_donors(events, keys, source > 1, seed)

    lon, lat = (events.pop(axis).to_numpy(copy=True) for axis in ("longitude", "latitude"))
    midnight = events["start_datetime"].dt.normalize().to_numpy()
    time_of_day = events.pop("start_datetime").to_numpy() - midnight
    untimed = events["daily"].to_numpy() & (time_of_day == np.timedelta64(0))
    needs_time = untimed.copy()

    timed = seen[untimed[seen.index]]
    local = standard_to_local(timed["start_datetime"])
    time_of_day[timed.index] = (local - local.dt.normalize()).to_numpy()
    needs_time[timed.index] = False
    lon[placed.index], lat[placed.index] = placed["start_longitude"], placed["start_latitude"]

    has_donor = donor >= 0
    lon[has_donor], lat[has_donor], source[has_donor] = (
        lon[donor[has_donor]],
        lat[donor[has_donor]],
        match[has_donor] + 2,
    )
    time_of_day[has_donor & needs_time] = time_of_day[donor[has_donor & needs_time]]

    record_assumption(events, has_donor & events["stat_area"].isna(), "stat_area")
    events["longitude"], events["latitude"] = lon, lat
    events["start_datetime"] = midnight + time_of_day
    events["untimed"] = untimed
    events["position_source"] = pd.Categorical.from_codes(source, sources)
    # The events table itself shows these, so they are counted without an audit row each.
    counted = events[["effort_num"]]
    for number, name in enumerate(sources[1:-1], start=1):
        ledger.flag(counted, source == number, f"position_from_{name}")


def _link_captures(
    captures: pd.DataFrame, observed: pd.DataFrame, event_ids: pd.DataFrame
) -> StageResult:
    """Give each observed capture its event's id and details.

    Captures on unlinked events or outside the EEZ stay in the table, but the ledger counts them as
    set aside.
    """
    event_columns = ["status", "fishing_year", "method_class", "vessel_key", "start_datetime"]
    captures = captures.merge(
        observed[STATION + event_columns], on=STATION, how="left", validate="m:1"
    )
    captures = captures.merge(event_ids, on=STATION, how="left", validate="m:1")
    ledger = Ledger("observer_captures", "link", captures, captures="count")
    account = ledger.close(_linked_only(captures, ledger)), ledger.audit()
    unlinked = observed[observed["status"] == "unlinked_event"]
    animals = unlinked.merge(captures[[*STATION, "species", "count"]], on=STATION, validate="1:m")
    omissions = [
        omitted.tally(unlinked, "observer_events", "unlinked_event"),
        omitted.tally(animals, "observer_captures", "unlinked_event", amount=animals["count"]),
    ]
    return StageResult(captures, *account, omitted.join(omissions))
