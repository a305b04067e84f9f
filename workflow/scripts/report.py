"""Lay out the report, the brief, and the report's tables and figures."""

from pathlib import Path

from bycatch.report.blocks import read_section
from bycatch.report.brief import write_brief
from bycatch.report.page import TITLE, write_page
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    sections = [read_section(path) for path in job.input.sections]
    paths = {name: Path(path) for name, path in job.output.items()}
    write_page(sections, TITLE, job.settings, **paths)
    write_brief(sections, job.settings, paths["brief"], paths["page"].name)


run(main)
