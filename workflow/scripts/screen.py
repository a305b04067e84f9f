"""Withhold the estimates that would disclose one or two vessels' fishing."""

from bycatch.config.model import Model
from bycatch.store.parquet import read_metadata, read_table
from bycatch.summarise.confidential import SCREENED, knows_vessels, screen
from bycatch.workflow.job import Job, run

# Gear loss, as a ratio: each season's rate in each SSRU, or failing that the season's.
GEAR_LOSS = Model(estimator="ratio", covariates=["ssru"], pool_order=["ssru"])


def main(job: Job) -> None:
    units = dict(zip(job.settings["strata"], map(read_table, job.input.units), strict=True))
    fitted = read_metadata(job.input.estimates)["models"]
    models = {name: Model(**model) for name, model in fitted.items() if model}
    if job.settings["analysis"] == "toothfish":
        sets = units["all"]
        units["all"] = sets.assign(
            scenario="base", captures=sets["hooks_lost"], x_ssru=sets["ssru"]
        )
        models["all"] = GEAR_LOSS
    screened = screen(read_table(job.input.estimates), units, job.settings["combined"], models)
    job.write("estimates", screened, SCREENED, by_vessel=all(map(knows_vessels, units.values())))


run(main)
