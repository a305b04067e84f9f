"""Groom one table."""

from bycatch.config.jobs.prepare import GroomSettings
from bycatch.prepare.extracts.stages import groom
from bycatch.workflow.job import run

run(groom, GroomSettings)
