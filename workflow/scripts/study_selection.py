"""Choose one stratum's covariates by AIC, and describe the chosen model."""

from bycatch.config.jobs.studies import StudySettings
from bycatch.core.arrays import random_stream
from bycatch.core.parquet import read_table
from bycatch.studies.selection import select
from bycatch.workflow.job import Job, run


def main(job: Job, settings: StudySettings) -> None:
    units, limits = read_table(job.input.units), settings.studies
    rng = random_stream(settings.seed, "selection", settings.stream)
    found = select(units, settings.study, rng, limits.max_missing, limits.min_weight)
    found.write(job.output.folder, job.metadata(found.notes))


run(main, StudySettings)
