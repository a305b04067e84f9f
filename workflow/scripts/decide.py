"""Work out the deaths, and the chance of passing each limit."""

from bycatch.decide.decisions import Questions, decide
from bycatch.decide.public import Screen
from bycatch.decide.stored import read_analysis
from bycatch.store.parquet import read_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    settings, screen = job.settings, None
    analyses = {
        name: read_analysis(settings["run"], name, layout)
        for name, layout in settings["layouts"].items()
    }
    if settings["public"]:
        screen = Screen(map(read_table, job.input.screened))
    for schema, table in decide(analyses, Questions(**settings["questions"]), screen).tables():
        job.write(schema.name, table, schema)


run(main)
