"""A fit's parameters on the scales that the papers print."""

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats
from bycatch.core.schema import Column, Schema
from bycatch.estimators.counts.structure import Structure
from bycatch.estimators.draws import matrix
from bycatch.estimators.families import family_of

PARAMETERS = Schema(
    "parameters",
    "A fit's parameters on their natural scale, without the vessels' own effects.",
    (
        Column("parameter", "text", "The column of draws.parquet that it is made from."),
        Column("name", "text", "What it is."),
        Column("scale", "text", "How to read it."),
        Column("mean", "number", "The posterior mean."),
        Column("sd", "number", "The posterior standard deviation."),
        Column("median", "number", "The posterior median."),
        Column("lower", "number", "The 2.5% point."),
        Column("upper", "number", "The 97.5% point."),
    ),
)
NaturalParameter = tuple[str, str, str, Floats]  # parameter, name, scale, draws
PER_100 = "per 100 units of effort, at the reference levels"


def natural_scale(structure: Structure, draws: pd.DataFrame) -> list[NaturalParameter]:
    """The parameters to report, each with its name, scale and transformed draws.

    The seabird paper prints logs and logits; the mammal papers print multipliers.
    """
    as_logs = structure.risk is not None
    # With standardised covariates, the base rate is that of the mean observed tow.
    beta = matrix(draws, "beta", structure.rate.names)
    at_origin, per_100 = np.zeros(len(beta)), PER_100
    if structure.model.standardise and beta.shape[1]:
        at_origin = beta @ structure.rate.matrix[structure.fitted].mean(axis=0)
        per_100 = "per 100 units of effort, at the mean covariates"
    if structure.hierarchy is not None:
        return _auto_parameters(structure, draws)
    parameters: list[NaturalParameter] = []
    for parameter in draws:
        variable, _, label = str(parameter).removesuffix("]").partition("[")
        values, name = draws[parameter].to_numpy(), label.replace("=", " = ")
        if variable in ("mean_log_rate", "log_year"):
            name = f"base rate, {label}" if label else "base rate"
            rate = ("log", values) if as_logs else (per_100, 100 * np.exp(values + at_origin))
            parameters.append((parameter, name, *rate))
        elif variable == "beta" and (as_logs or "=" not in label):
            scale = "exponent" if label.startswith("log_") and not as_logs else "log rate"
            parameters.append((parameter, name, scale, values))
        elif variable == "beta":
            reference = structure.rate.reference.get(label.partition("=")[0])
            scale = "multiplier" + (f", against {reference}" if ":" not in label else "")
            parameters.append((parameter, name, scale, np.exp(np.minimum(values, 50))))
        elif variable == "risk":
            parameters.append((parameter, f"at risk: {name}", "logit", values))
        elif variable in family_of(structure).parameters:
            parameters.append(
                (parameter, *family_of(structure).on_natural_scale(parameter, values))
            )
        elif variable == "vessel_shape":
            parameters.append((parameter, "vessel-year effects", "s.d.", values**-0.5))
        elif variable == "retention":
            parameters.append((parameter, "SLED retention", "probability", values))
        elif variable in ("year_sd", "group_sd"):
            parameters.append((parameter, f"{label or 'year'} effects", "s.d. of logs", values))
    if structure.years is not None and not as_logs:
        # Thompson, Abraham & Oliver (2010), Table A-1: the mean of the years' rates.
        rates = 100 * np.exp(matrix(draws, "log_year", structure.years.labels).T + at_origin)
        parameters.insert(1, ("log_year", "mean rate", per_100, rates.mean(axis=0)))
    return parameters


def _auto_parameters(structure: Structure, draws: pd.DataFrame) -> list[NaturalParameter]:
    """The auto model's base rate, s.d.s and family parameters. Effects have their own table."""
    family = family_of(structure)
    spreads = {"year_sd": "steps between years", "trip_sd": "trip effects"}
    parameters: list[NaturalParameter] = []
    for parameter in map(str, draws):
        variable, _, label = parameter.removesuffix("]").partition("[")
        values = draws[parameter].to_numpy()
        if variable == "mean_log_rate":
            rate = 100 * np.exp(values + family.log_mean_rate(draws))
            scale = "per 100 units of effort, where every effect is nil"
            parameters.append((parameter, "base rate", scale, rate))
        elif variable in (*spreads, "group_sd"):
            name = spreads.get(variable, f"{label} effects")
            parameters.append((parameter, name, "s.d. of logs", values))
        elif variable == "retention":
            parameters.append((parameter, "SLED retention", "probability", values))
        elif parameter in family.parameters:
            parameters.append((parameter, *family.on_natural_scale(parameter, values)))
    return parameters


def summarise_parameters(parameters: list[NaturalParameter]) -> pd.DataFrame:
    rows = [
        (*labels, values.mean(), values.std(ddof=1), *np.quantile(values, [0.5, 0.025, 0.975]))
        for *labels, values in parameters
        if isinstance(values, np.ndarray)
    ]
    return pd.DataFrame(rows, columns=PARAMETERS.names)
