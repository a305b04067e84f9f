"""Write one section of the studies' page."""

from bycatch.config.jobs.publish import SectionSettings
from bycatch.publish.results import Results
from bycatch.studies.page.sections import studies_section
from bycatch.workflow.job import Job, run


def main(job: Job, settings: SectionSettings) -> None:
    studies_section(Results(job, settings)).write(job.output.section)


run(main, SectionSettings)
