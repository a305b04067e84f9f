"""Link observers' records to reported effort, and give every event a position."""

from bycatch.config.jobs.prepare import LinkSettings
from bycatch.prepare.extracts.stages import link
from bycatch.workflow.job import run

run(link, LinkSettings)
