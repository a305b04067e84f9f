"""Explore each of one stratum's numeric covariates with a spline."""

from bycatch.config.jobs.studies import StudySettings
from bycatch.core.parquet import read_table
from bycatch.studies.splines import explore_splines
from bycatch.workflow.job import Job, run


def main(job: Job, settings: StudySettings) -> None:
    findings = explore_splines(
        read_table(job.input.units), settings.study, settings.studies.max_missing
    )
    findings.write(job.output.folder, job.metadata(findings.notes))


run(main, StudySettings)
