"""Settings of the studies' jobs."""

from typing import Any

from bycatch.workflow.code import stan_digest
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings import Plain, plain
from bycatch.workflow.settings.extracts import for_stratum
from bycatch.workflow.settings.fits import of_fitting
from bycatch.workflow.settings.report import for_page, part_of, title_of
from bycatch.workflow.studies import RATIO, SLED_TERM

# What a tow of the ratio study needs besides its area, target and season.
TOW_VARIABLES = [
    "target_species", "gear", "flag", "stat_area", "duration_h", "catch_kg", "vessel_length_m",
    "gross_tonnes", "engine_kilowatts",
]  # fmt: skip


def studies_of(plan: Plan, analysis: str, stratum: str) -> list[str]:
    fitting = plan.fitting(analysis, stratum)
    study, modelled = plan.studies[fitting.key], fitting.programs
    fishery, given = plan.fisheries.get(analysis), plan.project.studies.strata.get(analysis)
    counted = fishery is None or (fishery.measure == "count" and not fishery.raised)
    wanted = {
        "selection": counted or (given is not None and given.terms is not None),
        "coverage": True,
        "holdout": fishery is not None if study.holdout is None else study.holdout,
        "splines": study.splines,
        "candidates": study.candidates and modelled,
        "vessels": study.vessel_year_effects and modelled,
    }
    return [name for name in wanted if wanted[name]]


def needs_own_units(plan: Plan, analysis: str, stratum: str) -> bool:
    """Whether its studies try a variable that the annual units lack."""
    study, built_in = plan.studies[f"{analysis}/{stratum}"], plan.project.effort_analyses()
    tried = {*study.candidate_variables(), *(set(study.variables()) - {SLED_TERM})}
    return analysis in built_in and not tried <= {
        *built_in[analysis].strata[stratum].model_variables()
    }


def for_study_units(plan: Plan, analysis: str, stratum: str) -> Plain:
    study = plan.studies[f"{analysis}/{stratum}"]
    (model,) = plan.fitting(analysis, stratum).models.values()
    filled = study.candidate_variables()
    filled = list(dict.fromkeys(filled + model.variables())) if filled else []
    return for_stratum(
        plan,
        analysis,
        stratum,
        scenarios={},
        covariates=filled,
        optional_covariates=[v for v in study.variables() if v not in [*filled, SLED_TERM]],
        observed_only=not study.splines,
    )


def for_selection(plan: Plan, analysis: str, stratum: str) -> Plain:
    key = f"{analysis}/{stratum}"
    study = plain(plan.studies[key], "search", "terms", "reference", "plausible")
    limits = plain(plan.project.studies, "max_missing", "min_weight")
    return {"seed": plan.project.seed, "stream": key, "study": study, **limits}


def for_splines(plan: Plan, analysis: str, stratum: str) -> Plain:
    study = plain(plan.studies[f"{analysis}/{stratum}"], "splines", "spline_controls")
    return {"study": study} | plain(plan.project.studies, "max_missing")


def for_coverage(plan: Plan, analysis: str, stratum: str) -> Plain:
    key = f"{analysis}/{stratum}"
    sizes = plain(plan.studies[key], "fleet_sizes") | plain(plan.project.studies, "coverage")
    return {"seed": plan.project.seed, "stream": key, **sizes}


def for_holdout(plan: Plan, analysis: str, stratum: str) -> Plain:
    fitting = plan.fitting(analysis, stratum)
    sampled = sorted({*fitting.programs, "negative_binomial"} - {"auto"})
    return {
        "seed": plan.project.seed,
        "stream": fitting.key,
        "models": {name: plain(model) for name, model in fitting.models.items()},
        "holdout": plain(plan.project.studies.holdout),
        "stan": {program: stan_digest(program) for program in sampled},
    }


def for_candidate(plan: Plan, analysis: str, stratum: str, candidate: str) -> Plain:
    return of_fitting(plan, plan.candidate(analysis, stratum, candidate))


def for_candidates(plan: Plan, analysis: str, stratum: str) -> Plain:
    names = list(plan.studies[f"{analysis}/{stratum}"].candidates)
    annual = [name for name in names if plan.is_annual_model(analysis, stratum, name)]
    return {"names": names, "annual": annual[-1] if annual else None}


def for_vessels(plan: Plan, analysis: str, stratum: str) -> Plain:
    fitting = plan.fitting(analysis, stratum)
    (model,) = fitting.models.values()
    switched = fitting.varied("vessels", vessel_year_effects=not model.vessel_year_effects)
    return of_fitting(plan, switched)


def _ratio_tows(plan: Plan, selection: Plain, **changes: Any) -> Plain:
    project = plan.project
    fixed: Plain = {"method": "trawl", "unit": "event", "labels": {}, "calendar_years": False}
    fixed |= {"scenarios": {}, "covariates": [], "first_sled_year": None}
    fixed["species"] = project.species_groups[project.studies.ratio.species]
    stratum = next(iter(project.fur_seal.strata))
    return for_stratum(plan, RATIO, stratum, **(fixed | selection | changes))


def _area_layers(plan: Plan) -> Plain:
    project, ratio = plan.project, plan.project.studies.ratio
    area = project.variables.get(ratio.area)
    layers = {"stat_areas": ratio.stat_area_layer, "areas": area and area.layer}
    return {name: plain(project.layers[layer]) for name, layer in layers.items() if layer}


def for_ratio(plan: Plan) -> Plain:
    project, ratio = plan.project, plan.project.studies.ratio
    every_area = {
        name: {variable: labels for variable, labels in chosen.items() if variable != ratio.area}
        for name, chosen in plain(ratio, "where", "where_not").items()
    }
    labels = {name: getattr(ratio, name) for name in ("area", "target", "season")}
    return {
        **_ratio_tows(plan, every_area, labels=labels, optional_covariates=TOW_VARIABLES),
        **plain(project.studies, "max_missing", "coverage"),
        "ratio": ratio.model_dump(mode="json", exclude={"simulation"}),
        "seed": project.seed,
        "area_layers": _area_layers(plan),
    }


def for_ratio_simulation(plan: Plan) -> Plain:
    ratio = plan.project.studies.ratio
    tows = _ratio_tows(plan, plain(ratio.simulation, "where", "where_not"))
    return tows | {"ratio": plain(ratio, "simulation"), "seed": plan.project.seed}


def study_sections(plan: Plan) -> list[str]:
    """In the page's order. The ratio study has a section of its own."""
    sections = []
    for analysis in dict.fromkeys(key.split("/")[0] for key in plan.studies):
        sections.append(analysis)
        if analysis == RATIO and plan.project.studies.ratio.run:
            sections.append(f"{RATIO}.ratio")
    return sections


def for_study_section(plan: Plan, section: str) -> Plain:
    settings = {"analysis": section, "run": plan.run, **for_page(plan)}
    if section == f"{RATIO}.ratio":
        areas = {name: layer for name, layer in _area_layers(plan).items() if name == "areas"}
        title = "Ratio estimates and observer coverage"
        return settings | {"title": title, "of": RATIO, "layers": areas}
    parts = [part_of(plan.project, fitting) for fitting in plan.fittings_of(section)]
    return settings | {"title": title_of(plan, section), "parts": parts}
