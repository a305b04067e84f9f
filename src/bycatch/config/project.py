"""The whole of a project's settings, and the checks that span its parts."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from bycatch.config.analyses import BUILT_IN, Analysis, Seabird, SeaLion, Stratum, Toothfish
from bycatch.config.base import Distinct, Settings, Year
from bycatch.config.extracts import (
    EVENT_VARIABLES,
    Counting,
    Grooming,
    Layer,
    Linking,
    Variable,
    Warnings,
    is_label,
)
from bycatch.config.fisheries import Fishery
from bycatch.config.question_checks import (
    check_decisions,
    check_trends,
    problems_with_deaths,
    problems_with_limit,
)
from bycatch.config.questions import Deaths, Limit, Mitigation, Season, Span
from bycatch.config.raw_tables import TABLES, Reading
from bycatch.config.sampler import Sampler
from bycatch.config.studies import Studies
from bycatch.core.errors import Problems, suggest
from bycatch.core.years import FIRST_MONTH, year_span

AnalysisName = Literal["sea_lion", "fur_seal", "seabird", "toothfish"]
ANALYSES: tuple[AnalysisName, ...] = ("sea_lion", "fur_seal", "seabird", "toothfish")


class Demo(Settings):
    scale: float = Field(1, ge=0.02, le=20, description="The synthetic fleet's size; 1 is real.")
    deaths: list[Deaths] = Field([], description="Made-up `deaths`, for synthetic extracts only.")
    limits: list[Limit] = Field([], description="Made-up `limits`, for synthetic extracts only.")
    mitigation: list[Mitigation] = Field(
        [], description="`mitigation` for synthetic extracts only."
    )


class Project(Settings):
    report_year: Year = Field(description="The year to report: 2011, 2010-11 or 2010/11.")
    extracts: str = Field("data/raw", description="The folder of raw extracts, or `demo`.")
    analyses: Distinct[AnalysisName] = Field(list(ANALYSES), description="Which analyses to run.")
    seed: int = Field(1, ge=0, description="The seed from which all random numbers follow.")
    fisheries: list[Fishery] = Field([], description="Other fisheries, each from two tables.")
    deaths: list[Deaths] = Field(
        [], description="Figures for survival after release, and for captures that go unseen."
    )
    limits: list[Limit] = Field([], description="Limits to compare the annual totals with.")
    season: Season | None = Field(
        None, description="Report on a year that is still being fished. The run is provisional."
    )
    trends: list[Span] = Field(
        [], description="Spans of years to give a trend for, besides the last ten."
    )
    mitigation: list[Mitigation] = Field(
        [], description="Measures or laws whose effect on the rate is estimated."
    )
    public: bool = Field(
        False,
        description="Make the report and its tables fit to publish: no vessel keys, and nothing "
        "that rests on fewer than three vessels. The Parquet files stay confidential.",
    )
    prior_sensitivity: bool = Field(
        False, description="Fit each model again under other priors, and compare."
    )
    sampler: Sampler = Sampler()
    demo: Demo = Demo()
    warnings: Warnings = Warnings()
    reading: Reading = Reading()
    columns: dict[str, dict[str, str]] = Field(
        {}, description="By table: our name for a column, and its name in your files."
    )
    codes: dict[str, dict[str, dict[str, str]]] = Field(
        {}, description="By table and column: a value in your files, and the code that it means."
    )
    grooming: Grooming = Grooming()
    linking: Linking = Linking()
    counting: Counting = Counting()
    species_groups: dict[str, list[str]] = Field(
        description="Species codes by group. `X*` is every code that starts with X."
    )
    species_names: dict[str, str] = Field(description="What the report calls each species code.")
    layers: dict[str, Layer] = Field(description="Sets of areas, by name.")
    variables: dict[str, Variable] = Field(description="Derived covariates and labels, by name.")
    sea_lion: SeaLion
    fur_seal: Analysis
    seabird: Seabird
    toothfish: Toothfish
    studies: Studies = Studies()

    @property
    def is_demo(self) -> bool:
        return self.extracts == "demo" and bool(self.analyses)

    @property
    def as_of(self) -> date | None:
        """The last day that counts in a provisional report, or None if the year is complete."""
        return self.season.as_of if self.season else None

    def first_months(self) -> dict[str, int | None]:
        """The month in which each analysis's year starts, where that is known."""
        months: dict[str, int | None] = {name: BUILT_IN[name].first_month for name in self.analyses}
        return months | {fishery.name: fishery.first_month for fishery in self.fisheries}

    def as_of_in(self, analysis: str) -> date | None:
        """Return `as_of`, or None if the report year of `analysis` had ended before then."""
        month = self.first_months().get(analysis) or FIRST_MONTH
        is_open = self.as_of and self.as_of <= year_span(self.report_year, month)[1]
        return self.as_of if is_open else None

    def uses_demo(self, setting: str) -> bool:
        """Whether the demo's made-up value of `setting` is used, as the project gives none."""
        return self.is_demo and setting not in self.model_fields_set

    def chosen_deaths(self) -> list[Deaths]:
        """Return the project's `deaths`, or those of the demo's that suit its analyses."""
        if self.uses_demo("deaths"):
            return [entry for entry in self.demo.deaths if not problems_with_deaths(self, entry)]
        return self.deaths

    def chosen_limits(self) -> list[Limit]:
        """Return the project's `limits`, followed by any default limits that suit its analyses.

        The defaults come from `sea_lion.limit.mortalities`, unless the project lists a limit on
        attributed mortality. Failing those, a demo that lists no limits takes its made-up ones.
        """
        tow_limit = self.sea_lion.limit
        defaults = [
            Limit(
                analysis="sea_lion",
                stratum=name,
                limit={self.report_year: tow_limit.mortalities},
                quantity="attributed_mortality",
                discount=int(tow_limit.discount),
            )
            for name, stratum in self.sea_lion.strata.items()
            if tow_limit.mortalities
            and stratum.model.sled_retention
            and tow_limit.discount % 1 == 0
        ]
        if any(limit.limited_quantity == "attributed_mortality" for limit in self.limits):
            defaults = []
        if not defaults and self.uses_demo("limits"):
            defaults = self.demo.limits
        return self.limits + [limit for limit in defaults if not problems_with_limit(self, limit)]

    def effort_analyses(self) -> dict[str, Analysis]:
        """The chosen analyses that rest on New Zealand's effort and observer extracts."""
        chosen = (name for name in ANALYSES if name in self.analyses)
        return {name: getattr(self, name) for name in chosen if BUILT_IN[name].source == "extracts"}

    @property
    def runs_gear_loss(self) -> bool:
        return any(BUILT_IN[name].source == "gear_loss" for name in self.analyses)

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        """Check the settings against each other in three rounds, stopping at one that fails."""
        problems = Problems()
        self._check_choices(problems)
        self._check_mappings(problems)
        self._check_variables(problems)
        problems.raise_if_any()
        for name, analysis in self.effort_analyses().items():
            for key, stratum in analysis.strata.items():
                self.check_stratum(f"{name}.strata.{key}", stratum, problems)
            if not analysis.strata or "all" in analysis.strata:
                problems.add(f"{name}.strata: give at least one stratum, and name none 'all'.")
        problems.raise_if_any()
        check_decisions(self, problems)
        check_trends(self, problems)
        problems.raise_if_any()
        return self

    def _check_choices(self, problems: Problems) -> None:
        """Add a problem for nothing to run, a late first year, or a fishery's name already used."""
        if not self.analyses and not self.fisheries:
            problems.add("analyses: there is nothing to run. List an analysis, or add a fishery.")
        for name in self.analyses:
            first_year = getattr(self, name).first_year
            if first_year > self.report_year:
                problems.add(
                    f"{name}.first_year: {first_year} is after report_year {self.report_year}. "
                    f"Lower it, or take {name} out of analyses."
                )
        names = [fishery.name.lower() for fishery in self.fisheries]
        for taken in sorted({n for n in names if names.count(n) > 1 or n in ANALYSES}):
            problems.add(f"fisheries: the name '{taken}' is already in use. Choose another.")

    def _check_mappings(self, problems: Problems) -> None:
        for setting, tables in (("columns", self.columns), ("codes", self.codes)):
            for table, columns in tables.items():
                if table not in TABLES:
                    problems.add(f"{setting}: '{table}' is not a table. {suggest(table, TABLES)}")
                    continue
                known = TABLES[table].accepted_names()
                for column in sorted(set(columns) - set(known)):
                    problems.add(
                        f"{setting}.{table}: '{column}' is not one of our columns (ours goes on "
                        f"the left, yours on the right). {suggest(column, known)}"
                    )

    def _check_variables(self, problems: Problems) -> None:
        """Add a problem for each variable with a reserved name or an unusable source or layer."""
        known = [*EVENT_VARIABLES, *self.variables]
        for name, variable in self.variables.items():
            place = f"variables.{name}"
            if name in EVENT_VARIABLES or name == "year":
                problems.add(f"{place}: every event has a variable of this name. Choose another.")
            if variable.layer is not None and variable.layer not in self.layers:
                problems.add(
                    f"{place}.layer: no such layer. {suggest(variable.layer, self.layers)}"
                )
            if variable.of is None:
                continue
            if variable.of not in known:
                problems.add(f"{place}.of: no such variable. {suggest(variable.of, known)}")
            elif is_label(variable.of, self.variables) != (variable.groups is not None):
                problems.add(f"{place}: groups need a label; breaks and transform need a number.")
            chain, source = {name}, variable.of
            while source in self.variables and source not in chain:
                chain.add(source)
                source = self.variables[source].of or ""
            if source == name:
                problems.add(f"{place}.of: it is made from itself. Name another variable.")

    def check_stratum(self, place: str, stratum: Stratum, problems: Problems) -> None:
        """Add a problem for each name in a stratum that is unknown or misused.

        `place` is the stratum's key in the config, for the messages.
        """
        known = [*EVENT_VARIABLES, *self.variables]
        if stratum.species not in self.species_groups:
            hint = suggest(stratum.species, self.species_groups)
            problems.add(f"{place}.species: '{stratum.species}' is not a species group. {hint}")
        selections = [stratum, *stratum.scenarios.values()]
        labels = [name for selection in selections for name in selection.variables()]
        labels += stratum.labels.values()
        labels += stratum.model.covariates if stratum.model.traits.is_calculated else []
        for name in dict.fromkeys(labels + stratum.model_variables()):
            if name not in known:
                problems.add(f"{place}: '{name}' is not a variable. {suggest(name, known)}")
            elif name in labels and not is_label(name, self.variables):
                problems.add(f"{place}: '{name}' is a number. Class it with breaks in variables.")
        for selection in selections:
            for name, wanted in [*selection.where.items(), *selection.where_not.items()]:
                levels = self._levels(name)
                for level in sorted(set(wanted) - set(levels or wanted)):
                    hint = suggest(level, levels or [])
                    problems.add(f"{place}: '{level}' is not a label of {name}. {hint}")
        for breakdown in sorted(
            {key for table in stratum.tables for key in table} - set(stratum.labels)
        ):
            problems.add(f"{place}.tables: say under labels which variable is '{breakdown}'.")
        if stratum.model.sled_retention and stratum.unit != "event":
            problems.add(f"{place}: sled_retention needs unit: event.")

    def _levels(self, name: str) -> list[str] | None:
        """List every label of the variable `name`, or return None if that depends on the data."""
        variable = self.variables.get(name)
        if variable is None:
            return None
        if variable.layer is not None:
            layer = self.layers[variable.layer]
            return None if layer.geojson else [*(a.name for a in layer.areas), layer.otherwise]
        if variable.groups is not None and variable.otherwise is not None:
            return [*variable.groups, variable.otherwise]
        return variable.labels
