"""Settings of the jobs from raw files to units."""

from datetime import date
from typing import TYPE_CHECKING, Any, Self

from bycatch.config.analyses import Selection, Toothfish, TowGroups
from bycatch.config.base import Settings, fields_shared, only
from bycatch.config.estimators import Measure
from bycatch.config.extracts import (
    Counting,
    Grooming,
    Layer,
    Linking,
    MethodClass,
    Variable,
    Warnings,
    definitions_needed,
)
from bycatch.config.fisheries import Fishery
from bycatch.config.fishery_tables import (
    CatchTable,
    ConfirmableWarning,
    FleetTable,
    ObservedTable,
    Role,
)
from bycatch.config.raw_tables import Reading, TableReading
from bycatch.core.years import fishing_year_label

if TYPE_CHECKING:
    from bycatch.config.plan import Plan

SSRU_LAYERS = ("ssru", "ssru_before_redefinition")


class SimulationSettings(Settings):
    seed: int
    scale: float
    year: int = 0  # the vessels are the same in every year

    @classmethod
    def of(cls, plan: "Plan", year: str = "0") -> Self:
        return cls(seed=plan.project.seed, scale=plan.project.demo.scale, year=int(year))


class IngestSettings(Settings):
    table: str
    file: str  # the name under which the ingested file is stored
    path: str
    reading: TableReading

    @classmethod
    def of(cls, plan: "Plan", table: str, file: str) -> Self:
        project, reading = plan.project, TableReading()
        # The demo's files use the standard columns and codes, so the config's mappings are skipped.
        if not project.is_demo:
            columns, codes = project.columns.get(table, {}), project.codes.get(table, {})
            reading = TableReading(reading=project.reading, columns=columns, codes=codes)
        return cls(table=table, file=file, path=plan.raw_file(table, file).path, reading=reading)


class GroomSettings(Settings):
    table: str
    report_year: int
    as_of: date | None = None
    grooming: Grooming = Grooming()
    counting: Counting = Counting()
    ssru_redefined: int = 0
    layers: dict[str, Layer] = {}
    trace_share: float = 0

    @classmethod
    def of(cls, plan: "Plan", table: str) -> Self:
        """Return the settings for grooming `table`; those it does not use keep their defaults."""
        project = plan.project
        needed: dict[str, Any] = {}
        if table not in ("vessels", "gear_loss_logs"):
            analysis = "toothfish" if table == "c2" else next(iter(project.effort_analyses()), "")
            needed["as_of"] = project.as_of_in(analysis)
        if table in ("effort", "observer_events"):
            needed["grooming"] = project.grooming
        if table == "observer_captures":
            needed["counting"] = project.counting
        if table == "c2":
            needed["ssru_redefined"] = project.toothfish.ssru_redefined
            needed["layers"] = {name: project.layers[name] for name in SSRU_LAYERS}
            needed["trace_share"] = project.warnings.trace_share
        return cls(table=table, report_year=project.report_year, **needed)


class LinkSettings(Settings):
    seed: int
    linking: Linking
    layers: dict[str, Layer]

    @classmethod
    def of(cls, plan: "Plan") -> Self:
        project = plan.project
        return cls(
            seed=project.seed, linking=project.linking, layers={"eez": project.layers["eez"]}
        )


class StratumDefinition(Selection):
    """Which events make a stratum, and how they become its units."""

    name: str
    method: MethodClass
    species: list[str]
    first_year: int
    report_year: int
    as_of: date | None = None  # during the season: the last day that is counted
    calendar_years: bool = False
    scenarios: dict[str, Selection] = {}
    unit: str = "event"
    tow_groups: TowGroups = TowGroups()
    labels: dict[str, str] = {}
    covariates: list[str] = []
    optional_covariates: list[str] = []  # left null where missing, for a study to screen
    placed: bool = False  # whether units have a position and a time of year
    observed_only: bool = False
    first_sled_year: int | None = None  # None if the model has no SLED retention
    warnings: Warnings = Warnings()

    def selection_variables(self) -> list[str]:
        """List the variables by which events are selected, including those of the scenarios."""
        return [name for chosen in self.selections() for name in chosen.variables()]

    def unit_variables(self) -> list[str]:
        """List the variables that the units carry as breakdowns or covariates."""
        return [*self.labels.values(), *self.covariates]

    def selections(self) -> list[Selection]:
        return [self, *self.scenarios.values()]

    def year_label(self, year: int) -> str:
        return str(year) if self.calendar_years else fishing_year_label(year)


class Definitions(Settings):
    """The definitions of derived variables, and the layers of areas that they use."""

    variables: dict[str, Variable]
    layers: dict[str, Layer]


