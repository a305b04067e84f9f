"""Settings that describe a fishery's own files."""

import glob
import re
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bycatch.config.base import Settings, Year
from bycatch.config.raw_tables import Reading
from bycatch.core.errors import InputError
from bycatch.core.raw_files import is_clutter

Role = Literal["observed", "fleet", "catch"]
# The warnings on a fishery's tables that a user may dismiss, by listing them under `confirmed`.
ConfirmableWarning = Literal[
    "no_zero_rows", "total_row", "repeated_rows", "repeated_effort", "effort_units",
    "missing_value_code", "unmatched_catch", "year_without_catch", "several_years",
    "amount_not_used", "filtered_by_species",
]  # fmt: skip


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_cells(values: Any) -> list[Any]:
    """Return `values` as a list of cells, with any null as a blank and any boolean as text."""
    return ["" if v is None else str(v) if isinstance(v, bool) else v for v in _as_list(values)]


Names = Annotated[list[str], BeforeValidator(_as_list)]
Values = Annotated[list[str], BeforeValidator(_as_cells), Field(min_length=1)]
Percent = Annotated[float, Field(gt=0, le=100)]


class Table(Settings):
    """The settings that all three of a fishery's tables have: observed, fleet and catch."""

    path: str | Annotated[list[str], Field(min_length=1)] = Field(
        description="The file, from the project's folder; or several, as a list or a pattern "
        "such as `data/sets_*.csv`."
    )
    date: str | None = Field(None, description="A column of dates, in place of `year`.")
    only_year: Year | None = Field(None, description="The year of a table with no year or date.")
    where: dict[str, Values] = Field(
        {}, description="By column: keep only the rows with one of these values. `''` is a blank."
    )
    where_not: dict[str, Values] = Field(
        {}, description="By column: set aside the rows with any of these values."
    )
    blank_is_zero: Names = Field([], description="Columns of numbers in which a blank means 0.")
    one_row_per: Names = Field(
        [],
        description="Rows of one year that repeat these columns repeat their effort too, so it "
        "counts once; their captures add up. Under `catch`, a repeated species counts once.",
    )
    columns: dict[str, str] = Field(
        {}, description="This file's name for a factor, covariate or key, where the files differ."
    )
    codes: dict[str, dict[str, str]] = Field(
        {}, description="By column: this file's values, and the levels that they mean."
    )
    reading: Reading | None = Field(None, description="As `reading`, for this table alone.")

    def files(self, folder: Path = Path()) -> list[Path]:
        """List the files that `path` names or matches. A plain name is listed even if missing."""
        paths: list[Path] = []
        for pattern in _as_list(self.path):
            if not glob.has_magic(pattern) or (folder / pattern).exists():
                paths.append(folder / pattern)
                continue
            # Path.glob refuses a pattern that starts at the root.
            names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
            matches = [folder / name for name in names if not is_clutter(PurePath(name).name)]
            if not any(match.is_file() for match in matches):
                raise InputError(f"{pattern}: no file matches this pattern. Correct `path`.")
            paths += filter(Path.is_file, matches)
        return list(dict.fromkeys(paths))


class FleetTable(Table):
    year: str = Field("year", description="The column of years.")
    month: str | None = Field(
        None, description="A column of months, which with a calendar `year` stands for a date."
    )
    effort: str | None = Field(None, description="The column of effort. If null, a row is 1.")
    effort_multiplier: float = Field(
        1, gt=0, description="What brings this table's effort to `effort_unit`: 1000 for thousands."
    )
    missing_effort: Literal["refuse", "fill", "set_aside"] = Field(
        "refuse",
        description="For a row with blank effort: `fill` gives it the mean of similar rows, and "
        "`set_aside` leaves it out with its captures. Either gives a warning.",
    )
    fill_by: Names = Field(
        [],
        description="The columns that make rows of one year similar; by default the factors and "
        "the vessel. Where no row is similar they are given up from the last, and then the year.",
    )
    vessel: str | None = Field(None, description="The column of vessels.")
    cluster: str | None = Field(
        None,
        description="The column of trips, or of whatever else makes rows vary together. Only "
        "`auto` uses the fleet's.",
    )
    latitude: str | None = Field(None, description="The column of latitudes, for maps and `auto`.")
    longitude: str | None = Field(None, description="The column of longitudes: ±180° or 0–360°.")

    @model_validator(mode="after")
    def _columns_agree(self) -> Self:
        # A stored copy of the settings spells out the default year, so that counts as not given.
        year_sources = [self.year != "year" or self.month, self.date, self.only_year]
        if sum(map(bool, year_sources)) > 1:
            raise ValueError("give only one of year (with or without month), date and only_year")
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        if self.fill_by and self.missing_effort != "fill":
            raise ValueError("fill_by needs missing_effort: fill")
        if self.missing_effort != "refuse" and self.effort in (None, *self.blank_is_zero):
            raise ValueError("missing_effort needs a column of effort that is not in blank_is_zero")
        return self


class ObservedTable(FleetTable):
    captures: str | Annotated[list[str], Field(min_length=1)] = Field(
        "captures", description="The column of captures, or a list with one for each species."
    )
    species: str | None = Field(
        None,
        description="The column of species, where a set has a row for each. See `one_row_per`.",
    )
    frequency: str | None = Field(
        None, description="A column saying how many identical records each row stands for."
    )
    share_watched: str | None = Field(
        None, description="A column with the share, 0 to 1, of the row's effort that was watched."
    )
    percent_watched: str | None = Field(None, description="The same, from 0 to 100.")
    percent_coverage: Percent | dict[Year, Percent] | str | None = Field(
        None,
        description="In place of `fleet`, the percentage of the fleet's effort that was observed: "
        "a number, a number for each year, or a column.",
    )

    @model_validator(mode="before")
    @classmethod
    def _coverage_is_a_percentage(cls, raw: Any) -> Any:
        """Parse a numeric `percent_coverage`, lest "5%" or "150" be taken for a column's name."""
        percent = raw.get("percent_coverage") if isinstance(raw, dict) else None
        if not re.fullmatch(r"-?\d+(\.\d*)? ?%?", str(percent)):
            return raw
        number = float(str(percent).rstrip("% "))
        if not 0 < number <= 100:
            raise ValueError("percent_coverage must be above 0, and at most 100")
        return raw | {"percent_coverage": number}

    @model_validator(mode="after")
    def _captures_agree(self) -> Self:
        if self.share_watched and self.percent_watched:
            raise ValueError("give share_watched or percent_watched, not both")
        if self.species and self.species_columns:
            raise ValueError("with species, captures is one column")
        if len({name.casefold() for name in self.species_columns}) < len(self.species_columns):
            raise ValueError("captures lists a column twice")
        if self.effort in _as_list(self.captures):
            raise ValueError(f"{self.effort} cannot be both effort and captures")
        return self

    @property
    def species_columns(self) -> list[str]:
        return [] if isinstance(self.captures, str) else self.captures


class CatchTable(Table):
    key: Annotated[Names, Field(min_length=1)] = Field(
        description="The columns, of this table and the observed one, that say which observed "
        "row an animal belongs to."
    )
    species: str | None = Field(None, description="The column of species. If null, there is one.")
    amount: str | None = Field(None, description="The number or weight. If null, a row is 1.")
    fate: str | None = Field(None, description="A column of alive, dead or unknown. See `codes`.")
    group: str | None = Field(None, description="A column that gives each species' group.")
    year: str | None = Field(
        None, description="A column of years. It, or `date`, only dates rows that match nothing."
    )
