"""Schemas, which declare the type, meaning and unit of each column of a Parquet file."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

Kind = Literal["text", "integer", "number", "flag", "time", "draws"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    description: str
    unit: str | None = None


@dataclass(frozen=True)
class Schema:
    name: str
    description: str
    columns: tuple[Column, ...]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def plus(self, columns: Iterable[Column]) -> "Schema":
        """Return a copy with further `columns`, skipping any whose name it has already."""
        new = {column.name: column for column in columns if column.name not in self.names}
        return replace(self, columns=(*self.columns, *new.values()))

    def pick(self, *names: str) -> tuple[Column, ...]:
        """Return the columns with these `names`, in the order given."""
        by_name = {column.name: column for column in self.columns}
        return tuple(by_name[name] for name in names)


SOURCE_COLUMNS = (
    Column("source_file", "text", "The raw file that the row came from."),
    Column("source_row", "integer", "Its row there, counting from 1 as a spreadsheet does."),
)


SOURCE = ["source_file", "source_row"]
