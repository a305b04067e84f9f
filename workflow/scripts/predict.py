"""Turn one fit's draws into draws of totals."""

from bycatch.arrays import random_stream
from bycatch.config.model import Model
from bycatch.predict.estimators import predict_units
from bycatch.store.parquet import read_table
from bycatch.workflow.job import Job, run
from bycatch.workflow.predict_jobs import about_fit, write_prediction


def main(job: Job) -> None:
    settings, fit, draws = job.settings, about_fit(job), read_table(job.input.draws)
    prediction = predict_units(
        read_table(job.input.units),
        Model(**fit["model"]),
        draws,
        random_stream(settings["seed"], "predict", settings["stream"]),
        settings["scenarios"],
        settings["tables"],
        settings["discounts"],
    )
    write_prediction(job, prediction, fit, len(draws))


run(main)
