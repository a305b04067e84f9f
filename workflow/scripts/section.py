"""Write one analysis's section of the report."""

from bycatch.report.results import Results
from bycatch.report.sections import analysis_section
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    results = Results(job.settings["run"], job.input, job.settings)
    analysis_section(results, job.synthetic).write(job.output.section)


run(main)
