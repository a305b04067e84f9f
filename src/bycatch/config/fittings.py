"""The fits that a project asks for: one for each stratum, and the variants to compare with."""

from dataclasses import dataclass, field, replace
from typing import Any

from bycatch.config.analyses import GearLossModel
from bycatch.config.fisheries import Fishery
from bycatch.config.model import Model
from bycatch.config.project import Project

# Beyond the papers: a coefficient within a factor of 150 or so, and years within a factor of 7.
SENSITIVITY_PRIORS = {"coefficient_sd": 2.5, "log_rate_sd": 5.0, "year_sd_scale": 1.0}
GEAR_LOSS_FOLDERS = {"ratio": "bootstrap", "hurdle": "hurdle"}
EFFORT_UNITS = {"trawl": "tows", "surface_longline": "sets", "bottom_longline": "sets"}


@dataclass(frozen=True)
class Fitting:
    """A fit that is to be made: one estimator on one stratum.

    A variant is a refit of the same stratum with another model or other priors, for comparison.
    """

    analysis: str
    stratum: str
    title: str
    effort_unit: str
    # Several models are candidates to choose among. A fit of lost gear has none.
    models: dict[str, Model] = field(default_factory=dict)
    tables: list[list[str]] = field(default_factory=list)  # combinations of breakdowns to estimate
    scenarios: list[str] = field(default_factory=list)
    gear_loss: GearLossModel | None = None  # in place of models
    raised: bool = False  # counts were raised from samples, so a species' may be fractions
    variant: str | None = None

    @property
    def units_key(self) -> str:
        """The folder of its units within the group stage. A variant uses the same units."""
        return f"{self.analysis}/{self.stratum}"

    @property
    def key(self) -> str:
        """Its folder within each stage, and the name of its random streams."""
        folder = GEAR_LOSS_FOLDERS[self.gear_loss.estimator] if self.gear_loss else self.stratum
        return f"{self.analysis}/{folder}{self.suffix}"

    @property
    def suffix(self) -> str:
        return f".{self.variant}" if self.variant else ""

    @property
    def summary_key(self) -> str:
        """The folder of its analysis's estimates, with a variant's suffix."""
        return self.analysis + self.suffix

    @property
    def pools_years(self) -> bool:
        return any(model.pool_years for model in self.models.values())

    @property
    def has_sleds(self) -> bool:
        return any(model.sled_retention for model in self.models.values())

    @property
    def programs(self) -> list[str]:
        """The Stan programs that it may need."""
        if self.gear_loss:
            return [self.gear_loss.estimator] if self.gear_loss.traits.is_model else []
        return sorted(
            {
                family
                for model in self.models.values()
                for measure, family in model.traits.families.items()
                if measure == model.measure or self.raised
            }
        )

    def as_variant(self, variant: str, **changes: Any) -> "Fitting":
        """Return the variant named `variant`, with `changes` made to each of its models."""
        models = {name: model.model_copy(update=changes) for name, model in self.models.items()}
        return replace(self, models=models, variant=variant)


def main_fittings(project: Project) -> list[Fitting]:
    """List the fits whose estimates are reported, which is all but the variants."""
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
    if project.runs_gear_loss:
        toothfish = project.toothfish
        models = {
            "Bootstrap": GearLossModel(estimator="ratio", replicates=toothfish.bootstrap_samples),
            "Hurdle model": GearLossModel(estimator="hurdle", priors=toothfish.priors),
        }
        fittings += [
            Fitting("toothfish", "all", title, "hooks", tables=[["area"]], gear_loss=model)
            for title, model in models.items()
        ]
    return fittings + [_fishery_fitting(fishery) for fishery in project.fisheries]


def _fishery_fitting(fishery: Fishery) -> Fitting:
    """Return the fit for a user's own fishery, with the breakdowns to estimate totals by."""
    standard: list[str] = list(fishery.breakdowns())
    names = [*standard, *fishery.further_breakdowns()]
    tables = [[name] for name in names]
    if 1 < len(standard) < len(names):
        tables.append(standard)
    if len(names) > 1:
        tables.append(names)
    title = fishery.title or fishery.name.replace("_", " ").capitalize()
    return Fitting(
        fishery.name,
        "all",
        title,
        fishery.effort_unit,
        fishery.models(),
        tables,
        raised=fishery.raised,
    )


def variant_fittings(project: Project) -> list[Fitting]:
    """List the refits, with other priors or estimators, that are compared with the main fits."""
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
