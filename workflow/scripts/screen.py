"""Withhold the estimates that would disclose one or two vessels' fishing."""

from bycatch.store.parquet import read_table
from bycatch.summarise.confidential import SCREENED, knows_vessels, screen
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    units = dict(zip(job.settings["strata"], map(read_table, job.input.units), strict=True))
    if job.settings["analysis"] == "toothfish":
        units = {name: sets.assign(scenario="base") for name, sets in units.items()}
    screened = screen(read_table(job.input.estimates), units, job.settings["combined"])
    job.write("estimates", screened, SCREENED, by_vessel=all(map(knows_vessels, units.values())))


run(main)
