"""Compare one stratum's candidate Bayesian models."""

from bycatch.studies.refits import compare_candidates
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    found = compare_candidates(dict(zip(job.settings["names"], job.input.folders, strict=True)))
    found.write(job.output.folder, job.metadata(found.notes, annual=job.settings["annual"]))


run(main)
