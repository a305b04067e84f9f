"""Link observers' records to reported effort, and place every event."""

from bycatch.config.jobs.prepare import LinkSettings
from bycatch.prepare.extracts.stages import link
from bycatch.workflow.job import run

run(link, LinkSettings)
