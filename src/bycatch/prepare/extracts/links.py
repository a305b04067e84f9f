"""Linking observer events to reported effort, by the rules of Thompson & Abraham (2009).

Both tables arrive in order of vessel, method class and time, and the rules work on row numbers.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.config.extracts import Linking
from bycatch.core.arrays import Bools, Floats, Ints, positions_within
from bycatch.core.positions import great_circle_km
from bycatch.core.schema import Column, Schema
from bycatch.core.years import LATEST_YEAR
from bycatch.prepare.extracts.grooming import year_end

# New Zealand's two clocks: observers keep standard time, and fishers keep local time.


LOCAL = "Pacific/Auckland"
STANDARD_OFFSET = pd.Timedelta(hours=12)


def standard_to_local(times: pd.Series) -> pd.Series:
    utc = (times - STANDARD_OFFSET).dt.tz_localize("UTC")
    return utc.dt.tz_convert(LOCAL).dt.tz_localize(None)


def local_to_utc(times: pd.Series) -> pd.Series:
    """Convert to UTC, reading the hour that daylight saving repeats or skips as standard time."""
    summer = standard_to_local(times - pd.Timedelta(hours=1)) == times
    standard = standard_to_local(times) == times
    return times - STANDARD_OFFSET - pd.to_timedelta((summer & ~standard).astype(int), unit="h")


# The linking rules.


RULES = (
    "same_time", "hour_shift", "similar_time", "daily_form", "only_event_that_day",
    "only_event_across_midnight", "single_gap", "equal_gap", "unlinked",
)  # fmt: skip
LINKS = Schema(
    "links",
    "A row for each observer event, with the reported event that it is.",
    (
        Column("trip_number", "text", "The observer's trip."),
        Column("station_number", "text", "The tow or set within the trip."),
        Column("event_key", "text", "The fisher's record of it; null if unlinked."),
        Column("rule", "text", f"The rule that linked it: {', '.join(RULES)}."),
        Column("fishing_year", "integer", "The year in which the fishing year ends."),
        Column("method_class", "text", "trawl, surface_longline or bottom_longline."),
    ),
)
DAY = 24 * 60
CLOCK_SLACK_MINUTES = 60  # fishers do not reliably change their clocks
# All events lie on one time line, so that one sorted search serves the whole fleet. Each vessel and
# method class has its own segment of that line, longer than any range of dates.
SEGMENT_MINUTES = 10_000_000 * DAY


@dataclass
class Timeline:
    """One table's events on the common time line."""

    start: Floats  # minutes
    end: Floats
    lon: Floats
    lat: Floats

    @classmethod
    def of(cls, events: pd.DataFrame, segment: Ints) -> "Timeline":
        start, end = (_minutes(events[c], segment) for c in ("start_datetime", "end_datetime"))
        lon, lat = events["start_longitude"].to_numpy(), events["start_latitude"].to_numpy()
        return cls(start, end, lon, lat)

    @property
    def day(self) -> Ints:
        return self.start.astype(int) // DAY


def _minutes(times: pd.Series, segment: Ints) -> Floats:
    """Each time's position on the common time line, in minutes, within its `segment`."""
    minutes = (times - pd.Timestamp("1700-01-01")).dt.total_seconds().to_numpy() / 60
    return minutes + segment * float(SEGMENT_MINUTES)


def link_observers(observed: pd.DataFrame, effort: pd.DataFrame, settings: Linking) -> pd.DataFrame:
    """The links table, plus `effort_row`: the linked row's number in `effort`, or -1."""
    linker = _Linker(observed, effort, settings)
    linker.link_by_time()
    linker.link_by_daily_form()
    linker.link_by_only_event()
    linker.link_by_gaps()
    rows = linker.partner
    keys = effort["event_key"].reindex(rows).set_axis(observed.index)
    return observed[["trip_number", "station_number", "fishing_year", "method_class"]].assign(
        event_key=keys, rule=np.array(RULES)[linker.rule], effort_row=rows
    )


