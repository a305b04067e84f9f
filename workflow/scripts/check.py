"""Summarise a count model's parameters, and compare its replicates with the observations."""

from bycatch.arrays import random_stream
from bycatch.check.tables import check_tables
from bycatch.config.model import Model
from bycatch.store.parquet import read_metadata, read_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    units, draws = read_table(job.input.units), read_table(job.input.draws)
    model = Model(**read_metadata(job.input.draws)["model"])
    rng = random_stream(job.settings["seed"], "check", job.settings["stream"])
    for schema, table in check_tables(units, model, draws, rng):
        job.write(schema.name, table, schema)


run(main)
