"""The stages that mark what a public report must withhold."""

from typing import Any

from bycatch.answer.estimates import read_estimates, write_estimates
from bycatch.answer.stages import decide
from bycatch.config.jobs.answer import AnalysisFiles, DecideSettings
from bycatch.config.model import Model
from bycatch.core.vessels import knows_vessels
from bycatch.core.workspace import Workspace
from bycatch.estimators.toothfish.bootstrap import as_units
from bycatch.prepare.catch import ALL, Catch
from bycatch.publish.screen.decisions import DecisionScreen
from bycatch.publish.screen.estimates import SCREENED, screen, screen_fishery

# Gear loss is screened as a ratio estimate, with a rate for each season in each research unit
# (SSRU), or failing that for the whole season.
GEAR_LOSS = Model(estimator="ratio", covariates=["ssru"], pool_order=["ssru"])


def screen_estimates(workspace: Workspace, settings: AnalysisFiles) -> None:
    """Withhold the estimates that would disclose one or two vessels' fishing."""
    units = {name: workspace.read(settings.grouped(name)) for name in settings.strata}
    estimates, described = read_estimates(workspace, settings.estimates_file), dict[str, Any]()
    by_vessel = all(map(knows_vessels, units.values()))
    if settings.traits.source == "gear_loss":
        units, models = {ALL: as_units(units[ALL])}, {ALL: GEAR_LOSS}
    else:
        stored = workspace.read_metadata(settings.estimates_file)["models"]
        models = {name: Model(**model) for name, model in stored.items()}
    if settings.traits.source == "tables":
        catch = Catch.read(workspace, settings.analysis) if settings.by_species else None
        screened, described = screen_fishery(estimates, models[ALL], units[ALL], catch)
    else:
        screened = screen(estimates, units, settings.traits.has_total, models)
    name = f"screen/{settings.analysis}/estimates.parquet"
    write_estimates(workspace, name, screened, SCREENED, by_vessel=by_vessel, **described)


def decide_and_screen(workspace: Workspace, settings: DecideSettings) -> None:
    """Work out deaths and limits, and mark those that rest on anything withheld."""
    screened = (f"screen/{name}/estimates.parquet" for name in settings.analyses)
    published = (workspace.read(name) for name in screened if workspace.has(name))
    decide(workspace, settings, DecisionScreen(published) if settings.public else None)
