"""Surveying a table before the config names its columns: what each column appears to hold."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from bycatch.config.raw_tables import Reading
from bycatch.core.errors import InputError
from bycatch.core.years import parse_year
from bycatch.prepare.read import dates, numbers
from bycatch.prepare.read.cells import ColumnCells, normal_name
from bycatch.prepare.read.reader import find_records, read_grid
from bycatch.prepare.read.typed_files import SeveralSheets
from bycatch.prepare.tables.ingest import WHOLE_DATE
from bycatch.prepare.tables.suspect_rows import ROW_NUMBERS

NEARLY_ALL = 0.9  # a few bad cells, or a row of totals, should not hide what a column is


@dataclass(eq=False)
class SurveyedColumn:
    """One column of a surveyed table, with the ways in which its values can be read."""

    title: str
    cells: ColumnCells

    @cached_property
    def name(self) -> str:
        return normal_name(self.title)

    @cached_property
    def words(self) -> set[str]:
        """The title's words: ObservedSets and observed_sets both give observed and sets."""
        plain = unicodedata.normalize("NFKD", self.title).encode("ascii", "ignore").decode()
        return set(re.findall("[a-z]+|%", re.sub("(?<=[a-z])(?=[A-Z])", " ", plain).lower()))

    def title_has_any(self, words: Collection[str]) -> bool:
        """Whether the title contains any of `words`."""
        return not self.words.isdisjoint(words)

    @cached_property
    def text(self) -> pd.Series:
        return self.cells.spread(self.cells.values)

    @cached_property
    def levels(self) -> list[str]:
        return sorted(set(self.cells.values.dropna()))

    @property
    def blanks(self) -> int:
        return int(self.text.isna().sum())

    @cached_property
    def numbers(self) -> pd.Series:
        """Each row's value as a number, or null where it is not one."""
        if self.cells.matches(r"[-+−\d.,' \u00a0eE]+").any():
            for mark in ".,":
                with suppress(InputError):
                    return self.cells.spread(numbers.parse_numbers(self.cells, mark))
        return self.cells.spread(pd.to_numeric(self.cells.values, errors="coerce").astype(float))

    def _mostly(self, passes: pd.Series) -> bool:
        """Whether `passes` is true for nearly all the cells that are filled."""
        filled = self.text.count()
        return bool(passes.any() and passes.sum() >= min(NEARLY_ALL * filled, filled - 1))

    @cached_property
    def is_amount(self) -> bool:
        return self._mostly(self.numbers >= 0)

    @cached_property
    def fractional_share(self) -> float:
        """The share of the positive values that are not integers."""
        positive = self.numbers[self.numbers > 0]
        return float((positive % 1 > 0).mean()) if len(positive) else 0.0

    @property
    def is_label(self) -> bool:
        """Whether the column could be a factor: it has values, and they are not measurements."""
        return bool(self.levels) and not (
            self.numbers.count() == self.text.count() and (self.numbers % 1 > 0).any()
        )

    @cached_property
    def years(self) -> pd.Series | None:
        """The values as years, or None if the column does not seem to hold years."""
        if len(self.levels) > 300:
            return None
        years = self.cells.spread(self.cells.values.map(_year_or_none).astype(float))
        return years.dropna() if self._mostly(years.notna()) else None

    @cached_property
    def dates(self) -> pd.Series | None:
        """The values as dates, or None if the column does not seem to hold dates."""
        written = self.cells.matches(WHOLE_DATE + r"|[A-Za-z]+\.? \d+,? \d{4}|\d{4}[-/]\d\d")
        if self.title_has_any(["date"]):
            written = written | self.cells.matches(dates.EXCEL_SERIAL)
        if not self._mostly(self.cells.spread(written)):
            return None
        values = self.cells.values.where(written)
        values = values.str.replace(r"^(\d{4}[-/]\d\d)$", r"\1-01", regex=True)
        cells = ColumnCells("", "", values, self.cells.index, self.cells.rows, values.fillna(""))
        for order in ("day_first", "month_first"):
            with suppress(InputError):
                return cells.spread(dates.parse_datetimes(cells, order, "")).dropna()
        return None


def _year_or_none(text: str) -> int | None:
    try:
        return parse_year(text)
    except ValueError:
        return None


@dataclass
class Survey:
    """The columns of a table, read from one or more files."""

    paths: list[Path]
    columns: list[SurveyedColumn]
    rows: int
    sheets: list[str]  # if the file has several tables: the one read, and then the others

    def __iter__(self) -> Iterator[SurveyedColumn]:
        return iter(self.columns)

    def named(self, name: str) -> SurveyedColumn | None:
        return next((column for column in self if column.name == name), None)

    def where(self, test: Callable[[SurveyedColumn], object]) -> list[SurveyedColumn]:
        return [column for column in self if test(column)]

    def group_ids(self, columns: Sequence[SurveyedColumn]) -> pd.Series:
        """A number for each row, shared by the rows that agree on these columns."""
        keys = [np.zeros(self.rows), *(column.text for column in columns)]
        return pd.Series(0, range(self.rows)).groupby(keys, dropna=False).ngroup()


def survey(paths: Sequence[Path], sheet_words: Collection[str]) -> Survey:
    """Survey the columns that all the files have.

    If a file holds several tables, one whose name contains any of `sheet_words` is preferred.
    """
    parts: list[dict[str, tuple[str, pa.Array]]] = []
    sheets: list[str] = []
    for path in paths:
        try:
            grid = read_grid(path, set(), Reading(), every_column=True)
        except SeveralSheets as several:
            sheets = sorted(
                several.sheets, key=lambda s: not any(w in s.lower() for w in sheet_words)
            )
            grid = read_grid(path, set(), Reading(sheet=sheets[0]), every_column=True)
        records, _ = find_records(grid, path.as_posix(), list(range(len(grid.header))))
        if not records.any():
            raise InputError(f"{path}: it has no rows below its header. Name another file.")
        parts.append({})
        for title, cells in zip(grid.header, grid.columns, strict=True):
            parts[-1].setdefault(
                normal_name(title), (" ".join(title.split()), cells.filter(records))
            )
    columns = []
    for name, (title, _) in parts[0].items():
        if all(name in part for part in parts) and not ROW_NUMBERS.fullmatch(name):
            text = pa.concat_arrays([part[name][1] for part in parts])
            cells = ColumnCells.of(text, "", title, np.arange(len(text)), Reading().null_values, {})
            columns.append(SurveyedColumn(title, cells))
    if not columns:
        raise InputError(f"{paths[0]}: no named column is in every file. Give files of one table.")
    return Survey(list(paths), columns, len(columns[0].cells.index), sheets)
