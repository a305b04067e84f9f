"""Which studies each stratum gets, and the settings of their jobs."""

from typing import TYPE_CHECKING, Any, Self

from bycatch.config.base import Settings, only
from bycatch.config.extracts import Layer
from bycatch.config.fittings import Fitting
from bycatch.config.jobs.estimators import FitSettings
from bycatch.config.jobs.prepare import StratumSettings
from bycatch.config.jobs.publish import PageSettings, PartSettings, SectionSettings
from bycatch.config.model import Model
from bycatch.config.questions import OPEN_NET
from bycatch.config.studies import Simulation, StratumStudy, Studies
from bycatch.config.study_plan import RATIO_STUDY_ANALYSIS

if TYPE_CHECKING:
    from bycatch.config.plan import Plan

# The variables that the ratio study needs for each tow, besides its area, target and season.
TOW_VARIABLES = [
    "target_species", "gear", "flag", "stat_area", "duration_h", "catch_kg", "vessel_length_m",
    "gross_tonnes", "engine_kilowatts",
]  # fmt: skip
RATIO_SECTION = f"{RATIO_STUDY_ANALYSIS}.ratio"


def studies_of(plan: "Plan", analysis: str, stratum: str) -> list[str]:
    """List the names of the studies that are run on a stratum."""
    fitting = plan.fitting(analysis, stratum)
    study, stan_programs = plan.studies[fitting.key], fitting.programs
    fishery, configured = plan.fisheries.get(analysis), plan.project.studies.strata.get(analysis)
    has_whole_counts = fishery is None or (fishery.measure == "count" and not fishery.raised)
    wanted = {
        "selection": has_whole_counts or (configured is not None and configured.terms is not None),
        "coverage": True,
        "holdout": fishery is not None if study.holdout is None else study.holdout,
        "splines": study.splines,
        "candidates": study.candidates and stan_programs,
        "vessels": study.vessel_year_effects and stan_programs,
    }
    return [name for name in wanted if wanted[name]]


def needs_own_units(plan: "Plan", analysis: str, stratum: str) -> bool:
    """Whether a built-in stratum's studies try a variable that its annual units lack."""
    study, built_in = plan.studies[f"{analysis}/{stratum}"], plan.project.effort_analyses()
    tried = {*study.candidate_variables(), *(set(study.variables()) - {OPEN_NET})}
    return analysis in built_in and not tried <= {
        *built_in[analysis].strata[stratum].model_variables()
    }


def study_sections(plan: "Plan") -> list[str]:
    """List the sections of the studies' page, in order. The ratio study has its own."""
    sections = []
    for analysis in dict.fromkeys(key.split("/")[0] for key in plan.studies):
        sections.append(analysis)
        if analysis == RATIO_STUDY_ANALYSIS and plan.project.studies.ratio.run:
            sections.append(RATIO_SECTION)
    return sections


def study_units_settings(plan: "Plan", analysis: str, stratum: str) -> StratumSettings:
    """Return the settings to make a stratum's units again, with the covariates its studies try."""
    study = plan.studies[f"{analysis}/{stratum}"]
    (model,) = plan.fitting(analysis, stratum).models.values()
    required = study.candidate_variables()
    required = list(dict.fromkeys(required + model.variables())) if required else []
    changes = {
        "scenarios": {},
        "covariates": required,
        "optional_covariates": [v for v in study.variables() if v not in [*required, OPEN_NET]],
        "observed_only": not study.splines,
    }
    cut = StratumSettings.of(plan, analysis, stratum).cut
    return StratumSettings.of_cut(plan, cut.model_copy(update=changes))


def study_section_settings(plan: "Plan", section: str) -> SectionSettings:
    page = dict(PageSettings.of(plan))
    if section != RATIO_SECTION:
        parts = [PartSettings.of(plan, fitting) for fitting in plan.fittings_of(section)]
        return SectionSettings(**page, analysis=section, title=plan.title_of(section), parts=parts)
    return SectionSettings(
        **page,
        analysis=section,
        title="Ratio estimates and observer coverage",
        is_ratio_study=True,
        layers={name: layer for name, layer in _area_layers(plan).items() if name == "areas"},
    )


