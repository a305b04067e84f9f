"""Make the ratio estimates, rate models and coverage plan of Manly, Seyb & Fletcher (2002)."""

from bycatch.config.jobs.studies import RatioStudySettings
from bycatch.studies.ratio_study import ratio_study, selected_tows
from bycatch.workflow.job import Job, run


def main(job: Job, settings: RatioStudySettings) -> None:
    findings = ratio_study(selected_tows(job, settings), settings)
    findings.write(job.output.folder, job.metadata(findings.notes))


run(main, RatioStudySettings)
