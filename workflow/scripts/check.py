"""Summarise a count model's parameters, and compare its replicates with the observations."""

from bycatch.arrays import random_stream
from bycatch.check.parameters import PARAMETERS, natural_scale, summarise_parameters
from bycatch.check.replicates import SCHEMAS, check_replicates
from bycatch.config.model import Model
from bycatch.fit.structure import build_structure
from bycatch.group.units import fitted_rows
from bycatch.store.parquet import read_metadata, read_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    units, draws = read_table(job.input.units), read_table(job.input.draws)
    observed = units[fitted_rows(units)].reset_index(drop=True)
    structure = build_structure(observed, Model(**read_metadata(job.input.draws)["model"]))
    job.write("parameters", summarise_parameters(natural_scale(structure, draws)), PARAMETERS)
    rng = random_stream(job.settings["seed"], "check", job.settings["stream"])
    for name, table in check_replicates(structure, draws, rng).items():
        job.write(name, table, SCHEMAS[name])


run(main)
