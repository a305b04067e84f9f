"""An analysis's settings for its observer plan, checked against its strata and breakdowns."""

from typing import TYPE_CHECKING, Self

from bycatch.config.analyses import Analysis, Seabird
from bycatch.config.fisheries import Fishery
from bycatch.config.fittings import main_fittings
from bycatch.config.questions import ObserverPlan
from bycatch.core.errors import Problems, suggest

if TYPE_CHECKING:
    from bycatch.config.project import Project


class ObserverSettings(ObserverPlan):
    """An analysis's checked `observers` settings, with breakdowns named as in the units table."""

    year: int
    cells_by: dict[str, list[str]]  # each stratum's breakdowns
    fleets: dict[str, str]  # for each stratum, the first stratum that covers the same fishing

    @classmethod
    def of(cls, project: "Project", analysis: str) -> Self | None:
        """Check and convert the settings. Return None for lost gear, which has no observer plan."""
        owners: dict[str, Analysis | Fishery] = {**project.effort_analyses()}
        owner = (owners | {fishery.name: fishery for fishery in project.fisheries}).get(analysis)
        if owner is None:
            return None
        observers, problems, place = owner.observers, Problems(), f"{analysis}.observers"
        tables = {f.stratum: f.tables for f in main_fittings(project) if f.analysis == analysis}
        if isinstance(owner, Fishery):
            breakdown_columns = owner.breakdown_columns().items()
            columns = {user_name: units_name for units_name, user_name in breakdown_columns}
            fleets = {"all": "all"}
        else:
            columns = {name: name for stratum in owner.strata.values() for name in stratum.labels}
            fleets = _fleets(owner)
            groups = {stratum.species for stratum in owner.strata.values()}
            for name in sorted(set(observers.species) - groups):
                problems.add(
                    f"{place}.species: no stratum counts '{name}'. {suggest(name, groups)}"
                )

        wanted = (
            list(columns.values())
            if observers.by is None
            else [columns.get(n) for n in observers.by]
        )
        cells_by = {
            stratum: max(
                ([n for n in wanted if n in table] for table in stratum_tables), key=len, default=[]
            )
            for stratum, stratum_tables in tables.items()
        }
        used = {
            name: units_name
            for name, units_name in columns.items()
            if any(units_name in breakdowns for breakdowns in cells_by.values())
        }
        # The seabirds' default `by` must not be refused if a user has given a stratum fewer tables.
        optional = ("vessel_class", "area", "season") if isinstance(owner, Seabird) else ()
        for name in sorted(set(observers.by or ()) - {*used, *optional}):
            problems.add(
                f"{place}.by: no table of estimates has '{name}' with the rest. "
                + suggest(name, columns)
            )
        used["stratum"] = "stratum"
        for name in sorted(set(observers.cost_factors) - set(used)):
            problems.add(f"{place}.cost_factors: cells are not by '{name}'. {suggest(name, used)}")
        for name in sorted(set(observers.cost_factors.get("stratum", ())) - set(fleets.values())):
            problems.add(
                f"{place}.cost_factors.stratum: '{name}' is no stratum, or has another's fishing. "
                + suggest(name, set(fleets.values()))
            )
        problems.raise_if_any()
        budget = observers.budget or (owner.observer_budget if isinstance(owner, Seabird) else None)
        cost_factors = {used[name]: factors for name, factors in observers.cost_factors.items()}
        fields = dict(observers) | {"budget": budget, "cost_factors": cost_factors}
        return cls(**fields, year=project.report_year, cells_by=cells_by, fleets=fleets)


def _fleets(analysis: Analysis) -> dict[str, str]:
    """Map each stratum to the first stratum that selects and labels the same fishing."""
    compared = {"method", "where", "where_not", "calendar_years", "labels", "tables"}
    selections = {
        name: stratum.model_dump(include=compared) for name, stratum in analysis.strata.items()
    }
    return {
        name: next(first for first, other in selections.items() if other == selection)
        for name, selection in selections.items()
    }
