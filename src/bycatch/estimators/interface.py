"""The one interface to every estimator: fit, predict and check."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
from numpy.random import Generator

from bycatch.config.analyses import AnyModel, GearLossModel
from bycatch.config.estimators import ESTIMATORS, Method
from bycatch.config.model import Model
from bycatch.core.arrays import random_stream
from bycatch.core.notes import Note
from bycatch.core.schema import Column, Schema
from bycatch.core.workspace import Tables
from bycatch.estimators.auto.describe import (
    EFFECTS,
    SURFACE,
    TERMS,
    describe_terms,
    expected_by_square,
)
from bycatch.estimators.auto.fit import fit_auto
from bycatch.estimators.checks.parameters import PARAMETERS, natural_scale, summarise_parameters
from bycatch.estimators.checks.replicates import SCHEMAS, check_replicates
from bycatch.estimators.counts.clustering import allow_for_clusters
from bycatch.estimators.counts.fit import count_program
from bycatch.estimators.counts.plausibility import implausible_fit_reason
from bycatch.estimators.counts.predict import predict_counts
from bycatch.estimators.counts.rates import thinned
from bycatch.estimators.counts.structure import Structure, build_structure
from bycatch.estimators.draws import COMMON_PARAMETERS, DRAWS, Fit, as_draws
from bycatch.estimators.families import family_named
from bycatch.estimators.ratio.fit import NOTHING_WEIGHED, fit_ratio
from bycatch.estimators.ratio.predict import predict_ratio
from bycatch.estimators.stan.sampling import Sampling, fit_program
from bycatch.estimators.toothfish.bootstrap import fit_gear_loss, predict_gear_loss
from bycatch.estimators.toothfish.hurdle import (
    LOSS_CHECKS,
    check_losses,
    fit_hurdle,
    hurdle_parameters,
    predict_hurdle,
)
from bycatch.estimators.totals import Prediction, Totals, widen_scenarios
from bycatch.prepare.units import fitted_rows

NO_LOG_RATE = -60.0  # as good as a rate of zero, and finite
DESCRIBED_DRAWS = 1000

M = TypeVar("M", Model, GearLossModel)


@dataclass(frozen=True)
class WantedTotals:
    """Which totals to predict, besides the base scenario's in each year."""

    scenarios: Sequence[str] = ()
    tables: Sequence[Sequence[str]] = ()  # each is a combination of breakdowns
    discounts: Sequence[int] = ()  # for SLEDs, in percent
    cpue_floor_percentile: float = 0  # for lost gear


class Estimator(ABC, Generic[M]):
    """A method of estimation, with the model that config gives it."""

    def __init__(self, model: M) -> None:
        self.model: M = model

    @abstractmethod
    def fit(self, units: pd.DataFrame, sampling: Sampling) -> Fit:
        """Draw the estimator's parameters, given the observed units."""

    @abstractmethod
    def predict(
        self, units: pd.DataFrame, draws: pd.DataFrame, wanted: WantedTotals, rng: Generator
    ) -> Prediction:
        """Draw the `wanted` totals, once for each of the fit's `draws`."""

    def check(self, units: pd.DataFrame, draws: pd.DataFrame, rng: Generator) -> Tables:
        """Tables that compare the fit with its observations. A bootstrap has none."""
        return iter(())


class Ratio(Estimator[Model]):
    def fit(self, units: pd.DataFrame, sampling: Sampling) -> Fit:
        rng = random_stream(sampling.seed, "replicates")
        return fit_ratio(units, self.model, sampling.settings.draws, rng)

    def predict(
        self, units: pd.DataFrame, draws: pd.DataFrame, wanted: WantedTotals, rng: Generator
    ) -> Prediction:
        prediction = predict_ratio(units, self.model, draws, wanted.scenarios, wanted.tables, rng)
        return _with_wider_scenarios(prediction, wanted.scenarios)


class CountModel(Estimator[Model]):
    def fit(self, units: pd.DataFrame, sampling: Sampling) -> Fit:
        structure = build_structure(units, self.model)
        if not structure.has_captures:
            rng = random_stream(sampling.seed, "replicates")
            return _fit_without_captures(structure, sampling.settings.draws, rng)
        return self.sample(structure, sampling)

    def sample(self, structure: Structure, sampling: Sampling) -> Fit:
        """Draw from the posterior, and mark the fit as failed if it is implausible."""
        fit = fit_program(count_program(structure), sampling)
        if failure := implausible_fit_reason(structure, fit.draws):
            priors_advice = "" if self.model.priors.weak else "set priors: weakly_informative, "
            text = (
                f"The observations do not bound the rate: {failure}. Do not rely on its numbers. "
                f"To bound it, {priors_advice}use fewer terms, or set estimator: poisson."
            )
            sampling.say(text)
            fit.passed = False
            fit.attempts[-1]["failures"].append(failure)
            fit.notes.append(Note("unbounded_rate", text))
        return fit

    def predict(
        self, units: pd.DataFrame, draws: pd.DataFrame, wanted: WantedTotals, rng: Generator
    ) -> Prediction:
        structure = build_structure(units, self.model)
        prediction = predict_counts(structure, draws, wanted.discounts, rng)
        prediction = _with_wider_scenarios(prediction, wanted.scenarios)
        if self.model.traits.chooses_terms:  # its trip effects already allow for clusters
            return prediction
        return allow_for_clusters(structure, draws, prediction, wanted.tables, rng)

    def check(self, units: pd.DataFrame, draws: pd.DataFrame, rng: Generator) -> Tables:
        observed = build_structure(units[fitted_rows(units)].reset_index(drop=True), self.model)
        yield PARAMETERS, summarise_parameters(natural_scale(observed, draws))
        for name, table in check_replicates(observed, draws, rng).items():
            yield SCHEMAS[name], table
        if observed.hierarchy is None:
            yield from ((s, pd.DataFrame(columns=s.names)) for s in (TERMS, EFFECTS, SURFACE))
            return
        all_units, few_draws = build_structure(units, self.model), thinned(draws, DESCRIBED_DRAWS)
        yield from zip((TERMS, EFFECTS), describe_terms(all_units, few_draws, rng), strict=True)
        yield SURFACE, expected_by_square(all_units, few_draws, rng)


