"""What the jobs that make fits have in common."""

from pathlib import Path
from typing import Any

from bycatch.arrays import stream_seed
from bycatch.config.sampler import Sampler
from bycatch.errors import InputError
from bycatch.fit.diagnostics import DIAGNOSTICS
from bycatch.fit.draws import Fit, draws_schema
from bycatch.fit.engine_choice import choose_engine
from bycatch.fit.sampling import Sampling
from bycatch.workflow.job import Job


def sampling_of(job: Job) -> Sampling:
    settings, builds = job.settings, job.input.builds
    planned = settings.get("engine")
    engine = choose_engine(planned["name"] if planned else "stanli")
    if planned and engine.version != planned["version"]:
        raise InputError(
            f"The run was planned with {planned['name']} {planned['version']}, but this job found "
            f"{engine}. Give every node the same installation."
        )
    return Sampling(
        Sampler(**settings["sampler"]),
        engine,
        stream_seed(settings["seed"], "fit", settings["stream"]),
        builds=Path(builds[0]).parent if builds else None,
        threads=job.threads,
        say=job.say,
    )


def write_fit(job: Job, fit: Fit, **about: Any) -> None:
    about |= {"passed": fit.passed, "attempts": fit.attempts}
    job.write("draws", fit.draws, draws_schema(fit.draws), fit.notes, **about)
    job.write("diagnostics", fit.diagnostics, DIAGNOSTICS, **about)
