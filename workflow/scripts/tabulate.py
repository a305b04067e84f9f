"""Make one analysis's descriptive tables."""

from pathlib import Path

from bycatch.store.parquet import write_table
from bycatch.tabulate.analyses import tabulate
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    files = {name: paths for name, paths in job.input.items() if paths}
    for schema, table in tabulate(files, job.settings):
        path = Path(job.output.folder) / f"{schema.name}.parquet"
        write_table(path, table, schema, job.metadata())


run(main)
