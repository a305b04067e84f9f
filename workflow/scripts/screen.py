"""Withhold the estimates that would disclose one or two vessels' fishing."""

from typing import Any

import pandas as pd

from bycatch.config.model import Model
from bycatch.species.catch import Catch
from bycatch.species.public import screen_fishery
from bycatch.store.parquet import read_metadata, read_table
from bycatch.summarise.confidential import SCREENED, knows_vessels, screen
from bycatch.summarise.files import read_estimates, write_estimates
from bycatch.workflow.job import Job, run

# Gear loss, as a ratio: each season's rate in each SSRU, or failing that the season's.
GEAR_LOSS = Model(estimator="ratio", covariates=["ssru"], pool_order=["ssru"])


def main(job: Job) -> None:
    units = dict(zip(job.settings["strata"], map(read_table, job.input.units), strict=True))
    estimates, about = read_estimates(job.input.estimates), read_metadata(job.input.estimates)
    if job.settings["is_fishery"]:
        catch = Catch.read(job.input.units[0], job.input.catch) if job.input.catch else None
        model = Model(**about["models"]["all"])
        screened, described = screen_fishery(estimates, model, units["all"], catch)
    else:
        screened, described = screen_built_in(estimates, about, units, job.settings), {}
    metadata = job.metadata(by_vessel=all(map(knows_vessels, units.values())), **described)
    write_estimates(job.output.estimates, screened, SCREENED, metadata)


def screen_built_in(
    estimates: pd.DataFrame,
    about: dict[str, Any],
    units: dict[str, pd.DataFrame],
    settings: dict[str, Any],
) -> pd.DataFrame:
    models = {name: Model(**model) for name, model in about["models"].items() if model}
    if settings["analysis"] == "toothfish":
        sets = units["all"]
        lost = sets.assign(scenario="base", captures=sets["hooks_lost"], x_ssru=sets["ssru"])
        units, models = {"all": lost}, {"all": GEAR_LOSS}
    return screen(estimates, units, settings["combined"], models)


run(main)
