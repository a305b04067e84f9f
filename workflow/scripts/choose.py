"""Fit a fishery's candidate models, and keep the one that predicts best."""

from bycatch.check.choice import choose_model
from bycatch.check.scores import SCORES
from bycatch.config.model import Model
from bycatch.store.parquet import read_table
from bycatch.workflow.fit_jobs import sampling_of, write_fit
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    models = job.settings["models"]
    candidates = {name: Model(**model) for name, model in models.items()}
    choice = choose_model(read_table(job.input.units), candidates, sampling_of(job))
    model = models[choice.name]
    write_fit(job, choice.fit, model=model, estimator=model["estimator"], candidate=choice.name)
    job.write("scores", choice.scores, SCORES, candidate=choice.name)


run(main)
