"""Settings of the jobs from units to draws of totals."""

from typing import TYPE_CHECKING, Any, Self

from bycatch.config.analyses import GearLossModel
from bycatch.config.base import Settings, fields_shared, only
from bycatch.config.fittings import Fitting
from bycatch.config.model import Model
from bycatch.config.sampler import Sampler

if TYPE_CHECKING:
    from bycatch.config.plan import Plan


class CompileSettings(Settings):
    program: str

    @classmethod
    def of(cls, plan: "Plan", version: str, program: str) -> Self:
        return cls(program=program.removesuffix(".exe"))


class FitIdentity(Settings):
    """Where a fit's files are, and what its random streams are called."""

    seed: int
    key: str  # the fit's folder, such as sea_lion/campbell_sbw; a variant's has a suffix
    units_key: str  # the folder of the units that it is fitted to
    by_species: bool = False  # whether each species has a fit of its own
    suffix: str = ""  # of a variant, such as .weak_priors

    @property
    def analysis(self) -> str:
        return self.key.partition("/")[0]

    @classmethod
    def of(cls, plan: "Plan", analysis: str, stratum: str = "all", variant: str = "") -> Self:
        return cls.of_fitting(plan, plan.fitting(analysis, stratum, variant))

    @classmethod
    def of_fitting(cls, plan: "Plan", fitting: Fitting) -> Self:
        return cls(**cls._fields(plan, fitting))

    @classmethod
    def _fields(cls, plan: "Plan", fitting: Fitting) -> dict[str, Any]:
        return fields_shared(fitting, FitIdentity) | {
            "seed": plan.project.seed,
            "by_species": fitting.analysis in plan.by_species,
        }


class PlannedEngine(Settings):
    name: str
    version: str


class FitSettings(FitIdentity):
    models: dict[str, Model] = {}  # if there are several, they are candidates to choose among
    gear_loss: GearLossModel | None = None
    sampler: Sampler = Sampler()
    engine: PlannedEngine | None = None  # None if no Stan program is run

    @classmethod
    def _fields(cls, plan: "Plan", fitting: Fitting) -> dict[str, Any]:
        fields, sampler = super()._fields(plan, fitting), plan.project.sampler
        fields |= {"gear_loss": fitting.gear_loss, "models": fitting.models}
        if plan.engine and fitting.programs:
            fields["engine"] = PlannedEngine(name=plan.engine.name, version=plan.engine.version)
            fields["sampler"] = sampler.model_copy(update={"engine": "auto", "strict": False})
        elif fitting.models:
            fields["sampler"] = only(sampler, "chains", "samples")
        return fields


class PredictSettings(FitIdentity):
    strict: bool  # whether a fit that failed its diagnostics stops the run
    scenarios: list[str] = []
    tables: list[list[str]] = []
    discounts: list[int] = []
    cpue_floor_percentile: float = 0

    @classmethod
    def _fields(cls, plan: "Plan", fitting: Fitting) -> dict[str, Any]:
        project = plan.project
        fields = super()._fields(plan, fitting) | {"strict": project.sampler.strict}
        if fitting.gear_loss:
            return fields | {"cpue_floor_percentile": project.toothfish.cpue_floor_percentile}
        discounts = project.sea_lion.discount_rates if fitting.has_sleds else []
        return fields | {
            "scenarios": fitting.scenarios,
            "tables": fitting.tables,
            "discounts": discounts,
        }
