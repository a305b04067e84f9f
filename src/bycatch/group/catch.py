"""What was caught on each unit, by species, and where the fishing was."""

from bycatch.group.units import UNITS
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
