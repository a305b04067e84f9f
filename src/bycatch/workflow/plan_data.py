"""Planning the jobs from raw files to units."""

from typing import Any

from bycatch.workflow import settings
from bycatch.workflow.extracts import demo_years, find_raw_files, tables_used
from bycatch.workflow.plan import ONLY, RESULTS, Plan

LINKED_TABLES = ("effort", "vessels", "observer_events", "observer_captures")


def plan_extracts(plan: Plan) -> None:
    project = plan.project
    plan.raw_files = find_raw_files(project, plan.problems)
    if project.is_demo:
        years, seasons = demo_years(project)
        simulated = {"seed": project.seed, "scale": project.demo.scale}
        for rule, periods in (("simulate_year", years), ("simulate_season", seasons)):
            for period in periods:
                plan.add(rule, str(period), simulated | {"period": period})
        if years:
            plan.add("simulate_vessels", ONLY, simulated)
    for file in plan.raw_files:
        reading = settings.for_ingest(project, file)
        if project.is_demo:
            plan.add("ingest", file.key, reading, raw=file.path)
        else:
            plan.add("ingest", file.key, reading, [file.path])
    for table in tables_used(project):
        inputs: dict[str, Any] = {"parts": plan.ingested(table)}
        if table == "observer_captures":
            inputs["raw_events"] = plan.ingested("observer_events")
            inputs["events"] = plan.groomed("observer_events")
        plan.add("groom", table, settings.for_groom(project, table), **inputs)
    if project.effort_analyses():
        tables: dict[str, Any] = {table: plan.groomed(table) for table in LINKED_TABLES}
        plan.add("link", ONLY, settings.for_link(project), **tables)


def add_stratum(plan: Plan, key: str, analysis: str, stratum: str, **changes: Any) -> None:
    cut = settings.for_stratum(plan.project, analysis, stratum, **changes)
    inputs: dict[str, Any] = {name: plan.linked(name) for name in ("events", "captures")}
    if cut["cut"]["first_sled_year"]:
        inputs["sled"] = plan.groomed("sled")
    plan.add("group", key, cut, **inputs)


def plan_units(plan: Plan) -> None:
    project = plan.project
    for name, analysis in project.effort_analyses().items():
        for stratum in analysis.strata:
            add_stratum(plan, f"{name}/{stratum}", name, stratum)
    if "toothfish" in project.analyses:
        chosen = settings.for_toothfish_units(project)
        plan.add("group_toothfish", "toothfish/all", chosen, c2=plan.groomed("c2"))
    for fishery in project.fisheries:
        tables: dict[str, Any] = {}
        for role in ("observed", "fleet"):
            columns = settings.for_fishery_table(project, fishery, role)
            plan.add("ingest_fishery", f"{fishery.name}/{role}", columns, [columns[role]["path"]])
            tables[role] = ingested_fishery(f"{fishery.name}/{role}")
        chosen = settings.for_fishery_units(project, fishery)
        plan.add("group_fishery", f"{fishery.name}/all", chosen, **tables)


def ingested_fishery(key: str) -> str:
    return f"{RESULTS}/ingest/fisheries/{key}.parquet"