class _Linker:
    """Applies the linking rules in turn, each to the events that are still unlinked.

    `partner` holds each observer event's row of effort, or -1. `free` marks the single-event rows
    of effort that are not yet linked.
    """

    def __init__(self, observed: pd.DataFrame, effort: pd.DataFrame, settings: Linking) -> None:
        self.settings, self.observed, self.effort = settings, observed, effort
        vessel, method = (_ranks(observed[n], effort[n]) for n in ("vessel_key", "method_class"))
        segment = vessel * (method.max(initial=0) + 1) + method
        self.segment = segment[: len(observed)]
        self.observer = Timeline.of(observed, self.segment)
        self.fisher = Timeline.of(effort, segment[len(observed) :])
        self.local_start = _minutes(standard_to_local(observed["start_datetime"]), self.segment)
        # Effort after the report year is not here, though an event's own record may be among it.
        years = [rows["fishing_year"].max() for rows in (observed, effort) if len(rows)]
        closes = pd.Series(year_end(int(max(years, default=LATEST_YEAR))), index=observed.index)
        self.minutes_left = _minutes(closes, self.segment) - self.local_start
        self.daily = effort["daily"].to_numpy(bool)
        self.free = ~self.daily
        self.partner = np.full(len(observed), -1)
        self.rule = np.full(len(observed), RULES.index("unlinked"))

    @property
    def unlinked(self) -> Ints:
        return np.flatnonzero(self.partner < 0)

    def link(self, observer_rows: Ints, fisher_rows: Ints, rule: str) -> None:
        self.partner[observer_rows] = fisher_rows
        self.rule[observer_rows] = RULES.index(rule)
        self.free[fisher_rows] = False

    def _within_reach(self, observer_rows: Ints, fisher_rows: Ints) -> Bools:
        """Whether each pair is within `max_km`, or lacks a position to compare."""
        seen, reported = self.observer, self.fisher
        lon, lat = reported.lon[fisher_rows], reported.lat[fisher_rows]
        km = great_circle_km(seen.lon[observer_rows], seen.lat[observer_rows], lon, lat)
        return ~(km > self.settings.max_km)

    def link_by_time(self) -> None:
        """Link events whose times are the same, an hour apart, or similar."""
        same, similar = self.settings.same_minutes, self.settings.similar_minutes
        observer_rows, fisher_rows = self._pairs_within(max(similar, 60 + same))
        start = self.fisher.start[fisher_rows] - self.observer.start[observer_rows]
        end = self.fisher.end[fisher_rows] - self.observer.end[observer_rows]

        def apart(shift: float) -> Floats:
            # Where either record has no end, the starts alone decide.
            return np.round(np.fmax(np.abs(start - shift), np.abs(end - shift)), 2)

        as_recorded, shifted = apart(0), np.minimum(apart(60), apart(-60))
        self._link_closest(
            observer_rows, fisher_rows, as_recorded, as_recorded <= same, "same_time"
        )
        degrees = np.maximum(
            np.abs(self.fisher.lon[fisher_rows] - self.observer.lon[observer_rows]),
            np.abs(self.fisher.lat[fisher_rows] - self.observer.lat[observer_rows]),
        )
        nearby = degrees <= self.settings.same_degrees + 1e-6
        summer = self.local_start != self.observer.start
        # With no position to compare, only the shift that daylight saving explains is allowed.
        explained = np.isnan(degrees) & summer[observer_rows] & (apart(60) <= same)
        allowed = ((shifted <= same) & nearby) | explained
        self._link_closest(observer_rows, fisher_rows, shifted, allowed, "hour_shift")
        trips = pd.factorize(self.observed["trip_number"])[0]
        trusted = summer & np.isin(trips, trips[self.partner >= 0])
        allowed = (
            (as_recorded <= similar)
            & trusted[observer_rows]
            & self._within_reach(observer_rows, fisher_rows)
        )
        self._link_closest(
            observer_rows, fisher_rows, np.minimum(as_recorded, shifted), allowed, "similar_time"
        )

    def _pairs_within(self, minutes: float) -> tuple[Ints, Ints]:
        """The observer rows and free effort rows of all pairs that start within `minutes`."""
        candidates = np.flatnonzero(self.free)
        starts = self.fisher.start[candidates]
        first = np.searchsorted(starts, self.observer.start - minutes - 0.01, "left")
        count = np.searchsorted(starts, self.observer.start + minutes + 0.01, "right") - first
        observer_rows = np.repeat(np.arange(len(count)), count)
        return observer_rows, candidates[np.repeat(first, count) + positions_within(count)]

    def _link_closest(
        self, observer_rows: Ints, fisher_rows: Ints, distance: Floats, allowed: Bools, rule: str
    ) -> None:
        """Link the `allowed` pairs one to one, the closest first."""
        order = np.flatnonzero(allowed)[np.argsort(distance[allowed], kind="stable")]
        observer_rows, fisher_rows = observer_rows[order], fisher_rows[order]
        while True:
            still_open = (self.partner[observer_rows] < 0) & self.free[fisher_rows]
            observer_rows, fisher_rows = observer_rows[still_open], fisher_rows[still_open]
            if not len(observer_rows):
                return
            observer_best, fisher_best = (
                np.unique(s, return_index=True)[1] for s in (observer_rows, fisher_rows)
            )
            best = np.intersect1d(observer_best, fisher_best)
            self.link(observer_rows[best], fisher_rows[best], rule)

    def link_by_daily_form(self) -> None:
        """Link up to `effort_num` events to each daily row, those with the same target first."""
        rows = np.flatnonzero(self.daily)
        rows = rows[np.isin(self.fisher.day[rows], self._unlinked_days())]
        if not len(rows):
            return
        slots = np.repeat(rows, self.effort["effort_num"].to_numpy(int)[rows])
        targets = self.effort["target_species"].take(slots).to_numpy()
        open_slots = pd.DataFrame({"row": slots, "day": self.fisher.day[slots], "target": targets})
        for start in (self.local_start, self.observer.start):
            for keys in (["day", "target"], ["day"]):
                observer_rows = self.unlinked[self.minutes_left[self.unlinked] > 0]
                targets = self.observed["target_species"].take(observer_rows).to_numpy()
                days = (start[observer_rows] // DAY).astype(int)
                events = pd.DataFrame({"event": observer_rows, "day": days, "target": targets})
                pairs = _numbered(events, keys).merge(
                    _numbered(open_slots, keys).reset_index(), on=[*keys, "turn"], validate="1:1"
                )
                self.link(pairs["event"].to_numpy(), pairs["row"].to_numpy(), "daily_form")
                open_slots = open_slots.drop(pairs["index"])

    def _unlinked_days(self) -> Ints:
        starts = np.append(self.local_start[self.unlinked], self.observer.start[self.unlinked])
        return starts.astype(int) // DAY

    def link_by_only_event(self) -> None:
        """Link two events if each is its table's only unlinked one in a day, or in two days."""
        observer_day, fisher_day = self.observer.day, self.fisher.day
        self._link_alone(observer_day, fisher_day, "only_event_that_day")
        for parity in (0, 1):  # every two consecutive days are a pair under one parity
            observer_pair, fisher_pair = (observer_day + parity) // 2, (fisher_day + parity) // 2
            self._link_alone(observer_pair, fisher_pair, "only_event_across_midnight")

    def _link_alone(self, observer_period: Ints, fisher_period: Ints, rule: str) -> None:
        """Link an observer's event and a fisher's if each is the only unlinked one in its period.

        The periods number each row's day, or pair of days. A pair that is implausibly far apart in
        time or distance is left unlinked.
        """

        def alone(rows: Ints, period: Ints) -> tuple[Ints, Ints]:
            periods, first, count = np.unique(period[rows], return_index=True, return_counts=True)
            return rows[first[count == 1]], periods[count == 1]

        observer_rows, observer_periods = alone(self.unlinked, observer_period)
        fisher_rows, fisher_periods = alone(np.flatnonzero(self.free), fisher_period)
        _, i, j = np.intersect1d(observer_periods, fisher_periods, return_indices=True)
        observer_rows, fisher_rows = observer_rows[i], fisher_rows[j]
        apart = np.abs(self.observer.start[observer_rows] - self.fisher.start[fisher_rows])
        # Its own record may lie just over midnight, or just over the end of the report year.
        nearest = np.minimum(
            self._minutes_to_free_record(observer_rows), self.minutes_left[observer_rows]
        )
        plausible = (
            (apart < DAY)
            & (apart <= nearest + CLOCK_SLACK_MINUTES)
            & self._within_reach(observer_rows, fisher_rows)
        )
        self.link(observer_rows[plausible], fisher_rows[plausible], rule)

    def _minutes_to_free_record(self, observer_rows: Ints) -> Floats:
        starts = np.concatenate([[-np.inf], self.fisher.start[self.free], [np.inf]])
        observer_start = self.observer.start[observer_rows]
        after = np.searchsorted(starts, observer_start)
        return np.minimum(observer_start - starts[after - 1], starts[after] - observer_start)

    def link_by_gaps(self) -> None:
        """Link the events between two linked ones, if the fisher has as many between them."""
        single = np.flatnonzero(~self.daily)
        linked = np.flatnonzero(self.partner >= 0)
        linked = linked[~self.daily[self.partner[linked]]]
        position = np.searchsorted(single, self.partner[linked])
        size = np.diff(linked) - 1
        trips = pd.factorize(self.observed["trip_number"])[0]
        fits = (size > 0) & (np.diff(position) - 1 == size)
        fits &= (np.diff(self.segment[linked]) == 0) & (np.diff(trips[linked]) == 0)
        for gap in np.flatnonzero(fits):
            observer_rows = np.arange(linked[gap] + 1, linked[gap + 1])
            fisher_rows = single[position[gap] + 1 : position[gap + 1]]
            free = self.free[fisher_rows] & (self.partner[observer_rows] < 0)
            if (free & self._within_reach(observer_rows, fisher_rows)).all():
                self.link(
                    observer_rows,
                    fisher_rows,
                    "single_gap" if len(observer_rows) == 1 else "equal_gap",
                )


def _ranks(*columns: pd.Series) -> Ints:
    """Each value's rank among the distinct values of all `columns`, concatenated in order."""
    coded = [pd.factorize(column) for column in columns]
    labels = pd.Index(sorted({label for _, distinct in coded for label in distinct}))
    return np.concatenate(
        [labels.get_indexer(distinct.astype("str"))[index] for index, distinct in coded]
    )


def _numbered(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The rows that have all `keys`, with `turn` counting those that share them."""
    rows = rows.astype({"target": "str"}).dropna(subset=keys)
    return rows.assign(turn=rows.groupby(keys).cumcount())
