"""Simulate the ratio estimator, as Manly, Seyb & Fletcher (2002) did."""

from bycatch.config.jobs.studies import RatioStudySettings
from bycatch.studies.ratio_study import selected_tows, simulation_study
from bycatch.workflow.job import Job, run


def main(job: Job, settings: RatioStudySettings) -> None:
    findings = simulation_study(selected_tows(job, settings), settings)
    findings.write(job.output.folder, job.metadata(findings.notes))


run(main, RatioStudySettings)
