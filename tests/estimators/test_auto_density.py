"""The auto model's Stan program and its families against the methods page, written out in SciPy."""

import numpy as np
import pandas as pd
import pytest
from estimator_cases import tows
from scipy import stats
from scipy.special import expit
from test_stan_models import STEP, elements, parameters_at

from bycatch.config.model import Model
from bycatch.estimators.auto.approximation import approximate, problem_of
from bycatch.estimators.auto.fit import auto_program, kept_parameters
from bycatch.estimators.counts.family import Fishing
from bycatch.estimators.counts.rates import observed_counts
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.families import family_of
from bycatch.estimators.families.auto_counts import AutoCounts
from bycatch.estimators.families.auto_weights import AutoWeights, CatchSizes
from bycatch.estimators.stan.engines import load_stanli

CASES = {
    "nothing but a rate": {"terms": []},
    "counts": {"covariates": ["area", "depth"], "terms": ["years", "season", "trip"]},
    "SLEDs": {"covariates": ["gear"], "terms": ["years", "trip"], "sled_retention": True},
    "weights": {"covariates": ["depth"], "terms": ["years", "vessel:year"], "measure": "weight"},
}


def observed_tows(model):
    units, rng = tows(160).query("observed").reset_index(drop=True), np.random.default_rng(1)
    units["year"] = units["year"].replace(2003, 2005)
    units["effort"] = rng.choice([1.0, 3.0], len(units))
    units["cluster"] = rng.choice(list("pqr"), len(units))
    units["time_of_year"] = rng.choice([0.1, 0.6, 0.8], len(units))
    if model.measure == "weight":
        units["captures"] *= rng.lognormal(0, 1, len(units))
    return units


def log_likelihood(structure, p):
    units, hierarchy = structure.units, structure.hierarchy
    year = units["year"].astype(str)
    by_year = elements(p, "log_year")
    log_rate = year.map(by_year).to_numpy(copy=True) if len(by_year) > 1 else p["mean_log_rate"]
    for term in hierarchy.terms:
        own = [p[f"effect[{term.name}={label}]"] for label in term.labels]
        log_rate = log_rate + (term.matrix() @ own)[term.index]
    if hierarchy.trips:
        trip = units["cluster" if hierarchy.trips.name == "trip" else "vessel"]
        log_rate = log_rate + (year + ":" + trip).map(elements(p, "log_trip")).to_numpy()
    rate = np.exp(log_rate) * np.where(units["open_net"], p.get("retention", 1), 1)
    y, effort = units["captures"].to_numpy(), units["effort"].to_numpy()
    if not structure.weighed:
        size = p["row_shape"] * (effort / effort.mean()) ** p["effort_power"]
        size *= (rate * effort.sum() / y.sum()) ** p["rate_power"]
        return stats.nbinom.logpmf(y, size, size / (size + effort * rate))
    chance = expit(p["presence"] + p["presence_power"] * np.log(effort * rate / y.mean()))
    tail, logs = p["catch_tail"], np.log(np.where(y > 0, y, 1))
    sd = np.sqrt(p["log_catch_sd"] ** 2 - tail**2)
    catch = stats.exponnorm.logpdf(logs, tail / sd, np.log(effort * rate / chance) - tail, sd)
    return np.where(y > 0, np.log(chance) + catch - logs, np.log1p(-chance))


