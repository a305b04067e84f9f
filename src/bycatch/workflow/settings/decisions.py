"""Settings and inputs of the job that works out deaths and limits."""

from bycatch.config.decisions import SEABIRD_SPECIES
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings import Plain, plain
from bycatch.workflow.settings.report import title_of


def with_deaths(plan: Plan) -> list[str]:
    """The analyses that are given figures or a limit for deaths, or whose tables record fates."""
    project = plan.project
    named = {entry.analysis for entry in project.chosen_deaths()}
    limits = (limit for limit in project.chosen_limits() if limit.limited == "deaths")
    named |= {total.analysis for limit in limits for total in limit.totals}
    named |= {f.name for f in project.fisheries if f.catch and f.catch.fate}
    return [name for name in plan.estimated if name in named]


def decided(plan: Plan) -> list[str]:
    """Those with deaths or a limit."""
    named = {total.analysis for limit in plan.project.chosen_limits() for total in limit.totals}
    return [name for name in plan.estimated if name in {*named, *with_deaths(plan)}]


def questions_of(plan: Plan) -> Plain:
    project = plan.project
    return plain(project, "seed", "report_year", "season") | {
        "analyses": {name: _terms(plan, name) for name in decided(plan)},
        "deaths": [plain(entry) for entry in project.chosen_deaths()],
        "limits": [plain(limit) for limit in project.chosen_limits()],
    }


def for_decide(plan: Plan) -> Plain:
    layouts = {name: _layout(plan, name) for name in decided(plan)}
    settings = {"run": plan.run, "public": plan.project.public, "layouts": layouts}
    return settings | {"questions": questions_of(plan)}


def strata_behind(plan: Plan) -> list[str]:
    """The built-in strata whose units are read, as analysis/stratum."""
    names = decided(plan)
    methods = plan.seabird_methods if SEABIRD_SPECIES in names else []
    own = [key for key in plan.strata if key.split("/")[0] in names]
    return list(dict.fromkeys(own + [f"seabird/{method}" for method in methods]))


def _terms(plan: Plan, name: str) -> Plain:
    project, fitted = plan.project, "seabird" if name == SEABIRD_SPECIES else name
    fittings = plan.fittings_of(fitted)
    terms: Plain = {
        "title": title_of(plan, fitted),
        "titles": {fitting.stratum: fitting.title for fitting in fittings},
        "effort_units": {fitting.stratum: fitting.effort_unit for fitting in fittings},
        "first_month": project.first_months()[fitted],
        "is_open": project.as_of_in(fitted) is not None,
        "with_deaths": name in with_deaths(plan),
    }
    if name == SEABIRD_SPECIES:
        terms |= {"titles": project.species_names, "effort_units": {"all": "tows and sets"}}
    if name in plan.fisheries:
        terms["titles"] = plan.fisheries[name].species_names
    return terms


def _layout(plan: Plan, name: str) -> Plain:
    project = plan.project
    if name == SEABIRD_SPECIES:
        catch = plain(project.seabird, "groups", "unidentified")
        catch["patterns"] = project.species_groups["seabird"]
        return {"methods": plan.seabird_methods, "catch": catch}
    if built_in := project.effort_analyses().get(name):
        strata = built_in.strata.items()
        return {"species": {key: project.species_groups[own.species] for key, own in strata}}
    return {"by_species": name in plan.by_species}
