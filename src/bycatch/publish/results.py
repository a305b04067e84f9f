"""Reading the estimates, warnings and other results that a section of the report is made from."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import pandas as pd

from bycatch.answer.decisions.tables import ASSUMPTIONS, DEATHS, JOINER, LIMITS
from bycatch.answer.estimates import breakdowns_beside, rate_unit_text, read_estimates
from bycatch.answer.summaries import read_notes
from bycatch.config.estimators import EstimatorTraits, estimator_traits
from bycatch.config.jobs.publish import PartSettings, SectionSettings
from bycatch.config.questions import reported_under
from bycatch.core.parquet import empty_table
from bycatch.core.schema import Schema
from bycatch.core.wording import capitalised, words
from bycatch.core.workspace import Workspace
from bycatch.core.years import fishing_year_label
from bycatch.estimators.totals import CUSTOM_BREAKDOWN_PREFIX, breakdown_columns, is_annual
from bycatch.publish.screen.tables import (
    publishable_assumptions,
    publishable_deaths,
    publishable_limits,
    publishable_squares,
    without_withheld_numbers,
)

TINY_RATE = 0.01  # smaller rates may be shown per a larger amount of effort


class Part(PartSettings):
    """A stratum, species or total in the report, with the words that describe it."""

    @property
    def is_weighed(self) -> bool:
        """Whether its captures are weights instead of counts of animals."""
        return self.unit != "animals"

    @property
    def capture_unit(self) -> str:
        """The unit of its captures: a unit of weight, or the name of the animals."""
        return self.unit if self.is_weighed else self.animals

    @property
    def rate_unit(self) -> str:
        """The unit of its rates, such as "per 100 tows"."""
        return (f"{self.unit} " if self.is_weighed else "") + rate_unit_text(
            self.rate_per, self.effort_unit
        )

    def heading(self, breakdown: str) -> str:
        """The column heading for a breakdown, such as area or season."""
        if self.columns is None:
            return words(breakdown.removeprefix(CUSTOM_BREAKDOWN_PREFIX))
        return capitalised(self.columns[breakdown].replace("_", " "))

    def level(self, label: Any) -> str:
        """The text for one level of a breakdown. A user's own labels are shown as spelt."""
        return words(label) if self.columns is None else str(label)

    def year(self, year: Any) -> str:
        """The label of a year, as a fishing year if the part uses those."""
        return fishing_year_label(int(year)) if self.fishing_years else str(int(year))


class Results:
    """The files and settings that one section is made from."""

    def __init__(self, workspace: Workspace, settings: SectionSettings) -> None:
        self.workspace, self.settings = workspace, settings
        self.has, self.read, self.read_metadata = (
            workspace.has,
            workspace.read,
            workspace.read_metadata,
        )
        self.analysis, self.report_year = settings.analysis, settings.report_year
        self.parts = [Part(**dict(part)) for part in settings.parts]

    def of_analysis(self, analysis: str, part: Part) -> "Results":
        """Results that read the same workspace for another analysis, whose only part is `part`."""
        changes = {"analysis": analysis, "parts": [part]}
        return Results(self.workspace, self.settings.model_copy(update=changes))

    @property
    def estimates_file(self) -> str:
        stage = "screen" if self.settings.public else "summarise"
        return f"{stage}/{self.analysis}/estimates.parquet"

    @cached_property
    def estimates(self) -> pd.DataFrame:
        table = read_estimates(self.workspace, self.estimates_file)
        if self.settings.magnify_rates:
            table = table.assign(magnified=_magnification(table))
        return table.assign(withheld=table.get("withheld", False), warnings=table.get("warnings"))

    def name_of(self, species: str) -> str:
        """The name that the config gives a species' code, or else the code itself."""
        names = self.settings.species_names.items()
        return next(
            (name for code, name in names if code.casefold() == species.casefold()), species
        )

    @cached_property
    def notes(self) -> pd.DataFrame:
        return read_notes(self.workspace, self.analysis)

    def tabulated(self, name: str, stratum: str | None = None) -> tuple[pd.DataFrame, list[str]]:
        """Read the descriptive table `name`, for one stratum if `stratum` is given.

        Returns the table, and a list that holds the name of its file.
        """
        file = f"tabulate/{self.analysis}/{name}.parquet"
        table = self.read(file)
        if stratum is not None:
            table = table[table["stratum"] == stratum].drop(columns="stratum")
        return table, [file]


def _magnification(estimates: pd.DataFrame) -> pd.Series:
    """The power of ten that multiplies each row on the page, to spare tiny rates their zeros."""
    total = estimates[(estimates["stratum"] == "all") & (estimates["quantity"] == "capture_rate")]
    total = total[is_annual(total)]
    typical = total["mean"].where(total["mean"] > 0, total["predictive_upper"]).median()
    factor = 10.0 ** -math.floor(math.log10(typical)) if 0 < typical < TINY_RATE else 1.0
    return estimates["quantity"].str.endswith("_rate").map({True: factor, False: 1.0})


