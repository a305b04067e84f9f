"""The units table, the one shape that every estimator takes."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from bycatch.store.schema import Column, Schema

BASE = "base"
ASSUMED_VESSEL = "assumed vessel"  # starts the name of a vessel made up for unobserved effort
UNITS = Schema(
    "units",
    "A row for each tow, set, tow group or cell of a stratum. Columns x_* are covariates.",
    (
        Column("unit_id", "integer", "The unit's number."),
        Column("year", "integer", "The year in which the stratum's year ends."),
        Column("scenario", "text", "base, or the wider scenario that alone includes the unit."),
        Column("vessel", "text", "The vessel; null if not known."),
        Column("cluster", "text", "Its trip, or what else it varies with; null if not known."),
        Column("events", "integer", "The tows, sets or records that it holds."),
        Column("effort", "number", "Its effort.", "tows, sets, or a fishery's own unit"),
        Column("observed", "flag", "Whether an observer saw it."),
        Column(
            "captures",
            "integer",
            "Observed captures of all species; 0 where unobserved. Weights and raised counts are "
            "stored as numbers.",
            "animals, or a fishery's own weight",
        ),
    ),
)
POSITION, TIME_OF_YEAR = ["latitude", "longitude"], "time_of_year"
PLACE_AND_TIME = {
    column.name: column
    for column in (
        Column("latitude", "number", "For `auto`: where it was; null if unknown.", "degrees north"),
        Column("longitude", "number", "Null with the latitude.", "degrees east, 0-360"),
        Column(TIME_OF_YEAR, "number", "For `auto`: when it was, from 0 on 1 January to 1."),
    )
}
TRIP = Column("trip", "text", "The observer's trip; null where unobserved.")
LATER_IN_YEAR = Column(
    "later_in_year",
    "flag",
    "During the season: whether an observed unit was later in its own year than the as-of date.",
)
BREAKDOWN_COLUMNS = {
    name: Column(name, "text", f"The {name.replace('_', ' ')} that results are broken down by.")
    for name in ("area", "target", "vessel_class", "season")
}


def covariate(name: str) -> str:
    """A variable's column in the units table."""
    return name if name == "year" else f"x_{name}"


def breakdowns_in(frame: pd.DataFrame) -> list[str]:
    return [name for name in BREAKDOWN_COLUMNS if name in frame]


def units_schema(units: pd.DataFrame, more: Iterable[Column] = ()) -> Schema:
    covariates = [
        Column(
            name,
            "number" if pd.api.types.is_numeric_dtype(units[name]) else "text",
            f"The covariate {name.removeprefix('x_')}.",
        )
        for name in units
        if name.startswith("x_")
    ]
    labels = [BREAKDOWN_COLUMNS[name] for name in breakdowns_in(units)]
    labels += [
        Column(name, "text", f"The {name.removeprefix('by_')} that results are broken down by.")
        for name in units
        if name.startswith("by_")
    ]
    optional = (TRIP, LATER_IN_YEAR, *PLACE_AND_TIME.values(), *more)
    schema = UNITS.plus([*labels, *covariates, *(c for c in optional if c.name in units)])
    if "captures" not in units or not (units["captures"] % 1 > 0).any():
        return schema
    columns = (replace(c, kind="number") if c.name == "captures" else c for c in schema.columns)
    return replace(schema, columns=tuple(columns))


def fitted_rows(units: pd.DataFrame) -> pd.Series:
    """The units that a model is fitted to."""
    return units["observed"] & (units["scenario"] == BASE)
