"""Check one stratum's estimators on trips that are hidden from them."""

from bycatch.arrays import stream_seed
from bycatch.config.model import Model
from bycatch.config.studies import Holdout
from bycatch.species.catch import ALL, Catch
from bycatch.store.parquet import read_table
from bycatch.studies.holdout import check_holdout, species_to_check
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    settings, how = job.settings, Holdout(**job.settings["holdout"])
    if job.input.get("catch"):
        catch = Catch.read(job.input.units, job.input.catch)
        by_species, notes = species_to_check(catch, how.species)
    else:
        by_species, notes = {ALL: read_table(job.input.units)}, []
    models = {name: Model(**model) for name, model in settings["models"].items()}
    seed = stream_seed(settings["seed"], "holdout", settings["stream"])
    found = check_holdout(by_species, models, how, seed, job.say)
    found.write(job.output.folder, job.metadata(notes + found.notes))


run(main)
