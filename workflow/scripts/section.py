"""Write one analysis's section of the report."""

from bycatch.config.jobs.publish import SectionSettings
from bycatch.publish.stages import section
from bycatch.workflow.job import run

run(section, SectionSettings)
