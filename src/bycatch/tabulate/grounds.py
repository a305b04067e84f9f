"""Where a fishery was fished and observed, and where each species was caught, by map square."""

import numpy as np
import pandas as pd

from bycatch.geo.squares import in_squares
from bycatch.store.schema import Column, Schema
from bycatch.summarise.confidential import vessel_identity

PLACE = ["longitude", "latitude"]
GROUNDS = Schema(
    "grounds",
    "A fishery's effort and observed catch in the squares of a map, over all years.",
    (
        Column("stratum", "text", "The species; all for every species together."),
        Column("longitude", "number", "The square's centre; it may pass 180.", "degrees east"),
        Column("latitude", "number", "The square's centre.", "degrees north"),
        Column("degrees", "number", "The length of the square's side.", "degrees"),
        Column("effort", "number", "All effort; null if the fleet table has no positions."),
        Column("observed_effort", "number", "Observed effort; null if it has no positions."),
        Column("captures", "number", "Observed captures, or their weight."),
        Column("vessels", "integer", "Vessels known to have fished."),
        Column("observed_vessels", "integer", "Vessels known to have been observed."),
    ),
)


def by_square(positions: pd.DataFrame, catch: pd.DataFrame | None = None) -> pd.DataFrame:
    """A species has rows only where it was caught."""
    placed = positions.dropna(subset=PLACE)
    if placed.empty:
        return pd.DataFrame(columns=GROUNDS.names)
    longitude, latitude, size = in_squares(placed["longitude"], placed["latitude"])
    seen = placed["table"] == "observed"
    vessel = vessel_identity(placed["vessel"]).where(placed["effort"] > 0)
    rows = placed.assign(
        longitude=longitude,
        latitude=latitude,
        effort=placed["effort"].where(~seen),
        observed_effort=placed["effort"].where(seen),
        vessels=vessel.where(~seen),
        observed_vessels=vessel.where(seen),
    )
    how = dict.fromkeys(["effort", "observed_effort", "captures"], "sum")
    squares = rows.groupby(PLACE).agg(how | {"vessels": "nunique", "observed_vessels": "nunique"})
    # The tables may name a vessel differently, so their counts are not added.
    squares["vessels"] = squares[["vessels", "observed_vessels"]].max(axis=1)
    # The two tables seldom give a set quite the same position.
    squares["effort"] = np.nan if seen.all() else squares[["effort", "observed_effort"]].max(axis=1)
    if not seen.any():
        squares[["observed_effort", "captures"]] = np.nan
    tables = [squares.reset_index().assign(stratum="all")]
    if catch is not None:
        tables.append(_of_species(rows[seen], catch).join(squares.drop(columns="captures"), PLACE))
    return pd.concat(tables, ignore_index=True).assign(degrees=size)[GROUNDS.names]


def unplaced_shares(positions: pd.DataFrame) -> dict[str, float]:
    """Of each table's effort."""
    lost = positions["effort"] * positions["latitude"].isna()
    shares = lost.groupby(positions["table"]).sum() / positions.groupby("table")["effort"].sum()
    return shares.fillna(0).to_dict()


def _of_species(observed: pd.DataFrame, catch: pd.DataFrame) -> pd.DataFrame:
    places = observed.drop_duplicates("unit_id")[["unit_id", *PLACE]]
    caught = catch[catch["amount"] > 0].merge(places, on="unit_id", validate="m:1")
    sums = caught.groupby(["species", *PLACE], as_index=False)["amount"].sum()
    return sums.rename(columns={"species": "stratum", "amount": "captures"})
