"""The keywords of `bycatch.estimate`, as the project that they describe."""

from collections.abc import Mapping
from contextlib import suppress
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pydantic import ValidationError

from bycatch.config.estimators import ESTIMATORS
from bycatch.config.fishery_tables import CatchTable, FleetTable, ObservedTable
from bycatch.config.load import load_project, project_from
from bycatch.config.project import Project
from bycatch.config.question_checks import check_trends
from bycatch.config.questions import Mitigation, Season, Span
from bycatch.core.errors import InputError, Problems
from bycatch.core.years import LATEST_YEAR, year_of
from bycatch.prepare.read.cells import normal_name
from bycatch.prepare.tables.survey import survey

# The keywords of `bycatch.estimate`, as the project that they describe.


Source: TypeAlias = pd.DataFrame | str | PathLike[str] | list[str | PathLike[str]]
KINDS = {"observed": ObservedTable, "fleet": FleetTable, "catch": CatchTable}
OF_PROJECT = ("seed", "sampler", "report_year", "reading", "warnings", "trends", "mitigation")
OF_TIME = ("year", "month", "date", "only_year")
OF_CATCH = ("key", "species", "amount", "fate", "group")
IF_IN_FLEET = ("vessel", "latitude", "longitude")


def project_of(sources: Mapping[str, Source], keywords: Mapping[str, Any], folder: Path) -> Project:
    """A DataFrame is saved in folder, so that the one reader checks every cell."""
    tables: dict[str, dict[str, Any]] = {role: {} for role in KINDS}
    project, fishery = {"report_year": LATEST_YEAR, "analyses": []}, {}
    for key, value in keywords.items():
        role, _, rest = key.partition("_")
        if value is None:
            continue
        if key in OF_PROJECT:
            project[key] = value
        elif role in KINDS and rest:
            tables[role][rest] = value
        elif key in OF_CATCH and ("catch" in sources or key != "species"):
            tables["catch"][key] = value
        elif key in ObservedTable.model_fields:
            tables["observed"][key] = value
        else:
            fishery[key] = value
    for role in (role for role in KINDS if tables[role] and role not in sources):
        raise InputError(f"{', '.join(tables[role])}: there is no {role} table. Give {role}=.")
    if "fleet" in sources:
        tables["fleet"] = _like_observed(keywords, sources["fleet"], tables["fleet"])
    for role, source in sources.items():
        fishery[role] = tables[role] | {"path": _path(source, folder / f"{role}.parquet")}
    return load_project([], project | {"fisheries": [fishery]})


def _like_observed(
    keywords: Mapping[str, Any], fleet: Source, own: dict[str, Any]
) -> dict[str, Any]:
    """The fleet's columns have the same names, unless they are given. Filters are never shared."""
    given = {key: value for key, value in keywords.items() if value is not None}

    def has(column: str) -> bool:
        return not isinstance(fleet, pd.DataFrame) or column in fleet

    shared = ["effort", *(key for key in IF_IN_FLEET if key in given and has(given[key]))]
    traits = ESTIMATORS.get(str(given.get("estimator")))
    if traits and traits.chooses_terms and "cluster" in given and _holds(fleet, given["cluster"]):
        shared.append("cluster")
    by_year_alone = "date" in given and not has(given["date"]) and has("year")
    if not by_year_alone and not set(OF_TIME) & set(own):
        shared += OF_TIME
    return {key: given[key] for key in shared if key in given} | own


def _holds(table: Source, column: str) -> bool:
    if isinstance(table, pd.DataFrame):
        return column in table or column in table.index.names
    with suppress(InputError):  # the reader will say what is wrong with the file
        first = FleetTable(path=_path(table, Path())).files()[:1]
        return survey(first, ()).named(normal_name(column)) is not None
    return False


def _path(source: Source, file: Path) -> str | list[str]:
    if isinstance(source, list | tuple):
        return [fspath(path) for path in source]
    if not isinstance(source, pd.DataFrame):
        return fspath(source)
    if any(source.index.names) and not set(source.index.names) & set(source.columns):
        source = source.reset_index()
    source = source.rename(columns=str)
    if source.columns.has_duplicates:
        twice = source.columns[source.columns.duplicated()][0]
        raise InputError(f"{file.stem}: two columns are named {twice}. Rename or drop one.")
    mixed = dict.fromkeys(source.columns[source.dtypes == "object"], "str")
    source.astype(mixed).to_parquet(file, index=False)
    return file.as_posix()


# The keywords `deaths`, `limits` and `season` of `bycatch.estimate`, as settings.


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


def checked_question(project: Project, table: str, given: Mapping[str, Any]) -> Span:
    """The keywords of `Estimate.trend` or `Estimate.mitigation`, checked as config would be."""
    kind, key = (Span, "trends") if table == "trend" else (Mitigation, "mitigation")
    try:
        asked = kind(**given)
    except ValidationError as error:
        texts = (fault["msg"].removeprefix("Value error, ") for fault in error.errors())
        raise InputError(*(f"{table}: {text}" for text in texts)) from None
    problems = Problems()
    check_trends(project.model_copy(update={key: [asked]}), problems)
    problems.raise_if_any()
    return asked
