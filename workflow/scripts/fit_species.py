"""Fit a fishery's model to each species in turn, and check each fit."""

from bycatch.config.jobs.estimators import FitSettings
from bycatch.estimators.stages import check, fit
from bycatch.workflow.job import Job, run


def fit_and_check(job: Job, settings: FitSettings) -> None:
    fit(job, settings)
    check(job, settings)


run(fit_and_check, FitSettings)
