"""The columns of each raw table, and the settings for reading any raw file."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from bycatch.config.base import Settings
from bycatch.core.schema import SOURCE_COLUMNS, Column, Kind, Schema


class Reading(Settings):
    date_order: Literal["day_first", "month_first"] | None = Field(
        None, description="How to read 03/04/2010, where the file itself does not settle it."
    )
    decimal_mark: Literal[".", ","] | None = Field(
        None, description="How to read 1,234 and 1.234, where the file itself does not settle it."
    )
    encoding: str | None = Field(
        None, description="The text encoding, if it is not UTF-8, UTF-16 or Windows-1252."
    )
    sheet: str | None = Field(
        None, description="The worksheet or R data frame to read, where several have the columns."
    )
    null_values: list[str] = Field(
        ["NULL", "[NULL]", "NA", "N/A", "#N/A", "NaN", "-"],
        description="Cells that mean 'missing', in any case, besides empty ones.",
    )


class TableReading(Settings):
    """All that the reader needs to know about one table."""

    reading: Reading = Reading()
    columns: dict[str, str] = {}
    codes: dict[str, dict[str, str]] = {}


# How a column's cells are parsed. A "count" must be whole and not negative. A "tally" should be
# too, but is read as any number and left for grooming to check.
CellType = Literal[
    "key", "code", "word", "label", "stat_area", "count", "tally", "number", "amount",
    "latitude", "longitude", "datetime", "flag", "year",
]  # fmt: skip
# "column": the file must have the column. "value": every row must fill it too.
Need = Literal["optional", "column", "value"]

_KINDS: dict[CellType, Kind] = {
    "count": "integer",
    "year": "integer",
    "tally": "number",
    "number": "number",
    "amount": "number",
    "latitude": "number",
    "longitude": "number",
    "datetime": "time",
    "flag": "flag",
}


@dataclass(frozen=True)
class RawColumn:
    name: str
    reads: CellType
    description: str
    unit: str | None = None
    need: Need = "optional"

    def split_names(self) -> tuple[str, str] | None:
        """The date and time columns that may stand in for a datetime column."""
        if "datetime" not in self.name or self.reads != "datetime":
            return None
        return self.name.replace("datetime", "date"), self.name.replace("datetime", "time")


@dataclass(frozen=True)
class RawTable:
    name: str
    row_is: str  # completes the sentence "A row is ..."
    columns: tuple[RawColumn, ...]
    clock: str = "Pacific/Auckland"  # the time zone to which times with a UTC offset are converted
    optional: bool = False

    def accepted_names(self) -> list[str]:
        """List its columns' names, with the date and time columns that may replace a datetime."""
        return [n for column in self.columns for n in (column.name, *(column.split_names() or ()))]

    def schema(self) -> Schema:
        columns = (
            Column(c.name, _KINDS.get(c.reads, "text"), c.description, c.unit) for c in self.columns
        )
        return Schema(self.name, f"A row is {self.row_is}.", (*columns, *SOURCE_COLUMNS))


VESSEL = RawColumn("vessel_key", "key", "The vessel.", need="value")
TRIP = RawColumn("trip_number", "key", "The observer's trip.", need="value")
STATION = RawColumn("station_number", "key", "The tow or set within the trip.", need="value")
SEASON = RawColumn("season_ccamlr", "year", "The year in which the season ends.", need="value")
NORTH, EAST = "degrees north", "degrees east, 0-360"

