"""The part of a project's settings that each job uses, as plain data for its ticket."""

from typing import Any

from pydantic import BaseModel

from bycatch.config.fisheries import Fishery
from bycatch.config.project import Project
from bycatch.config.variables import definitions_needed
from bycatch.fit.engine_choice import Engine
from bycatch.workflow.extracts import RawFile
from bycatch.workflow.fittings import Fitting
from bycatch.workflow.sources import stan_digest

Plain = dict[str, Any]
SSRU_LAYERS = ("ssru", "ssru_before_redefinition")


def plain(settings: BaseModel, *names: str) -> Plain:
    return settings.model_dump(mode="json", include=set(names) or None)


def for_ingest(project: Project, file: RawFile) -> Plain:
    reading = {
        "reading": plain(project.reading),
        "columns": project.columns.get(file.table, {}),
        "codes": project.codes.get(file.table, {}),
    }
    # The demo's files are in this project's own names, whatever config maps for real ones.
    return {"table": file.table, "path": file.path, "reading": {} if project.is_demo else reading}


def for_groom(project: Project, table: str) -> Plain:
    settings: Plain = {"table": table, "report_year": project.report_year}
    if table in ("effort", "observer_events"):
        settings["grooming"] = plain(project.grooming)
    if table == "observer_captures":
        settings["counting"] = plain(project.counting)
    if table == "c2":
        settings["ssru_redefined"] = project.toothfish.ssru_redefined
        settings["layers"] = {name: plain(project.layers[name]) for name in SSRU_LAYERS}
    return settings


def for_link(project: Project) -> Plain:
    return plain(project, "linking", "seed") | {"layers": {"eez": plain(project.layers["eez"])}}


def for_stratum(project: Project, analysis: str, name: str, **changes: Any) -> Plain:
    """changes are fields of the Cut, for a study that needs other units or covariates."""
    settings = project.effort_analyses()[analysis]
    stratum = settings.strata[name]
    cut = plain(
        stratum, "method", "where", "where_not", "calendar_years", "scenarios", "unit", "labels"
    )
    cut |= {
        "name": f"{analysis}/{name}",
        "species": project.species_groups[stratum.species],
        "first_year": settings.first_year,
        "report_year": project.report_year,
        "tow_groups": plain(stratum.tow_groups),
        "covariates": stratum.model_variables(),
        "first_sled_year": project.sea_lion.first_sled_year
        if stratum.model.sled_retention
        else None,
    }
    cut |= changes
    names = [*cut["covariates"], *cut.get("optional_covariates", []), *cut["labels"].values()]
    names += [
        n
        for s in (cut, *cut["scenarios"].values())
        for k in ("where", "where_not")
        for n in s.get(k, {})
    ]
    variables = definitions_needed(names, project.variables)
    return {
        "cut": cut,
        "variables": {name: plain(variable) for name, variable in variables.items()},
        "layers": {v.layer: plain(project.layers[v.layer]) for v in variables.values() if v.layer},
    }


def for_toothfish_units(project: Project) -> Plain:
    names = (
        "first_year",
        "non_reporting",
        "ssru_redefined",
        "regions",
        "regions_before_redefinition",
    )
    return {"toothfish": plain(project.toothfish, *names), "report_year": project.report_year}


def for_fishery_table(project: Project, fishery: Fishery, role: str) -> Plain:
    labels, numbers = fishery.columns()
    return {
        "name": fishery.name,
        role: plain(getattr(fishery, role)),
        "label_columns": labels,
        "number_columns": numbers,
        "reading": plain(project.reading),
    }


def for_fishery_units(project: Project, fishery: Fishery) -> Plain:
    titles = {
        "observed.captures": fishery.observed.captures,
        "observed.effort": fishery.observed.effort,
        "fleet.effort": fishery.fleet.effort,
    }
    return {
        "name": fishery.name,
        "report_year": project.report_year,
        "labels": fishery.breakdowns(),
        "titles": {key: title for key, title in titles.items() if title},
    }


def for_fit(project: Project, fitting: Fitting, engine: Engine | None) -> Plain:
    settings: Plain = {
        "seed": project.seed,
        "stream": fitting.key,
        "models": {name: plain(model) for name, model in fitting.models.items()},
        "sampler": plain(project.sampler, "chains", "samples"),
    }
    if fitting.programs:
        assert engine is not None
        settings["sampler"] = project.sampler.model_dump(exclude={"engine", "strict"})
        settings["engine"] = {"name": engine.name, "version": engine.version}
        settings["stan"] = {program: stan_digest(program) for program in fitting.programs}
    if fitting.toothfish_method == "bootstrap":
        settings |= {"replicates": project.toothfish.bootstrap_samples, "sampler": {}}
    if fitting.toothfish_method == "hurdle":
        settings["priors"] = plain(project.toothfish.priors)
    return settings


def for_predict(project: Project, fitting: Fitting) -> Plain:
    settings: Plain = {
        "seed": project.seed,
        "stream": fitting.key,
        "strict": project.sampler.strict,
    }
    if fitting.toothfish_method:
        return settings | {"percentile": project.toothfish.cpue_floor_percentile}
    sleds = any(model.sled_retention for model in fitting.models.values())
    return settings | {
        "scenarios": fitting.scenarios,
        "tables": fitting.tables,
        "discounts": project.sea_lion.discount_rates if sleds else [],
    }


def for_summarise(project: Project, fittings: list[Fitting]) -> Plain:
    name = fittings[0].analysis
    analysis = project.effort_analyses().get(name)
    common = {
        "analysis": name,
        "years": list(range(analysis.first_year, project.report_year + 1)) if analysis else [],
        "interval": 0.8 if name == "toothfish" else 0.95,
        "interactions": name == "sea_lion",
        "synthetic": project.is_demo and name in project.analyses,
    }
    return {
        "subjects": [
            common | {"stratum": f.stratum, "tables": f.tables, "effort_unit": f.effort_unit}
            for f in fittings
        ],
        "combined": name == "sea_lion",
        "report_year": project.report_year,
        "warnings": plain(project.warnings),
        "strata": {
            f.stratum: plain(analysis.strata[f.stratum], "method", "calendar_years")
            | {"species": project.species_groups[analysis.strata[f.stratum].species]}
            for f in fittings
            if analysis
        },
    }
