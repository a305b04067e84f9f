"""The units table, which every estimator takes, and the catch and positions beside it."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from bycatch.core.ledger import Ledger
from bycatch.core.positions import unwrap_longitudes
from bycatch.core.schema import Column, Schema

BASE = "base"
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
    """The name of a variable's column in the units table."""
    return name if name == "year" else f"x_{name}"


def breakdowns_in(frame: pd.DataFrame) -> list[str]:
    return [name for name in BREAKDOWN_COLUMNS if name in frame]


def units_schema(units: pd.DataFrame, more: Iterable[Column] = ()) -> Schema:
    """The schema of `units`, with its covariates, breakdowns and optional columns.

    `more` lists further optional columns. Captures are stored as numbers if any is a fraction.
    """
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
    """A mask of the units that a model is fitted to: those observed in the base scenario."""
    return units["observed"] & (units["scenario"] == BASE)


# The tables stored beside the units: catch by species, and fishing positions.


CATCH = Schema(
    "catch",
    "What each observed unit of a fishery caught, by species and fate; a unit or species with no "
    "row caught none. It is empty unless the tables tell species or fates apart. Its metadata "
    "lists `species`, `groups` and `unidentified`.",
    (
        *UNITS.pick("unit_id"),
        Column("species", "text", "The species, spelt as in the data; null if none is named."),
        Column("fate", "text", "alive, dead or unknown; null if the table gives no fates."),
        Column("amount", "number", "Its captures.", "animals, or a fishery's own weight"),
    ),
)
POSITIONS = Schema(
    "positions",
    "Where a fishery's effort was, for maps. It is empty if the tables give no positions.",
    (
        Column("table", "text", "observed, or fleet: all effort, the observed included."),
        *UNITS.pick("year", "vessel"),
        Column("latitude", "number", "Null if the row has no usable position.", "degrees north"),
        Column("longitude", "number", "Null with the latitude.", "degrees east, 0-360"),
        Column("unit_id", "integer", "The observed unit; null for the fleet."),
        *UNITS.pick("effort"),
        Column("captures", "number", "Observed captures; null for the fleet.", "as in units"),
    ),
)


def catch_by_unit(caught: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """The catch table: the amounts in `caught`, summed by observed unit, species and fate.

    The tables are joined on `record`. A record with a frequency has several units, each of which
    gets its whole catch.
    """
    labelled = caught["species"].notna() | caught["fate"].notna()
    if not labelled.any():
        return pd.DataFrame(columns=CATCH.names)
    rows = caught[labelled & (caught["amount"] > 0)].sort_values("amount")
    rows = rows.merge(observed[["record", "unit_id"]], on="record", validate="m:m")
    totals = rows.groupby(["unit_id", "species", "fate"], dropna=False)["amount"].sum()
    return totals.reset_index()[CATCH.names]


def with_usable_positions(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with any impossible position set to null."""
    if "latitude" not in rows:
        return rows
    latitude, longitude = rows["latitude"], rows["longitude"]
    valid = latitude.between(-90, 90) & longitude.between(0, 360)
    valid &= (latitude != 0) | (longitude != 0)  # what a logger writes when it has no fix
    return rows.assign(latitude=latitude.where(valid), longitude=longitude.where(valid) % 360)


def positions_of(table: str, rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The positions table's rows for `table`, which is "observed" or "fleet".

    The fleet's effort is summed by year, vessel and position. Rows with no usable position are
    flagged in `ledger`.
    """
    if "latitude" not in rows:
        return pd.DataFrame(columns=POSITIONS.names)
    original, rows = rows, with_usable_positions(rows)
    ledger.flag(original, rows["latitude"].isna(), "no_usable_position")
    rows = rows.assign(table=table).reindex(columns=POSITIONS.names)
    if table == "fleet":
        keys = ["table", "year", "vessel", "latitude", "longitude"]
        rows = rows.sort_values("effort").groupby(keys, dropna=False)["effort"].sum().reset_index()
    return rows.reindex(columns=POSITIONS.names).astype({"year": int, "vessel": "str"})


def later_in_year(times: pd.Series, years: pd.Series, report_year: int, as_of: date) -> pd.Series:
    """Whether each time, moved from its own year to `report_year`, falls after `as_of`.

    A missing time gives False.
    """
    calendar_year = times.dt.year + report_year - years
    return calendar_year * 10_000 + times.dt.month * 100 + times.dt.day > int(f"{as_of:%Y%m%d}")


# Resolutions at which units are merged, finest first. Each gives the number of squares across the
# fishing grounds, of periods in a year, and of bands of a covariate.
MERGE_RESOLUTIONS = ((256, 52, 64), (128, 24, 32), (64, 12, 16))


def extent_of_grounds(rows: pd.DataFrame) -> float:
    """The longer side of the fishing grounds, in degrees, leaving out outlying positions."""
    known = rows.reindex(columns=POSITION).dropna()
    if known.empty:
        return 1.0
    points = np.column_stack([known["latitude"], unwrap_longitudes(known["longitude"])])
    return max(float(np.ptp(np.quantile(points, [0.01, 0.99], axis=0), axis=0).max()), 0.01)
