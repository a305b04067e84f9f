"""Fit one stratum's estimator."""

from bycatch.config.model import Model
from bycatch.fit.estimators import fit_units
from bycatch.store.parquet import read_table
from bycatch.workflow.fit_jobs import sampling_of, write_fit
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    (model,) = job.settings["models"].values()
    fit = fit_units(read_table(job.input.units), Model(**model), sampling_of(job))
    write_fit(job, fit, model=model, estimator=model["estimator"])


run(main)
