"""Planning `snakemake studies`. Its jobs have rules and a folder of their own."""

from dataclasses import replace
from typing import Any

from bycatch.config.load import read_yaml
from bycatch.config.model import Model, split_term
from bycatch.config.project import Project
from bycatch.config.strata import Selection, Stratum
from bycatch.config.studies import MOST_SUBSET_TERMS, StratumStudy
from bycatch.config.variables import EVENT_VARIABLES, is_label
from bycatch.errors import InputError, Problems, suggest
from bycatch.resources import DEFINITIONS
from bycatch.workflow import settings
from bycatch.workflow.fittings import Fitting
from bycatch.workflow.plan import ONLY, Plan
from bycatch.workflow.plan_report import page_settings, part_of
from bycatch.workflow.settings import Plain, plain

# What a tow of the ratio study needs besides its area, target and season.
TOW_VARIABLES = [
    "target_species", "gear", "flag", "stat_area", "duration_h", "catch_kg", "vessel_length_m",
    "gross_tonnes", "engine_kilowatts",
]  # fmt: skip
RATIO = "fur_seal"  # the analysis whose years the ratio study takes
SLED_TERM = "open_net"


def plan_studies(plan: Plan) -> None:
    """Call it after plan_report, which records every job that is planned by then."""
    project = plan.project
    fittings = [fitting for fitting in plan.fittings if fitting.models]  # toothfish has no captures
    studies = _checked_studies(project, fittings)
    sections = []
    for name in dict.fromkeys(fitting.analysis for fitting in fittings):
        own = [fitting for fitting in fittings if fitting.analysis == name]
        read = [path for f in own for path in _plan_stratum(plan, f, studies[f.key])]
        read += [plan.path("screen", name, "estimates")] * project.public
        title = getattr(project, name).title if name in project.analyses else own[0].title
        section = {"title": title, "parts": [part_of(project, fitting) for fitting in own]}
        sections.append(_plan_section(plan, name, section, read))
        if name == RATIO and project.studies.ratio.run:
            sections.append(_plan_ratio(plan))
    plan.add("studies_page", ONLY, page_settings(project), sections=sections)


def _folder(plan: Plan, key: str, study: str) -> str:
    return f"{plan.run}/studies/strata/{key}/{study}"


def _plan_section(plan: Plan, key: str, section: Plain, read: list[str]) -> str:
    section |= {"analysis": key, "run": plan.run, **page_settings(plan.project)}
    plan.add("study_section", key, section, read=read)
    return f"{plan.run}/studies/.sections/{key}.json"


def _name(project: Project, fitting: Fitting) -> str:
    """As studies.strata has it."""
    return fitting.key if fitting.analysis in project.analyses else fitting.analysis


def _checked_studies(project: Project, fittings: list[Fitting]) -> dict[str, StratumStudy]:
    problems, given = Problems(), project.studies.strata
    known = [_name(project, fitting) for fitting in fittings]
    # The papers' own entries stay in the settings when a project leaves their strata out.
    idle = [*read_yaml(DEFINITIONS / "studies.yaml")["studies"]["strata"]]
    idle += [
        f"{a}/{s}" for a in ("sea_lion", "fur_seal", "seabird") for s in getattr(project, a).strata
    ]
    for name in sorted(set(given) - {*known, *idle}):
        problems.add(
            f"studies.strata: '{name}' is not a stratum or fishery. {suggest(name, known)}"
        )
    studies = {}
    for fitting, name in zip(fittings, known, strict=True):
        studies[fitting.key] = _with_defaults(given.get(name, StratumStudy()), fitting)
        with problems.catching():
            _check_study(project, fitting, studies[fitting.key], f"studies.strata.{name}")
    if RATIO in project.analyses and project.studies.ratio.run:
        _check_ratio(project, problems)
    problems.raise_if_any()
    return studies


def _with_defaults(study: StratumStudy, fitting: Fitting) -> StratumStudy:
    models = fitting.models.values()
    terms = ["year", *(t for model in models for t in model.covariates + model.at_risk_covariates)]
    terms += [SLED_TERM for model in models if model.sled_retention]
    reference = {name: level for model in models for name, level in model.reference.items()}
    defaults = {
        "terms": list(dict.fromkeys(terms)) if study.terms is None else study.terms,
        "reference": reference | study.reference,
    }
    return study.model_copy(update=defaults)


