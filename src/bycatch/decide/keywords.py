"""The keywords `deaths`, `limits` and `season` of `bycatch.estimate`, as settings."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from bycatch.config.decisions import Season
from bycatch.config.load import project_from
from bycatch.config.project import Project
from bycatch.years import LATEST_YEAR, year_of


def with_decisions(project: Project, deaths: Any, limits: Any, season: Any) -> Project:
    """There is one fishery, so no entry need name it; and one entry need not be in a list."""
    (fishery,) = project.fisheries

    def entries(given: Any, number_means: str) -> list[Any]:
        listed = given if isinstance(given, list | tuple) else [given] * (given is not None)
        named = (own if isinstance(own, Mapping) else {number_means: own} for own in listed)
        return [{"analysis": fishery.name, **own} for own in named]

    changes: dict[str, Any] = {
        "deaths": entries(deaths, "survival"),
        "limits": entries(limits, "limit"),
        "season": season,
    }
    if isinstance(season, Mapping):
        expected = entries(season.get("expected_effort"), "effort")
        changes["season"] = {**season, "expected_effort": expected}
        if project.report_year == LATEST_YEAR:  # none was given
            with suppress(ValidationError):  # it is explained below
                day = Season(**changes["season"]).as_of
                changes["report_year"] = year_of(day, fishery.first_month or 1)
    return project_from([dict(project) | changes], "config")
