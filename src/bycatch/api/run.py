"""Takes one fishery through the workflow's stages in memory, in the order of its rules."""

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
from bycatch.config.jobs.estimators import FitIdentity, FitSettings, PredictSettings
from bycatch.config.plan import Plan
from bycatch.core.workspace import MemoryWorkspace, Workspace
from bycatch.estimators import stages as estimators
from bycatch.publish.screen.stages import decide_and_screen, screen_estimates


@dataclass(frozen=True)
class MemoryRun:
    """The plan of a project with one fishery, and the workspace that holds its results."""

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
        """Whether the fishery's estimator is a Stan model."""
        return bool(self.plan.fittings[0].programs)

    def settings(self, settings_of: Callable[..., AnySettings]) -> AnySettings:
        """Return a stage's settings for this fishery, as made by `settings_of(plan, name)`."""
        return with_keys_sorted(settings_of(self.plan, self.name))

    def stage(
        self,
        stage: Callable[[Workspace, AnySettings], None],
        settings_of: Callable[..., AnySettings],
    ) -> None:
        """Run one stage, on one thread so that its numbers match the workflow's."""
        with threadpool_limits(1):
            stage(self.workspace, self.settings(settings_of))

    def estimate(self) -> None:
        """Run the stages that lead from the units to the estimates and limits."""
        if self.is_modelled or not self.by_species:
            self.stage(estimators.fit, FitSettings.of)
        if self.by_species:
            self.stage(answer.estimate_species, SpeciesSettings.of)
        else:
            self.stage(estimators.predict, PredictSettings.of)
            self.stage(answer.summarise, SummarySettings.of)
        self._decide()
        self.stage(answer.collect, lambda plan, _: CollectSettings.of(plan))

    def edition(self, public: bool) -> "MemoryRun":
        """Return a copy of the run from which to draw figures, with the squares of any maps added.

        A `public` copy is screened, to withhold what would disclose a vessel's fishing.
        """
        project = self.plan.project.model_copy(update={"public": public})
        run = MemoryRun(Plan(project), self.workspace.copy())
        if public:
            run.stage(screen_estimates, AnalysisFiles.of)
            run._decide()
        if self.name in self.plan.with_positions:
            run.stage(answer.map_squares, AnalysisFiles.of)
        return run

    def check_fits(self, species: Sequence[str] = ()) -> None:
        """Run the model checks on the fits of `species`, or on every fit if none is named."""
        if self.is_modelled:
            self.stage(partial(estimators.check, species=species), FitIdentity.of)

    def describe(self) -> None:
        """Make the remaining tables that the report needs: checks, descriptions and trends."""
        self.check_fits()
        self.stage(answer.tabulate, DescribeSettings.of)
        self.stage(answer.trend, TrendSettings.of)

    def _decide(self) -> None:
        if self.plan.with_deaths_or_limits:
            self.stage(decide_and_screen, lambda plan, _: DecideSettings.of(plan))
