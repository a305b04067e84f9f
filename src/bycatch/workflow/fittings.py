"""The fits that a project asks for."""

from dataclasses import dataclass, field, replace
from typing import Any

from bycatch.config.fisheries import Fishery
from bycatch.config.model import Model
from bycatch.config.project import Project

# Beyond the papers: a coefficient within a factor of 150 or so, and years within a factor of 7.
SENSITIVITY_PRIORS = {"coefficient_sd": 2.5, "log_rate_sd": 5.0, "year_sd_scale": 1.0}
EFFORT_UNITS = {"trawl": "tows", "surface_longline": "sets", "bottom_longline": "sets"}


@dataclass(frozen=True)
class Fitting:
    """One estimator on one stratum. A variant is the same under another model, for comparison."""

    analysis: str
    stratum: str
    title: str
    effort_unit: str
    models: dict[str, Model] = field(default_factory=dict)  # several: candidates; none: toothfish
    tables: list[list[str]] = field(default_factory=list)
    scenarios: list[str] = field(default_factory=list)
    toothfish_method: str | None = None  # bootstrap or hurdle
    variant: str | None = None

    @property
    def units_key(self) -> str:
        return f"{self.analysis}/{self.stratum}"

    @property
    def key(self) -> str:
        folder = self.toothfish_method or self.stratum
        return f"{self.analysis}/{folder}" + (f".{self.variant}" if self.variant else "")

    @property
    def summary_key(self) -> str:
        return self.analysis + (f".{self.variant}" if self.variant else "")

    @property
    def programs(self) -> list[str]:
        names = {model.estimator for model in self.models.values()} | {self.toothfish_method}
        return sorted(str(name) for name in names - {"ratio", "bootstrap", None})

    def varied(self, variant: str, **changes: Any) -> "Fitting":
        models = {name: model.model_copy(update=changes) for name, model in self.models.items()}
        return replace(self, models=models, variant=variant)


def main_fittings(project: Project) -> list[Fitting]:
    fittings = [
        Fitting(
            name,
            key,
            stratum.title,
            EFFORT_UNITS[stratum.method],
            {stratum.model.estimator: analysis.models()[key]},
            [list(table) for table in stratum.tables],
            list(stratum.scenarios),
        )
        for name, analysis in project.effort_analyses().items()
        for key, stratum in analysis.strata.items()
    ]
    if "toothfish" in project.analyses:
        fittings += [
            Fitting("toothfish", "all", title, "hooks", tables=[["area"]], toothfish_method=method)
            for method, title in (("bootstrap", "Bootstrap"), ("hurdle", "Hurdle model"))
        ]
    return fittings + [_of_fishery(fishery) for fishery in project.fisheries]


def _of_fishery(fishery: Fishery) -> Fitting:
    usual: list[str] = list(fishery.breakdowns())
    names = [*usual, *fishery.further_breakdowns()]
    tables = [[name] for name in names] + [usual] * (1 < len(usual) < len(names))
    tables += [names] * (len(names) > 1)
    title = fishery.title or fishery.name.replace("_", " ").capitalize()
    return Fitting(fishery.name, "all", title, fishery.effort_unit, fishery.models(), tables)


def variant_fittings(project: Project) -> list[Fitting]:
    """The refits that the report compares with its own: other priors, or another estimator."""
    variants = []
    for fitting in (fitting for fitting in main_fittings(project) if fitting.models):
        if project.prior_sensitivity and fitting.programs:
            variants.append(under_weak_priors(fitting))
        analysis = project.effort_analyses().get(fitting.analysis)
        if analysis and (model := analysis.strata[fitting.stratum].comparison):
            models = {str(model.estimator): model}
            variants.append(replace(fitting, models=models, tables=[], variant="comparison"))
    return variants


def under_weak_priors(fitting: Fitting) -> Fitting:
    models = {
        name: model.model_copy(
            update={"priors": model.priors.model_copy(update=SENSITIVITY_PRIORS)}
        )
        for name, model in fitting.models.items()
    }
    return replace(fitting, models=models, variant="weak_priors")
