"""Compile one Stan program with CmdStan."""

import shutil

from bycatch.config.engine import choose_engine
from bycatch.config.jobs.estimators import CompileSettings
from bycatch.core.files import atomic
from bycatch.estimators.stan.engines import cached_build
from bycatch.workflow.job import Job, run


def main(job: Job, settings: CompileSettings) -> None:
    job.say("compiling, which takes about a minute unless an earlier project has done it")
    with atomic(job.output.executable) as unfinished:
        shutil.copy(cached_build(settings.program, choose_engine("cmdstan")), unfinished)


run(main, CompileSettings)
