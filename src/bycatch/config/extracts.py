"""Settings for turning the extracts into units: grooming, linking, areas and variables."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from bycatch.config.base import Settings

MethodClass = Literal["trawl", "surface_longline", "bottom_longline"]
# New Zealand's general statistical areas, as runs of numbers.
_STAT_AREA_RUNS = (
    (1, 52), (91, 94), (101, 107), (201, 206), (301, 303), (401, 412), (501, 504), (601, 625),
    (701, 706), (801, 801),
)  # fmt: skip
STAT_AREAS = ["009H", *(f"{n:03d}" for low, high in _STAT_AREA_RUNS for n in range(low, high + 1))]
# Nets, seines, pots, hand and drop lines, dredges and gathering.
_OTHER_METHODS = (
    "BS CP CRP D DI DL DN DPN DPS DS EFN FN FP H HL L MH OCP PL POT PS PSN RLP RN SCN SJ SN T TL"
)


class Grooming(Settings):
    methods: dict[MethodClass, list[str]] = Field(
        {
            "trawl": ["BT", "BPT", "MW", "MPT"],
            "surface_longline": ["SLL"],
            "bottom_longline": ["BLL"],
        },
        description="Method codes by class. Effort by any other method is set aside.",
    )
    other_methods: list[str] = Field(
        _OTHER_METHODS.split(),
        description="Methods that no analysis covers. A code in neither list gets a warning.",
    )
    daily_forms: list[str] = Field(
        ["CEL"], description="Forms on which a row is a day of `effort_num` tows or sets."
    )
    event_forms: list[str] = Field(
        ["TCP", "TCE", "LCE", "LTC", "TUN"], description="Forms on which a row is one tow or set."
    )
    extra_stat_areas: list[str] = Field(
        [], description="Statistical areas to accept unflagged, besides the general ones."
    )
    max_tows_per_day: PositiveInt = Field(9, description="More on one row is implausible.")
    max_sets_per_day: PositiveInt = Field(10, description="More on one row is implausible.")
    min_hooks: PositiveInt = Field(100, description="Fewer on one row is implausible.")
    max_surface_hooks: PositiveInt = Field(10_000, description="More is implausible.")
    max_bottom_hooks: PositiveInt = Field(50_000, description="More is implausible.")
    min_tow_minutes: PositiveFloat = Field(5, description="A shorter tow is implausible.")
    max_tow_hours: PositiveFloat = Field(24, description="A longer tow is implausible.")
    max_speed_knots: PositiveFloat = Field(
        20, description="A position reached faster than this from both neighbours is wrong."
    )
    position_slack_km: PositiveFloat = Field(
        30, description="Distance allowed for rounding before a speed is worked out."
    )
    neighbour_hours: PositiveFloat = Field(
        48, description="How far in time an event may be from one whose value it fills."
    )


class Linking(Settings):
    same_minutes: PositiveFloat = Field(10, description="Times this close are the same.")
    similar_minutes: PositiveFloat = Field(70, description="Times this close are similar.")
    same_degrees: PositiveFloat = Field(1 / 6, description="Positions this close are the same.")
    max_km: PositiveFloat = Field(
        100, description="Records that start further apart link only if their times are the same."
    )


class Warnings(Settings):
    min_link_rate: float = Field(
        0.97, ge=0, le=1, description="Warn of a year with fewer observer events linked."
    )
    min_coverage: float = Field(
        0.01, ge=0, le=1, description="Warn of an estimate with a smaller share observed."
    )
    trace_share: float = Field(
        0.01,
        ge=0,
        le=1,
        description="Warn where more of a stratum's effort in a year is set aside or assumed.",
    )


class Counting(Settings):
    known_species: list[str] | None = Field(
        None, description="A capture with any other code is flagged, and named in the report."
    )
    known_capture_methods: list[str] = Field(
        ["net", "warp", "door", "paravane", "hook", "line", "tangled", "sled", "other", "unknown"],
        description="An animal with any other `capture_method` is counted, with a warning.",
    )
    excluded_life_status: list[str] = Field(
        ["decomposing"], description="Animals with this `life_status` are not captures."
    )
    excluded_capture_methods: list[str] = Field(
        ["deck_strike", "climbed_aboard"],
        description="Animals with this `capture_method` are not captures.",
    )


Longitude = Annotated[float, Field(ge=0, le=360)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Position = tuple[Longitude, Latitude]


class Area(Settings):
    name: str = Field(description="The label given to positions inside.")
    corners: list[Position] | None = Field(
        None, min_length=3, description="A polygon of [longitude 0-360, signed latitude]."
    )
    box: tuple[Longitude, Longitude, Latitude, Latitude] | None = Field(
        None, description="Or a box: [west, east, south, north]."
    )

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if (self.corners is None) == (self.box is None):
            raise ValueError("give either corners or box")
        if self.box and not (self.box[0] < self.box[1] and self.box[2] < self.box[3]):
            raise ValueError("write a box as [west, east, south, north], with signed latitudes")
        return self


class Layer(Settings):
    """A set of named areas, which gives each position a label."""

    areas: list[Area] = Field([], description="In order: the first to hold a position names it.")
    geojson: str | None = Field(None, description="A GeoJSON file to use instead of `areas`.")
    name_property: str | None = Field(
        None, description="The property that names each GeoJSON feature."
    )
    rename: dict[str, str] = Field({}, description="The label to use for a feature's name.")
    otherwise: str = Field("other", description="The label for a position in no area.")

    @model_validator(mode="after")
    def _has_areas(self) -> Self:
        if not self.areas and self.geojson is None:
            raise ValueError("give either areas or geojson")
        return self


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
    """A covariate or label that is derived from an event's position or from another variable."""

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
        """Check that the variable is defined in exactly one way, with options that suit it."""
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
    """Return the definitions of the variables in `names`, and of those that they derive from."""
    needed: dict[str, Variable] = {}
    waiting = list(names)
    while waiting:
        name = waiting.pop()
        if name in variables and name not in needed:
            needed[name] = variables[name]
            waiting += filter(None, [variables[name].of])
    return needed


def is_label(name: str, variables: Mapping[str, Variable]) -> bool:
    """Whether the variable `name` is categorical, as opposed to a number."""
    if name not in variables:
        return name in EVENT_LABELS
    return variables[name].transform is None and variables[name].distance_to is None
