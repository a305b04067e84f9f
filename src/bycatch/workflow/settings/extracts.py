"""Settings of the jobs from New Zealand's and CCAMLR's raw extracts to units."""

from typing import Any

from bycatch.config.variables import definitions_needed
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings import Plain, plain

SSRU_LAYERS = ("ssru", "ssru_before_redefinition")


def for_simulation(plan: Plan, year: str | None = None) -> Plain:
    settings: Plain = {"seed": plan.project.seed, "scale": plan.project.demo.scale}
    return settings | ({"period": int(year)} if year else {})


def for_ingest(plan: Plan, table: str, file: str) -> Plain:
    project, raw = plan.project, plan.raw_file(table, file)
    reading = {
        "reading": plain(project.reading),
        "columns": project.columns.get(table, {}),
        "codes": project.codes.get(table, {}),
    }
    # The demo's files are in this project's own names, whatever config maps for real ones.
    return {"table": table, "path": raw.path, "reading": {} if project.is_demo else reading}


def for_groom(plan: Plan, table: str) -> Plain:
    project = plan.project
    settings: Plain = {"table": table, "report_year": project.report_year}
    as_of = project.as_of_in(
        "toothfish" if table == "c2" else next(iter(project.effort_analyses()), "")
    )
    if as_of and table not in ("vessels", "gear_loss_logs"):
        settings["as_of"] = as_of.isoformat()
    if table in ("effort", "observer_events"):
        settings["grooming"] = plain(project.grooming)
    if table == "observer_captures":
        settings["counting"] = plain(project.counting)
    if table == "c2":
        settings["ssru_redefined"] = project.toothfish.ssru_redefined
        settings["layers"] = {name: plain(project.layers[name]) for name in SSRU_LAYERS}
        settings["warnings"] = plain(project.warnings, "trace_share")
    return settings


def for_link(plan: Plan) -> Plain:
    project = plan.project
    return plain(project, "linking", "seed") | {"layers": {"eez": plain(project.layers["eez"])}}


def for_stratum(plan: Plan, analysis: str, stratum: str, **changes: Any) -> Plain:
    """changes are fields of the Cut, for a study that needs other units or covariates."""
    project = plan.project
    settings = project.effort_analyses()[analysis]
    chosen = settings.strata[stratum]
    cut = plain(
        chosen, "method", "where", "where_not", "calendar_years", "scenarios", "unit", "labels"
    )
    cut |= {
        "name": f"{analysis}/{stratum}",
        "species": project.species_groups[chosen.species],
        "first_year": settings.first_year,
        "report_year": project.report_year,
        "tow_groups": plain(chosen.tow_groups),
        "warnings": plain(project.warnings, "trace_share", "min_link_rate"),
        "covariates": chosen.model_variables(),
        "placed": chosen.placed,
        "first_sled_year": project.sea_lion.first_sled_year
        if chosen.model.sled_retention
        else None,
    }
    if as_of := project.as_of_in(analysis):
        cut["as_of"] = as_of.isoformat()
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


def for_toothfish_units(plan: Plan) -> Plain:
    project = plan.project
    names = (
        "first_year",
        "non_reporting",
        "ssru_redefined",
        "regions",
        "regions_before_redefinition",
    )
    return {"toothfish": plain(project.toothfish, *names), "report_year": project.report_year}
