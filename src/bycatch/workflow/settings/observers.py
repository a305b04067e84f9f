"""An analysis's `observers` settings, checked against its strata and put in the units' terms."""

from bycatch.config.fisheries import Fishery
from bycatch.config.project import Project
from bycatch.config.strata import Analysis, Seabird
from bycatch.errors import Problems, suggest
from bycatch.workflow.fittings import main_fittings
from bycatch.workflow.settings import Plain, plain


def for_observers(project: Project, analysis: str) -> Plain | None:
    """None for lost gear, which has no observers."""
    owners: dict[str, Analysis | Fishery] = {**project.effort_analyses()}
    owner = (owners | {fishery.name: fishery for fishery in project.fisheries}).get(analysis)
    if owner is None:
        return None
    plan, problems, place = owner.observers, Problems(), f"{analysis}.observers"
    tables = {f.stratum: f.tables for f in main_fittings(project) if f.analysis == analysis}
    if isinstance(owner, Fishery):
        named = [*owner.breakdowns().items(), *owner.further_breakdowns().items()]
        columns, fleets = {theirs: ours for ours, theirs in named}, {"all": "all"}
    else:
        columns = {name: name for stratum in owner.strata.values() for name in stratum.labels}
        fleets = _fleets(owner)
        groups = {stratum.species for stratum in owner.strata.values()}
        for name in set(plan.species) - groups:
            problems.add(f"{place}.species: no stratum counts '{name}'. {suggest(name, groups)}")

    wanted = list(columns.values()) if plan.by is None else [columns.get(n) for n in plan.by]
    by = {
        stratum: max(([n for n in wanted if n in table] for table in own), key=len, default=[])
        for stratum, own in tables.items()
    }
    used = {name: ours for name, ours in columns.items() if any(ours in own for own in by.values())}
    # The seabirds' default `by` is no mistake where a user has given a stratum fewer tables.
    optional = ("vessel_class", "area", "season") if isinstance(owner, Seabird) else ()
    for name in set(plan.by or ()) - {*used, *optional}:
        problems.add(
            f"{place}.by: no table of estimates has '{name}' with the rest. "
            + suggest(name, columns)
        )
    used["stratum"] = "stratum"
    for name in set(plan.cost_factors) - set(used):
        problems.add(f"{place}.cost_factors: cells are not by '{name}'. {suggest(name, used)}")
    for name in set(plan.cost_factors.get("stratum", ())) - set(fleets.values()):
        problems.add(
            f"{place}.cost_factors.stratum: '{name}' is no stratum, or has another's fishing. "
            + suggest(name, set(fleets.values()))
        )
    problems.raise_if_any()
    return plain(plan) | {
        "year": project.report_year,
        "budget": plan.budget or (owner.observer_budget if isinstance(owner, Seabird) else None),
        "by": by,
        "fleets": fleets,
        "cost_factors": {used[name]: factors for name, factors in plan.cost_factors.items()},
    }


def _fleets(analysis: Analysis) -> dict[str, str]:
    """For each stratum, the first that selects and labels the same fishing."""
    selections = {
        name: plain(stratum, "method", "where", "where_not", "calendar_years", "labels", "tables")
        for name, stratum in analysis.strata.items()
    }
    return {
        name: next(first for first, other in selections.items() if other == own)
        for name, own in selections.items()
    }
