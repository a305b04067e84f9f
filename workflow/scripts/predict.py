"""Turn one fit's draws into draws of totals."""

from bycatch.config.jobs.estimators import PredictSettings
from bycatch.estimators.stages import predict
from bycatch.workflow.job import run

run(predict, PredictSettings)
