"""What a section of the report is made from."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.config.base import Settings
from bycatch.predict.totals import breakdown_columns
from bycatch.store.files import files_under
from bycatch.store.parquet import read_metadata, read_table
from bycatch.summarise.estimates import per
from bycatch.years import fishing_year_label


class Part(Settings):
    """One estimator on one stratum, or a total over strata."""

    stratum: str
    title: str
    effort_unit: str
    animals: str = "animals"
    rate_per: float = 100
    key: str | None = None  # of its fit; None for a total
    fishing_years: bool = True
    tables: list[list[str]] = []
    outlines: list[list[tuple[float, float]]] = []  # of the areas that define it

    @property
    def per(self) -> str:
        """The unit of its rates."""
        return per(self.rate_per, self.effort_unit)

    def year(self, year: Any) -> str:
        return fishing_year_label(int(year)) if self.fishing_years else str(int(year))


class Results:
    """A job's inputs, by their paths within the year's folder. It can read no others."""

    def __init__(self, run: str, inputs: list[str], settings: dict[str, Any]) -> None:
        self.run, self.settings = Path(run), settings
        self._files = {p.as_posix().removeprefix(f"{run}/") for p in files_under(inputs)}

    def has(self, name: str) -> bool:
        return name in self._files

    def path(self, name: str) -> Path:
        assert self.has(name), f"{name} is not among the job's inputs"
        return self.run / name

    def read(self, name: str, **options: Any) -> pd.DataFrame:
        return read_table(self.path(name), **options)

    def about(self, name: str) -> dict[str, Any]:
        return read_metadata(self.path(name))

    @property
    def analysis(self) -> str:
        return self.settings["analysis"]

    @property
    def report_year(self) -> int:
        return self.settings["report_year"]

    @property
    def parts(self) -> list[Part]:
        return [Part(**part) for part in self.settings["parts"]]

    @property
    def estimates_file(self) -> str:
        stage = "screen" if self.settings["public"] else "summarise"
        return f"{stage}/{self.analysis}/estimates.parquet"

    @cached_property
    def estimates(self) -> pd.DataFrame:
        found = self.read(self.estimates_file)
        return found.assign(withheld=found.get("withheld", False), warnings=found.get("warnings"))

    @cached_property
    def notes(self) -> pd.DataFrame:
        return self.read(f"summarise/{self.analysis}/notes.parquet")

    def tabulated(self, name: str, stratum: str | None = None) -> tuple[pd.DataFrame, list[str]]:
        """A descriptive table, and its source."""
        file = f"tabulate/{self.analysis}/{name}.parquet"
        table = self.read(file)
        if stratum is not None:
            table = table[table["stratum"] == stratum].drop(columns="stratum")
        return table, [file]


@dataclass(frozen=True)
class Shown:
    """A part with its own estimates and warnings."""

    results: Results
    part: Part
    estimates: pd.DataFrame
    notes: pd.DataFrame

    @classmethod
    def of(cls, results: Results, part: Part, estimator: str | None = None) -> "Shown":
        def own(table: pd.DataFrame) -> pd.DataFrame:
            table = table[table["stratum"] == part.stratum]
            return table if estimator is None else table[table["estimator"] == estimator]

        return cls(results, part, own(results.estimates), own(results.notes))

    @property
    def name(self) -> str:
        return self.part.key.split("/")[1] if self.part.key else self.part.stratum

    @property
    def estimator(self) -> str:
        return self.estimates["estimator"].iloc[0]

    @property
    def failed(self) -> bool:
        return not self.estimates["diagnostics_passed"].all()

    @property
    def sources(self) -> list[str]:
        return [self.results.estimates_file]

    def rows(
        self, quantity: str, by: list[str] | None = None, scenario: str = "base"
    ) -> pd.DataFrame:
        """The rows that are broken down by exactly these."""
        wanted = (quantity, scenario, frozenset(by or []))
        rows = self.estimates.iloc[self._tables.get(wanted, [])]
        return rows.sort_values(["year", *(by or [])]).reset_index(drop=True)

    @cached_property
    def _tables(self) -> dict[tuple[str, str, frozenset[str]], list[int]]:
        """The places of the rows of each quantity, scenario and set of breakdowns."""
        rows, names = self.estimates, breakdown_columns(self.estimates)
        given = (frozenset(compress(names, row)) for row in rows[names].notna().to_numpy())
        tables: dict[tuple[str, str, frozenset[str]], list[int]] = {}
        for place, key in enumerate(zip(rows["quantity"], rows["scenario"], given, strict=True)):
            tables.setdefault(key, []).append(place)
        return tables
