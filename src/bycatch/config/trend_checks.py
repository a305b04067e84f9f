"""Whether the trends and mitigation that a project asks for are about things that it has."""

from typing import TYPE_CHECKING

from bycatch.config.model import Model
from bycatch.config.trend import OPEN_NET, Mitigation, Span
from bycatch.errors import Problems, suggest

if TYPE_CHECKING:
    from bycatch.config.project import Project


def check_trends(project: "Project", problems: Problems) -> None:
    """A fishery's species, and a factor's levels, are checked once the tables are read."""
    analyses = [*project.effort_analyses(), *(fishery.name for fishery in project.fisheries)]
    for key, entries in (("trends", project.trends), ("mitigation", project.mitigation)):
        seen = set()
        for entry in entries:
            analysis = entry.analysis or (analyses[0] if len(analyses) == 1 else "")
            fault = _fault(project, entry, analysis, analyses)
            if (identity := (analysis, entry.stratum, entry.name)) in seen:
                fault = "it is listed twice. Remove one" + ", or give it a title" * (
                    key != "trends"
                )
                fault += "."
            seen.add(identity)
            if fault:
                problems.add(f"{key} ({entry.name}): {fault}")


def chosen_mitigation(project: "Project") -> list[Mitigation]:
    """The demo has a list of its own, of which it takes what the project's strata allow."""
    if not project.uses_demo("mitigation"):
        return project.mitigation
    analyses = list(project.effort_analyses())
    return [
        m for m in project.demo.mitigation if not _fault(project, m, m.analysis or "", analyses)
    ]


def _fault(project: "Project", entry: Span, analysis: str, analyses: list[str]) -> str | None:
    if not analysis:
        return f"say which analysis it is for: {', '.join(analyses) or 'none has capture rates'}."
    if analysis not in analyses:
        return f"'{analysis}' is not an analysis of captures here. {suggest(analysis, analyses)}"
    factor = entry.factor if isinstance(entry, Mitigation) else None
    for fishery in (fishery for fishery in project.fisheries if fishery.name == analysis):
        labels = fishery.columns()[0]
        if factor and factor not in labels:
            return f"'{factor}' is not among the factors of {analysis}. {suggest(factor, labels)}"
        modelled = [model for model in fishery.models().values() if model.estimator != "ratio"]
        return _missing_from(modelled, factor)
    models = project.effort_analyses()[analysis].models()
    strata = [*models, *["all"] * (analysis == "sea_lion" and not factor)]
    if entry.stratum not in (None, *strata):
        return f"'{entry.stratum}' is not a stratum. {suggest(str(entry.stratum), strata)}"
    return _missing_from([m for name, m in models.items() if entry.stratum in (None, name)], factor)


def _missing_from(models: list[Model], factor: str | None) -> str | None:
    for model in models if factor else []:
        if factor not in model.variables() + [OPEN_NET] * model.sled_retention:
            return (
                f"'{factor}' is not in the {model.estimator} model. Add it to the model, or name "
                "the stratum whose model has it."
            )
    return None