def _check_study(project: Project, fitting: Fitting, study: StratumStudy, place: str) -> None:
    fishery = next((f for f in project.fisheries if f.name == fitting.analysis), None)
    if fishery is None:
        known, advice = [*EVENT_VARIABLES, *project.variables], ""
        labels = [name for name in known if is_label(name, project.variables)]
        known += [SLED_TERM for model in fitting.models.values() if model.sled_retention]
    else:
        labels, numbers = fishery.columns()
        known, advice = (
            labels + numbers,
            " A study can use the columns that the fishery's models do.",
        )
    used = study.variables() + study.candidate_variables()
    problems = [
        f"{place}: '{name}' is not a variable. {suggest(name, known)}{advice}"
        for name in dict.fromkeys(used)
        if name not in known
    ]
    terms = [*(study.terms or []), *study.spline_controls, *sum(study.candidates.values(), [])]
    smoothed = [name for term in terms for name, size in split_term(term) if size is not None]
    problems += [
        f"{place}: '{name}' is a label, but splines and plausible ranges need a number. Remove it."
        for name in dict.fromkeys([*study.splines, *study.plausible, *smoothed])
        if name in [*labels, "year", SLED_TERM]
    ]
    if study.search == "all_subsets" and len(study.terms or []) > MOST_SUBSET_TERMS:
        problems.append(f"{place}: all_subsets takes up to {MOST_SUBSET_TERMS} terms. List fewer.")
    if fishery is not None and (study.candidates or study.vessel_year_effects):
        if fishery.candidates or not fitting.programs:
            problems.append(f"{place}: a refit needs the fishery to have one model, not a ratio.")
        elif study.vessel_year_effects and fishery.observed.vessel is None:
            problems.append(f"{place}: vessel_year_effects needs the fishery's observed.vessel.")
    if problems:
        raise InputError(*problems)


def _check_ratio(project: Project, problems: Problems) -> None:
    ratio, before = project.studies.ratio, len(problems.found)
    as_stratum = Stratum(
        title="",
        species=ratio.species,
        method="trawl",
        **ratio.model_dump(include={"where", "where_not"}),
        scenarios={"simulation": Selection(**plain(ratio.simulation, "where", "where_not"))},
        labels={"area": ratio.area, "target": ratio.target, "season": ratio.season},
        model=Model(estimator="ratio", covariates=["gear"]),
    )
    project.check_stratum("studies.ratio", as_stratum, problems)
    layer, area = ratio.stat_area_layer, project.variables.get(ratio.area)
    if layer is not None and layer not in project.layers:
        hint = suggest(layer, project.layers)
        problems.add(f"studies.ratio.stat_area_layer: no such layer. {hint}")
    if layer is not None and len(problems.found) == before and not (area and area.layer):
        problems.add(
            "studies.ratio.area: with a stat_area_layer, name a variable made from a layer."
        )


def _plan_stratum(plan: Plan, fitting: Fitting, study: StratumStudy) -> list[str]:
    """Returns the folders of its findings."""
    project, key = plan.project, fitting.key
    annual, units = plan.path("group", key, "units"), _plan_units(plan, fitting, study)
    seeded = {"seed": project.seed, "stream": key}
    chosen = {"study": plain(study, "search", "terms", "reference", "plausible")}
    limits = plain(project.studies, "max_missing", "min_weight")
    plan.add("study_selection", key, seeded | chosen | limits, units=units)
    sizes = plain(study, "fleet_sizes") | plain(project.studies, "coverage")
    plan.add("study_coverage", key, seeded | sizes, units=annual)
    made = ["selection", "coverage"]
    if study.splines:
        chosen = {"study": plain(study, "splines", "spline_controls")}
        plan.add("study_splines", key, chosen | plain(project.studies, "max_missing"), units=units)
        made.append("splines")
    if study.candidates and fitting.programs:
        _plan_candidates(plan, fitting, study, units)
        made.append("candidates")
    if study.vessel_year_effects and fitting.programs:
        (model,) = fitting.models.values()
        varied = fitting.varied("vessels", vessel_year_effects=not model.vessel_year_effects)
        plan.add(
            "study_vessels",
            key,
            settings.for_fit(project, varied, plan.engine),
            units=annual,
            draws=plan.path("fit", key, "draws"),
            totals=plan.path("predict", key, "totals"),
            builds=plan.tasks["fit"][key].inputs["builds"],
            after=plan.permit(f"vessels/{key}"),
        )
        made.append("vessels")
    return [_folder(plan, key, name) for name in made]


