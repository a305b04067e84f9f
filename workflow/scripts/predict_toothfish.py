"""Turn a toothfish fit's draws into draws of hooks, line and fish lost."""

from bycatch.arrays import random_stream
from bycatch.predict.gear_loss import predict_gear_loss
from bycatch.predict.hurdle import predict_hurdle
from bycatch.store.parquet import read_table
from bycatch.workflow.job import Job, run
from bycatch.workflow.predict_jobs import about_fit, write_prediction


def main(job: Job) -> None:
    settings, fit, draws = job.settings, about_fit(job), read_table(job.input.draws)
    predict = predict_hurdle if fit["estimator"] == "hurdle" else predict_gear_loss
    rng = random_stream(settings["seed"], "predict", settings["stream"])
    prediction = predict(read_table(job.input.units), draws, settings["percentile"], rng)
    write_prediction(job, prediction, fit, len(draws))


run(main)
