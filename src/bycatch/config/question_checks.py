"""Checks that a project's deaths, limits, season, trends and mitigation suit its analyses."""

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING

from bycatch.config.analyses import analysis_traits
from bycatch.config.model import Model
from bycatch.config.questions import (
    OPEN_NET,
    SEABIRD_SPECIES,
    Deaths,
    Limit,
    Mitigation,
    Season,
    Span,
    Total,
)
from bycatch.core.errors import Problems, suggest
from bycatch.core.years import long_date, year_span

if TYPE_CHECKING:
    from bycatch.config.project import Project


def check_decisions(project: "Project", problems: Problems) -> None:
    """Add to `problems` any mistakes in the project's `deaths`, `limits` and `season`."""
    for number, entry in enumerate(project.deaths):
        for problem in problems_with_deaths(project, entry):
            problems.add(f"deaths[{number}]: {problem}")
    named = [(entry.analysis, entry.stratum.casefold()) for entry in project.deaths]
    for analysis, stratum in {pair for pair in named if named.count(pair) > 1}:
        problems.add(f"deaths: {analysis}, {stratum} is given twice. Keep one entry.")
    for number, limit in enumerate(project.limits):
        for problem in problems_with_limit(project, limit):
            problems.add(f"limits[{number}]: {problem}")
    if project.season:
        for problem in _problems_with_season(project, project.season):
            problems.add(f"season.{problem}")


def parts_of(project: "Project", total: Total) -> list[Total]:
    """Split a built-in analysis's `all` into its strata. Any other total is its own only part."""
    built_in = project.effort_analyses().get(total.analysis)
    names = list(built_in.strata) if built_in and total.stratum == "all" else [total.stratum]
    return [Total(analysis=total.analysis, stratum=name) for name in names]


def problems_with_deaths(project: "Project", entry: Deaths) -> list[str]:
    fishery = next((f for f in project.fisheries if f.name == entry.analysis), None)
    if entry.survival and fishery and not (fishery.catch and fishery.catch.fate):
        return [
            f"survival applies to animals released alive, but {fishery.name} records no fates. "
            "Name their column as catch.fate, or take survival out."
        ]
    return list(_problems_with_names(project, entry))


def problems_with_limit(project: "Project", limit: Limit) -> list[str]:
    """Return a message for each unknown name in `limit`, or else for its first other problem."""
    if unknown := [
        problem for total in limit.totals for problem in _problems_with_names(project, total)
    ]:
        return unknown
    parts = [part for total in limit.totals for part in parts_of(project, total)]
    problems = [
        problem for pair in combinations(parts, 2) for problem in _problems_adding(project, *pair)
    ]
    fishery_units = {f.name: f.capture_unit for f in project.fisheries}
    units = {part.analysis: fishery_units.get(part.analysis, "animals") for part in parts}
    if len(set(units.values())) > 1:
        each = ", ".join(f"{name} is in {unit}" for name, unit in units.items())
        problems.append(f"its totals cannot be added: {each}. Give each a limit of its own.")
    has_interactions = any(analysis_traits(name).counts_interactions for name in units)
    if limit.limited_quantity in ("interactions", "attributed_mortality") and not has_interactions:
        problems.append(
            f"only sea_lion has {limit.limited_quantity}. Set quantity to captures or deaths."
        )
    if limit.discount is not None and limit.discount not in project.sea_lion.discount_rates:
        problems.append(f"add the discount {limit.discount} to sea_lion.discount_rates.")
    return problems[:1]


def _problems_with_names(project: "Project", total: Total) -> Iterator[str]:
    """Yield a problem if `total` names an analysis or stratum that the project does not have.

    Species are not checked, as their names are known only once the tables are read.
    """
    built_in, fisheries = project.effort_analyses(), {f.name: f for f in project.fisheries}
    by_species = "seabird" in built_in and project.seabird.by_species
    known = [*built_in, *fisheries, *([SEABIRD_SPECIES] if by_species else [])]
    without_species = [name for name, fishery in fisheries.items() if not fishery.has_species]
    if total.analysis not in known:
        hint = suggest(total.analysis, known)
        yield f"'{total.analysis}' is not an analysis of captures that is run. {hint}"
    elif total.analysis in built_in:
        strata = [*built_in[total.analysis].strata, "all"]
        if total.stratum not in strata:
            hint = suggest(total.stratum, strata)
            yield f"'{total.stratum}' is not a stratum of {total.analysis}. {hint}"
    elif total.stratum != "all" and total.analysis in without_species:
        yield f"{total.analysis} does not tell species apart. Set stratum to all."


