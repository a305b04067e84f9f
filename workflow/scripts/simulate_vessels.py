"""Write the synthetic fleet's vessel histories."""

from pathlib import Path

from bycatch.config.jobs.prepare import SimulationSettings
from bycatch.demo.write import write_vessels
from bycatch.workflow.job import Job, run


def main(job: Job, settings: SimulationSettings) -> None:
    write_vessels(settings.seed, settings.scale, Path(job.output.vessels))


run(main, SimulationSettings)
