"""Withhold the estimates that would disclose one or two vessels' fishing."""

from bycatch.config.jobs.answer import AnalysisFiles
from bycatch.publish.screen.stages import screen_estimates
from bycatch.workflow.job import run

run(screen_estimates, AnalysisFiles)
