"""The auto model's parameters drawn from its priors, and data drawn from them.

Only the terms' tables come from the estimator. Its priors are centred on the data's means; here
those are constants.
"""

import numpy as np
import pandas as pd
from scipy.special import expit

from bycatch.config.model import Model, Priors
from bycatch.core.arrays import Floats
from bycatch.estimators.auto.approximation import approximate, problem_of
from bycatch.estimators.auto.fit import auto_program, kept_parameters
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.families.auto_counts import AutoCounts
from bycatch.estimators.families.auto_weights import AutoWeights
from bycatch.estimators.stan.program import Program
from validation.priors import LOG_RATE_MEAN, LOG_RATE_SD, MOST_CAPTURES, SPREAD_SCALE, Truth

ROWS, TRIPS, YEARS = 120, 20, np.array([1, 2, 3, 5])
PRIORS = Priors(
    log_rate_mean=LOG_RATE_MEAN,
    log_rate_sd=LOG_RATE_SD,
    year_sd_scale=SPREAD_SCALE,
    group_sd_scale=SPREAD_SCALE,
)


def draw_auto_problem(weighed: bool, rng: np.random.Generator) -> tuple[Truth, Program]:
    """A smooth, a factor, years with a gap, trips and, for counts, SLEDs."""
    model = Model(
        estimator="auto",
        measure="weight" if weighed else "count",
        covariates=["depth", "gear"],
        terms=["years", "trip"],
        sled_retention=not weighed,
        priors=PRIORS,
    )
    trip = np.arange(ROWS) % TRIPS
    units = pd.DataFrame(
        {
            "year": YEARS[trip % len(YEARS)],
            "cluster": trip.astype(str),
            "x_gear": rng.choice(list("abc"), ROWS),
            "x_depth": rng.random(ROWS),
            "effort": rng.choice([0.5, 2.0], ROWS),
            "open_net": rng.random(ROWS) < 0.5,
        }
    ).assign(scenario="base", observed=True, vessel=None, captures=1)
    while True:
        truth: Truth = {}
        level = _draw_log_rates(units, model, trip, truth, rng) + np.log(units["effort"])
        captures = (_draw_weights if weighed else _draw_counts)(units, level, truth, rng)
        if 0 < captures.sum() <= MOST_CAPTURES:
            break
    structure = build_structure(units.assign(captures=captures), model)
    problem, family = problem_of(structure), (AutoWeights if weighed else AutoCounts)(1.0, 1.0, 1.0)
    kept = kept_parameters(structure, problem, family)
    return truth, auto_program(problem, family, approximate(problem, family), kept)


def _draw_log_rates(
    units: pd.DataFrame, model: Model, trip: np.ndarray, truth: Truth, rng: np.random.Generator
) -> Floats:
    mean = rng.normal(LOG_RATE_MEAN, LOG_RATE_SD)
    year_sd, trip_sd = np.abs(rng.normal(0, SPREAD_SCALE, 2))
    variance = year_sd**2 * np.diff(YEARS) / rng.standard_exponential(len(YEARS) - 1)
    walk = np.cumsum([0, *rng.normal(0, np.sqrt(9 * variance / (9 + variance)))])
    log_year, log_trip = mean + walk - walk.mean(), rng.normal(0, trip_sd, TRIPS)
    truth |= {"mean_log_rate": mean, "year_sd": year_sd, "log_year[5]": log_year[-1]}
    truth |= {"trip_sd": trip_sd, "log_trip[1:0]": log_trip[0]}
    log_rate: Floats = log_year[trip % len(YEARS)] + log_trip[trip]
    hierarchy = build_structure(units, model).hierarchy
    assert hierarchy is not None
    for term in hierarchy.terms:
        sd = term.sd_scale * np.sqrt(2 * rng.standard_gamma(1 / 4))
        coefficients = rng.normal(0, sd, len(term.labels))
        log_rate += (term.matrix() @ coefficients)[term.index]
        first = f"effect[{term.name}={term.labels[0]}]"
        truth |= {f"group_sd[{term.name}]": sd, first: coefficients[0]}
    return log_rate


def _draw_counts(
    units: pd.DataFrame, level: Floats, truth: Truth, rng: np.random.Generator
) -> Floats:
    shape, (effort_power, rate_power, retention) = rng.exponential() ** -2, rng.random(3)
    truth |= {"row_shape": shape, "effort_power": effort_power, "rate_power": rate_power}
    truth["retention"] = retention
    effort = units["effort"].to_numpy()
    mean = np.exp(np.minimum(level, 15)) * np.where(units["open_net"], retention, 1)
    size = shape * effort**effort_power * (mean / effort) ** rate_power
    return rng.poisson(rng.gamma(size, mean / size)).astype(float)


def _draw_weights(
    units: pd.DataFrame, level: Floats, truth: Truth, rng: np.random.Generator
) -> Floats:
    presence, power, sd = rng.normal(0, 3), rng.random(), np.hypot(0.2, rng.normal(0, 2))
    tail = rng.uniform(0.2, 0.9) * np.tanh(sd)
    truth |= {"presence": presence, "presence_power": power}
    truth |= {"log_catch_sd": sd, "catch_tail": tail}
    chance = expit(presence + power * np.asarray(level))
    noise = rng.normal(0, np.sqrt(sd**2 - tail**2), ROWS) + rng.exponential(tail, ROWS) - tail
    return (rng.random(ROWS) < chance) * np.exp(np.asarray(level) + noise) / chance
