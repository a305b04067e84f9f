"""From a fishery's config to its annual estimates, by the calls that the workflow makes."""

from pathlib import Path

import pandas as pd

from bycatch.answer.summaries import Result, stratum_estimates
from bycatch.config.fisheries import Fishery
from bycatch.config.jobs.answer import TotalsDescription
from bycatch.config.model import Model
from bycatch.core.arrays import random_stream
from bycatch.estimators.draws import Fit
from bycatch.estimators.interface import predict_units
from bycatch.prepare.tables.stages import fishery_units
from bycatch.resources import HOME

PUBLIC_DATA = HOME.parent / "shared" / "data"


def read_units(fishery: Fishery, folder: Path, report_year: int) -> pd.DataFrame:
    """Only the columns that config names are read."""
    return fishery_units(fishery, report_year, folder=folder).units


def annual_captures(units: pd.DataFrame, model: Model, fit: Fit, seed: int) -> pd.DataFrame:
    prediction = predict_units(units, model, fit.draws, random_stream(seed, "predict"))
    subject = TotalsDescription(
        analysis="", stratum="all", estimator=model.estimator, draws=len(fit.draws)
    )
    rows = stratum_estimates(Result(subject, prediction.totals, prediction.predictive, fit.passed))
    return rows[rows["quantity"] == "captures"].set_index("year")
