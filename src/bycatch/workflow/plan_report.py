"""Planning the jobs from estimates to the report."""

from pathlib import Path
from typing import Any

from bycatch.config.areas import Area
from bycatch.config.project import Project
from bycatch.config.strata import Stratum
from bycatch.config.variables import definitions_needed
from bycatch.workflow.fittings import Fitting
from bycatch.workflow.plan import ONLY, RESULTS, Plan
from bycatch.workflow.plan_data import ingested_fishery
from bycatch.workflow.settings import Plain, plain
from bycatch.workflow.sources import code_identity, stan_digest

ANIMALS = {
    "sea_lion": "sea lions",
    "fur_seal": "fur seals",
    "seabird": "seabirds",
    "albatross": "albatrosses",
}
CHECKS = ("parameters", "counts", "cells", "quantiles", "simulated")
RANKED_BY = {"vessel_class", "area", "season"}


def plan_report(plan: Plan) -> None:
    run, project = plan.run, plan.project
    for name in plan.analyses:
        _plan_tables(plan, name)
        _plan_section(plan, name)
    ingested = [path for table in plan.keys("groom") for path in plan.ingested(table)]
    ingested += map(ingested_fishery, plan.keys("ingest_fishery"))
    record = {
        "project": project.model_dump(mode="json", exclude={"studies"}),
        "code": {rule: code_identity(rule) for rule in plan.tasks},
        "stan": {name: stan_digest(name) for f in plan.fittings for name in f.programs},
        "engine": str(plan.engine) if any(fitting.programs for fitting in plan.fittings) else None,
        "strata": plan.keys("group"),
    }
    layers = sorted(
        {
            name
            for rule in ("groom", "link", "group")
            for t in plan.tasks.get(rule, {}).values()
            for name in t.files
        }
    )
    plan.add("record", ONLY, record, layers, ingested=ingested)
    _plan_data_section(plan)
    sections = [f"{run}/sections/{name}.json" for name in plan.analyses] + [
        f"{run}/sections/data/all.json"
    ]
    plan.add("report", ONLY, page_settings(project), sections=sections)
    plan.add(
        "manifest",
        ONLY,
        {"tickets": plan.tickets()},
        record=f"{run}/run.json",
        report=f"{run}/report.html",
    )


def page_settings(project: Project) -> Plain:
    fishing_years = bool(project.analyses) or any(
        f.year_style == "fishing" for f in project.fisheries
    )
    return {
        "report_year": project.report_year,
        "public": project.public,
        "fishing_years": fishing_years,
    }


def _plan_tables(plan: Plan, name: str) -> None:
    project, fittings = plan.project, plan.fittings_of(name)
    analysis = project.effort_analyses().get(name)
    keys = list(dict.fromkeys(fitting.units_key for fitting in fittings))
    units, estimates = (
        [plan.path("group", key, "units") for key in keys],
        plan.path("summarise", name, "estimates"),
    )
    inputs: dict[str, Any] = {"units": units}
    strata: list[Plain] = [
        {"name": f.stratum, "pool_years": any(m.pool_years for m in f.models.values())}
        for f in fittings
    ]
    settings: Plain = {"analysis": name, "strata": strata, "combined": name == "sea_lion"}
    if project.public:
        names = [key.split("/")[1] for key in keys]
        plan.add("screen", name, settings | {"strata": names}, units=units, estimates=estimates)
    if name == "toothfish":
        settings |= plain(project.toothfish, "cpue_floor_percentile", "bootstrap_samples") | {
            "seed": project.seed
        }
        inputs |= {"estimates": estimates, "logs": plan.groomed("gear_loss_logs")}
    if analysis is not None:
        for about, stratum in zip(strata, analysis.strata.values(), strict=True):
            about |= {"group": stratum.species, "species": project.species_groups[stratum.species]}
        settings |= {"first_year": analysis.first_year, "report_year": project.report_year}
        inputs |= {table: plan.linked(table) for table in ("events", "captures")}
        inputs["members"] = [plan.path("group", key, "members") for key in keys]
        inputs["fisher_captures"] = plan.groomed("fisher_captures")
        if name == "seabird" and all(set(s.labels) >= RANKED_BY for s in analysis.strata.values()):
            inputs["totals"] = [plan.path("predict", fitting.key, "totals") for fitting in fittings]
            settings["observer_budget"] = project.seabird.observer_budget
    plan.add("tabulate", name, settings, **inputs)


def _ring(area: Area) -> list[tuple[float, float]]:
    if area.box is None:
        return list(area.corners or [])
    west, east, south, north = area.box
    return [(west, south), (east, south), (east, north), (west, north)]


