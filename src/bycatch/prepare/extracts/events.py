"""The events table: a row for every tow or set, observed or not, placed and described."""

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
from bycatch.prepare.extracts.grooming import ASSUMED, STATION, Staged, assume, typical
from bycatch.prepare.extracts.links import standard_to_local

# Positions and times for events that were reported without them.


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
    """For each event, a random donor's row (or -1) and the number of its match in DONORS.

    keys holds the event_key of each event's row. Any event that needs no donor can be one.
    """
    kind, kinds = _kinds(events[DONORS["vessel_area_target"]])
    donor, match = np.full(len(events), -1, np.int32), np.full(len(events), -1, np.int8)
    givers, waiting = (np.flatnonzero(mask).astype(np.int32) for mask in (~needs, needs))
    batches = np.array_split(waiting, len(waiting) // HASHED_AT_ONCE + 1)
    uniform = np.concatenate([_uniform(events.take(rows), keys, seed) for rows in batches])
    for number, names in enumerate(DONORS.values()):
        if not len(waiting):
            break
        key = kinds.groupby(names).ngroup().fillna(-1).to_numpy(np.int32)  # -1 where one is null
        eligible = "stat_area" in names or kinds["stat_area"].isna().to_numpy()
        wanted = np.where(eligible, key, -1)[kind[waiting]]
        pool = givers[np.isin(key, wanted[wanted >= 0])[kind[givers]]]
        pool = pool[np.argsort(key[kind[pool]], kind="stable")]
        sizes = np.append(np.bincount(key[kind[pool]], minlength=key.max() + 1), 0)
        first, count = (np.cumsum(sizes) - sizes)[wanted], sizes[wanted]
        found = count > 0
        donor[waiting[found]] = pool[(first + (uniform * count).astype(int))[found]]
        match[waiting[found]] = number
        waiting, uniform = waiting[~found], uniform[~found]
    return donor, match


def _kinds(labels: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's number among the distinct rows, and those. They are few beside the events."""
    kind = labels.groupby(list(labels), sort=False, dropna=False).ngroup().to_numpy(np.int32)
    example = np.empty(kind.max(initial=-1) + 1, int)
    example[kind] = np.arange(len(kind))
    return kind, labels.take(example)


def _uniform(events: pd.DataFrame, keys: pd.Series, seed: int) -> Floats:
    """A random number that belongs to the event, whatever other events there are."""
    own = keys.take(events["row"]).to_frame()
    own = own.assign(number=events["event_number"].to_numpy(int), seed=stream_seed(seed, "impute"))
    mixed = pd.util.hash_array(pd.util.hash_pandas_object(own, index=False).to_numpy())
    return (mixed >> np.uint64(11)) / 2.0**53


# The events table: a row for every tow or set, observed or not, placed and described.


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
CARRIED = {
    "start_stats_area_code": "stat_area",
    "start_longitude": "longitude",
    "start_latitude": "latitude",
    "effort_speed": "speed_kn",
    "bottom_depth": "bottom_depth_m",
}
PLACING = [
    *DONORS["vessel_area_target"], "longitude", "latitude", "start_datetime", "daily",
    "assumed", "source_file", "source_row",
]  # fmt: skip
SHARED_OUT = {
    "fishing_duration": "duration_h",
    "total_hook_num": "hooks",
    "catch_weight": "catch_kg",
}


@dataclass
class Events:
    """The longest table of all, kept as little more than references to rows of effort."""

    effort: pd.DataFrame
    placed: pd.DataFrame  # a row for each event, inside the EEZ or not
    watched: pd.DataFrame  # what observers add, by row of placed
    inside: Ints  # rows of placed
    ledger: pd.DataFrame
    audit: pd.DataFrame

    def parts(self) -> Iterator[pd.DataFrame]:
        for start in range(0, max(len(self.inside), 1), ROW_GROUP):
            placed = self.placed.take(self.inside[start : start + ROW_GROUP])
            rows = self.effort.take(placed["row"]).set_axis(placed.index)
            shares = {
                ours: rows[theirs] / rows["effort_num"] for theirs, ours in SHARED_OUT.items()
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
    events: Events
    captures: Staged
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
    ledger = Ledger("effort", "link", effort, effort="effort_num")
    effort = _with_vessels(effort, vessels, ledger)
    count = effort["effort_num"].to_numpy(np.int32)
    events = _one_row_each(effort, count)
    effort = effort.rename(columns=CARRIED).drop(columns=PLACING)
    ledger.add("daily_form_expanded", rows=len(events) - len(effort))

    linked = links["effort_row"].to_numpy() >= 0
    rows = links.loc[linked, "effort_row"]
    place = (np.cumsum(count) - count)[rows] + rows.groupby(rows).cumcount().to_numpy()
    seen = observed[linked].set_axis(place)
    watched = _observations(seen, effort["total_hook_num"].to_numpy()[rows] / count[rows])
    saw = watched["share_observed"].to_numpy() > 0
    events["observed"] = events.index.isin(place[saw])
    _refuse_unseen_captures(seen[~saw], captures)
    ledger.flag(events, events.index.isin(place[~saw]), "no_hooks_observed")
    _impute(events, effort["event_key"], seen, ledger, seed)

    index, labels = locate(eez, events["longitude"].to_numpy(), events["latitude"].to_numpy())
    outside = index == labels.index(eez.otherwise)
    unplaced = index == labels.index(UNKNOWN)
    ledger.flag(events, unplaced, "no_position")
    assume(events, unplaced, "no_position", code_in="stat_area")
    status = np.full(len(observed), "unlinked_event", object)
    status[linked] = np.where(outside[place], "outside_eez", "linked")
    ledger.enter_set_aside(events, outside, "outside_eez")
    inside = np.flatnonzero(~outside)
    places = seen[STATION].assign(event_id=np.searchsorted(inside, place))[saw & ~outside[place]]
    account = ledger.close(events[["effort_num"]].take(inside)), ledger.audit()

    observed = observed.assign(status=status)
    observer_ledger = Ledger("observer_events", "link", observed, effort=True)
    used = _linked_only(observed, observer_ledger)
    return Linked(
        Events(effort, events, watched, inside, *account),
        _link_captures(captures, observed, places),
        observer_ledger.close(used),
        observer_ledger.audit(),
    )


def _linked_only(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    for rule in ("unlinked_event", "outside_eez"):
        frame = ledger.set_aside(frame, frame["status"] == rule, rule)
    return frame


def _with_vessels(effort: pd.DataFrame, vessels: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Each event takes its vessel's latest period that had begun, else its first."""
    vessel, keys = pd.factorize(vessels["vessel_key"])
    number, fishing = pd.factorize(effort["vessel_key"])
    own = pd.Index(keys).get_indexer(fishing.astype("str"))[number]

    def on_time_line(number: np.ndarray, times: pd.Series) -> np.ndarray:
        days = (times - pd.Timestamp("1700-01-01")).dt.total_seconds().fillna(0) / 86_400
        return number * 1e7 + days.to_numpy()

    begun = on_time_line(vessel, vessels["history_start_datetime"])
    period = np.searchsorted(begun, on_time_line(own, effort["start_datetime"]), "right") - 1
    period = np.where(own < 0, -1, np.maximum(period, np.searchsorted(vessel, own)))
    details = vessels[list(VESSEL_COLUMNS)].rename(columns=VESSEL_COLUMNS)
    details = details.astype(dict.fromkeys(["flag", "processor_type"], "category"))
    effort = effort.assign(**details.reindex(period).set_axis(effort.index))
    ledger.flag(effort, own < 0, "vessel_not_listed")
    known = effort["vessel_length_m"].notna()
    assume(effort, own < 0, "vessel", code_in="vessel_key")
    assume(effort, ~known & (own >= 0), "vessel_length_m", code_in="vessel_key")
    lengths = effort.loc[known, "vessel_length_m"]
    for names in (["method_class", "form_type", "target_species"], ["method_class"]):
        waiting = effort["vessel_length_m"].isna()
        if waiting.any() and known.any():
            found = typical(lengths, effort.loc[known, names], effort.loc[waiting, names])
            found = found.reindex(effort.index)
            ledger.change(
                effort, found.notna(), "length_from_similar_vessels", vessel_length_m=found
            )
    return effort


def _one_row_each(effort: pd.DataFrame, count: Ints) -> pd.DataFrame:
    row = np.repeat(np.arange(len(effort), dtype=np.int32), count)
    events = move_rows(effort.rename(columns=CARRIED)[PLACING], row)
    number = (positions_within(count) + 1).astype(np.int32)
    return events.assign(row=row, event_number=number, effort_num=np.int8(1))


def _observations(seen: pd.DataFrame, reported_hooks: Floats) -> pd.DataFrame:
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
    """From the observer's record, else from a donor. The fisher's date always stands."""
    sources = ["fisher", "observer", *(f"donor_{match}" for match in DONORS), "none"]
    source = np.where(events["latitude"].notna(), 0, sources.index("none")).astype(np.int8)
    sound = seen["start_latitude"].between(-90, 0, "left") & seen["start_longitude"].between(1, 360)
    placed = seen[sound & (source[seen.index] > 0)]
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

    given = donor >= 0
    lon[given], lat[given], source[given] = lon[donor[given]], lat[donor[given]], match[given] + 2
    time_of_day[given & needs_time] = time_of_day[donor[given & needs_time]]

    assume(events, given & events["stat_area"].isna(), "stat_area")
    events["longitude"], events["latitude"] = lon, lat
    events["start_datetime"] = midnight + time_of_day
    events["untimed"] = untimed
    events["position_source"] = pd.Categorical.from_codes(source, sources)
    # The events table itself shows these, so they are counted without an audit row each.
    counted = events[["effort_num"]]
    for number, name in enumerate(sources[1:-1], start=1):
        ledger.flag(counted, source == number, f"position_from_{name}")


def _link_captures(captures: pd.DataFrame, observed: pd.DataFrame, places: pd.DataFrame) -> Staged:
    about = ["status", "fishing_year", "method_class", "vessel_key", "start_datetime"]
    captures = captures.merge(observed[STATION + about], on=STATION, how="left", validate="m:1")
    captures = captures.merge(places, on=STATION, how="left", validate="m:1")
    ledger = Ledger("observer_captures", "link", captures, captures="count")
    account = ledger.close(_linked_only(captures, ledger)), ledger.audit()
    unlinked = observed[observed["status"] == "unlinked_event"]
    animals = unlinked.merge(captures[[*STATION, "species", "count"]], on=STATION, validate="1:m")
    lost = [
        omitted.tally(unlinked, "observer_events", "unlinked_event"),
        omitted.tally(animals, "observer_captures", "unlinked_event", amount=animals["count"]),
    ]
    return Staged(captures, *account, omitted.join(lost))
