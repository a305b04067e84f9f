"""The tables, notes and metadata that a study returns, and how they are written."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.core.notes import Note
from bycatch.core.parquet import write_table
from bycatch.core.schema import Column, Schema

VESSELS = Column("vessels", "integer", "The vessels that it rests on; null if they are not known.")
NOT_COUNTS = Note(
    "not_counts",
    "This study needs whole counts, and the captures are weights or raised counts. With "
    "estimator: auto, the report shows each covariate's effect.",
)


@dataclass
class Findings:
    """A study's results: its tables, its warnings, and metadata that is stored with each table."""

    tables: list[tuple[Schema, pd.DataFrame]] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    metadata: dict[str, Any] = field(default_factory=dict)

    def add(self, schema: Schema, table: pd.DataFrame | None = None) -> None:
        """Add a table, or an empty one with the columns of `schema` if `table` is None."""
        self.tables.append((schema, pd.DataFrame(columns=schema.names) if table is None else table))

    def __getitem__(self, name: str) -> pd.DataFrame:
        return next(table for schema, table in self.tables if schema.name == name)

    def write(self, folder: str, metadata: dict[str, Any]) -> None:
        for schema, table in self.tables:
            path = Path(folder) / f"{schema.name}.parquet"
            write_table(path, table, schema, metadata | self.metadata)


def are_counts(units: pd.DataFrame) -> bool:
    """Whether all captures are whole numbers, as a negative binomial model needs.

    Weights and raised counts usually are not.
    """
    return not (units["captures"] % 1).any()
