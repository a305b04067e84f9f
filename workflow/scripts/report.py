"""Lay out the report, the brief, and the report's tables and figures."""

from pathlib import Path

from bycatch.config.jobs.publish import PageSettings
from bycatch.publish.pages.brief import write_brief
from bycatch.publish.pages.page import TITLE, write_page
from bycatch.publish.section import read_section
from bycatch.workflow.job import Job, run


def main(job: Job, settings: PageSettings) -> None:
    sections = [read_section(path) for path in job.input.sections]
    paths = {name: Path(path) for name, path in job.output.items()}
    write_page(sections, TITLE, settings, **paths)
    write_brief(sections, settings, paths["brief"], paths["page"].name)


run(main, PageSettings)
