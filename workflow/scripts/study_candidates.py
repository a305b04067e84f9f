"""Compare one stratum's candidate Bayesian models."""

from bycatch.config.jobs.studies import CandidatesSettings
from bycatch.studies.refits import compare_candidates
from bycatch.workflow.job import Job, run


def main(job: Job, settings: CandidatesSettings) -> None:
    findings = compare_candidates(dict(zip(settings.names, job.input.folders, strict=True)))
    findings.write(job.output.folder, job.metadata(findings.notes, annual=settings.annual))


run(main, CandidatesSettings)
