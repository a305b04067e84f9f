"""What a section of the report is made from."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import pandas as pd

from bycatch.answer.decisions.tables import ASSUMPTIONS, DEATHS, JOINER, LIMITS
from bycatch.answer.estimates import breakdowns_beside, per, read_estimates
from bycatch.answer.summaries import read_notes
from bycatch.config.estimators import EstimatorTraits, estimator_traits
from bycatch.config.jobs.publish import PartSettings, SectionSettings
from bycatch.config.questions import reported_under
from bycatch.core.parquet import empty_table
from bycatch.core.schema import Schema
from bycatch.core.wording import capitalised, words
from bycatch.core.workspace import Workspace
from bycatch.core.years import fishing_year_label
from bycatch.estimators.totals import OWN_BREAKDOWN, breakdown_columns, is_annual
from bycatch.publish.screen.tables import (
    publishable_assumptions,
    publishable_deaths,
    publishable_limits,
    publishable_squares,
    without_withheld_numbers,
)

TINY_RATE = 0.01


class Part(PartSettings):
    """With the words that describe it."""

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
    """The files and settings that one section is made from."""

    def __init__(self, workspace: Workspace, settings: SectionSettings) -> None:
        self.workspace, self.settings = workspace, settings
        self.has, self.read, self.about = workspace.has, workspace.read, workspace.about
        self.analysis, self.report_year = settings.analysis, settings.report_year
        self.parts = [Part(**dict(part)) for part in settings.parts]

    def of_analysis(self, analysis: str, part: Part) -> "Results":
        """The same files, read for another analysis."""
        changes = {"analysis": analysis, "parts": [part]}
        return Results(self.workspace, self.settings.model_copy(update=changes))

    @property
    def estimates_file(self) -> str:
        stage = "screen" if self.settings.public else "summarise"
        return f"{stage}/{self.analysis}/estimates.parquet"

    @cached_property
    def estimates(self) -> pd.DataFrame:
        found = read_estimates(self.workspace, self.estimates_file)
        if self.settings.magnify_rates:
            found = found.assign(magnified=_magnification(found))
        return found.assign(withheld=found.get("withheld", False), warnings=found.get("warnings"))

    def name_of(self, species: str) -> str:
        names = self.settings.species_names.items()
        return next(
            (name for code, name in names if code.casefold() == species.casefold()), species
        )

    @cached_property
    def notes(self) -> pd.DataFrame:
        return read_notes(self.workspace, self.analysis)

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

    def effort_by(self, name: str) -> pd.DataFrame:
        """Its table `squares` or `months`, screened if the report is public."""
        table = self.results.tabulated(name, self.part.stratum)[0]
        return publishable_squares(table, blank=0) if self.results.settings.public else table

    @property
    def name(self) -> str:
        return self.part.key.split("/")[-1] if self.part.key else self.part.stratum

    @property
    def estimator(self) -> str:
        return self.estimates["estimator"].iloc[0]

    @property
    def traits(self) -> EstimatorTraits:
        return estimator_traits(self.estimator)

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
        # A public table that lost all its rows to the screen has lost their columns too.
        rows = rows.assign(**{name: None for name in by or [] if name not in rows})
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


def file_of(schema: Schema) -> str:
    return f"decide/{schema.name}.parquet"


def deaths_of(results: Results) -> pd.DataFrame:
    rows = without_withheld_numbers(_own(results, DEATHS))
    rows["incomplete"] = (rows["unestimated_effort"] > 0) & ~rows["withheld"]
    return publishable_deaths(rows, results.estimates) if results.settings.public else rows


def assumptions_of(results: Results) -> pd.DataFrame:
    rows = _own(results, ASSUMPTIONS)
    return publishable_assumptions(rows) if results.settings.public else rows


def limits_of(results: Results) -> pd.DataFrame:
    """Those whose first total is this analysis's."""
    rows = without_withheld_numbers(_own(results, LIMITS))
    return publishable_limits(rows) if results.settings.public else rows


def limits_on(results: Results, stratum: str, quantity: str) -> pd.DataFrame:
    """Those that a series of this quantity can be read against."""
    rows, assumed = limits_of(results), assumptions_of(results)
    plain = assumed.loc[assumed["stratum"] == stratum, "plain"].any()
    alike = [quantity, *["deaths"] * bool(plain and quantity == "captures")]
    own = (rows["analysis"] == results.analysis) & (rows["stratum"] == stratum)
    return rows[own & rows["quantity"].isin(alike)]


def _own(results: Results, schema: Schema) -> pd.DataFrame:
    file = file_of(schema)
    rows = results.read(file) if results.has(file) else empty_table(schema)
    first = [reported_under(name.split(JOINER)[0]) == results.analysis for name in rows["analysis"]]
    return rows.loc[first].reset_index(drop=True)
