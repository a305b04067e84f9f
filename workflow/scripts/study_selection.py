"""Choose one stratum's covariates by AIC, and describe the chosen model."""

from bycatch.config.jobs.studies import StudySettings
from bycatch.core.arrays import random_stream
from bycatch.core.parquet import read_table
from bycatch.studies.selection import select_covariates
from bycatch.workflow.job import Job, run


def main(job: Job, settings: StudySettings) -> None:
    units, thresholds = read_table(job.input.units), settings.studies
    rng = random_stream(settings.seed, "selection", settings.stream)
    findings = select_covariates(
        units, settings.study, rng, thresholds.max_missing, thresholds.min_weight
    )
    findings.write(job.output.folder, job.metadata(findings.notes))


run(main, StudySettings)
