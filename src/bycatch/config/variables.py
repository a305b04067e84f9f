"""Settings that derive covariates and labels from the columns of an event."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from bycatch.config.areas import Position
from bycatch.config.base import Settings

# Variables that every event has without being defined in config.
EVENT_LABELS = (
    "form_type", "primary_method", "target_species", "stat_area", "flag", "processor_type",
    "month", "fishing_on_marks", "night_set",
)  # fmt: skip
EVENT_NUMBERS = (
    "longitude", "latitude", "duration_h", "hooks", "speed_kn", "observed_speed_kn",
    "bottom_depth_m", "catch_kg", "vessel_length_m", "gross_tonnes", "engine_kilowatts",
    "distance_to_shore_km", "day_of_year", "start_hour", "end_hour",
    "daylight_at_start", "daylight_at_end", "night_hours", "moon_illumination",
)  # fmt: skip
EVENT_VARIABLES = EVENT_LABELS + EVENT_NUMBERS


class Variable(Settings):
    of: str | None = Field(None, description="The variable that this one is made from.")
    groups: dict[str, list[str]] | None = Field(
        None, description="Labels, each with the values of `of` that it stands for."
    )
    otherwise: str | None = Field(
        None, description="The label for a value in no group. If null, the value is kept."
    )
    expected: list[str] | None = Field(
        None, description="The values meant for `otherwise`. Any other that falls there is noted."
    )
    breaks: list[float] | None = Field(
        None, description="Upper limits of classes of `of`; each limit is inside its class."
    )
    labels: list[str] | None = Field(None, description="One more label than there are breaks.")
    transform: Literal["log", "log1p", "annual_sine", "annual_cosine"] | None = Field(
        None, description="A function of `of`."
    )
    layer: str | None = Field(None, description="The area of this layer that holds the start.")
    distance_to: list[Position] | None = Field(
        None, min_length=1, description="Kilometres to the nearest of these positions."
    )

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        derived = [self.groups, self.breaks, self.transform]
        if sum(kind is not None for kind in [*derived, self.layer, self.distance_to]) != 1:
            raise ValueError("give exactly one of groups, breaks, transform, layer, distance_to")
        if (self.of is None) != all(kind is None for kind in derived):
            raise ValueError("'of' goes with groups, breaks or transform, and only with those")
        if self.expected is not None and self.groups is None:
            raise ValueError("expected goes with groups")
        if self.breaks is not None:
            if any(low >= high for low, high in pairwise(self.breaks)):
                raise ValueError("breaks must rise")
            if len(self.labels or []) != len(self.breaks) + 1:
                raise ValueError("give one more label than there are breaks")
        members = [value.upper() for values in (self.groups or {}).values() for value in values]
        repeated = sorted({value for value in members if members.count(value) > 1})
        if repeated:
            raise ValueError(f"{', '.join(repeated)} may be in only one group")
        return self


def definitions_needed(
    names: Iterable[str], variables: Mapping[str, Variable]
) -> dict[str, Variable]:
    """The definitions behind these names, and those behind them in turn."""
    needed: dict[str, Variable] = {}
    waiting = list(names)
    while waiting:
        name = waiting.pop()
        if name in variables and name not in needed:
            needed[name] = variables[name]
            waiting += filter(None, [variables[name].of])
    return needed


def is_label(name: str, variables: Mapping[str, Variable]) -> bool:
    if name not in variables:
        return name in EVENT_LABELS
    return variables[name].transform is None and variables[name].distance_to is None
