"""Write the report's section of checks on the run."""

from bycatch.report.data import data_section
from bycatch.report.results import Results
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    results = Results(job.settings["run"], job.input, job.settings)
    data_section(results, job.synthetic).write(job.output.section)


run(main)
