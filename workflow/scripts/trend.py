"""Find one analysis's trends, and the effects of its mitigation."""

from pathlib import Path

import pandas as pd

from bycatch.config.model import Model
from bycatch.species.catch import ALL, Catch, file_name
from bycatch.store.parquet import read_metadata, read_table
from bycatch.trend.analysis import Strata, questions_of, trend_tables
from bycatch.trend.evidence import Source
from bycatch.trend.tables import SCHEMAS
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    strata = species_of(job) if job.input.catch else strata_of(job)
    estimates = read_table(job.input.estimates)
    tables = trend_tables(strata, questions_of(job.settings), estimates, job.settings)
    for schema in SCHEMAS:
        job.write(schema.name, tables[schema.name], schema)


def read_fit(path: Path | str) -> tuple[Model, pd.DataFrame]:
    return Model(**read_metadata(path)["model"]), read_table(path)


def strata_of(job: Job) -> Strata:
    names = job.settings["strata"]

    def read(name: str) -> Source:
        place = names.index(name)
        return Source(read_table(job.input.units[place]), *read_fit(job.input.draws[place]))

    return Strata(names, read, {ALL: names} if job.settings["combined"] else {})


def species_of(job: Job) -> Strata:
    return Strata.of_catch(
        Catch.read(job.input.units[0], job.input.catch),
        Model(**read_metadata(job.input.estimates)["models"][ALL]),
        lambda name: read_fit(Path(job.input.fits) / file_name(name) / "draws.parquet"),
    )


run(main)