class StratumSettings(Definitions):
    """How to make one stratum's units, with only the variables and layers that it needs."""

    cut: StratumDefinition

    @classmethod
    def of(cls, plan: "Plan", analysis: str, stratum: str) -> "StratumSettings":
        """Return the settings for making the units of one stratum of a built-in analysis."""
        project = plan.project
        built_in = project.effort_analyses()[analysis]
        configured = built_in.strata[stratum]
        cut = StratumDefinition(
            **fields_shared(configured, StratumDefinition, leaving_out="species"),
            name=f"{analysis}/{stratum}",
            species=project.species_groups[configured.species],
            first_year=built_in.first_year,
            report_year=project.report_year,
            as_of=project.as_of_in(analysis),
            warnings=only(project.warnings, "trace_share", "min_link_rate"),
            covariates=configured.model_variables(),
            first_sled_year=project.sea_lion.first_sled_year
            if configured.model.sled_retention
            else None,
        )
        return StratumSettings.of_cut(plan, cut)

    @staticmethod
    def of_cut(plan: "Plan", cut: StratumDefinition) -> "StratumSettings":
        project = plan.project
        names = [*cut.unit_variables(), *cut.optional_covariates, *cut.selection_variables()]
        variables = definitions_needed(names, project.variables)
        layers = {v.layer: project.layers[v.layer] for v in variables.values() if v.layer}
        return StratumSettings(cut=cut, variables=variables, layers=layers)


class ToothfishUnitsSettings(Settings):
    toothfish: Toothfish
    report_year: int

    @classmethod
    def of(cls, plan: "Plan") -> Self:
        needed = ("first_year", "non_reporting", "ssru_redefined", "regions")
        toothfish = only(plan.project.toothfish, *needed, "regions_before_redefinition")
        return cls(toothfish=toothfish, report_year=plan.project.report_year)


class TableSettings(Settings):
    """How one of a fishery's tables is read."""

    name: str
    observed: ObservedTable | None = None
    fleet: FleetTable | None = None
    catch: CatchTable | None = None
    label_columns: list[str]
    number_columns: list[str]
    key_columns: list[str] = []  # those that join the catch to the observed rows
    year_starts: int | None = 1  # None for fishing years whose first month is not given
    whole_counts: bool = True  # if so, the comma in 1,234 captures cannot be a decimal mark
    seasonal: bool = False  # whether the time of year is kept
    dated: bool = False  # whether the date is kept, to set aside rows after `season.as_of`
    confirmed: list[ConfirmableWarning] = []
    reading: Reading

    @property
    def table(self) -> FleetTable | CatchTable:
        table = self.observed or self.fleet or self.catch
        assert table is not None
        return table

    @property
    def role(self) -> Role:
        return "observed" if self.observed else "fleet" if self.fleet else "catch"

    @classmethod
    def of(cls, plan: "Plan", analysis: str, role: Role) -> Self:
        project = plan.project
        fishery, as_of = plan.fisheries[analysis], project.as_of_in(analysis)
        return cls.of_fishery(fishery, role, project.reading, as_of)

    @classmethod
    def of_fishery(
        cls, fishery: Fishery, role: Role, reading: Reading, as_of: date | None = None
    ) -> Self:
        """Return the settings for reading the fishery's observed, fleet or catch table (`role`).

        If `as_of`, the last day counted, is given, each row's date is kept.
        """
        labels, numbers = ([], []) if role == "catch" else fishery.columns()
        table: dict[str, Any] = {role: fishery.tables()[role]}
        return cls(
            name=fishery.name,
            **table,
            label_columns=labels,
            number_columns=numbers,
            key_columns=fishery.catch.key if fishery.catch and role != "fleet" else [],
            year_starts=fishery.first_month,
            whole_counts=fishery.measure == "count" and not fishery.raised,
            seasonal=fishery.placed and role != "catch",
            dated=as_of is not None,
            confirmed=fishery.confirmed,
            reading=reading,
        )


class GroupingSettings(Settings):
    """How a fishery's tables, once read, become units."""

    name: str
    report_year: int
    as_of: date | None = None
    labels: dict[str, str] = {}  # the user's column behind each breakdown
    observed: ObservedTable
    fleet: FleetTable | None = None
    catch: CatchTable | None = None
    measure: Measure = "count"
    raised: bool = False
    modelled: bool = False  # whether any of its estimators needs whole counts
    placed: bool = False  # whether units keep their positions, dates and trips
    terms: list[str] | None = None
    species_groups: dict[str, list[str]] = {}
    unidentified: dict[str, str] = {}
    confirmed: list[ConfirmableWarning] = []

    @classmethod
    def of(cls, plan: "Plan", analysis: str) -> Self:
        project = plan.project
        fishery, as_of = plan.fisheries[analysis], project.as_of_in(analysis)
        return cls.of_fishery(fishery, project.report_year, as_of)

    @classmethod
    def of_fishery(cls, fishery: Fishery, report_year: int, as_of: date | None = None) -> Self:
        return cls(
            **fields_shared(fishery, cls, leaving_out="labels"),
            report_year=report_year,
            as_of=as_of,
            labels=fishery.breakdown_columns(),
            modelled=not all(choice.traits.takes_weights for choice in fishery.choices().values()),
        )