EFFORT = RawTable(
    "effort",
    "a fisher-reported event",
    (
        RawColumn("event_key", "key", "The event.", need="value"),
        RawColumn("version_seqno", "count", "The record's version; the highest is used."),
        VESSEL,
        RawColumn("trip", "key", "The fisher's trip."),
        RawColumn("form_type", "code", "TCP, TCE, CEL, LCE, LTC or TUN.", need="column"),
        RawColumn("primary_method", "code", "BT, BPT, MW, MPT, SLL or BLL.", need="column"),
        RawColumn("target_species", "code", "The target's code.", need="column"),
        RawColumn("start_datetime", "datetime", "Start, in local time.", need="column"),
        RawColumn("end_datetime", "datetime", "End, in local time."),
        RawColumn("start_latitude", "latitude", "Start position.", NORTH),
        RawColumn("start_longitude", "longitude", "Start position.", EAST),
        RawColumn("end_latitude", "latitude", "End position.", NORTH),
        RawColumn("end_longitude", "longitude", "End position.", EAST),
        RawColumn("start_stats_area_code", "stat_area", "Statistical area, such as 001 or 009H."),
        RawColumn("effort_num", "tally", "The day's tows or sets, on a CEL form."),
        RawColumn("total_hook_num", "tally", "Hooks set on the row."),
        RawColumn("fishing_duration", "number", "Time spent fishing on the row.", "h"),
        RawColumn("effort_speed", "number", "Towing speed.", "kn"),
        RawColumn("bottom_depth", "number", "Depth at the start.", "m"),
        RawColumn("catch_weight", "number", "Catch on the row.", "kg"),
    ),
)
VESSELS = RawTable(
    "vessels",
    "a period of a vessel's history",
    (
        VESSEL,
        RawColumn("history_start_datetime", "datetime", "When the period starts."),
        RawColumn("history_end_datetime", "datetime", "When it ends."),
        RawColumn("overall_length_metres", "number", "Overall length.", "m", "column"),
        RawColumn("flag_nationality_code", "code", "The flag state."),
        RawColumn("gross_tonnes", "number", "Gross tonnage.", "t"),
        RawColumn("engine_kilowatts", "number", "Engine power.", "kW"),
        RawColumn("processor_type", "word", "Processing on board."),
    ),
)
OBSERVER_EVENTS = RawTable(
    "observer_events",
    "an observed tow or set",
    (
        TRIP,
        STATION,
        VESSEL,
        RawColumn("fishing_method", "code", "Coded as primary_method.", need="column"),
        RawColumn("start_datetime", "datetime", "Start, in NZST.", need="column"),
        RawColumn("end_datetime", "datetime", "End, in NZST."),
        RawColumn("start_latitude", "latitude", "Start position.", NORTH),
        RawColumn("start_longitude", "longitude", "Start position.", EAST),
        RawColumn("target_species", "code", "The target's code."),
        RawColumn("hooks_set", "tally", "Hooks set."),
        RawColumn("hooks_observed", "tally", "Hooks seen hauled, if not all of them."),
        RawColumn("fishing_speed", "number", "Towing speed.", "kn"),
        RawColumn("fishing_on_marks_yn", "flag", "Whether the tow was aimed at fish sign."),
    ),
    clock="Etc/GMT-12",
)
OBSERVER_CAPTURES = RawTable(
    "observer_captures",
    "a captured animal",
    (
        TRIP,
        STATION,
        RawColumn("specimen_number", "key", "The animal within the tow or set."),
        RawColumn("species_observed", "code", "The observer's identification.", need="column"),
        RawColumn("species_identified", "code", "From necropsy or photograph; takes precedence."),
        RawColumn("life_status", "word", "alive, dead, decomposing or unknown."),
        RawColumn("capture_method", "word", "Such as net, hook, deck_strike or climbed_aboard."),
        RawColumn("count", "count", "Animals on the row; 1 if empty."),
    ),
)
SLED = RawTable(
    "sled",
    "a tow, or a vessel's day",
    (
        VESSEL,
        RawColumn("date", "datetime", "The day.", need="value"),
        RawColumn("tow_number", "count", "The tow's order in the day, from 1; empty for all."),
        RawColumn("sled_used", "flag", "Whether a SLED was fitted.", need="column"),
        RawColumn("cover_net", "flag", "Whether its exit was closed."),
        RawColumn("approved", "flag", "Whether the SLED was approved."),
    ),
)
FISHER_CAPTURES = RawTable(
    "fisher_captures",
    "a fisher's capture report",
    (
        VESSEL,
        RawColumn("date", "datetime", "The day.", need="value"),
        RawColumn("species_code", "code", "The fisher's identification.", need="value"),
        RawColumn("catch_num", "count", "Animals caught.", need="value"),
    ),
    optional=True,
)
C2 = RawTable(
    "c2",
    "a toothfish longline set",
    (
        RawColumn("c2_id", "key", "The set.", need="value"),
        VESSEL,
        SEASON,
        RawColumn("ssru", "code", "The small-scale research unit, such as 881H."),
        RawColumn("latitude_set_start", "latitude", "Start position.", NORTH),
        RawColumn("longitude_set_start", "longitude", "Start position.", EAST),
        RawColumn("longline_type", "word", "The gear."),
        RawColumn("hooks_set", "tally", "Hooks set.", need="column"),
        RawColumn("hooks_lost_attached", "tally", "Empty means not reported.", need="column"),
        RawColumn("hook_spacing_cm", "number", "Distance between hooks.", "cm"),
        RawColumn("greenweight_caught_kg", "number", "Toothfish caught.", "kg", "column"),
        RawColumn("depth_gear_set_start_m", "number", "Depth at the start.", "m"),
        RawColumn("datetime_set_start", "datetime", "When setting began."),
        RawColumn("datetime_haul_start", "datetime", "When hauling began."),
    ),
    clock="UTC",
)
GEAR_LOSS_LOGS = RawTable(
    "gear_loss_logs",
    "an observer's note on lost gear",
    (
        VESSEL,
        SEASON,
        RawColumn("component", "word", "The part of the gear.", need="value"),
        RawColumn("frequency", "word", "How often it was lost.", need="value"),
    ),
    optional=True,
)

TABLES = {
    table.name: table
    for table in (
        EFFORT, VESSELS, OBSERVER_EVENTS, OBSERVER_CAPTURES, SLED, FISHER_CAPTURES, C2,
        GEAR_LOSS_LOGS,
    )
}  # fmt: skip
