"""Settings of the jobs from draws of totals to estimates, limits, trends and observer plans."""

from datetime import date
from typing import TYPE_CHECKING, Any, Self

from bycatch.config.analyses import AnalysisTraits, analysis_traits
from bycatch.config.base import Settings, fields_shared
from bycatch.config.extracts import Warnings
from bycatch.config.fittings import Fitting
from bycatch.config.jobs.estimators import FitSettings, PredictSettings
from bycatch.config.jobs.observers import ObserverSettings
from bycatch.config.question_checks import chosen_mitigation
from bycatch.config.questions import (
    SEABIRD_SPECIES,
    Deaths,
    Limit,
    Mitigation,
    Season,
    Span,
    reported_under,
)

if TYPE_CHECKING:
    from bycatch.config.plan import Plan


class TotalsDescription(Settings):
    """What a set of totals describes, and the years, units and interval to report them with."""

    analysis: str
    stratum: str
    estimator: str = ""  # this and `draws` are filled in from the fit
    draws: int = 0
    tables: list[list[str]] = []
    years: list[int] = []  # these years get a row even if there was no effort
    interval: float = 0.95
    effort_unit: str = "units of effort"
    unit: str = "animals"  # of captures
    rate_per: float = 100  # rates are shown per this many units of effort
    pool_years: bool = False  # every year has one rate
    interactions: bool = False  # whether to report interactions, which without SLEDs are captures
    synthetic: bool = False
    open_year: int | None = None  # during the season: the year that is still being fished
    as_of: date | None = None  # the last day of `open_year` that is counted

    @classmethod
    def of(cls, plan: "Plan", fitting: Fitting) -> Self:
        """Describe the totals of one fit, from its analysis's settings."""
        project, analysis = plan.project, fitting.analysis
        traits, as_of = analysis_traits(analysis), project.as_of_in(analysis)
        specific: dict[str, Any] = {}
        if built_in := project.effort_analyses().get(analysis):
            specific["years"] = list(range(built_in.first_year, project.report_year + 1))
        if fishery := plan.fisheries.get(analysis):
            specific |= {"unit": fishery.capture_unit, "rate_per": fishery.rate_per}
        return cls(
            analysis=analysis,
            stratum=fitting.stratum,
            tables=fitting.tables,
            interval=traits.interval,
            effort_unit=fitting.effort_unit,
            pool_years=fitting.pools_years,
            interactions=traits.counts_interactions,
            synthetic=project.is_demo and analysis in project.analyses,
            open_year=project.report_year if as_of else None,
            as_of=as_of,
            **specific,
        )


class FitToSummarise(Settings):
    key: str
    units_key: str
    subject: TotalsDescription
    method: str | None = None  # the fishing method, for a stratum of the extracts
    calendar_years: bool = False

    @classmethod
    def of(cls, plan: "Plan", fitting: Fitting) -> Self:
        built_in = plan.project.effort_analyses().get(fitting.analysis)
        from_stratum = fields_shared(built_in.strata[fitting.stratum], cls) if built_in else {}
        return cls(
            **fields_shared(fitting, cls),
            **from_stratum,
            subject=TotalsDescription.of(plan, fitting),
        )


class SummarySettings(Settings):
    folder: str  # the analysis, with a variant's suffix
    fits: list[FitToSummarise]
    has_total: bool
    report_year: int
    warnings: Warnings

    @classmethod
    def of(cls, plan: "Plan", analysis: str, variant: str = "") -> Self:
        return cls(
            folder=analysis + variant,
            fits=[FitToSummarise.of(plan, fit) for fit in plan.fittings_of(analysis, variant)],
            has_total=analysis_traits(analysis).has_total,
            report_year=plan.project.report_year,
            warnings=plan.project.warnings,
        )


class SpeciesSettings(Settings):
    """Settings of the job that predicts and summarises all of a fishery's species.

    One job does both, so as to keep few draws in memory.
    """

    fit: FitSettings
    predict: PredictSettings
    subject: TotalsDescription
    min_coverage: float

    @classmethod
    def of(cls, plan: "Plan", analysis: str, variant: str = "") -> Self:
        fitting = plan.fitting(analysis, "all", variant)
        return cls(
            fit=FitSettings.of_fitting(plan, fitting),
            predict=PredictSettings.of_fitting(plan, fitting),
            subject=TotalsDescription.of(plan, fitting),
            min_coverage=plan.project.warnings.min_coverage,
        )


