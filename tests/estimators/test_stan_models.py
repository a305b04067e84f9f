"""Each Stan log density against the papers' equations, written out in SciPy on the raw units.

The programs sample in a transformed space. That map's Jacobian is found here by finite
differences, so nothing is shared with the Stan code or with the data that it is given.
"""

import numpy as np
import pandas as pd
import pytest
from estimator_cases import MODELS, toothfish_sets, tows
from scipy import stats
from scipy.special import expit

from bycatch.config.analyses import HurdlePriors
from bycatch.config.model import Model, Priors
from bycatch.estimators.counts.fit import count_program
from bycatch.estimators.counts.rates import observed_counts
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.stan.engines import STATISTICS, Output, load_stanli
from bycatch.estimators.stan.sampling import kept_values
from bycatch.estimators.toothfish.hurdle import hurdle_program

STEP = 1e-5
TIGHT = Priors(
    coefficient_sd=0.7, log_rate_mean=-2, log_rate_sd=0.4, year_sd_scale=0.3, group_sd_scale=0.5
)
CONFIGURATIONS = {
    "no covariates": {},
    "covariates": {"covariates": ["area", "depth"]},
    "standardised": {"covariates": ["area", "depth"], "standardise": True, "priors": TIGHT},
    "vessel-years": {"vessel_year_effects": True},
    "random effects": {"random_effects": ["gear", "year:area"]},
    "fixed years": {"year_effects": "fixed", "covariates": ["area"]},
    "fixed years and vessel-years": {"year_effects": "fixed", "vessel_year_effects": True},
    "weakly informative": {
        "covariates": ["area", "depth", "area:depth"],
        "standardise": True,
        "vessel_year_effects": True,
        "priors": "weakly_informative",
    },
    "everything": {
        "covariates": ["area", "depth", "area:depth"],
        "random_effects": ["gear"],
        "vessel_year_effects": True,
        "priors": TIGHT,
    },
}
CASES = {
    f"{estimator}, {name}": Model(estimator=estimator, **options)
    for estimator in MODELS
    for name, options in CONFIGURATIONS.items()
} | {
    "sea lion": Model(
        estimator="negative_binomial",
        covariates=["depth", "gear"],
        standardise=True,
        vessel_year_effects=True,
        sled_retention=True,
        priors=Priors(log_rate_mean=-4),
    ),
    "retention alone": Model(estimator="negative_binomial", sled_retention=True),
    "fur seal": Model(
        estimator="negative_binomial",
        covariates=["area", "depth"],
        vessel_year_effects=True,
        priors=Priors(shape_median_per="unit"),
    ),
    "seabird": Model(
        estimator="zero_inflated",
        year_effects="fixed",
        covariates=["area", "gear"],
        at_risk_covariates=["area"],
        reference={"area": "north", "year": "2001"},
    ),
}


def parameters_at(program, stan, points):
    """The kept parameters at each unconstrained point, by a step too small to move."""
    fit = stan.sample(
        chains=len(points), inits=points, warmup=0, samples=1, adapt_engaged=False,
        step_size=1e-200, max_depth=1, refresh=0, parallel_chains=1,
    )  # fmt: skip
    values = fit.draws().reshape(len(points), 1, -1)
    output = Output(list(fit.names), values, np.zeros((len(points), 1, len(STATISTICS))))
    names, kept, _ = kept_values(program, output)
    return pd.DataFrame(kept[:, 0], columns=names)


def differences(program, log_density):
    """Stan's log density less the paper's, at a few points: a constant if they are one model."""
    stan, found = load_stanli(program), []
    size = stan.n_unconstrained
    for point in np.random.default_rng(0).uniform(-0.7, 0.7, (4, size)):
        steps = STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        at = parameters_at(program, stan, point + steps)
        slopes = (at[1 : size + 1].to_numpy() - at[size + 1 :].to_numpy()) / (2 * STEP)
        paper = log_density(at.iloc[0]) + np.linalg.slogdet(slopes)[1]
        found.append(stan.log_prob_grad(point)[0] - paper)
    return np.array(found)


def elements(p, variable):
    return {n[len(variable) + 1 : -1]: v for n, v in p.items() if n.startswith(f"{variable}[")}


def column(units, name):
    values = np.ones(len(units))
    for part in [] if name == "intercept" else name.split(":"):
        variable, _, level = part.partition("=")
        x = units["year" if variable == "year" else f"x_{variable}"]
        values = values * (x.astype(str) == level if level else x).to_numpy(float)
    return values


