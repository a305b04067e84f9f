"""Select one stratum's events, and group them into units."""

from bycatch.config.jobs.prepare import StratumSettings
from bycatch.prepare.extracts.stages import group
from bycatch.workflow.job import run

run(group, StratumSettings)
