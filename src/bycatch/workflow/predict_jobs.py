"""What the jobs that predict from fits have in common."""

from typing import Any, NoReturn

from bycatch.errors import InputError
from bycatch.predict.totals import Prediction
from bycatch.store.notes import from_metadata
from bycatch.store.parquet import read_metadata
from bycatch.workflow.job import Job


def about_fit(job: Job) -> dict[str, Any]:
    """The fit's metadata. Under sampler.strict a failed fit stops here, with its draws kept."""
    about = read_metadata(job.input.draws)
    if job.settings["strict"] and not about["passed"]:
        refuse_failed_fit(job.key, about["attempts"])
    return about


def refuse_failed_fit(name: str, attempts: list[dict[str, Any]]) -> NoReturn:
    failures = " and ".join(attempts[-1]["failures"])
    raise InputError(
        f"{name}: the fit failed its diagnostics: {failures}. Raise sampler.warmup and "
        "sampler.samples, or simplify the model; or set sampler.strict to false to report "
        "its numbers with a mark."
    )


def write_prediction(job: Job, prediction: Prediction, fit: dict[str, Any], draws: int) -> None:
    notes = from_metadata(fit) + prediction.notes
    about = {name: fit.get(name) for name in ("estimator", "passed", "model")}
    metadata = job.metadata(notes, draws=draws, **about, **prediction.measured)
    prediction.totals.write(job.output.totals, metadata)
    none = prediction.totals.where([False] * len(prediction.totals.rows))
    (prediction.predictive or none).write(job.output.predictive, metadata)