def labels(units, names):
    return units[[n if n in ("year", "vessel") else f"x_{n}" for n in names]].apply(
        lambda row: ":".join(map(str, row)), axis=1
    )


def log_likelihood(units, model, p):
    if model.year_effects == "random":
        log_rate = labels(units, ["year"]).map(elements(p, "log_year"))
    else:
        log_rate = p["mean_log_rate"]
    log_rate = log_rate + sum(b * column(units, n) for n, b in elements(p, "beta").items())
    if model.vessel_year_effects:
        log_rate += labels(units, ["year", "vessel"]).map(elements(p, "log_vessel"))
    for term in model.random_effects:
        log_rate += (f"{term}=" + labels(units, term.split(":"))).map(elements(p, "effect"))
    y, n = units["captures"].to_numpy(), units["effort"].to_numpy()
    mean = n * np.exp(log_rate)
    if model.sled_retention:
        mean = mean * np.where(units["open_net"], p["retention"], 1)
    if model.estimator == "poisson":
        return stats.poisson.logpmf(y, mean)
    if model.estimator == "negative_binomial":
        return stats.nbinom.logpmf(y, n * p["shape"], n * p["shape"] / (n * p["shape"] + mean))
    at_risk = expit(sum(b * column(units, name) for name, b in elements(p, "risk").items()))
    return np.log((1 - at_risk) * (y == 0) + at_risk * stats.poisson.pmf(y, mean))


def log_prior(units, model, p):
    def shrinkage(theta, median):
        return stats.lomax.logpdf(theta, 1, scale=median)

    priors, inflated = model.priors, model.estimator == "zero_inflated"
    captures, effort = units["captures"].sum(), units["effort"].sum()
    sd = priors.coefficient_sd or (10 if inflated else 100)
    total, intercept = 0, p["mean_log_rate"]
    for name, beta in elements(p, "beta").items():
        x = column(units, name)
        total += stats.norm.logpdf(beta * (x.std() if model.standardise else 1), 0, sd)
        intercept += beta * x.mean() * model.standardise
    centre = priors.log_rate_mean or np.log((len(units) if inflated else captures) / effort)
    total += stats.norm.logpdf(intercept, centre, priors.log_rate_sd or sd)
    total += stats.norm.logpdf(list(elements(p, "risk").values()), 0, sd).sum()
    if model.year_effects == "random":
        years = list(elements(p, "log_year").values())
        total += stats.norm.logpdf(years, p["mean_log_rate"], p["year_sd"]).sum()
        total += stats.halfcauchy.logpdf(p["year_sd"], scale=priors.year_sd_scale or 25)
    if model.vessel_year_effects:
        logs, shape = np.array(list(elements(p, "log_vessel").values())), p["vessel_shape"]
        total += (stats.gamma.logpdf(np.exp(logs), shape, scale=1 / shape) + logs).sum()
        total += shrinkage(shape, units.groupby("vessel")["captures"].sum().mean())
    for name, effect in elements(p, "effect").items():
        total += stats.norm.logpdf(effect, 0, p[f"group_sd[{name.partition('=')[0]}]"])
    spreads = list(elements(p, "group_sd").values())
    total += stats.halfnorm.logpdf(spreads, scale=priors.group_sd_scale).sum()
    if model.estimator == "negative_binomial":
        per = len(units) if priors.shape_median_per == "unit" else effort
        total += shrinkage(p["shape"], captures / per)
    return total


def weak_log_prior(units, model, p):
    """As docs/methods states them."""

    def penalised(shape, rate, mean):
        root = np.sqrt(rate / shape)
        return stats.expon.logpdf(root, scale=mean) + np.log(root / shape)

    total, intercept = 0, p["mean_log_rate"]
    for name, beta in elements(p, "beta").items():
        x = column(units, name)
        total += stats.norm.logpdf(beta * (x.std() if "depth" in name else 1), 0, 1.5)
        intercept += beta * x.mean()
    total += stats.norm.logpdf(
        intercept, np.log(units["captures"].sum() / units["effort"].sum()), 5
    )
    total += stats.norm.logpdf(list(elements(p, "risk").values()), 0, 2.5).sum()
    years = list(elements(p, "log_year").values())
    total += stats.norm.logpdf(years, p["mean_log_rate"], p["year_sd"]).sum()
    total += stats.halfnorm.logpdf(p["year_sd"])
    logs, shape = np.array(list(elements(p, "log_vessel").values())), p["vessel_shape"]
    total += (stats.gamma.logpdf(np.exp(logs), shape, scale=1 / shape) + logs).sum()
    total += penalised(shape, 1, 0.5)
    if model.estimator == "negative_binomial":
        catch = units.query("captures > 0")["captures"].mean()
        total += penalised(p["shape"], np.exp(intercept), np.sqrt(catch))
    return total


