"""Write one section of the studies' page."""

from bycatch.report.results import Results
from bycatch.studies.page.sections import studies_section
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    results = Results(job.settings["run"], job.input, job.settings)
    studies_section(results, job.synthetic).write(job.output.section)


run(main)
