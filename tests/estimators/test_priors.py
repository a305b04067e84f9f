"""Few captures: weak priors bound the total, and what is not bounded fails or is flagged."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from estimator_cases import MODELS, estimate, even_quantiles, sampling, tows, units_of
from scipy import stats

import bycatch
from bycatch.config.load import load_project
from bycatch.config.model import Model
from bycatch.estimators.checks.parameters import natural_scale
from bycatch.estimators.counts.fit import count_program
from bycatch.estimators.counts.plausibility import implausible_fit_reason
from bycatch.estimators.counts.structure import build_structure
from bycatch.resources import HOME

CASE = Path(__file__).parents[1] / "cases/tables/nb_three_captures"


def three_captures(hooks_per=1, **settings):
    observed, fleet = (
        pd.read_csv(CASE / f"data/{name}.csv").eval(f"hooks = hooks / {hooks_per}")
        for name in ("observed", "fleet")
    )
    settings = {"estimator": "negative_binomial", "factors": ["area"]} | settings
    found = bycatch.estimate(observed, fleet, effort="hooks", fleet_effort="hooks", **settings)
    return found, found.estimates.query("quantity == 'captures' and area.isna()")


@pytest.mark.parametrize("hooks_per", [1, 1000])
def test_three_captures_give_about_what_a_poisson_does_in_any_unit(hooks_per):
    """A tenth was observed, so each year's one capture stands for 10; a Poisson's limit is 30."""
    found, totals = three_captures(hooks_per, sampler={"samples": 4000})  # for a steady mean
    assert found.passed
    assert totals["median"].between(8, 12).all()
    assert totals["mean"].between(8, 16).all()
    assert totals["upper"].between(25, 60).all()


def test_under_the_papers_priors_three_captures_fail_however_well_the_chains_mix():
    found, totals = three_captures(
        priors="papers", sampler={"retries": 0, "chains": 2, "samples": 500}
    )
    assert totals["upper"].max() > 1000
    assert not found.passed
    assert "unbounded_rate" in set(found.warnings["kind"])


@pytest.mark.parametrize(("times", "contradicted"), [(1, False), (10, False), (40, True)])
def test_a_rate_far_above_what_was_seen_contradicts_it(times, contradicted):
    units = units_of(captures=[1] * 30 + [0] * 70, effort=2.0)
    structure = build_structure(units, Model(estimator="poisson", year_effects="fixed"))
    why = implausible_fit_reason(
        structure, pd.DataFrame({"mean_log_rate": [np.log(0.15 * times)] * 9})
    )
    assert bool(why) == contradicted
    assert not why or "1,200 captures on the effort observed in 2001, where 30 were" in why


@pytest.mark.parametrize("estimator", MODELS)
def test_weak_priors_bound_a_year_that_was_not_observed(estimator):
    units = tows().assign(year=2001 + np.arange(900) % 2)
    units.loc[units["year"] == 2002, ["observed", "captures"]] = False, 0
    like_tows = even_quantiles(stats.nbinom(1, 1 / 1.3), units["observed"].sum())  # mean 0.3
    units.loc[units["observed"], "captures"] = like_tows.astype(int)
    model = Model(estimator=estimator, priors="weakly_informative")
    found, _, _ = estimate(units, model, sampling(samples=10_000))
    assert found.query("quantity == 'captures'")["upper"].max() < 30 * 450 * 0.3


def test_a_covariate_far_outside_those_observed_is_flagged_in_its_year():
    units = tows()
    units["captures"] *= np.where(units["x_depth"] > 3, 3, 1)
    units.loc[units.index[~units["observed"] & (units["year"] == 2002)][0], "x_depth"] = 99
    model = Model(estimator="poisson", covariates=["depth"], priors="weakly_informative")
    notes = estimate(units, model)[2].notes
    assert [note.year for note in notes if note.kind == "implausible_rate"] == [2002]


def test_the_papers_analyses_and_example_keep_their_priors_and_a_fishery_does_not():
    built_in = load_project([HOME / "config/config.yaml"]).effort_analyses().values()
    assert not any(m.priors.weak for analysis in built_in for m in analysis.models().values())
    example = load_project([HOME / "examples/sea_lions/config/config.yaml"]).fisheries[0]
    assert not example.models()["poisson"].priors.weak
    (fishery,) = load_project([CASE / "config/config.yaml"]).fisheries
    assert fishery.models()["negative_binomial"].priors.weak


def test_the_vessel_shapes_median_is_captures_per_vessel():
    units = units_of(year=[2001, 2002, 2003, 2001], vessel=list("aaab"), captures=[3, 1, 2, 0])
    model = Model(estimator="negative_binomial", vessel_year_effects=True)
    assert count_program(build_structure(units, model)).data["vessel_shape_median"] == 3


def test_the_mean_rate_is_the_mean_of_the_years_rates():
    structure = build_structure(units_of(year=[2001, 2002], captures=1), Model(estimator="poisson"))
    rates = {"mean_log_rate": [0.004], "log_year[2001]": [0.002], "log_year[2002]": [0.008]}
    found = {name: x[0] for _, name, _, x in natural_scale(structure, np.log(pd.DataFrame(rates)))}
    assert (found["base rate"], found["mean rate"]) == pytest.approx((0.4, 0.5))
