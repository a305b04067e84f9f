"""One fishery taken through the workflow's stages in memory, in the order of its rules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from threadpoolctl import threadpool_limits

from bycatch.answer import stages as answer
from bycatch.config.base import AnySettings, with_keys_sorted
from bycatch.config.jobs.answer import (
    AnalysisFiles,
    CollectSettings,
    DecideSettings,
    DescribeSettings,
    SpeciesSettings,
    SummarySettings,
    TrendSettings,
)
from bycatch.config.jobs.estimators import FitSettings, PredictSettings, WhichFit
from bycatch.config.plan import Plan
from bycatch.core.workspace import MemoryWorkspace, Workspace
from bycatch.estimators import stages as estimators
from bycatch.publish.screen.stages import decide_and_screen, screen_estimates


@dataclass(frozen=True)
class Run:
    plan: Plan
    workspace: MemoryWorkspace

    @property
    def name(self) -> str:
        return self.plan.analyses[0]

    @property
    def by_species(self) -> bool:
        return self.name in self.plan.by_species

    @property
    def is_modelled(self) -> bool:
        return bool(self.plan.fittings[0].programs)

    def settings(self, choose: Callable[..., AnySettings]) -> AnySettings:
        """A stage's, for this fishery."""
        return with_keys_sorted(choose(self.plan, self.name))

    def stage(
        self, stage: Callable[[Workspace, AnySettings], None], choose: Callable[..., AnySettings]
    ) -> None:
        with threadpool_limits(1):
            stage(self.workspace, self.settings(choose))

    def estimate(self) -> None:
        """From units to the estimates and limits."""
        if self.is_modelled or not self.by_species:
            self.stage(estimators.fit, FitSettings.of)
        if self.by_species:
            self.stage(answer.estimate_species, SpeciesSettings.of)
        else:
            self.stage(estimators.predict, PredictSettings.of)
            self.stage(answer.summarise, SummarySettings.of)
        self._decide()
        self.stage(answer.collect, lambda plan, _: CollectSettings.of(plan))

    def edition(self, public: bool) -> "Run":
        """A copy with what any figure needs. A public one is screened."""
        project = self.plan.project.model_copy(update={"public": public})
        run = Run(Plan(project), self.workspace.copy())
        if public:
            run.stage(screen_estimates, AnalysisFiles.of)
            run._decide()
        if self.name in self.plan.mapped:
            run.stage(answer.map_squares, AnalysisFiles.of)
        return run

    def check_fits(self, species: Sequence[str] = ()) -> None:
        """Of every species, unless some are named."""
        if self.is_modelled:
            self.stage(partial(estimators.check, species=species), WhichFit.of)

    def describe(self) -> None:
        """The remaining tables that the report is made from."""
        self.check_fits()
        self.stage(answer.tabulate, DescribeSettings.of)
        self.stage(answer.trend, TrendSettings.of)

    def _decide(self) -> None:
        if self.plan.decided:
            self.stage(decide_and_screen, lambda plan, _: DecideSettings.of(plan))
