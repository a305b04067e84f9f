"""Which columns of a fishery's table are read, as what, and under which of our names."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from bycatch.config.fishery_tables import CatchTable, FleetTable, ObservedTable
from bycatch.config.jobs.prepare import TableSettings
from bycatch.config.raw_tables import RawColumn, RawTable, Reads

# Our names for lists of the user's columns, each followed by a number.
SPECIES_COLUMN, KEY, ONE_ROW_PER, FILL_BY = "captures_", "key_", "per_", "like_"
YEAR = RawColumn("year", "year", "The year in which the year ends.")
TIME_OF_YEAR = RawColumn("time_of_year", "number", "For `auto`: from 0 on 1 January to 1.")
DATE = RawColumn("date", "datetime", "During the season: its date, or its month's first day.")
SELECTED = RawColumn("selected", "flag", "Whether `where` and `where_not` keep the row.")
DOUBTS = (
    RawColumn("doubt", "label", "What the row is suspected of, if anything."),
    RawColumn("doubted_column", "label", "The file's column that gives cause."),
)


@dataclass(frozen=True)
class Wanted:
    name: str
    title: str  # the file's own name for it
    reads: Reads
    description: str
    setting: str  # what names it in the config
    filled: bool = False  # whether a row that is kept must have a value

    @property
    def raw(self) -> RawColumn:
        return RawColumn(self.name, self.reads, self.description, need="column")


class FisheryColumns(TableSettings):
    def wanted(self) -> list[Wanted]:
        table = self.table
        columns = self._of_catch(table) if isinstance(table, CatchTable) else self._of_effort(table)
        lists: list[tuple[str, list[str], Reads, str]] = [
            (KEY, self.key_columns, "key", "catch.key"),
            (ONE_ROW_PER, table.one_row_per, "key", f"{self.role}.one_row_per"),
            (FILL_BY, getattr(table, "fill_by", []), "label", f"{self.role}.fill_by"),
        ]
        for prefix, names, reads, setting in lists:
            columns += [
                Wanted(f"{prefix}{place}", table.columns.get(name, name), reads, name, setting)
                for place, name in enumerate(names)
            ]
        return columns

    def raw_table(self) -> RawTable:
        """The table as it is stored."""
        read = [c.raw for c in self.wanted() if c.name not in ("year", "month", "date")]
        read += [TIME_OF_YEAR] if self.seasonal else []
        read += [DATE] if self.dated else []
        row_is = "a record of catch" if self.catch else f"a record of {self.role} effort"
        return RawTable(f"{self.name}_{self.role}", row_is, (YEAR, *read, SELECTED, *DOUBTS))

    def _named(self, setting: str, reads: Reads, text: str, filled: bool = False) -> list[Wanted]:
        title = getattr(self.table, setting, None)
        if not isinstance(title, str):
            return []
        return [Wanted(setting, title, reads, text, f"{self.role}.{setting}", filled)]

    @property
    def _captures_read_as(self) -> Reads:
        return "tally" if self.whole_counts else "amount"

    def _of_catch(self, table: CatchTable) -> list[Wanted]:
        return [
            *(self._named("date", "datetime", "") or self._named("year", "year", "")),
            *self._named("species", "label", "The species."),
            *self._named("amount", self._captures_read_as, "The number or weight caught."),
            *self._named("fate", "word", "alive, dead or unknown."),
            *self._named("group", "label", "The species' group."),
        ]

    def _of_effort(self, table: FleetTable) -> list[Wanted]:
        columns = self._named("date", "datetime", "", True)
        if not table.date and table.only_year is None:
            columns += self._named("year", "year", "", True) + self._named(
                "month", "code", "", True
            )
        columns += self._named("effort", "amount", "The row's effort, as the file has it.")
        columns += self._named("vessel", "key", "The vessel.", True)
        if not self.key_columns:
            columns += self._named("captures", self._captures_read_as, "What was caught.")
        columns += self._named("cluster", "key", "Its trip.", self.role == "observed")
        columns += self._named("frequency", "count", "Identical records it stands for.", True)
        variables: list[tuple[list[str], Reads]] = [
            (self.label_columns, "label"),
            (self.number_columns, "number"),
        ]
        for names, reads in variables:
            columns += [
                Wanted(f"x_{n}", table.columns.get(n, n), reads, n, f"{self.role}.columns", True)
                for n in names
            ]
        columns += self._named("latitude", "latitude", "Degrees north.")
        columns += self._named("longitude", "longitude", "Degrees east, 0-360.")
        columns += self._named("share_watched", "amount", "The share of its effort watched.")
        columns += self._named("percent_watched", "amount", "The percentage of its effort watched.")
        columns += self._named("percent_coverage", "amount", "The percentage of the fleet seen.")
        columns += self._named("species", "label", "The species.")
        species = table.species_columns if isinstance(table, ObservedTable) else []
        return columns + [
            Wanted(f"{SPECIES_COLUMN}{i}", name, self._captures_read_as, name, "observed.captures")
            for i, name in enumerate(species)
        ]


def numbered(columns: Iterable[Any], prefix: str) -> list[str]:
    """Those of a table's columns that stand for one list of the user's, in its order."""
    return [name for name in columns if name.startswith(prefix)]
