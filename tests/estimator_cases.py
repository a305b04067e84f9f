"""Small synthetic units tables, and the way from one to its estimates."""

import numpy as np
import pandas as pd
from scipy import stats

from bycatch.answer.summaries import Result, stratum_estimates
from bycatch.config.engine import choose_engine
from bycatch.config.jobs.answer import TotalsDescription
from bycatch.config.model import Model
from bycatch.config.sampler import Sampler
from bycatch.estimators.interface import fit_units, predict_units
from bycatch.estimators.stan.sampling import Sampling

MODELS = ["poisson", "negative_binomial", "zero_inflated"]
ESTIMATORS = ["ratio", *MODELS]


def sampling(engine="stanli", builds=None, **settings):
    short = {"chains": 2, "warmup": 150, "samples": 200, "retries": 0, "adapt_delta": 0.85}
    return Sampling(Sampler(**short | settings), choose_engine(engine), seed=1, builds=builds)


def units_of(**columns):
    usual = {"year": 2001, "scenario": "base", "vessel": None, "cluster": None, "events": 1}
    units = pd.DataFrame(usual | {"effort": 1.0, "observed": True, "captures": 0} | columns)
    return units.assign(unit_id=np.arange(len(units)))


def even_quantiles(distribution, count):
    """A sample with no sampling error: evenly spaced quantiles of a SciPy distribution."""
    return distribution.ppf((np.arange(count) + 0.5) / count)


def typical_counts(rate, rows):
    return even_quantiles(stats.poisson(rate), rows).astype(int)


def tows(count=900, rate=0.3, seed=0):
    """Three years, four vessels and three areas, with every kind of covariate."""
    rng = np.random.default_rng(seed)
    observed, open_net = rng.random((2, count)) < 0.5
    area = rng.choice(["east", "north", "west"], count)
    return units_of(
        year=rng.integers(2001, 2004, count),
        vessel=rng.choice(list("abcd"), count),
        observed=observed,
        captures=rng.poisson(rate * rng.gamma(1, 1, count)) * observed,
        open_net=open_net,
        approved_sled=open_net & (rng.random(count) < 0.7),
        area=area,
        x_area=area,
        x_gear=rng.choice(["bottom", "midwater"], count),
        x_depth=rng.normal(3, 2, count).round(),
    )


def summarised(prediction, draws, tables=(), years=(), interval=0.95):
    subject = TotalsDescription(
        analysis="a", stratum="s", estimator="poisson", draws=draws, tables=list(tables),
        years=list(years), interval=interval,
    )  # fmt: skip
    return stratum_estimates(Result(subject, prediction.totals, prediction.predictive, True))


def estimate(units, model, how=None, tables=(), years=(), discounts=()):
    """The table of estimates, the fit and the prediction."""
    model = model if isinstance(model, Model) else Model(estimator=model)
    fit = fit_units(units, model, how or sampling())
    rng = np.random.default_rng(2)
    prediction = predict_units(units, model, fit.draws, rng, (), tables, discounts)
    return summarised(prediction, len(fit.draws), tables, years), fit, prediction


def annual(estimates, quantity="captures", scenario="base"):
    wanted = (estimates["quantity"] == quantity) & (estimates["scenario"] == scenario)
    return estimates[wanted & estimates[["area", "target"]].isna().all(axis=1)].set_index("year")


def toothfish_sets(count=400, seed=0):
    rng = np.random.default_rng(seed)
    hooks, observed = rng.integers(4000, 9000, count) * 1.0, rng.random(count) < 0.6
    share = (rng.random(count) < 0.3) * np.where(rng.random(count) < 0.2, 1, rng.beta(1, 4, count))
    ssru = rng.choice(["881B", "881C", "881H"], count)
    return pd.DataFrame(
        {
            "year": rng.integers(2008, 2010, count),
            "vessel": rng.choice(list("abc"), count),
            "ssru": ssru,
            "area": np.where(ssru == "881H", "slope", "north"),
            "effort": hooks,
            "observed": observed,
            "hooks_lost": np.ceil(share * hooks) * observed,
            "reporting_vessel": True,
            "only_losses_reported": False,
            "hook_spacing_km": 0.0014,
            "catch_tonnes": hooks * rng.gamma(2, 1e-4, count),
        }
    )
