"""Turns the keywords of `bycatch.estimate`, and of its result's methods, into checked settings."""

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

Source: TypeAlias = pd.DataFrame | str | PathLike[str] | list[str | PathLike[str]]
TABLE_CLASSES = {"observed": ObservedTable, "fleet": FleetTable, "catch": CatchTable}
PROJECT_KEYS = ("seed", "sampler", "report_year", "reading", "warnings", "trends", "mitigation")
TIME_KEYS = ("year", "month", "date", "only_year")
CATCH_KEYS = ("key", "species", "amount", "fate", "group")
# These also name the fleet's columns, unless the fleet is a DataFrame that lacks them.
OPTIONAL_FLEET_KEYS = ("vessel", "latitude", "longitude")


def project_of(sources: Mapping[str, Source], keywords: Mapping[str, Any], folder: Path) -> Project:
    """Return the project of one fishery that `keywords` describe.

    `sources` holds each table by its role: observed, fleet or catch. A DataFrame is saved in
    `folder`, so that its cells are checked by the same reader as a file's.
    """
    tables: dict[str, dict[str, Any]] = {role: {} for role in TABLE_CLASSES}
    project, fishery = {"report_year": LATEST_YEAR, "analyses": []}, {}
    for key, value in keywords.items():
        role, _, rest = key.partition("_")
        if value is None:
            continue
        if key in PROJECT_KEYS:
            project[key] = value
        elif role in TABLE_CLASSES and rest:
            tables[role][rest] = value
        elif key in CATCH_KEYS and ("catch" in sources or key != "species"):
            tables["catch"][key] = value
        elif key in ObservedTable.model_fields:
            tables["observed"][key] = value
        else:
            fishery[key] = value
    for role in (role for role in TABLE_CLASSES if tables[role] and role not in sources):
        raise InputError(f"{', '.join(tables[role])}: there is no {role} table. Give {role}=.")
    if "fleet" in sources:
        tables["fleet"] = _fleet_settings(keywords, sources["fleet"], tables["fleet"])
    for role, source in sources.items():
        fishery[role] = tables[role] | {"path": _save_if_frame(source, folder / f"{role}.parquet")}
    return load_project([], project | {"fisheries": [fishery]})


def _fleet_settings(
    keywords: Mapping[str, Any], fleet: Source, fleet_settings: dict[str, Any]
) -> dict[str, Any]:
    """Complete `fleet_settings` with the column names that were given for the observed table.

    Filters are never shared between the two tables.
    """
    given = {key: value for key, value in keywords.items() if value is not None}

    def may_have(column: str) -> bool:
        return not isinstance(fleet, pd.DataFrame) or column in fleet

    shared = [
        "effort",
        *(key for key in OPTIONAL_FLEET_KEYS if key in given and may_have(given[key])),
    ]
    traits = ESTIMATORS.get(str(given.get("estimator")))
    if (
        traits
        and traits.chooses_terms
        and "cluster" in given
        and _has_column(fleet, given["cluster"])
    ):
        shared.append("cluster")
    by_year_alone = "date" in given and not may_have(given["date"]) and may_have("year")
    if not by_year_alone and not set(TIME_KEYS) & set(fleet_settings):
        shared += TIME_KEYS
    return {key: given[key] for key in shared if key in given} | fleet_settings


def _has_column(table: Source, column: str) -> bool:
    if isinstance(table, pd.DataFrame):
        return column in table or column in table.index.names
    with suppress(InputError):  # the reader will say what is wrong with the file
        first = FleetTable(path=_save_if_frame(table, Path())).files()[:1]
        return survey(first, ()).named(normal_name(column)) is not None
    return False


def _save_if_frame(source: Source, file: Path) -> str | list[str]:
    """Return a table's path or paths, first saving it as `file` if it is a DataFrame."""
    if isinstance(source, list | tuple):
        return [fspath(path) for path in source]
    if not isinstance(source, pd.DataFrame):
        return fspath(source)
    if any(source.index.names) and not set(source.index.names) & set(source.columns):
        source = source.reset_index()
    source = source.rename(columns=str)
    if source.columns.has_duplicates:
        repeated = source.columns[source.columns.duplicated()][0]
        raise InputError(f"{file.stem}: two columns are named {repeated}. Rename or drop one.")
    objects_as_text = dict.fromkeys(source.columns[source.dtypes == "object"], "str")
    source.astype(objects_as_text).to_parquet(file, index=False)
    return file.as_posix()


def with_decisions(project: Project, deaths: Any, limits: Any, season: Any) -> Project:
    """Return `project` with the keywords `deaths`, `limits` and `season` added as settings.

    There is only one fishery, so no entry needs to name it. A single entry need not be in a list.
    """
    (fishery,) = project.fisheries

    def entries(given: Any, number_key: str) -> list[Any]:
        """List the entries of one setting. A bare number is taken as the value of `number_key`."""
        if given is None:
            return []
        items = given if isinstance(given, list | tuple) else [given]
        mappings = (item if isinstance(item, Mapping) else {number_key: item} for item in items)
        return [{"analysis": fishery.name, **entry} for entry in mappings]

    changes: dict[str, Any] = {
        "deaths": entries(deaths, "survival"),
        "limits": entries(limits, "limit"),
        "season": season,
    }
    if isinstance(season, Mapping):
        expected = entries(season.get("expected_effort"), "effort")
        changes["season"] = {**season, "expected_effort": expected}
        if project.report_year == LATEST_YEAR:  # no report year was given
            with suppress(ValidationError):  # `project_from` reports the mistake
                day = Season(**changes["season"]).as_of
                changes["report_year"] = year_of(day, fishery.first_month or 1)
    return project_from([dict(project) | changes], "config")


def checked_question(project: Project, table: str, keywords: Mapping[str, Any]) -> Span:
    """Check the keywords of `Estimate.trend` or `Estimate.mitigation` as the config's would be.

    `table` is "trend" or "mitigation".
    """
    question_class, key = (Span, "trends") if table == "trend" else (Mitigation, "mitigation")
    try:
        question = question_class(**keywords)
    except ValidationError as error:
        texts = (fault["msg"].removeprefix("Value error, ") for fault in error.errors())
        raise InputError(*(f"{table}: {text}" for text in texts)) from None
    problems = Problems()
    check_trends(project.model_copy(update={key: [question]}), problems)
    problems.raise_if_any()
    return question
