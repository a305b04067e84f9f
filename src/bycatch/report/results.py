"""What a section of the report is made from."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.config.base import Settings
from bycatch.predict.totals import OWN_BREAKDOWN, breakdown_columns, is_annual
from bycatch.report.numbers import capitalised, words
from bycatch.store.files import files_under
from bycatch.store.parquet import read_metadata, read_table
from bycatch.summarise.estimates import per
from bycatch.summarise.files import breakdowns_beside, together
from bycatch.years import fishing_year_label

TINY_RATE = 0.01


class Part(Settings):
    """One estimator on one stratum, or a total over strata."""

    stratum: str
    title: str
    effort_unit: str
    animals: str = "animals"
    unit: str = "animals"  # of captures
    rate_per: float = 100
    key: str | None = None  # of its fit; None for a total
    fishing_years: bool = True
    tables: list[list[str]] = []
    outlines: list[list[tuple[float, float]]] = []  # of the areas that define it
    # In a user's own fishery: the column behind each breakdown. Its labels are shown as spelt.
    columns: dict[str, str] | None = None
    species: dict[str, str] = {}  # the titles of those that it adds up

    @property
    def weighed(self) -> bool:
        return self.unit != "animals"

    @property
    def amount(self) -> str:
        """What its captures are counted in."""
        return self.unit if self.weighed else self.animals

    @property
    def per(self) -> str:
        """The unit of its rates."""
        return f"{self.unit} " * self.weighed + per(self.rate_per, self.effort_unit)

    def heading(self, breakdown: str) -> str:
        if self.columns is None:
            return words(breakdown.removeprefix(OWN_BREAKDOWN))
        return capitalised(self.columns[breakdown].replace("_", " "))

    def level(self, label: Any) -> str:
        return words(label) if self.columns is None else str(label)

    def year(self, year: Any) -> str:
        return fishing_year_label(int(year)) if self.fishing_years else str(int(year))


class Results:
    """A job's inputs, by their paths within the year's folder. It can read no others."""

    def __init__(self, run: str, inputs: list[str], settings: dict[str, Any]) -> None:
        self.run, self.settings = Path(run), settings
        self._files = {p.as_posix().removeprefix(f"{run}/") for p in files_under(inputs)}

    def of_analysis(self, analysis: str, **settings: Any) -> "Results":
        """The same files, read for another analysis."""
        files = [f"{self.run.as_posix()}/{name}" for name in self._files]
        return Results(
            self.run.as_posix(), files, self.settings | settings | {"analysis": analysis}
        )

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
        further = breakdowns_beside(self.estimates_file)
        found = self.read(self.estimates_file)
        found = together(found, self.read(further)) if self.has(further) else found
        if self.settings.get("magnify_rates"):
            found = found.assign(magnified=_magnification(found))
        return found.assign(withheld=found.get("withheld", False), warnings=found.get("warnings"))

    def name_of(self, species: str) -> str:
        names = self.settings.get("species_names", {}).items()
        return next(
            (name for code, name in names if code.casefold() == species.casefold()), species
        )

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


def _magnification(estimates: pd.DataFrame) -> pd.Series:
    """What each row is multiplied by on the page, so that tiny rates need no string of zeros."""
    total = estimates[(estimates["stratum"] == "all") & (estimates["quantity"] == "capture_rate")]
    total = total[is_annual(total)]
    typical = total["mean"].where(total["mean"] > 0, total["predictive_upper"]).median()
    factor = 10.0 ** -math.floor(math.log10(typical)) if 0 < typical < TINY_RATE else 1.0
    return estimates["quantity"].str.endswith("_rate").map({True: factor, False: 1.0})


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
        return self.part.key.split("/")[-1] if self.part.key else self.part.stratum

    @property
    def estimator(self) -> str:
        return self.estimates["estimator"].iloc[0]

    @property
    def failed(self) -> bool:
        return not self.estimates["diagnostics_passed"].all()

    @property
    def sources(self) -> list[str]:
        return [self.results.estimates_file]

    def sources_of(self, by: list[str]) -> list[str]:
        further = any(name.startswith(OWN_BREAKDOWN) for name in by)
        return [breakdowns_beside(self.results.estimates_file)] if further else self.sources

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