class SeabirdSpecies(Settings):
    """Which strata's birds are shared among species, and how the species are grouped."""

    methods: list[str]  # the strata, which are named for their fishing methods
    patterns: list[str]  # the species codes of seabirds; X* is every code that starts with X
    groups: dict[str, list[str]]
    unidentified: dict[str, str]

    @classmethod
    def of(cls, plan: "Plan") -> Self:
        seabird = plan.project.seabird
        return cls(
            methods=plan.seabird_methods,
            patterns=plan.project.species_groups["seabird"],
            groups=seabird.groups,
            unidentified=seabird.unidentified,
        )


class SeabirdSharingSettings(Settings):
    seed: int
    species: SeabirdSpecies
    fits: list[FitToSummarise]
    subject: TotalsDescription
    min_coverage: float

    @classmethod
    def of(cls, plan: "Plan") -> Self:
        """Return the settings for sharing every method's seabird captures among species."""
        fits = [FitToSummarise.of(plan, plan.fitting("seabird", m)) for m in plan.seabird_methods]
        combined = {
            "analysis": SEABIRD_SPECIES,
            "tables": [["by_method"]],
            "effort_unit": "tows and sets",
            "pool_years": False,
        }
        return cls(
            seed=plan.project.seed,
            species=SeabirdSpecies.of(plan),
            fits=fits,
            subject=fits[0].subject.model_copy(update=combined),
            min_coverage=plan.project.warnings.min_coverage,
        )


class DecidedAnalysis(Settings):
    """The titles, units and strata of an analysis that has estimates of deaths or a limit."""

    title: str
    titles: dict[str, str] = {}  # of its strata or species
    effort_units: dict[str, str]  # by built-in stratum, or under the one key "all"
    first_month: int | None
    is_open: bool = False  # whether its report year is still being fished
    with_deaths: bool = False
    species_patterns: dict[str, list[str]] = {}  # by stratum, if it is from the extracts
    by_species: bool = False  # whether it is a user's fishery that tells species apart
    seabird_species: SeabirdSpecies | None = None

    @classmethod
    def of(cls, plan: "Plan", name: str) -> Self:
        """Describe the analysis `name`: a fishery, a built-in analysis or seabirds by species."""
        project, fitted_analysis = plan.project, reported_under(name)
        fittings = plan.fittings_of(fitted_analysis)
        specific: dict[str, Any] = {
            "titles": {fitting.stratum: fitting.title for fitting in fittings},
            "effort_units": {fitting.stratum: fitting.effort_unit for fitting in fittings},
        }
        if fishery := plan.fisheries.get(name):
            specific |= {"titles": fishery.species_names, "by_species": fishery.has_species}
        elif built_in := project.effort_analyses().get(name):
            specific["species_patterns"] = {
                key: project.species_groups[stratum.species]
                for key, stratum in built_in.strata.items()
            }
        else:
            specific = {"titles": project.species_names, "effort_units": {"all": "tows and sets"}}
            specific["seabird_species"] = SeabirdSpecies.of(plan)
        return cls(
            title=plan.title_of(fitted_analysis),
            first_month=project.first_months()[fitted_analysis],
            is_open=project.as_of_in(fitted_analysis) is not None,
            with_deaths=name in plan.with_deaths,
            **specific,
        )

    def title_of(self, stratum: str) -> str:
        if stratum == "all" or list(self.effort_units) == [stratum]:
            return self.title
        titles = {code.casefold(): title for code, title in self.titles.items()}
        return f"{self.title} ({titles.get(stratum.casefold(), stratum)})"


class DecideSettings(Settings):
    """Settings of the job that estimates deaths and compares totals with limits."""

    seed: int
    report_year: int
    analyses: dict[str, DecidedAnalysis]
    deaths: list[Deaths] = []
    limits: list[Limit] = []
    season: Season | None = None
    public: bool = False

    @classmethod
    def of(cls, plan: "Plan") -> Self:
        project = plan.project
        return cls(
            seed=project.seed,
            report_year=project.report_year,
            analyses={name: DecidedAnalysis.of(plan, name) for name in plan.with_deaths_or_limits},
            deaths=project.chosen_deaths(),
            limits=project.chosen_limits(),
            season=project.season,
            public=project.public,
        )