@dataclass(frozen=True)
class ShownPart:
    """One part that is shown in the report, with just its own estimates and warnings."""

    results: Results
    part: Part
    estimates: pd.DataFrame
    notes: pd.DataFrame

    @classmethod
    def of(cls, results: Results, part: Part, estimator: str | None = None) -> "ShownPart":
        def rows_of_part(table: pd.DataFrame) -> pd.DataFrame:
            table = table[table["stratum"] == part.stratum]
            return table if estimator is None else table[table["estimator"] == estimator]

        return cls(results, part, rows_of_part(results.estimates), rows_of_part(results.notes))

    def effort_by(self, name: str) -> pd.DataFrame:
        """The part's effort by `name`, "squares" or "months"; screened if the report is public."""
        table = self.results.tabulated(name, self.part.stratum)[0]
        return publishable_squares(table, blank=0) if self.results.settings.public else table

    @property
    def name(self) -> str:
        """The part's name in anchors and file names."""
        return self.part.key.split("/")[-1] if self.part.key else self.part.stratum

    @property
    def estimator(self) -> str:
        return self.estimates["estimator"].iloc[0]

    @property
    def traits(self) -> EstimatorTraits:
        return estimator_traits(self.estimator)

    @property
    def failed(self) -> bool:
        """Whether any of its estimates comes from a fit that failed its diagnostics."""
        return not self.estimates["diagnostics_passed"].all()

    @property
    def sources(self) -> list[str]:
        return [self.results.estimates_file]

    def sources_of(self, by: list[str]) -> list[str]:
        """The files that hold the estimates broken down by the columns `by`."""
        is_users_breakdown = any(name.startswith(CUSTOM_BREAKDOWN_PREFIX) for name in by)
        return (
            [breakdowns_beside(self.results.estimates_file)] if is_users_breakdown else self.sources
        )

    def rows(
        self, quantity: str, by: list[str] | None = None, scenario: str = "base"
    ) -> pd.DataFrame:
        """The estimates of one quantity and scenario, broken down by year and exactly `by`."""
        wanted = (quantity, scenario, frozenset(by or []))
        rows = self.estimates.iloc[self._row_positions.get(wanted, [])]
        # A public table that lost all its rows to the screen has lost their columns too.
        rows = rows.assign(**{name: None for name in by or [] if name not in rows})
        return rows.sort_values(["year", *(by or [])]).reset_index(drop=True)

    @cached_property
    def _row_positions(self) -> dict[tuple[str, str, frozenset[str]], list[int]]:
        """The positions of the rows of each quantity, scenario and set of breakdowns."""
        rows, names = self.estimates, breakdown_columns(self.estimates)
        breakdowns = (frozenset(compress(names, row)) for row in rows[names].notna().to_numpy())
        positions: dict[tuple[str, str, frozenset[str]], list[int]] = {}
        for position, key in enumerate(
            zip(rows["quantity"], rows["scenario"], breakdowns, strict=True)
        ):
            positions.setdefault(key, []).append(position)
        return positions


def decision_file(schema: Schema) -> str:
    """The name of the file that holds a table of deaths, assumptions or limits."""
    return f"decide/{schema.name}.parquet"


def deaths_of(results: Results) -> pd.DataFrame:
    rows = without_withheld_numbers(_decision_rows(results, DEATHS))
    rows["incomplete"] = (rows["unestimated_effort"] > 0) & ~rows["withheld"]
    return publishable_deaths(rows, results.estimates) if results.settings.public else rows


def assumptions_of(results: Results) -> pd.DataFrame:
    rows = _decision_rows(results, ASSUMPTIONS)
    return publishable_assumptions(rows) if results.settings.public else rows


def limits_of(results: Results) -> pd.DataFrame:
    """The limits reported in this analysis. A limit on a sum goes with the sum's first total."""
    rows = without_withheld_numbers(_decision_rows(results, LIMITS))
    return publishable_limits(rows) if results.settings.public else rows


def limits_on(results: Results, stratum: str, quantity: str) -> pd.DataFrame:
    """The limits that can be drawn on a stratum's time series of `quantity`.

    A limit on deaths applies to captures too if deaths are assumed to equal captures.
    """
    rows, assumed = limits_of(results), assumptions_of(results)
    deaths_equal_captures = assumed.loc[assumed["stratum"] == stratum, "plain"].any()
    comparable = (
        [quantity, "deaths"] if deaths_equal_captures and quantity == "captures" else [quantity]
    )
    on_stratum = (rows["analysis"] == results.analysis) & (rows["stratum"] == stratum)
    return rows[on_stratum & rows["quantity"].isin(comparable)]


def _decision_rows(results: Results, schema: Schema) -> pd.DataFrame:
    """The rows of a table of deaths, assumptions or limits that this analysis reports."""
    file = decision_file(schema)
    rows = results.read(file) if results.has(file) else empty_table(schema)
    wanted = [
        reported_under(name.split(JOINER)[0]) == results.analysis for name in rows["analysis"]
    ]
    return rows.loc[wanted].reset_index(drop=True)
