"""Find one analysis's trends, and the effects of its mitigation."""

from bycatch.answer.stages import trend
from bycatch.config.jobs.answer import TrendSettings
from bycatch.workflow.job import run

run(trend, TrendSettings)
