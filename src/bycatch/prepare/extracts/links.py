"""Linking observer events to reported effort."""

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
    """The hour that daylight saving repeats or skips is read as standard time."""
    summer = standard_to_local(times - pd.Timedelta(hours=1)) == times
    standard = standard_to_local(times) == times
    return times - STANDARD_OFFSET - pd.to_timedelta((summer & ~standard).astype(int), unit="h")


# Linking observer events to reported effort, by the rules of Thompson & Abraham (2009).
#
# Both tables arrive in order of vessel, method class and time, and the rules work on row numbers.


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
SLACK = 60  # fishers do not reliably change their clocks
# Each vessel and method has a stretch of one time line to itself, longer than any calendar.
STRETCH = 10_000_000 * DAY


@dataclass
class Side:
    """One table's events on the common time line."""

    start: Floats  # minutes
    end: Floats
    lon: Floats
    lat: Floats

    @classmethod
    def of(cls, events: pd.DataFrame, stretch: Ints) -> "Side":
        start, end = (_minutes(events[c], stretch) for c in ("start_datetime", "end_datetime"))
        lon, lat = events["start_longitude"].to_numpy(), events["start_latitude"].to_numpy()
        return cls(start, end, lon, lat)

    @property
    def day(self) -> Ints:
        return self.start.astype(int) // DAY


def _minutes(times: pd.Series, stretch: Ints) -> Floats:
    minutes = (times - pd.Timestamp("1700-01-01")).dt.total_seconds().to_numpy() / 60
    return minutes + stretch * float(STRETCH)


def link_observers(observed: pd.DataFrame, effort: pd.DataFrame, settings: Linking) -> pd.DataFrame:
    """The links table, with effort_row: the linked row's number in effort, or -1."""
    linker = _Linker(observed, effort, settings)
    linker.by_time()
    linker.by_daily_form()
    linker.by_only_event()
    linker.by_gaps()
    rows = linker.partner
    keys = effort["event_key"].reindex(rows).set_axis(observed.index)
    return observed[["trip_number", "station_number", "fishing_year", "method_class"]].assign(
        event_key=keys, rule=np.array(RULES)[linker.rule], effort_row=rows
    )


