"""Choose one stratum's covariates by AIC, and describe the chosen model."""

from bycatch.arrays import random_stream
from bycatch.config.studies import StratumStudy
from bycatch.store.parquet import read_table
from bycatch.studies.selection import select
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    settings, study = job.settings, StratumStudy(**job.settings["study"])
    rng = random_stream(settings["seed"], "selection", settings["stream"])
    units = read_table(job.input.units)
    found = select(units, study, rng, settings["max_missing"], settings["min_weight"])
    found.write(job.output.folder, job.metadata(found.notes))


run(main)