def _plan_units(plan: Plan, fitting: Fitting, study: StratumStudy) -> str:
    """The annual units if they have every variable, or else the stratum cut afresh."""
    analysis = plan.project.effort_analyses().get(fitting.analysis)
    filled = study.candidate_variables()
    optional = [name for name in study.variables() if name not in [*filled, SLED_TERM]]
    if analysis is None or {*filled, *optional} <= {
        *analysis.strata[fitting.stratum].model_variables()
    }:
        return plan.path("group", fitting.key, "units")
    (model,) = fitting.models.values()
    filled = list(dict.fromkeys(filled + model.variables())) if filled else []
    cut = settings.for_stratum(
        plan.project,
        fitting.analysis,
        fitting.stratum,
        scenarios={},
        covariates=filled,
        optional_covariates=[name for name in optional if name not in filled],
        observed_only=not study.splines,
    )
    plan.add("study_units", fitting.key, cut, **plan.tasks["group"][fitting.key].inputs)
    return _folder(plan, fitting.key, "units.parquet")


def _plan_candidates(plan: Plan, fitting: Fitting, study: StratumStudy, units: str) -> None:
    (model,), key, annual = fitting.models.values(), fitting.key, None
    for name, covariates in study.candidates.items():
        inputs: dict[str, Any] = {
            "units": units,
            "builds": plan.tasks["fit"][key].inputs["builds"],
            "after": plan.permit(f"candidate/{key}/{name}"),
        }
        varied = fitting.varied(f"candidate.{name}", covariates=covariates)
        if set(covariates) == set(model.covariates):  # the report has fitted this one already
            inputs = {
                "units": plan.path("group", key, "units"),
                "draws": plan.path("fit", key, "draws"),
            }
            varied, annual = replace(fitting, variant=varied.variant), name
        fit = settings.for_fit(plan.project, varied, plan.engine)
        plan.add("study_candidate", f"{key}/candidate/{name}", fit, **inputs)
    folders = [_folder(plan, key, f"candidate/{name}") for name in study.candidates]
    about = {"names": list(study.candidates), "annual": annual}
    plan.add("study_candidates", key, about, folders=folders)


def _plan_ratio(plan: Plan) -> str:
    project, ratio = plan.project, plan.project.studies.ratio

    def cut(selection: Plain, **changes: Any) -> Plain:
        fixed: Plain = {"method": "trawl", "unit": "event", "labels": {}}
        fixed |= {"species": project.species_groups[ratio.species], "calendar_years": False}
        fixed |= {"scenarios": {}, "covariates": [], "first_sled_year": None}
        stratum = next(iter(project.fur_seal.strata))
        return settings.for_stratum(project, RATIO, stratum, **(fixed | selection | changes))

    every_area = {
        name: {variable: labels for variable, labels in chosen.items() if variable != ratio.area}
        for name, chosen in plain(ratio, "where", "where_not").items()
    }
    labels = {name: getattr(ratio, name) for name in ("area", "target", "season")}
    study = cut(every_area, labels=labels, optional_covariates=TOW_VARIABLES)
    area = project.variables.get(ratio.area)
    layers = {"stat_areas": ratio.stat_area_layer, "areas": area and area.layer}
    area_layers = {name: plain(project.layers[layer]) for name, layer in layers.items() if layer}
    study |= {"ratio": ratio.model_dump(mode="json", exclude={"simulation"}), "seed": project.seed}
    study |= plain(project.studies, "max_missing", "coverage") | {"area_layers": area_layers}
    files = [layer["geojson"] for layer in area_layers.values() if layer["geojson"]]
    linked: dict[str, Any] = {name: plan.linked(name) for name in ("events", "captures")}
    plan.add("study_ratio", RATIO, study, files, **linked)

    simulation = cut(plain(ratio.simulation, "where", "where_not"))
    simulation |= {"ratio": plain(ratio, "simulation"), "seed": project.seed}
    plan.add("study_simulation", RATIO, simulation, **linked)
    section: Plain = {"title": "Ratio estimates and observer coverage", "of": RATIO}
    section |= {"layers": {"areas": area_layers["areas"]} if "areas" in area_layers else {}}
    read = [f"{plan.run}/studies/ratio/{RATIO}/{name}" for name in ("estimates", "simulation")]
    return _plan_section(plan, f"{RATIO}.ratio", section, read)