class _Linker:
    def __init__(self, observed: pd.DataFrame, effort: pd.DataFrame, settings: Linking) -> None:
        self.settings, self.observed, self.effort = settings, observed, effort
        vessel, method = (_ranks(observed[n], effort[n]) for n in ("vessel_key", "method_class"))
        stretch = vessel * (method.max(initial=0) + 1) + method
        self.stretch = stretch[: len(observed)]
        self.observer = Side.of(observed, self.stretch)
        self.fisher = Side.of(effort, stretch[len(observed) :])
        self.local_start = _minutes(standard_to_local(observed["start_datetime"]), self.stretch)
        # Effort after the report year is not here, though an event's own record may be among it.
        years = [rows["fishing_year"].max() for rows in (observed, effort) if len(rows)]
        closes = pd.Series(year_end(int(max(years, default=LATEST_YEAR))), index=observed.index)
        self.minutes_left = _minutes(closes, self.stretch) - self.local_start
        self.daily = effort["daily"].to_numpy(bool)
        self.free = ~self.daily
        self.partner = np.full(len(observed), -1)
        self.rule = np.full(len(observed), RULES.index("unlinked"))

    @property
    def waiting(self) -> Ints:
        return np.flatnonzero(self.partner < 0)

    def link(self, ours: Ints, theirs: Ints, rule: str) -> None:
        self.partner[ours], self.rule[ours], self.free[theirs] = theirs, RULES.index(rule), False

    def _within_reach(self, ours: Ints, theirs: Ints) -> Bools:
        """True too where either has no position."""
        seen, reported = self.observer, self.fisher
        lon, lat = reported.lon[theirs], reported.lat[theirs]
        km = great_circle_km(seen.lon[ours], seen.lat[ours], lon, lat)
        return ~(km > self.settings.max_km)

    def by_time(self) -> None:
        same, similar = self.settings.same_minutes, self.settings.similar_minutes
        ours, theirs = self._pairs_within(max(similar, 60 + same))
        start = self.fisher.start[theirs] - self.observer.start[ours]
        end = self.fisher.end[theirs] - self.observer.end[ours]

        def apart(shift: float) -> Floats:
            # Where either record has no end, the starts alone decide.
            return np.round(np.fmax(np.abs(start - shift), np.abs(end - shift)), 2)

        as_recorded, shifted = apart(0), np.minimum(apart(60), apart(-60))
        self._link_closest(ours, theirs, as_recorded, as_recorded <= same, "same_time")
        degrees = np.maximum(
            np.abs(self.fisher.lon[theirs] - self.observer.lon[ours]),
            np.abs(self.fisher.lat[theirs] - self.observer.lat[ours]),
        )
        nearby = degrees <= self.settings.same_degrees + 1e-6
        summer = self.local_start != self.observer.start
        # With no position to compare, only the shift that daylight saving explains is allowed.
        explained = np.isnan(degrees) & summer[ours] & (apart(60) <= same)
        allowed = ((shifted <= same) & nearby) | explained
        self._link_closest(ours, theirs, shifted, allowed, "hour_shift")
        trips = pd.factorize(self.observed["trip_number"])[0]
        trusted = summer & np.isin(trips, trips[self.partner >= 0])
        allowed = (as_recorded <= similar) & trusted[ours] & self._within_reach(ours, theirs)
        self._link_closest(ours, theirs, np.minimum(as_recorded, shifted), allowed, "similar_time")

    def _pairs_within(self, minutes: float) -> tuple[Ints, Ints]:
        candidates = np.flatnonzero(self.free)
        starts = self.fisher.start[candidates]
        first = np.searchsorted(starts, self.observer.start - minutes - 0.01, "left")
        count = np.searchsorted(starts, self.observer.start + minutes + 0.01, "right") - first
        ours = np.repeat(np.arange(len(count)), count)
        return ours, candidates[np.repeat(first, count) + positions_within(count)]

    def _link_closest(
        self, ours: Ints, theirs: Ints, distance: Floats, allowed: Bools, rule: str
    ) -> None:
        """One to one, closest pairs first."""
        order = np.flatnonzero(allowed)[np.argsort(distance[allowed], kind="stable")]
        ours, theirs = ours[order], theirs[order]
        while True:
            still_open = (self.partner[ours] < 0) & self.free[theirs]
            ours, theirs = ours[still_open], theirs[still_open]
            if not len(ours):
                return
            our_best, their_best = (np.unique(s, return_index=True)[1] for s in (ours, theirs))
            best = np.intersect1d(our_best, their_best)
            self.link(ours[best], theirs[best], rule)

    def by_daily_form(self) -> None:
        """A day's row takes up to effort_num events, those with its own target first."""
        rows = np.flatnonzero(self.daily)
        rows = rows[np.isin(self.fisher.day[rows], self._days_waiting())]
        if not len(rows):
            return
        slots = np.repeat(rows, self.effort["effort_num"].to_numpy(int)[rows])
        targets = self.effort["target_species"].take(slots).to_numpy()
        places = pd.DataFrame({"row": slots, "day": self.fisher.day[slots], "target": targets})
        for start in (self.local_start, self.observer.start):
            for keys in (["day", "target"], ["day"]):
                ours = self.waiting[self.minutes_left[self.waiting] > 0]
                targets = self.observed["target_species"].take(ours).to_numpy()
                days = (start[ours] // DAY).astype(int)
                events = pd.DataFrame({"event": ours, "day": days, "target": targets})
                pairs = _numbered(events, keys).merge(
                    _numbered(places, keys).reset_index(), on=[*keys, "turn"], validate="1:1"
                )
                self.link(pairs["event"].to_numpy(), pairs["row"].to_numpy(), "daily_form")
                places = places.drop(pairs["index"])

    def _days_waiting(self) -> Ints:
        starts = np.append(self.local_start[self.waiting], self.observer.start[self.waiting])
        return starts.astype(int) // DAY

    def by_only_event(self) -> None:
        our_day, their_day = self.observer.day, self.fisher.day
        self._link_alone(our_day, their_day, "only_event_that_day")
        for parity in (0, 1):  # every two consecutive days are a pair under one parity
            ours, theirs = (our_day + parity) // 2, (their_day + parity) // 2
            self._link_alone(ours, theirs, "only_event_across_midnight")

    def _link_alone(self, our_period: Ints, their_period: Ints, rule: str) -> None:
        def alone(rows: Ints, period: Ints) -> tuple[Ints, Ints]:
            periods, first, count = np.unique(period[rows], return_index=True, return_counts=True)
            return rows[first[count == 1]], periods[count == 1]

        ours, our_periods = alone(self.waiting, our_period)
        theirs, their_periods = alone(np.flatnonzero(self.free), their_period)
        _, i, j = np.intersect1d(our_periods, their_periods, return_indices=True)
        ours, theirs = ours[i], theirs[j]
        apart = np.abs(self.observer.start[ours] - self.fisher.start[theirs])
        # Its own record may lie just over midnight, or just over the end of the report year.
        nearest = np.minimum(self._minutes_to_free_record(ours), self.minutes_left[ours])
        sound = (apart < DAY) & (apart <= nearest + SLACK) & self._within_reach(ours, theirs)
        self.link(ours[sound], theirs[sound], rule)

    def _minutes_to_free_record(self, ours: Ints) -> Floats:
        starts = np.concatenate([[-np.inf], self.fisher.start[self.free], [np.inf]])
        own = self.observer.start[ours]
        after = np.searchsorted(starts, own)
        return np.minimum(own - starts[after - 1], starts[after] - own)

    def by_gaps(self) -> None:
        """Unlinked events between two linked ones, where the fisher has as many between them."""
        single = np.flatnonzero(~self.daily)
        linked = np.flatnonzero(self.partner >= 0)
        linked = linked[~self.daily[self.partner[linked]]]
        place = np.searchsorted(single, self.partner[linked])
        size = np.diff(linked) - 1
        trips = pd.factorize(self.observed["trip_number"])[0]
        fits = (size > 0) & (np.diff(place) - 1 == size)
        fits &= (np.diff(self.stretch[linked]) == 0) & (np.diff(trips[linked]) == 0)
        for gap in np.flatnonzero(fits):
            ours = np.arange(linked[gap] + 1, linked[gap + 1])
            theirs = single[place[gap] + 1 : place[gap + 1]]
            free = self.free[theirs] & (self.partner[ours] < 0)
            if (free & self._within_reach(ours, theirs)).all():
                self.link(ours, theirs, "single_gap" if len(ours) == 1 else "equal_gap")


def _ranks(*columns: pd.Series) -> Ints:
    """Of each value among those of all the columns, end to end."""
    coded = [pd.factorize(column) for column in columns]
    labels = pd.Index(sorted({label for _, own in coded for label in own}))
    return np.concatenate([labels.get_indexer(own.astype("str"))[index] for index, own in coded])


def _numbered(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    rows = rows.astype({"target": "str"}).dropna(subset=keys)
    return rows.assign(turn=rows.groupby(keys).cumcount())
