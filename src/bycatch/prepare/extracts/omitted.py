"""Records that are in no estimate because of an unknown code, a repeat or a missing record.

They are tallied where they are set aside, and travel in Parquet metadata to the group stage, which
warns of them in each stratum where they could belong.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

CELL_DEGREES = 0.1
# Null is "not known", so a record with no position could belong to any area.
COLUMNS = {
    "table": "str",
    "reason": "str",  # the ledger's rule
    "code": "str",  # the unknown code, or the file that the record is in
    "species": "str",
    "fishing_year": "float",
    "calendar_year": "float",
    "method_class": "str",
    "target_species": "str",
    "longitude": "float",
    "latitude": "float",
    "amount": "float",  # tows, sets or animals
}
_NONE = pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in COLUMNS.items()})


def tally(rows: pd.DataFrame, table: str, reason: str, **values: Any) -> pd.DataFrame:
    """Count omitted records by the columns of `COLUMNS`, with positions rounded to a grid.

    `rows` describes events by their raw columns, and `values` adds columns or replaces them.
    """
    if rows.empty:
        return join()
    lon, lat = rows["start_longitude"], -rows["start_latitude"].abs()
    placed = lon.between(0, 360, "right") & lat.between(-90, 0, "left")
    records = rows.assign(
        table=table,
        reason=reason,
        calendar_year=rows["start_datetime"].dt.year,
        longitude=_cell_centres(lon.where(placed)),
        latitude=_cell_centres(lat.where(placed)),
        amount=1,
    )
    records = _typed(records.assign(**values))
    return records.groupby(list(COLUMNS)[:-1], dropna=False, as_index=False)["amount"].sum()


def join(parts: Iterable[pd.DataFrame] = ()) -> pd.DataFrame:
    """Concatenate tallies. With none, the result is an empty tally."""
    filled = [part for part in parts if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else _NONE.copy(deep=False)


def to_metadata(omitted: pd.DataFrame) -> dict[str, list[Any]]:
    plain = omitted.astype(object).where(omitted.notna(), None)
    return {name: plain[name].tolist() for name in COLUMNS}


def from_metadata(metadata: Mapping[str, Any]) -> pd.DataFrame:
    return _typed(pd.DataFrame(metadata.get("omitted", {})))


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.reindex(columns=list(COLUMNS)).astype(COLUMNS)


def _cell_centres(degrees: pd.Series) -> pd.Series:
    return ((np.floor(degrees / CELL_DEGREES) + 0.5) * CELL_DEGREES).round(2)
