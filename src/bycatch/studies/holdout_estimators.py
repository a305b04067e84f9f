"""The estimators that a hold-out check compares: the configured ones, and others of their terms."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bycatch.config.model import Model, Priors, variables_in
from bycatch.fit.design import is_factor
from bycatch.studies.tables import are_counts

RATIO_FACTORS = 2  # more would leave most strata with a trip or none
WEAK = Priors(preset="weakly_informative")


def estimators_to_check(
    observed: pd.DataFrame, configured: Mapping[str, Model], wanted: Sequence[str]
) -> dict[str, Model]:
    """Those of the wanted that suit the data. A configured estimator is checked as it is."""
    model = next(iter(configured.values()))
    models = {
        name: own
        for name, own in configured.items()
        if "configured" in wanted or own.estimator in wanted
    }
    taken = {*configured, *(own.estimator for own in configured.values())}
    others = _others(observed, model)
    return models | {name: others[name] for name in wanted if name in others and name not in taken}


def _others(observed: pd.DataFrame, model: Model) -> dict[str, Model]:
    variables = [name for name in variables_in(model.covariates) if name != "year"]
    strata = [name for name in variables if is_factor(observed, name)][:RATIO_FACTORS]
    shared: dict[str, Any] = {"measure": model.measure, "pool": model.pool}
    modelled = shared | {"random_effects": model.random_effects, "priors": WEAK}
    settings: dict[str, dict[str, Any]] = {
        "ratio": shared | {"covariates": strata, "pool_order": [*reversed(strata), "year"]},
        "auto": modelled | {"covariates": variables, "sled_retention": model.sled_retention},
    }
    if model.measure == "count" and are_counts(observed):
        settings["negative_binomial"] = modelled | {
            "covariates": model.covariates,
            "standardise": True,
            "sled_retention": model.sled_retention,
            "vessel_year_effects": bool(observed["vessel"].notna().all()),
        }
    return {name: Model.model_validate(own | {"estimator": name}) for name, own in settings.items()}
