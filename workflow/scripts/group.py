"""Cut one stratum from the events, and reduce it to units."""

from bycatch.config.jobs.prepare import StratumSettings
from bycatch.prepare.extracts.stages import group
from bycatch.workflow.job import run

run(group, StratumSettings)
