"""Make one analysis's descriptive tables."""

from bycatch.answer.stages import tabulate
from bycatch.config.jobs.answer import DescribeSettings
from bycatch.workflow.job import run

run(tabulate, DescribeSettings)
