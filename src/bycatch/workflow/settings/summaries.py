"""Settings of the jobs from draws of totals to estimates and tables."""

from bycatch.workflow.plan import Plan
from bycatch.workflow.settings import Plain, plain
from bycatch.workflow.settings.observers import for_observers

RANKED_BY = {"vessel_class", "area", "season"}


def for_summarise(plan: Plan, analysis: str, variant: str = "") -> Plain:
    project, fittings = plan.project, plan.fittings_of(analysis, variant)
    built_in = project.effort_analyses().get(analysis)
    common = {
        "analysis": analysis,
        "years": list(range(built_in.first_year, project.report_year + 1)) if built_in else [],
        "interval": 0.8 if analysis == "toothfish" else 0.95,
        "interactions": analysis == "sea_lion",
        "synthetic": project.is_demo and analysis in project.analyses,
    }
    if as_of := project.as_of_in(analysis):
        common |= {"as_of": as_of.isoformat(), "open_year": project.report_year}
    if fishery := plan.fisheries.get(analysis):
        common |= {"unit": fishery.capture_unit, "rate_per": fishery.rate_per}
        common["pool_years"] = any(model.pool_years for model in fishery.models().values())
    return {
        "subjects": [
            common | {"stratum": f.stratum, "tables": f.tables, "effort_unit": f.effort_unit}
            for f in fittings
        ],
        "combined": analysis == "sea_lion",
        "report_year": project.report_year,
        "warnings": plain(project.warnings),
        "strata": {
            f.stratum: plain(built_in.strata[f.stratum], "method", "calendar_years")
            | {"species": project.species_groups[built_in.strata[f.stratum].species]}
            for f in fittings
            if built_in
        },
    }


def ranks_cells(plan: Plan, analysis: str) -> bool:
    """Whether its tables rank its cells by their captures."""
    strata = plan.project.seabird.strata.values()
    return analysis == "seabird" and all(set(stratum.labels) >= RANKED_BY for stratum in strata)


def for_tabulate(plan: Plan, analysis: str) -> Plain:
    project = plan.project
    strata: list[Plain] = [
        {"name": f.stratum, "pool_years": any(m.pool_years for m in f.models.values())}
        for f in plan.fittings_of(analysis)
    ]
    settings: Plain = {"analysis": analysis, "strata": strata, "combined": analysis == "sea_lion"}
    if analysis == "toothfish":
        settings |= plain(project.toothfish, "cpue_floor_percentile", "bootstrap_samples")
        settings["seed"] = project.seed
    if built_in := project.effort_analyses().get(analysis):
        for about, stratum in zip(strata, built_in.strata.values(), strict=True):
            about |= {"group": stratum.species, "species": project.species_groups[stratum.species]}
        settings |= {"first_year": built_in.first_year, "report_year": project.report_year}
    return settings | {"observers": for_observers(project, analysis)}


def for_screen(plan: Plan, analysis: str) -> Plain:
    strata = list(dict.fromkeys(fitting.stratum for fitting in plan.fittings_of(analysis)))
    settings = {"analysis": analysis, "strata": strata, "combined": analysis == "sea_lion"}
    return settings | {"is_fishery": analysis in plan.fisheries}


def for_truth(plan: Plan) -> Plain:
    species = [
        (f"{name}/{key}", stratum.species)
        for name, analysis in plan.project.effort_analyses().items()
        for key, stratum in analysis.strata.items()
    ]
    return {"species": species}