class Auto(CountModel):
    def sample(self, structure: Structure, sampling: Sampling) -> Fit:
        return fit_auto(structure, sampling)


class GearLossBootstrap(Estimator[GearLossModel]):
    def fit(self, units: pd.DataFrame, sampling: Sampling) -> Fit:
        return fit_gear_loss(units, self.model.replicates, random_stream(sampling.seed))

    def predict(
        self, units: pd.DataFrame, draws: pd.DataFrame, wanted: WantedTotals, rng: Generator
    ) -> Prediction:
        return predict_gear_loss(units, draws, wanted.cpue_floor_percentile, rng)


class Hurdle(Estimator[GearLossModel]):
    def fit(self, units: pd.DataFrame, sampling: Sampling) -> Fit:
        return fit_hurdle(units, self.model.priors, sampling)

    def predict(
        self, units: pd.DataFrame, draws: pd.DataFrame, wanted: WantedTotals, rng: Generator
    ) -> Prediction:
        return predict_hurdle(units, draws, wanted.cpue_floor_percentile, rng)

    def check(self, units: pd.DataFrame, draws: pd.DataFrame, rng: Generator) -> Tables:
        yield PARAMETERS, summarise_parameters(hurdle_parameters(draws))
        yield LOSS_CHECKS, check_losses(units, draws, rng)


METHODS: dict[Method | None, type[Estimator[Any]]] = {
    "ratio": Ratio,
    "count_model": CountModel,
    "auto": Auto,
    "gear_loss_bootstrap": GearLossBootstrap,
    "hurdle": Hurdle,
}


def estimator_of(model: AnyModel) -> Estimator[Any]:
    return METHODS[model.traits.method](model)


def fit_units(units: pd.DataFrame, model: AnyModel, sampling: Sampling) -> Fit:
    return estimator_of(model).fit(units, sampling)


def predict_units(
    units: pd.DataFrame,
    model: AnyModel,
    draws: pd.DataFrame,
    rng: Generator,
    scenarios: Sequence[str] = (),
    tables: Sequence[Sequence[str]] = (),
    discounts: Sequence[int] = (),
    cpue_floor_percentile: float = 0,
) -> Prediction:
    wanted = WantedTotals(scenarios, tables, discounts, cpue_floor_percentile)
    return estimator_of(model).predict(units, draws, wanted, rng)


@cache
def parameter_meanings() -> dict[str, str]:
    """The description of every parameter that any estimator's draws may have, by name."""
    families = (name for traits in ESTIMATORS.values() for name in traits.families.values())
    by_family = [family_named(name).parameters for name in families]
    return {
        name: meaning for each in [*by_family, COMMON_PARAMETERS] for name, meaning in each.items()
    }


def draws_schema(draws: pd.DataFrame) -> Schema:
    names, meanings = draws.columns.drop(DRAWS.names), parameter_meanings()
    return DRAWS.plus(Column(n, "number", meanings[n.partition("[")[0]]) for n in names)


def _with_wider_scenarios(prediction: Prediction, scenarios: Sequence[str]) -> Prediction:
    """Add the base scenario's totals to each wider scenario's.

    Attributed mortality is left as it is, because its scenarios are discounts.
    """
    discounted = prediction.totals.rows["quantity"] == "attributed_mortality"
    widened = widen_scenarios(prediction.totals.where(~discounted), scenarios)
    return replace(prediction, totals=Totals.join([widened, prediction.totals.where(discounted)]))


def _fit_without_captures(structure: Structure, draws: int, rng: Generator) -> Fit:
    """The fit to use in place of a model when no capture was observed.

    The papers' diffuse priors would put the rate at zero, with no useful upper limit.
    """
    effort = structure.units["effort"][structure.fitted].sum()
    if not effort:
        return Fit(as_draws(np.empty((draws, 0)), []))
    if structure.weighed:
        nothing = as_draws(np.full((draws, 1), NO_LOG_RATE), ["mean_log_rate"])
        return Fit(nothing, notes=[NOTHING_WEIGHED])
    text = (
        "No capture was observed, so the model cannot be fitted. The estimates use one Poisson "
        "rate with Jeffreys' prior; read the upper limit, not the mean."
    )
    log_rate = np.log(rng.gamma(0.5, 1 / effort, (draws, 1)))
    return Fit(as_draws(log_rate, ["mean_log_rate"]), notes=[Note("no_captures", text)])
