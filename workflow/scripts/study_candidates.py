"""Compare one stratum's candidate Bayesian models."""

from bycatch.config.jobs.studies import CandidatesSettings
from bycatch.studies.refits import compare_candidates
from bycatch.workflow.job import Job, run


def main(job: Job, settings: CandidatesSettings) -> None:
    found = compare_candidates(dict(zip(settings.names, job.input.folders, strict=True)))
    found.write(job.output.folder, job.metadata(found.notes, annual=settings.annual))


run(main, CandidatesSettings)