class StudySettings(Settings):
    """Settings of a study of one stratum. Each study's constructor sets only those it uses."""

    seed: int = 0
    stream: str = ""  # the name of its stream of random numbers
    study: StratumStudy = StratumStudy()
    studies: Studies = Studies()
    models: dict[str, Model] = {}

    @classmethod
    def of_selection(cls, plan: "Plan", analysis: str, stratum: str) -> Self:
        key = f"{analysis}/{stratum}"
        study = only(plan.studies[key], "search", "terms", "reference", "plausible")
        limits = only(plan.project.studies, "max_missing", "min_weight")
        return cls(seed=plan.project.seed, stream=key, study=study, studies=limits)

    @classmethod
    def of_splines(cls, plan: "Plan", analysis: str, stratum: str) -> Self:
        study = only(plan.studies[f"{analysis}/{stratum}"], "splines", "spline_controls")
        return cls(study=study, studies=only(plan.project.studies, "max_missing"))

    @classmethod
    def of_coverage(cls, plan: "Plan", analysis: str, stratum: str) -> Self:
        key, coverage = f"{analysis}/{stratum}", only(plan.project.studies, "coverage")
        study = only(plan.studies[key], "fleet_sizes")
        return cls(seed=plan.project.seed, stream=key, study=study, studies=coverage)

    @classmethod
    def of_holdout(cls, plan: "Plan", analysis: str, stratum: str) -> Self:
        fitting, holdout = plan.fitting(analysis, stratum), only(plan.project.studies, "holdout")
        return cls(
            seed=plan.project.seed, stream=fitting.key, models=fitting.models, studies=holdout
        )


def candidate_settings(plan: "Plan", analysis: str, stratum: str, candidate: str) -> FitSettings:
    return _refit(plan, plan.candidate(analysis, stratum, candidate))


def vessel_refit_settings(plan: "Plan", analysis: str, stratum: str) -> FitSettings:
    """Return the settings to refit the annual model with its vessel-year effects toggled."""
    fitting = plan.fitting(analysis, stratum)
    (model,) = fitting.models.values()
    switched = fitting.as_variant("vessels", vessel_year_effects=not model.vessel_year_effects)
    return _refit(plan, switched)


def _refit(plan: "Plan", fitting: Fitting) -> FitSettings:
    """Return the settings of a refit, which takes a fishery's whole catch and not each species."""
    return FitSettings.of_fitting(plan, fitting).model_copy(update={"by_species": False})


class CandidatesSettings(Settings):
    names: list[str]
    annual: str | None  # the candidate that is the report's own model

    @classmethod
    def of(cls, plan: "Plan", analysis: str, stratum: str) -> Self:
        names = list(plan.studies[f"{analysis}/{stratum}"].candidates)
        annual = [name for name in names if plan.is_annual_model(analysis, stratum, name)]
        return cls(names=names, annual=annual[-1] if annual else None)


class RatioStudySettings(StratumSettings):
    seed: int
    studies: Studies
    area_layers: dict[str, Layer] = {}

    @classmethod
    def of_estimates(cls, plan: "Plan") -> Self:
        """Return the settings for the ratio study's estimates.

        The study's filters on area are left out of the selection of tows, and its simulation
        settings are reset to their defaults.
        """
        studies, ratio = plan.project.studies, plan.project.studies.ratio
        tows = _ratio_tows(
            plan,
            where={name: levels for name, levels in ratio.where.items() if name != ratio.area},
            where_not={
                name: levels for name, levels in ratio.where_not.items() if name != ratio.area
            },
            labels={name: getattr(ratio, name) for name in ("area", "target", "season")},
            optional_covariates=TOW_VARIABLES,
        )
        needed = Studies(
            max_missing=studies.max_missing,
            coverage=studies.coverage,
            ratio=ratio.model_copy(update={"simulation": Simulation()}),
        )
        return cls(
            **dict(tows), seed=plan.project.seed, studies=needed, area_layers=_area_layers(plan)
        )

    @classmethod
    def of_simulation(cls, plan: "Plan") -> Self:
        ratio = only(plan.project.studies.ratio, "simulation")
        tows = _ratio_tows(plan, where=ratio.simulation.where, where_not=ratio.simulation.where_not)
        return cls(**dict(tows), seed=plan.project.seed, studies=Studies(ratio=ratio))


def _ratio_tows(plan: "Plan", **selection: Any) -> StratumSettings:
    """Return the settings to make a unit of each of the ratio study's trawl tows."""
    project = plan.project
    cut = StratumSettings.of(plan, RATIO_STUDY_ANALYSIS, next(iter(project.fur_seal.strata))).cut
    changes: dict[str, Any] = {
        "method": "trawl",
        "species": project.species_groups[project.studies.ratio.species],
        "unit": "event",
        "labels": {},
        "calendar_years": False,
        "scenarios": {},
        "covariates": [],
        "first_sled_year": None,
    }
    return StratumSettings.of_cut(plan, cut.model_copy(update=changes | selection))


def _area_layers(plan: "Plan") -> dict[str, Layer]:
    project, ratio = plan.project, plan.project.studies.ratio
    area = project.variables.get(ratio.area)
    layers = {"stat_areas": ratio.stat_area_layer, "areas": area.layer if area else None}
    return {name: project.layers[layer] for name, layer in layers.items() if layer}
