"""Fit one stratum's estimator, or choose among its candidates."""

from bycatch.config.jobs.estimators import FitSettings
from bycatch.estimators.stages import fit
from bycatch.workflow.job import run

run(fit, FitSettings)
