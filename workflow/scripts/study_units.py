"""Make one stratum's units again, with the covariates that its studies try."""

from bycatch.config.jobs.prepare import StratumSettings
from bycatch.prepare.extracts.stages import cut_stratum, write_units
from bycatch.workflow.job import Job, run


def main(job: Job, settings: StratumSettings) -> None:
    write_units(job, job.name_of(job.output.units), cut_stratum(job, settings))


run(main, StratumSettings)
