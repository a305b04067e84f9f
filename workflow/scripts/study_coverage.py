"""Plan one stratum's observer coverage."""

from bycatch.config.jobs.studies import StudySettings
from bycatch.core.arrays import random_stream
from bycatch.core.parquet import read_table
from bycatch.studies.coverage import plan_stratum
from bycatch.workflow.job import Job, run


def main(job: Job, settings: StudySettings) -> None:
    units, coverage_settings = read_table(job.input.units), settings.studies.coverage
    rng = random_stream(settings.seed, "coverage", settings.stream)
    findings = plan_stratum(units, settings.study.fleet_sizes, coverage_settings, rng)
    findings.write(job.output.folder, job.metadata(findings.notes))


run(main, StudySettings)
