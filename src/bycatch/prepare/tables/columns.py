"""Which columns of a fishery's table are read, as what types, and under what internal names."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from bycatch.config.fishery_tables import CatchTable, FleetTable, ObservedTable
from bycatch.config.jobs.prepare import TableSettings
from bycatch.config.raw_tables import CellType, RawColumn, RawTable

# Where a setting lists several columns, each is stored under one of these prefixes and a number.
SPECIES_COLUMN, KEY, ONE_ROW_PER, FILL_BY = "captures_", "key_", "per_", "like_"
YEAR = RawColumn("year", "year", "The year in which the year ends.")
TIME_OF_YEAR = RawColumn("time_of_year", "number", "For `auto`: from 0 on 1 January to 1.")
DATE = RawColumn("date", "datetime", "During the season: its date, or its month's first day.")
SELECTED = RawColumn("selected", "flag", "Whether `where` and `where_not` keep the row.")
SUSPICION_COLUMNS = (
    RawColumn("doubt", "label", "What the row is suspected of, if anything."),
    RawColumn("doubted_column", "label", "The file's column that gives cause."),
)


@dataclass(frozen=True)
class WantedColumn:
    """A column to read from a fishery's file."""

    name: str
    title: str  # the file's own name for it
    reads: CellType
    description: str
    setting: str  # the config key that names it
    filled: bool = False  # whether a row that is kept must have a value

    @property
    def raw(self) -> RawColumn:
        return RawColumn(self.name, self.reads, self.description, need="column")


class FisheryColumns(TableSettings):
    def wanted(self) -> list[WantedColumn]:
        """Every column that the settings ask to read from this table."""
        table = self.table
        columns = (
            self._catch_columns(table)
            if isinstance(table, CatchTable)
            else self._effort_columns(table)
        )
        lists: list[tuple[str, list[str], CellType, str]] = [
            (KEY, self.key_columns, "key", "catch.key"),
            (ONE_ROW_PER, table.one_row_per, "key", f"{self.role}.one_row_per"),
            (FILL_BY, getattr(table, "fill_by", []), "label", f"{self.role}.fill_by"),
        ]
        for prefix, names, reads, setting in lists:
            columns += [
                WantedColumn(f"{prefix}{i}", table.columns.get(name, name), reads, name, setting)
                for i, name in enumerate(names)
            ]
        return columns

    def raw_table(self) -> RawTable:
        """The definition of the table as it is stored after reading."""
        read = [c.raw for c in self.wanted() if c.name not in ("year", "month", "date")]
        read += [TIME_OF_YEAR] if self.seasonal else []
        read += [DATE] if self.dated else []
        row_is = "a record of catch" if self.catch else f"a record of {self.role} effort"
        return RawTable(
            f"{self.name}_{self.role}", row_is, (YEAR, *read, SELECTED, *SUSPICION_COLUMNS)
        )

    def _column_if_set(
        self, setting: str, reads: CellType, text: str, filled: bool = False
    ) -> list[WantedColumn]:
        """A list of the one column that `setting` names, or an empty list if it names none."""
        title = getattr(self.table, setting, None)
        if not isinstance(title, str):
            return []
        return [WantedColumn(setting, title, reads, text, f"{self.role}.{setting}", filled)]

    @property
    def _captures_read_as(self) -> CellType:
        return "tally" if self.whole_counts else "amount"

    def _catch_columns(self, table: CatchTable) -> list[WantedColumn]:
        return [
            *(
                self._column_if_set("date", "datetime", "")
                or self._column_if_set("year", "year", "")
            ),
            *self._column_if_set("species", "label", "The species."),
            *self._column_if_set("amount", self._captures_read_as, "The number or weight caught."),
            *self._column_if_set("fate", "word", "alive, dead or unknown."),
            *self._column_if_set("group", "label", "The species' group."),
        ]

    def _effort_columns(self, table: FleetTable) -> list[WantedColumn]:
        """List the columns to read from an observed or fleet table, as its settings name them."""
        columns = self._column_if_set("date", "datetime", "", True)
        if not table.date and table.only_year is None:
            columns += self._column_if_set("year", "year", "", True) + self._column_if_set(
                "month", "code", "", True
            )
        columns += self._column_if_set("effort", "amount", "The row's effort, as the file has it.")
        columns += self._column_if_set("vessel", "key", "The vessel.", True)
        if not self.key_columns:
            columns += self._column_if_set("captures", self._captures_read_as, "What was caught.")
        columns += self._column_if_set("cluster", "key", "Its trip.", self.role == "observed")
        columns += self._column_if_set(
            "frequency", "count", "Identical records it stands for.", True
        )
        variables: list[tuple[list[str], CellType]] = [
            (self.label_columns, "label"),
            (self.number_columns, "number"),
        ]
        for names, reads in variables:
            columns += [
                WantedColumn(
                    f"x_{n}", table.columns.get(n, n), reads, n, f"{self.role}.columns", True
                )
                for n in names
            ]
        columns += self._column_if_set("latitude", "latitude", "Degrees north.")
        columns += self._column_if_set("longitude", "longitude", "Degrees east, 0-360.")
        columns += self._column_if_set(
            "share_watched", "amount", "The share of its effort watched."
        )
        columns += self._column_if_set(
            "percent_watched", "amount", "The percentage of its effort watched."
        )
        columns += self._column_if_set(
            "percent_coverage", "amount", "The percentage of the fleet seen."
        )
        columns += self._column_if_set("species", "label", "The species.")
        species = table.species_columns if isinstance(table, ObservedTable) else []
        return columns + [
            WantedColumn(
                f"{SPECIES_COLUMN}{i}", name, self._captures_read_as, name, "observed.captures"
            )
            for i, name in enumerate(species)
        ]


def numbered(columns: Iterable[Any], prefix: str) -> list[str]:
    """The column names that start with `prefix`, in their order."""
    return [name for name in columns if name.startswith(prefix)]
