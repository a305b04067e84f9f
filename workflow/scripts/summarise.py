"""Summarise one analysis's totals, and gather its warnings."""

from bycatch.answer.stages import summarise
from bycatch.config.jobs.answer import SummarySettings
from bycatch.workflow.job import run

run(summarise, SummarySettings)
