"""Compile one Stan program with CmdStan."""

from pathlib import Path

from bycatch.fit.engine_choice import choose_engine
from bycatch.fit.engines import compile_program
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    job.say("compiling, which takes about a minute")
    compile_program(job.settings["program"], choose_engine("cmdstan"), Path(job.output.executable))


run(main)
