"""Lay out the studies' page, and write its tables and figures."""

from pathlib import Path

from bycatch.config.jobs.publish import PageSettings
from bycatch.publish.pages.page import write_page
from bycatch.publish.section import read_section
from bycatch.workflow.job import Job, run


def main(job: Job, settings: PageSettings) -> None:
    sections = [read_section(path) for path in job.input.sections]
    paths = {name: Path(path) for name, path in job.output.items()}
    write_page(sections, "Bycatch studies", settings, **paths)


run(main, PageSettings)
