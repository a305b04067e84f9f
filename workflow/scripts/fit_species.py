"""Fit a fishery's model to each species in turn, and check each fit."""

from pathlib import Path

from bycatch.arrays import random_stream
from bycatch.check.tables import check_tables
from bycatch.config.model import Model
from bycatch.species.catch import Catch, file_name
from bycatch.species.fits import fit_stratum, for_so_many
from bycatch.store.parquet import write_table
from bycatch.workflow.fit_jobs import sampling_of
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    catch = Catch.read(job.input.units, job.input.catch)
    how = for_so_many(len(catch.fitted), sampling_of(job))
    models = {name: Model(**model) for name, model in job.settings["models"].items()}
    for number, (name, codes) in enumerate(catch.fitted.items(), start=1):
        job.say(f"{name} ({number} of {len(catch.fitted)})")
        units, seed = catch.units_of(codes), job.settings["seed"]
        stream = f"{job.settings['analysis']}/{name}"
        fitted = fit_stratum(units, models, how, seed, stream)
        fits, checks = (Path(f) / file_name(name) for f in (job.output.fits, job.output.checks))
        for schema, table, about in fitted.tables():
            metadata = job.metadata(stratum=name) | about
            write_table(fits / f"{schema.name}.parquet", table, schema, metadata)
        rng = random_stream(seed, "check", stream)
        for schema, table in check_tables(units, fitted.model, fitted.fit.draws, rng):
            write_table(
                checks / f"{schema.name}.parquet", table, schema, job.metadata(stratum=name)
            )


run(main)
