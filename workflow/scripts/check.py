"""Summarise a model's parameters, and compare its replicates with the observations."""

from bycatch.config.jobs.estimators import FitIdentity
from bycatch.estimators.stages import check
from bycatch.workflow.job import run

run(check, FitIdentity)
