"""Write the report's section of checks on the run."""

from bycatch.config.jobs.publish import SectionSettings
from bycatch.publish.stages import describe_run
from bycatch.workflow.job import run

run(describe_run, SectionSettings)
