"""Bootstrap the toothfish loss rates, or fit the hurdle model."""

from bycatch.arrays import random_stream
from bycatch.config.toothfish import HurdlePriors
from bycatch.fit.gear_loss import fit_gear_loss
from bycatch.fit.hurdle import fit_hurdle
from bycatch.store.parquet import read_table
from bycatch.workflow.fit_jobs import sampling_of, write_fit
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    sets, how = read_table(job.input.units), sampling_of(job)
    if "replicates" in job.settings:
        fit = fit_gear_loss(sets, job.settings["replicates"], random_stream(how.seed))
        write_fit(job, fit, estimator="ratio")
    else:
        priors = HurdlePriors(**job.settings["priors"])
        write_fit(job, fit_hurdle(sets, priors, how), estimator="hurdle")


run(main)