def _problems_adding(project: "Project", one: Total, other: Total) -> Iterator[str]:
    """Yield a problem if two totals cannot be added, as they share effort or trips."""
    pair = f"{one.analysis}, {one.stratum} and {other.analysis}, {other.stratum}"
    built_in = project.effort_analyses().get(one.analysis)
    same_effort = one == other or {one.analysis, other.analysis} == {"seabird", SEABIRD_SPECIES}
    if built_in and one.analysis == other.analysis:
        effort_settings = {"method", "where", "where_not"}
        first, second = (
            built_in.strata[t.stratum].model_dump(include=effort_settings) for t in (one, other)
        )
        same_effort |= first == second
    if same_effort:
        yield (
            f"{pair} are of the same effort, and may count an animal twice. Name the strata to "
            "add, as stratum and under plus."
        )
    elif one.analysis == other.analysis and not built_in:
        yield (
            f"{pair} are caught on the same trips, so their draws cannot be added. Make them one "
            "group of species, and name that as the stratum."
        )


def _problems_with_season(project: "Project", season: Season) -> Iterator[str]:
    """Yield a message for each problem with the season's `as_of` date or its expected effort."""
    year, day = project.report_year, long_date(season.as_of)
    for name, month in project.first_months().items():
        if month is None:
            yield f"as_of: set year_starts for {name}, so that the date can be placed in its year."
        elif season.as_of < (first := year_span(year, month)[0]):
            yield (
                f"as_of: {day} is before report_year {year} starts for {name}, on "
                f"{long_date(first)}. Correct either, or leave {name} out of this run."
            )
    if not any(map(project.as_of_in, project.first_months())):
        yield f"as_of: {day} is after report_year {year} has ended. Correct either."
    seen = []
    for number, entry in enumerate(season.expected_effort):
        place = f"expected_effort[{number}]"
        if unknown := list(_problems_with_names(project, entry)):
            yield f"{place}: {unknown[0]}"
            continue
        part, *others = parts_of(project, entry)
        if others or entry.analysis == SEABIRD_SPECIES:
            yield f"{place}: give an entry for each built-in stratum, as their rates differ."
        elif entry.analysis not in project.analyses and entry.stratum != "all":
            yield f"{place}: every species of {entry.analysis} has one effort. Take out stratum."
        elif part in seen:
            yield f"{place}: this effort is given twice. Keep one entry."
        elif entry.effort and not project.as_of_in(entry.analysis):
            yield f"{place}: the year of {entry.analysis} had ended by {day}. Take the entry out."
        seen.append(part)


def check_trends(project: "Project", problems: Problems) -> None:
    """Add to `problems` any mistakes in the project's `trends` and `mitigation`.

    A fishery's species, and a factor's levels, are checked later, once the tables are read.
    """
    analyses = [*project.effort_analyses(), *(fishery.name for fishery in project.fisheries)]
    for key, entries in (("trends", project.trends), ("mitigation", project.mitigation)):
        seen = set()
        for entry in entries:
            analysis = entry.analysis or (analyses[0] if len(analyses) == 1 else "")
            problem = _problem_with_trend(project, entry, analysis, analyses)
            if (identity := (analysis, entry.stratum, entry.name)) in seen:
                alternative = "" if key == "trends" else ", or give it a title"
                problem = f"it is listed twice. Remove one{alternative}."
            seen.add(identity)
            if problem:
                problems.add(f"{key} ({entry.name}): {problem}")


def chosen_mitigation(project: "Project") -> list[Mitigation]:
    """Return the project's `mitigation`, or those of the demo's that suit its strata."""
    if not project.uses_demo("mitigation"):
        return project.mitigation
    analyses = list(project.effort_analyses())
    return [
        m
        for m in project.demo.mitigation
        if not _problem_with_trend(project, m, m.analysis or "", analyses)
    ]


def _problem_with_trend(
    project: "Project", entry: Span, analysis: str, analyses: list[str]
) -> str | None:
    """Say what is wrong with an entry of `trends` or `mitigation`, or return None."""
    if not analysis:
        return f"say which analysis it is for: {', '.join(analyses) or 'none has capture rates'}."
    if analysis not in analyses:
        return f"'{analysis}' is not an analysis of captures here. {suggest(analysis, analyses)}"
    factor = entry.factor if isinstance(entry, Mitigation) else None
    for fishery in (fishery for fishery in project.fisheries if fishery.name == analysis):
        labels = fishery.columns()[0]
        if factor and factor not in labels:
            return f"'{factor}' is not among the factors of {analysis}. {suggest(factor, labels)}"
        modelled = [model for model in fishery.models().values() if model.traits.is_model]
        return _problem_with_factor(modelled, factor)
    models = project.effort_analyses()[analysis].models()
    strata = [*models, "all"] if analysis_traits(analysis).has_total and not factor else [*models]
    if entry.stratum not in (None, *strata):
        return f"'{entry.stratum}' is not a stratum. {suggest(str(entry.stratum), strata)}"
    return _problem_with_factor(
        [m for name, m in models.items() if entry.stratum in (None, name)], factor
    )


def _problem_with_factor(models: list[Model], factor: str | None) -> str | None:
    """Say which of the `models` lacks `factor`, or return None if none does."""
    for model in models if factor else []:
        if factor not in model.variables() + ([OPEN_NET] if model.sled_retention else []):
            return (
                f"'{factor}' is not in the {model.estimator} model. Add it to the model, or name "
                "the stratum whose model has it."
            )
    return None
