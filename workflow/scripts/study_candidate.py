"""Score one candidate Bayesian model, first fitting it unless it is the report's own model."""

from bycatch.config.jobs.estimators import FitSettings
from bycatch.core.arrays import random_stream
from bycatch.core.parquet import read_table
from bycatch.estimators.interface import draws_schema
from bycatch.estimators.stages import FittedModel, fit_stratum, sampling_of
from bycatch.estimators.stan.diagnostics import DIAGNOSTICS
from bycatch.studies.refits import score_candidate
from bycatch.workflow.job import Job, run


def main(job: Job, settings: FitSettings) -> None:
    units, (model,) = read_table(job.input.units), settings.models.values()
    if is_annual_model := bool(job.input.get("draws")):
        fit = FittedModel.read(job, settings.units_key).fit
    else:
        fit = fit_stratum(units, settings, sampling_of(job, settings)).fit
    rng = random_stream(settings.seed, "check", settings.key)
    findings = score_candidate(units, model, fit.draws, fit.passed, rng)
    if not is_annual_model:
        findings.tables += [(draws_schema(fit.draws), fit.draws), (DIAGNOSTICS, fit.diagnostics)]
    findings.write(job.output.folder, job.metadata(fit.notes, attempts=fit.attempts))


run(main, FitSettings)