def _outlines(project: Project, stratum: Stratum) -> list[list[tuple[float, float]]]:
    variables = definitions_needed(stratum.where, project.variables)
    return [
        _ring(area)
        for name, wanted in stratum.where.items()
        if name in variables and (layer := variables[name].layer)
        for area in project.layers[layer].areas
        if area.name in wanted
    ]


def animals_of(group: str) -> str:
    return ANIMALS.get(group, group.replace("_", " "))


def part_of(project: Project, fitting: Fitting) -> Plain:
    part: Plain = {
        name: getattr(fitting, name)
        for name in ("stratum", "title", "effort_unit", "key", "tables")
    }
    analysis = project.effort_analyses().get(fitting.analysis)
    if analysis is None:
        styles = {fishery.name: fishery.year_style for fishery in project.fisheries}
        return part | {"fishing_years": styles.get(fitting.analysis) != "calendar"}
    stratum = analysis.strata[fitting.stratum]
    part |= {"animals": animals_of(stratum.species), "outlines": _outlines(project, stratum)}
    return part | {"fishing_years": not stratum.calendar_years}


def _plan_section(plan: Plan, name: str) -> None:
    project, fittings = plan.project, plan.fittings_of(name)
    parts = [part_of(project, fitting) for fitting in fittings]
    settings: Plain = {"analysis": name, "run": plan.run, "parts": parts, **page_settings(project)}
    settings["title"] = (
        getattr(project, name).title if name in project.analyses else fittings[0].title
    )
    settings["pool_years"] = any(m.pool_years for f in fittings for m in f.models.values())
    read = [f"{plan.run}/tabulate/{name}", plan.path("summarise", name, "notes")]
    read += [
        plan.path("summarise", key, "estimates")
        for key in plan.keys("summarise")
        if key.split(".")[0] == name
    ]
    read += [plan.path("screen", name, "estimates")] * project.public
    for fitting in (fitting for fitting in fittings if fitting.programs):
        read += [plan.path("fit", fitting.key, file) for file in ("draws", "diagnostics")]
        read += [plan.path("fit", fitting.key, "scores")] * (len(fitting.models) > 1)
        checks = ("parameters", "losses") if fitting.toothfish_method else CHECKS
        read += [plan.path("check", fitting.key, file) for file in checks]
    if name == "sea_lion":
        outlines = [ring for part in parts for ring in part["outlines"]]
        parts.insert(
            0,
            parts[0]
            | {
                "stratum": "all",
                "title": "All strata",
                "key": None,
                "tables": [],
                "outlines": outlines,
                "fishing_years": True,
            },
        )
        settings["limit"] = plain(project.sea_lion.limit)
    if name == "fur_seal":
        bands = project.variables.get("distance_band")
        settings["distance_breaks"] = (bands and bands.breaks) or [25, 90, 180]
        read += [plan.path("group", fitting.key, "members") for fitting in fittings]
    if name == "seabird":
        strata = project.seabird.strata
        settings["methods"] = {key: stratum.method for key, stratum in strata.items()}
        settings["species_names"] = project.species_names
        settings["animals"] = {s.species: animals_of(s.species) for s in strata.values()}
    if name == "toothfish":
        settings["ssrus"] = {area.name: _ring(area) for area in project.layers["ssru"].areas}
        settings["cpue_floor_percentile"] = project.toothfish.cpue_floor_percentile
        read.append(plan.path("group", "toothfish/all", "units"))
    plan.add("section", name, settings, read=read)


def _plan_data_section(plan: Plan) -> None:
    run, project = plan.run, plan.project
    fits = [fitting.key for fitting in plan.fittings if fitting.programs]
    read = [f"{run}/{name}" for name in ("estimates.parquet", "ledger.parquet", "run.json")]
    read += [plan.path("fit", key, "diagnostics") for key in fits]
    read += [plan.linked(name) for name in ("links", "captures") if plan.keys("link")]
    read += [f"{run}/truth/{name}.parquet" for name in ("totals", "links") if project.is_demo]
    earlier = f"{RESULTS}/{project.report_year - 1}"
    previous = [f"{earlier}/{name}" for name in ("estimates.parquet", "run.json")]
    previous = previous if all(Path(path).is_file() for path in previous) else []
    parts = [part_of(project, f) | {"analysis": f.analysis} for f in plan.fittings]
    settings: Plain = {"run": run, "previous": earlier if previous else None, "fitted": parts}
    settings |= page_settings(project) | plain(project.sampler, "max_rhat", "min_ess")
    plan.add("describe_data", ONLY, settings, previous, read=read)
