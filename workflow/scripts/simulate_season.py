"""Write one toothfish season of synthetic extracts, and its truth."""

from pathlib import Path

from bycatch.config.jobs.prepare import SimulationSettings
from bycatch.demo.write import write_toothfish_season
from bycatch.workflow.job import Job, run


def main(job: Job, settings: SimulationSettings) -> None:
    paths = {name: Path(path) for name, path in job.output.items()}
    write_toothfish_season(settings.year, settings.seed, settings.scale, paths)


run(main, SimulationSettings)
