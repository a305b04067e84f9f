"""Summarise the hurdle model, and compare its replicates with the reported losses."""

from bycatch.arrays import random_stream
from bycatch.check.hurdle import LOSS_CHECKS, check_losses, hurdle_parameters
from bycatch.check.parameters import PARAMETERS, summarise_parameters
from bycatch.store.parquet import read_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    draws = read_table(job.input.draws)
    rng = random_stream(job.settings["seed"], "check", job.settings["stream"])
    job.write("parameters", summarise_parameters(hurdle_parameters(draws)), PARAMETERS)
    job.write("losses", check_losses(read_table(job.input.units), draws, rng), LOSS_CHECKS)


run(main)
