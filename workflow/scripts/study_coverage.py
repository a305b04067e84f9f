"""Plan one stratum's observer coverage."""

from bycatch.arrays import random_stream
from bycatch.config.studies import Coverage
from bycatch.store.parquet import read_table
from bycatch.studies.coverage import plan_stratum
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    settings, how = job.settings, Coverage(**job.settings["coverage"])
    rng = random_stream(settings["seed"], "coverage", settings["stream"])
    found = plan_stratum(read_table(job.input.units), settings["fleet_sizes"], how, rng)
    found.write(job.output.folder, job.metadata(found.notes))


run(main)