def log_prior(structure, p):
    units, half_normal = structure.units, stats.halfnorm.logpdf
    y = units["captures"]
    total = stats.norm.logpdf(p["mean_log_rate"], np.log(y.sum() / units["effort"].sum()), 5)
    total += half_normal(p["year_sd"], 0, 0.3)
    years, own = elements(p, "log_year"), np.array([*elements(p, "step_variance").values()])
    variance = p["year_sd"] ** 2 * np.diff([*map(int, years)]) * own
    steps = np.diff([*years.values()])
    total += stats.norm.logpdf(steps, 0, np.sqrt(9 * variance / (9 + variance))).sum()
    total += stats.invgamma.logpdf(own, 1).sum()
    for term in structure.hierarchy.terms:
        sd = p[f"group_sd[{term.name}]"]
        total += stats.gamma.logpdf(sd**2, 1 / 4, scale=2 * term.sd_scale**2) + np.log(sd)
        own = [p[f"effect[{term.name}={label}]"] for label in term.labels]
        total += stats.norm.logpdf(own, 0, sd).sum()
    if "trip_sd" in p:
        total += stats.norm.logpdf([*elements(p, "log_trip").values()], 0, p["trip_sd"]).sum()
        total += half_normal(p["trip_sd"])
    if structure.weighed:
        free_sd = np.sqrt(p["log_catch_sd"] ** 2 - 0.2**2)
        total += stats.norm.logpdf(p["presence"], 0, 3) + half_normal(free_sd, 0, 2)
        total += np.log(p["log_catch_sd"] / free_sd)
        return total - np.log(np.tanh(p["log_catch_sd"]))  # the tail is uniform on a range so wide
    root = np.sqrt(y.mean() / p["row_shape"])
    total += stats.expon.logpdf(root, scale=np.sqrt(y[y > 0].mean()))
    return total + np.log(root / p["row_shape"])


@pytest.mark.parametrize("name", CASES)
def test_the_program_and_the_checks_have_the_models_density(name):
    model = Model(estimator="auto", **CASES[name])
    structure = build_structure(observed_tows(model), model)
    problem, family = problem_of(structure), family_of(structure)
    kept = kept_parameters(structure, problem, family)
    kept["step_variance"] = [str(step) for step in range(len(problem.gaps))]
    program = auto_program(problem, family, approximate(problem, family), kept)
    stan, found = load_stanli(program), []
    size = stan.n_unconstrained
    for point in np.random.default_rng(0).uniform(-1, 1, (3, size)):
        steps = STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        at = parameters_at(program, stan, point + steps)
        free = at.drop(columns="mean_log_rate").to_numpy()  # which is the mean of the years
        jacobian = np.linalg.slogdet((free[1 : size + 1] - free[size + 1 :]) / (2 * STEP))[1]
        by_row = log_likelihood(structure, at.iloc[0])
        written = by_row.sum() + log_prior(structure, at.iloc[0]) + jacobian
        found.append(stan.log_prob_grad(point)[0] - written)
    assert np.ptp(found) < 1e-4
    for counts in observed_counts(structure, at[:1]):
        assert counts.log_density()[:, 0] == pytest.approx(by_row[counts.rows], abs=1e-4)


@pytest.mark.parametrize("count", [1, 5, 200])
def test_a_sum_of_catches_is_like_adding_them_one_by_one(count):
    sd, tail, sums = 0.8, 0.6, 13_000
    rng = np.random.default_rng(1)
    each = stats.exponnorm.rvs(tail / sd, -tail, sd, (sums, count), random_state=rng)
    catches = CatchSizes(np.full(sums, sd), np.full(sums, tail))
    drawn = catches.sums(np.full(sums, count), rng)
    assert stats.ks_2samp(drawn, np.exp(each).sum(axis=1)).pvalue > 1e-5


@pytest.mark.parametrize(
    ("family", "own"),
    [
        (AutoCounts, {"row_shape": 0.7, "effort_power": 0.3, "rate_power": 0.6}),
        (
            AutoWeights,
            {"presence": 0.2, "presence_power": 0.6, "log_catch_sd": 0.6, "catch_tail": 0.2},
        ),
    ],
)
def test_a_familys_simulations_have_its_mean_variance_and_distribution(family, own):
    family, draws = family(2.0, 1.5, 3.0), pd.DataFrame(own, range(400_000))
    effort, events = np.array([[3.0], [60.0]]), np.array([[1], [30]])
    fishing = Fishing(effort, events, np.full((2, len(draws)), 0.9), None, draws)
    drawn = family.simulate(fishing, np.random.default_rng(0))
    assert drawn.mean(axis=1) == pytest.approx([2.7, 54], rel=0.02)
    assert drawn.var(axis=1) == pytest.approx(family.variance(fishing)[:, 0], rel=0.06)
    below = family.probability_below(fishing, np.array([[3.0], [3.0]]))[0, 0]
    assert (drawn[0] < 3).mean() == pytest.approx(below, abs=0.006)
