"""Explore each of one stratum's numeric covariates with a spline."""

from bycatch.config.studies import StratumStudy
from bycatch.store.parquet import read_table
from bycatch.studies.splines import explore
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    study = StratumStudy(**job.settings["study"])
    found = explore(read_table(job.input.units), study, job.settings["max_missing"])
    found.write(job.output.folder, job.metadata(found.notes))


run(main)
