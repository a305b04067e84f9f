"""Working out the variables that config defines, for events or for groups of them."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from bycatch.config.extracts import Layer, Variable, definitions_needed, is_label
from bycatch.core.arrays import Ints
from bycatch.core.coast import distance_to_shore_km
from bycatch.core.positions import great_circle_km
from bycatch.prepare.extracts import sky
from bycatch.prepare.extracts.areas import UNKNOWN, locate
from bycatch.prepare.extracts.links import local_to_utc

DAYS_IN_YEAR = 365.25
POSITION = ["longitude", "latitude"]
SKY = ("daylight_at_start", "daylight_at_end", "night_hours", "moon_illumination")
# The computed variables, with the columns that each needs besides position and start time.
COMPUTED = {
    "month": [],
    "day_of_year": [],
    "start_hour": [],
    "end_hour": ["duration_h", "end_datetime"],
    "night_set": ["duration_h", "end_datetime"],
    "distance_to_shore_km": [],
    **{name: ["duration_h"] for name in SKY},
}


def columns_needed(names: Iterable[str], definitions: Mapping[str, Variable]) -> list[str]:
    """The columns of the events table that these variables are made from."""
    wanted = list(names)
    wanted += [v.of for v in definitions_needed(wanted, definitions).values() if v.of]
    columns = [c for n in wanted if n not in definitions for c in COMPUTED.get(n, [n])]
    return list(dict.fromkeys([*POSITION, "start_datetime", *columns]))


def source_variables(name: str, definitions: Mapping[str, Variable]) -> set[str]:
    """The built-in variables that `name` is derived from, with `position` for both coordinates."""
    definition = definitions.get(name)
    if definition is not None:
        return (
            {"position"} if definition.of is None else source_variables(definition.of, definitions)
        )
    if name in (*POSITION, "distance_to_shore_km"):
        return {"position"}
    sources = {name, *COMPUTED.get(name, [])}
    if name in SKY and name != "moon_illumination":
        sources.add("position")
    return sources


class Variables:
    """The variables of a table of events, each computed when it is first asked for.

    Labels come back as categoricals with no nulls, and numbers as floats.
    """

    def __init__(
        self, events: pd.DataFrame, definitions: Mapping[str, Variable], layers: Mapping[str, Layer]
    ) -> None:
        self.events, self.definitions, self.layers = events, definitions, layers
        self._cache: dict[str, pd.Series] = {}

    def __getitem__(self, name: str) -> pd.Series:
        if name not in self._cache:
            self._cache[name] = pd.Series(self._evaluate(name), index=self.events.index)
        return self._cache[name]

    def take(self, rows: Ints) -> "Variables":
        """The variables for these rows of the events, indexed afresh from 0."""
        subset = Variables(
            self.events.take(rows).reset_index(drop=True), self.definitions, self.layers
        )
        subset._cache = {n: v.take(rows).reset_index(drop=True) for n, v in self._cache.items()}
        return subset

    def for_groups(self, name: str, group: Ints) -> pd.Series:
        """A variable's value for each group of events.

        Numbers are averaged before they are classed or transformed. A label is the commonest one.
        """
        definition = self.definitions.get(name)
        if definition is not None and definition.of is not None:
            return _derive(self.for_groups(definition.of, group), definition)
        if name == "day_of_year":  # of the mean time, so that a group may span the new year
            return _day_of_year(self.events["start_datetime"].groupby(group).mean())
        if not is_label(name, self.definitions):
            return self[name].groupby(group).mean()
        counts = self[name].groupby([group, self[name]], observed=True).size()
        commonest = counts.sort_values(ascending=False, kind="stable").index.to_frame(index=False)
        commonest.columns = ["group", "label"]
        return commonest.drop_duplicates("group").set_index("group")["label"].sort_index()

    def _evaluate(self, name: str) -> object:
        lon, lat = (self.events[axis].to_numpy() for axis in POSITION)
        definition = self.definitions.get(name)
        if definition is None:
            return self._built_in(name, lon, lat)
        if definition.of is not None:
            return _derive(self[definition.of], definition)
        if definition.layer is not None:
            return pd.Categorical.from_codes(*locate(self.layers[definition.layer], lon, lat))
        return np.min([great_circle_km(lon, lat, *at) for at in definition.distance_to or []], 0)

    def _built_in(self, name: str, lon: np.ndarray, lat: np.ndarray) -> object:
        """Return each event's value of a built-in variable, computed or copied from its column."""
        start = self.events["start_datetime"]
        if name == "month":
            return pd.Categorical.from_codes(start.dt.month - 1, [str(m) for m in range(1, 13)])
        if name == "day_of_year":
            return _day_of_year(start)
        if name == "start_hour":
            return start.dt.hour + start.dt.minute / 60
        if name == "end_hour":
            end = self.events["end_datetime"]
            by_duration = (self["start_hour"] + self.events["duration_h"]) % 24
            return (end.dt.hour + end.dt.minute / 60).fillna(by_duration)
        if name == "night_set":
            return _night_set(self["start_hour"], self["end_hour"])
        if name == "distance_to_shore_km":
            index, places = pd.factorize(lon + 1j * lat, use_na_sentinel=False)
            return distance_to_shore_km(places.real, places.imag)[index]
        if name in SKY:
            return self._sky(name, lon, lat)
        values = self.events[name]
        if not is_label(name, self.definitions):
            return values.astype(float)
        if name == "fishing_on_marks":
            values = values.map({True: "yes", False: "no"})
        index, distinct = pd.factorize(values, use_na_sentinel=False)
        labels = pd.Series(distinct).astype("str").fillna(UNKNOWN).tolist()
        return _labelled(index, labels, values.index)

    def _sky(self, name: str, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        days = sky.days_since_j2000(local_to_utc(self.events["start_datetime"]))
        hours = self.events["duration_h"].to_numpy()
        if name == "moon_illumination":
            return sky.moon_illumination(days)
        if name == "night_hours":
            return sky.night_hours(days, hours, lon, lat)
        return sky.is_daylight(days if name == "daylight_at_start" else days + hours / 24, lon, lat)


def _day_of_year(times: pd.Series) -> pd.Series:
    return times.dt.day_of_year.astype(float)


def _night_set(start_hour: pd.Series, end_hour: pd.Series) -> pd.Series:
    """Whether each event was at night, as MacKenzie & Fletcher (2006) define it.

    It must begin between 15:00 and 03:00, and end before 09:00.
    """
    start, end = (start_hour - 15) % 24, (end_hour - 15) % 24
    night = (start < 12) & (end < 18) & (end >= start)
    return _labelled(np.where(end.isna(), 2, night), ["no", "yes", UNKNOWN], start.index)


def _derive(values: pd.Series, definition: Variable) -> pd.Series:
    """Group, class or transform `values`, as `definition` says."""
    if definition.groups is not None:
        group_of = {m.upper(): label for label, ms in definition.groups.items() for m in ms}
        labels = [
            group_of.get(level.upper(), definition.otherwise or level)
            for level in values.cat.categories
        ]
        return _labelled(values.cat.codes.to_numpy(), labels, values.index)
    if definition.breaks is not None:
        index = np.searchsorted(definition.breaks, values, "left")
        labels = [*(definition.labels or []), UNKNOWN]
        return _labelled(np.where(values.isna(), len(labels) - 1, index), labels, values.index)
    if definition.transform == "log":
        return np.log(values.where(values > 0))
    if definition.transform == "log1p":
        return np.log1p(values.where(values >= 0))
    wave = np.sin if definition.transform == "annual_sine" else np.cos
    return wave(2 * np.pi * values / DAYS_IN_YEAR)


def _labelled(index: Ints, labels: list[str], rows: pd.Index) -> pd.Series:
    """A categorical series of `labels[index]`, in which equal labels are one category."""
    distinct, category = np.unique(np.array(labels, dtype=str), return_inverse=True)
    return pd.Series(pd.Categorical.from_codes(category[index], distinct.tolist()), index=rows)
