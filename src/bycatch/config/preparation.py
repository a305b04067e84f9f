"""Settings for grooming and linking."""

from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt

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
