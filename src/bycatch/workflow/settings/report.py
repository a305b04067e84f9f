"""Settings of the jobs that write the report."""

from pathlib import Path

from bycatch.config.areas import Area
from bycatch.config.fisheries import Fishery
from bycatch.config.project import Project
from bycatch.config.strata import Stratum
from bycatch.config.variables import definitions_needed
from bycatch.resources import SCRIPTS
from bycatch.workflow.code import code_identity, stan_digest
from bycatch.workflow.fittings import Fitting
from bycatch.workflow.plan import RESULTS, Plan
from bycatch.workflow.settings import Plain, plain
from bycatch.workflow.settings.observers import for_observers
from bycatch.years import long_date

ANIMALS = {
    "sea_lion": "sea lions",
    "fur_seal": "fur seals",
    "seabird": "seabirds",
    "albatross": "albatrosses",
}


def for_record(plan: Plan) -> Plain:
    scripts = sorted(path.stem for path in SCRIPTS.glob("*.py") if not path.stem.startswith("stud"))
    return {
        "project": plan.project.model_dump(mode="json", exclude={"studies"}),
        "code": {script: code_identity(script) for script in scripts},
        "stan": {name: stan_digest(name) for f in plan.fittings for name in f.programs},
        "engine": plan.engine and str(plan.engine),
        "strata": plan.strata,
    }


def for_page(plan: Plan) -> Plain:
    project = plan.project
    fishing_years = bool(project.analyses) or any(
        f.year_style == "fishing" for f in project.fisheries
    )
    return {
        "report_year": project.report_year,
        "public": project.public,
        "fishing_years": fishing_years,
        "as_of": project.as_of and long_date(project.as_of),
    }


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


def _terms_of(fishery: Fishery) -> Plain:
    columns = [*fishery.breakdowns().items(), *fishery.further_breakdowns().items()]
    return plain(fishery, "animals", "rate_per") | {
        "unit": fishery.capture_unit,
        "fishing_years": fishery.year_style != "calendar",
        "columns": dict(columns),
    }


def part_of(project: Project, fitting: Fitting) -> Plain:
    part: Plain = {
        name: getattr(fitting, name)
        for name in ("stratum", "title", "effort_unit", "key", "tables")
    }
    analysis = project.effort_analyses().get(fitting.analysis)
    if analysis is None:
        fishery = next((f for f in project.fisheries if f.name == fitting.analysis), None)
        return part | (_terms_of(fishery) if fishery else {})
    stratum = analysis.strata[fitting.stratum]
    part |= {"animals": animals_of(stratum.species), "outlines": _outlines(project, stratum)}
    return part | {"fishing_years": not stratum.calendar_years}


def for_section(plan: Plan, analysis: str) -> Plain:
    project, fittings = plan.project, plan.fittings_of(analysis)
    parts = [part_of(project, fitting) for fitting in fittings]
    settings: Plain = {"analysis": analysis, "run": plan.run, "parts": parts, **for_page(plan)}
    settings["title"] = title_of(plan, analysis)
    settings["pool_years"] = any(m.pool_years for f in fittings for m in f.models.values())
    if fishery := plan.fisheries.get(analysis):
        settings |= plain(project.sampler, "max_rhat", "min_ess") | plain(fishery, "species_names")
        settings |= plain(project.sampler, "approximate_above")
        settings["first_month"] = fishery.first_month
        settings["magnify_rates"] = "rate_per" not in fishery.model_fields_set
    settings["observers"] = for_observers(project, analysis)
    if built_in := project.effort_analyses().get(analysis):
        settings["animals"] = {s.species: animals_of(s.species) for s in built_in.strata.values()}
    if analysis == "sea_lion":
        outlines = [ring for part in parts for ring in part["outlines"]]
        total: Plain = {"stratum": "all", "title": "All strata", "key": None, "tables": []}
        parts.insert(0, parts[0] | total | {"outlines": outlines, "fishing_years": True})
        settings["limit"] = plain(project.sea_lion.limit)
    if analysis == "fur_seal":
        bands = project.variables.get("distance_band")
        settings["distance_breaks"] = (bands and bands.breaks) or [25, 90, 180]
    if analysis == "seabird":
        strata = project.seabird.strata
        settings["methods"] = {key: stratum.method for key, stratum in strata.items()}
        settings["species_names"] = project.species_names
    if analysis == "toothfish":
        settings["ssrus"] = {area.name: _ring(area) for area in project.layers["ssru"].areas}
        settings["cpue_floor_percentile"] = project.toothfish.cpue_floor_percentile
    return settings


def title_of(plan: Plan, analysis: str) -> str:
    if analysis in plan.project.analyses:
        return getattr(plan.project, analysis).title
    return plan.fittings_of(analysis)[0].title


def last_years_files(plan: Plan) -> list[str]:
    """What the table of revisions compares with, if that year was run here."""
    folder = f"{RESULTS}/{plan.project.report_year - 1}"
    files = [f"{folder}/estimates.parquet", f"{folder}/run.json"]
    return files if all(Path(file).is_file() for file in files) else []


def for_data_section(plan: Plan) -> Plain:
    project, earlier = plan.project, last_years_files(plan)
    return {
        "run": plan.run,
        "previous": Path(earlier[0]).parent.as_posix() if earlier else None,
        "fitted": [part_of(project, f) | {"analysis": f.analysis} for f in plan.fittings],
        **for_page(plan),
        **plain(project.sampler, "max_rhat", "min_ess"),
    }
