"""What was caught on each unit, by species, and where the fishing was: the tables beside units."""

import pandas as pd

from bycatch.group.units import UNITS
from bycatch.store.ledger import Ledger
from bycatch.store.schema import Column, Schema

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
    """caught has an amount by `record`, of which a unit is one or, by its frequency, a copy."""
    told_apart = caught["species"].notna() | caught["fate"].notna()
    if not told_apart.any():
        return pd.DataFrame(columns=CATCH.names)
    rows = caught[told_apart & (caught["amount"] > 0)].sort_values("amount")
    rows = rows.merge(observed[["record", "unit_id"]], on="record", validate="m:m")
    totals = rows.groupby(["unit_id", "species", "fate"], dropna=False)["amount"].sum()
    return totals.reset_index()[CATCH.names]


def with_usable_positions(rows: pd.DataFrame) -> pd.DataFrame:
    """A position that cannot be right is dropped, and its row kept."""
    if "latitude" not in rows:
        return rows
    latitude, longitude = rows["latitude"], rows["longitude"]
    sound = latitude.between(-90, 90) & longitude.between(0, 360)
    sound &= (latitude != 0) | (longitude != 0)  # what a logger writes when it has no fix
    return rows.assign(latitude=latitude.where(sound), longitude=longitude.where(sound) % 360)


def positions_of(table: str, rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    if "latitude" not in rows:
        return pd.DataFrame(columns=POSITIONS.names)
    given, rows = rows, with_usable_positions(rows)
    ledger.flag(given, rows["latitude"].isna(), "no_usable_position")
    rows = rows.assign(table=table).reindex(columns=POSITIONS.names)
    if table == "fleet":
        keys = ["table", "year", "vessel", "latitude", "longitude"]
        rows = rows.sort_values("effort").groupby(keys, dropna=False)["effort"].sum().reset_index()
    return rows.reindex(columns=POSITIONS.names).astype({"year": int, "vessel": "str"})