def uneven_tows():
    units = tows(300, rate=0.6)
    return units.assign(effort=np.random.default_rng(1).choice([1, 2.5], len(units)))


def count_differences(units, model, paper=None):
    seen, paper = units[units["observed"]], paper or model
    prior = weak_log_prior if paper.priors.weak else log_prior
    return differences(
        count_program(build_structure(units, model)),
        lambda p: log_likelihood(seen, paper, p).sum() + prior(seen, paper, p),
    )


@pytest.mark.parametrize("case", CASES)
def test_a_count_model_has_the_papers_density(case):
    assert np.ptp(count_differences(uneven_tows(), CASES[case])) < 1e-5


@pytest.mark.parametrize("case", ["poisson, covariates", "fur seal", "seabird"])
def test_stretching_a_level_without_captures_leaves_the_density_alone(case):
    units, model = uneven_tows(), CASES[case].model_copy(update={"covariates": ["area", "gear"]})
    units.loc[units["x_gear"] == "bottom", "captures"] = 0
    assert count_program(build_structure(units, model)).data["beta_stretch"].any()
    assert np.ptp(count_differences(units, model)) < 1e-5


def test_the_comparison_notices_a_different_prior():
    model = CASES["poisson, everything"]
    other = model.model_copy(update={"priors": TIGHT.model_copy(update={"year_sd_scale": 0.4})})
    assert np.ptp(count_differences(uneven_tows(), model, other)) > 1e-3


@pytest.mark.parametrize("case", ["poisson, everything", "sea lion", "fur seal", "seabird"])
def test_model_checks_use_the_same_likelihood(case):
    units, model = uneven_tows(), CASES[case]
    structure = build_structure(units, model)
    program = count_program(structure)
    stan = load_stanli(program)
    draws = parameters_at(program, stan, np.full((1, stan.n_unconstrained), 0.2))
    found = np.zeros(len(units))
    for counts in observed_counts(structure, draws):
        found[counts.rows] = counts.log_density()[:, 0]
    expected = log_likelihood(units[units["observed"]], model, draws.iloc[0])
    np.testing.assert_allclose(found[units["observed"]], expected, rtol=1e-4, atol=1e-6)


def test_the_hurdle_model_has_its_stated_density():
    sets = toothfish_sets()
    selective = (sets["vessel"] == "c") & (sets["year"] == 2009)
    sets["only_losses_reported"] = selective
    sets["observed"] &= ~selective | (sets["hooks_lost"] > 0)
    used = sets[sets["observed"] & ~selective]
    share = (used["hooks_lost"] / used["effort"]).to_numpy()

    def log_density(p):
        total, chance = stats.lognorm.logpdf(p["share_precision"], 1, scale=np.exp(1.5)), {}
        for part in ("loss", "whole", "share"):
            logit, effects = p[f"intercept[{part}]"], elements(p, part)
            total += stats.norm.logpdf(logit, 0, 2.5)
            total += stats.halfnorm.logpdf(list(elements(p, f"{part}_sd").values())).sum()
            for name, effect in effects.items():
                total += stats.norm.logpdf(effect, 0, p[f"{part}_sd[{name.partition('=')[0]}]"])
            for kind in ("year", "ssru", "vessel"):
                logit = logit + (f"{kind}=" + used[kind].astype(str)).map(effects).to_numpy()
            chance[part] = expit(logit)
        lost, partial = share > 0, (share > 0) & (share < 1)
        mean, precision = chance["share"][partial], p["share_precision"]
        total += stats.bernoulli.logpmf(lost * 1, chance["loss"]).sum()
        total += stats.bernoulli.logpmf((share[lost] == 1) * 1, chance["whole"][lost]).sum()
        return total + sum(
            stats.beta.logpdf(share[partial], mean * precision, (1 - mean) * precision)
        )

    assert np.ptp(differences(hurdle_program(sets, HurdlePriors()), log_density)) < 1e-5
