"""Write the synthetic fleet's vessel histories."""

from pathlib import Path

from bycatch.demo.write import write_vessels
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    write_vessels(job.settings["seed"], job.settings["scale"], Path(job.output.vessels))


run(main)
