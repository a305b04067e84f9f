"""Parameters drawn from proper priors, and data drawn from them, for each Stan program.

The papers' own priors are too diffuse to simulate from, and some depend on the data. These keep
their families. Nothing here uses the estimators' code for rates or counts.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from bycatch.config.analyses import HurdlePriors
from bycatch.config.model import Model, Priors
from bycatch.core.arrays import Floats
from bycatch.estimators.counts.fit import count_program
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.stan.program import Program
from bycatch.estimators.toothfish.hurdle import hurdle_program

Truth = dict[str, float]

COEFFICIENT_SD, LOG_RATE_MEAN, LOG_RATE_SD, SPREAD_SCALE = 0.7, -0.3, 0.5, 0.4
SHAPE_MEDIAN, VESSEL_SHAPE_MEDIAN, MOST_CAPTURES = 1.0, 4.0, 5000
PRIORS = Priors(
    coefficient_sd=COEFFICIENT_SD,
    log_rate_mean=LOG_RATE_MEAN,
    log_rate_sd=LOG_RATE_SD,
    year_sd_scale=SPREAD_SCALE,
    group_sd_scale=SPREAD_SCALE,
)
HURDLE_PRIORS = HurdlePriors(intercept_sd=0.7, effect_sd_scale=0.5)
YEARS, VESSELS, GEARS, ROWS = 3, 4, 4, 120


def draw_count_problem(estimator: str, rng: np.random.Generator) -> tuple[Truth, Program]:
    """Every kind of effect at once. Choosing by the data alone leaves the ranks uniform."""
    while True:
        truth, units = _draw_counts(estimator, rng)
        if 0 < units["captures"].sum() <= MOST_CAPTURES:
            break
    model = Model.model_validate(
        {
            "estimator": estimator,
            "covariates": ["depth"],
            "at_risk_covariates": ["depth"] if estimator == "zero_inflated" else [],
            "random_effects": ["gear"],
            "vessel_year_effects": True,
            "sled_retention": estimator == "negative_binomial",
            "priors": PRIORS,
        }
    )
    program = count_program(build_structure(units, model))
    medians = {"shape_median": SHAPE_MEDIAN, "vessel_shape_median": VESSEL_SHAPE_MEDIAN}
    return truth, replace(program, data=program.data | medians)


def _shrinkage(median: float, rng: np.random.Generator) -> float:
    return median * (1 / rng.uniform() - 1)


def _draw_counts(estimator: str, rng: np.random.Generator) -> tuple[Truth, pd.DataFrame]:
    vessel_year = np.arange(ROWS) % (YEARS * VESSELS)
    year, vessel = np.divmod(vessel_year, VESSELS)
    gear, open_net = np.arange(ROWS) * GEARS // ROWS, rng.random(ROWS) < 0.5
    depth, effort = rng.choice([-1.0, 1.0], ROWS), rng.choice([1.0, 2.0], ROWS)
    mean_log_rate, beta = rng.normal([LOG_RATE_MEAN, 0], [LOG_RATE_SD, COEFFICIENT_SD])
    year_sd, gear_sd = SPREAD_SCALE * np.abs([rng.standard_cauchy(), rng.standard_normal()])
    vessel_shape = _shrinkage(VESSEL_SHAPE_MEDIAN, rng)
    log_year, gear_effect = rng.normal(mean_log_rate, year_sd, YEARS), rng.normal(0, gear_sd, GEARS)
    # The log of a gamma variate, in a form that a tiny shape cannot underflow.
    log_vessel = np.log(rng.gamma(vessel_shape + 1, 1 / vessel_shape, YEARS * VESSELS))
    log_vessel -= rng.exponential(1 / vessel_shape, YEARS * VESSELS)
    truth = {
        "mean_log_rate": mean_log_rate,
        "beta[depth]": beta,
        "year_sd": year_sd,
        "log_year[0]": log_year[0],
        "group_sd[gear]": gear_sd,
        "effect[gear=0]": gear_effect[0],
        "vessel_shape": vessel_shape,
        "log_vessel[0:0]": log_vessel[0],
    }
    log_rate = log_year[year] + log_vessel[vessel_year] + gear_effect[gear] + beta * depth
    mean = effort * np.exp(np.minimum(log_rate, 20))
    if estimator == "negative_binomial":
        truth |= {"shape": _shrinkage(SHAPE_MEDIAN, rng), "retention": rng.uniform()}
        size = effort * truth["shape"]
        mean *= np.where(open_net, truth["retention"], 1) * rng.gamma(size, 1 / size)
    if estimator == "zero_inflated":
        intercept, slope = rng.normal(0, COEFFICIENT_SD, 2)
        truth |= {"risk[intercept]": intercept, "risk[depth]": slope}
        mean *= rng.random(ROWS) < expit(intercept + slope * depth)
    columns = {"year": year, "vessel": vessel, "x_gear": gear, "x_depth": depth, "effort": effort}
    return truth, pd.DataFrame(columns).assign(
        scenario="base", observed=True, open_net=open_net, captures=rng.poisson(mean)
    )


def draw_hurdle_problem(rng: np.random.Generator) -> tuple[Truth, Program]:
    """Redrawn if a partial loss rounds to none or all of the line."""
    levels = {kind: rng.permutation(ROWS) % 3 for kind in ("year", "ssru", "vessel")}
    while True:
        precision = rng.lognormal(1.5, 1)
        truth = {"share_precision": precision}
        loss, whole, mean = (
            _draw_chances(p, levels, truth, rng) for p in ("loss", "whole", "share")
        )
        losing, entirely = rng.random(ROWS) < loss, rng.random(ROWS) < whole
        partial = rng.beta(mean * precision, (1 - mean) * precision)
        if ((partial > 0) & (partial < 1))[losing & ~entirely].all():
            break
    sets = pd.DataFrame(levels).assign(
        effort=1.0,
        hooks_lost=losing * np.where(entirely, 1, partial),
        observed=True,
        only_losses_reported=False,
    )
    return truth, hurdle_program(sets, HURDLE_PRIORS)


def _draw_chances(
    part: str, levels: dict[str, np.ndarray], truth: Truth, rng: np.random.Generator
) -> Floats:
    truth[f"intercept[{part}]"] = rng.normal(0, HURDLE_PRIORS.intercept_sd)
    logit = np.full(ROWS, truth[f"intercept[{part}]"])
    for kind, level in levels.items():
        sd = abs(rng.normal(0, HURDLE_PRIORS.effect_sd_scale))
        effects = rng.normal(0, sd, 3)
        logit += effects[level]
        if kind == "vessel":
            truth |= {f"{part}_sd[{kind}]": sd, f"{part}[{kind}=0]": effects[0]}
    return expit(logit)