class AnalysisFiles(Settings):
    """What a job needs to find an analysis's units and fits."""

    analysis: str
    strata: list[str]
    by_species: bool = False

    @classmethod
    def of(cls, plan: "Plan", analysis: str) -> Self:
        return cls(**cls._fields(plan, analysis))

    @classmethod
    def _fields(cls, plan: "Plan", analysis: str) -> dict[str, Any]:
        strata = list(dict.fromkeys(fitting.stratum for fitting in plan.fittings_of(analysis)))
        return {"analysis": analysis, "strata": strata, "by_species": analysis in plan.by_species}

    @property
    def traits(self) -> AnalysisTraits:
        return analysis_traits(self.analysis)

    def grouped(self, stratum: str, table: str = "units") -> str:
        """Return the name of one of the files that the group stage wrote for `stratum`."""
        return f"group/{self.analysis}/{stratum}/{table}.parquet"

    @property
    def estimates_file(self) -> str:
        return f"summarise/{self.analysis}/estimates.parquet"


class TrendSettings(AnalysisFiles):
    seed: int
    last_year: int  # the last complete year
    rate_per: float = 100
    trends: list[Span] = []
    mitigation: list[Mitigation] = []

    @classmethod
    def _fields(cls, plan: "Plan", analysis: str) -> dict[str, Any]:
        project, fishery = plan.project, plan.fisheries.get(analysis)
        is_open = project.as_of_in(analysis) is not None
        return super()._fields(plan, analysis) | {
            "seed": project.seed,
            "last_year": project.report_year - 1 if is_open else project.report_year,
            "rate_per": fishery.rate_per if fishery else 100,
            "trends": [span for span in project.trends if span.analysis in (None, analysis)],
            "mitigation": [m for m in chosen_mitigation(project) if m.analysis in (None, analysis)],
        }


class DescribeSettings(AnalysisFiles):
    observers: ObserverSettings | None = None
    pooling_years: list[str] = []  # the strata that have one rate for all years
    # From the extracts:
    first_year: int = 0
    report_year: int = 0
    species_groups: dict[str, str] = {}  # by stratum
    species_patterns: dict[str, list[str]] = {}  # by stratum
    ranks_cells: bool = False
    # For lost gear:
    seed: int = 0
    cpue_floor_percentile: float = 0
    bootstrap_samples: int = 0

    @classmethod
    def _fields(cls, plan: "Plan", analysis: str) -> dict[str, Any]:
        """Return the field values for `analysis`, adding those for lost gear or for captures."""
        project, fields = plan.project, super()._fields(plan, analysis)
        if analysis_traits(analysis).source == "gear_loss":
            gear_loss = project.toothfish.model_dump(
                include={"cpue_floor_percentile", "bootstrap_samples"}
            )
            return fields | gear_loss | {"seed": project.seed}
        fields["observers"] = ObserverSettings.of(project, analysis)
        fields["pooling_years"] = [f.stratum for f in plan.fittings_of(analysis) if f.pools_years]
        if built_in := project.effort_analyses().get(analysis):
            groups = {name: stratum.species for name, stratum in built_in.strata.items()}
            fields |= {
                "first_year": built_in.first_year,
                "report_year": project.report_year,
                "species_groups": groups,
                "species_patterns": {n: project.species_groups[g] for n, g in groups.items()},
                "ranks_cells": plan.ranks_cells(analysis),
            }
        return fields


class CollectSettings(Settings):
    analyses: list[str]

    @classmethod
    def of(cls, plan: "Plan") -> Self:
        return cls(analyses=plan.estimated)


class TruthSettings(Settings):
    species_groups: list[tuple[str, str]]  # each analysis/stratum, with the group that it counts

    @classmethod
    def of(cls, plan: "Plan") -> Self:
        return cls(
            species_groups=[
                (f"{name}/{key}", stratum.species)
                for name, analysis in plan.project.effort_analyses().items()
                for key, stratum in analysis.strata.items()
            ]
        )
