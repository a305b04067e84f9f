"""Totals simulated from draws whose parameters are known."""

import numpy as np
import pandas as pd
import pytest
from estimator_cases import tows, units_of
from scipy import stats
from scipy.special import logit

from bycatch.config.model import Model
from bycatch.estimators.interface import predict_units

DRAWS = 50_000
RETENTION = 0.3
SLEDS = Model(estimator="negative_binomial", sled_retention=True)


def totals(units, model, parameters, **options):
    usual = {"mean_log_rate": 0.0, "year_sd": 1.0, "log_year[2001]": 0.0}
    draws = pd.DataFrame(usual | parameters, index=range(DRAWS))
    return predict_units(units, model, draws, np.random.default_rng(0), **options).totals


def total(found, quantity="captures", scenario="base", year=2001):
    found = found.summed_to([])
    rows = found.rows
    wanted = (rows["quantity"] == quantity) & (rows["scenario"] == scenario)
    return found.where(wanted & (rows["year"] == year)).draws[0]


def one_seen(unobserved=10, **columns):
    """A tow with 3 captures, and some that were not observed."""
    seen = np.arange(unobserved + 1) == 0
    return units_of(observed=seen, captures=3 * seen, **columns)


def assert_follows(draws, cdf):
    """The Dvoretzky-Kiefer-Wolfowitz bound, which a right sampler breaks once in 100,000."""
    points = np.unique(draws)
    found = np.searchsorted(np.sort(draws), points, side="right") / len(draws)
    assert np.abs(found - cdf(points)).max() < np.sqrt(np.log(2e5) / (2 * len(draws)))


def test_poisson_totals():
    found = totals(one_seen(), Model(estimator="poisson"), {"log_year[2001]": np.log(0.4)})
    assert_follows(total(found) - 3, stats.poisson(4).cdf)


@pytest.mark.parametrize(("rate", "shape"), [(0.02, 0.01), (0.03, 5), (2, 0.3), (40, 0.05)])
@pytest.mark.parametrize("merged", [True, False])
def test_negative_binomial_totals_have_n_times_the_mean_and_shape(rate, shape, merged):
    units = one_seen(area="a" if merged else list("abcdefghijk"))
    parameters = {"log_year[2001]": np.log(rate), "shape": shape}
    found = totals(units, Model(estimator="negative_binomial"), parameters)
    assert_follows(total(found) - 3, stats.nbinom(10 * shape, shape / (shape + rate)).cdf)


def test_zero_inflated_totals_are_poisson_on_a_binomial_number_of_events():
    units = one_seen(1, events=[1, 10], effort=[2.0, 20.0])
    found = totals(units, Model(estimator="zero_inflated"), {"risk[intercept]": logit(0.2)})
    at_risk = np.arange(11)
    weights = stats.binom.pmf(at_risk, 10, 0.2)
    assert_follows(total(found) - 3, lambda x: stats.poisson.cdf(x[:, None], 2 * at_risk) @ weights)


def test_an_unobserved_vessel_year_has_one_effect_for_all_its_tows():
    units = one_seen(vessel=["a"] + ["b"] * 10, area=list("abcdefghijk"))
    model = Model(estimator="poisson", vessel_year_effects=True)
    found = totals(units, model, {"vessel_shape": 2.0, "log_vessel[2001:a]": 3.0})
    assert_follows(total(found) - 3, stats.nbinom(2, 2 / 12).cdf)


def test_an_observed_vessel_year_keeps_its_own_effect():
    model = Model(estimator="poisson", vessel_year_effects=True)
    found = totals(one_seen(vessel="a"), model, {"vessel_shape": 2.0, "log_vessel[2001:a]": -1.0})
    assert_follows(total(found) - 3, stats.poisson(10 / np.e).cdf)


def test_an_unobserved_year_draws_its_rate_from_the_years():
    units = one_seen(2, year=[2001, 2002, 2002], effort=1e6, area=list("abc"))
    found = totals(units, Model(estimator="poisson"), {"mean_log_rate": -1.0, "year_sd": 0.5})
    assert_follows(np.log(total(found, year=2002) / 2e6), stats.norm(-1, 0.5).cdf)


def test_an_unobserved_random_effect_is_drawn_and_an_observed_one_kept():
    units = one_seen(2, x_trip=list("aab"), effort=1e6)
    model = Model(estimator="poisson", random_effects=["trip"])
    found = totals(units, model, {"group_sd[trip]": 0.5, "effect[trip=a]": np.log(0.5)})
    assert_follows(np.log(total(found) / 1e6 - 0.5), stats.norm(0, 0.5).cdf)


def test_covariates_scale_the_rate():
    model = Model(estimator="poisson", covariates=["depth"])
    units = units_of(observed=[True, True, False], captures=[1, 2, 0], x_depth=[0.0, 1, 4])
    found = totals(units, model, {"beta[depth]": 0.5})
    assert_follows(total(found) - 3, stats.poisson(np.exp(2)).cdf)


def test_a_wider_scenario_adds_its_effort_to_the_base_in_every_draw():
    units = one_seen(2, scenario=["base", "base", "wide"], effort=[1.0, 2, 5])
    found = totals(units, Model(estimator="poisson"), {}, scenarios=["wide"])
    assert_follows(total(found, scenario="wide") - total(found), stats.poisson(5).cdf)


@pytest.mark.parametrize("discount", [0, 35, 80, 100])
def test_sled_accounts_have_the_expectations_of_equations_12_to_18(discount):
    units = units_of(
        observed=[False] * 3 + [True] * 3,
        open_net=[False, True, True] * 2,
        approved_sled=[False, False, True] * 2,
        effort=[10.0, 20, 40, 5, 15, 25],
        captures=[0, 0, 0, 4, 2, 1],
    )
    found = totals(units, SLEDS, {"shape": 2.0, "retention": RETENTION}, discounts=[20, discount])
    captures, escaping = 7 + 10 + 60 * RETENTION, 1 - RETENTION
    attributed = captures + 35 * escaping + 65 * max(escaping - discount / 100, 0)
    expected = {
        ("captures", "base"): captures,
        ("exclusions", "base"): 100 * escaping,
        ("interactions", "base"): captures + 100 * escaping,
        ("attributed_mortality", f"discount_{discount}"): attributed,
        ("expected_captures", "base"): 115,
    }
    assert {key: total(found, *key).mean() for key in expected} == pytest.approx(expected, rel=5e-3)


def test_sled_accounts_are_ordered_in_every_draw():
    retention = np.random.default_rng(1).uniform(size=DRAWS)
    years = {f"log_year[{year}]": -2.0 for year in (2001, 2002, 2003)}
    found = totals(
        tows(), SLEDS, {"shape": 0.5, "retention": retention} | years, discounts=[20, 50]
    )

    def cells(quantity, scenario="base"):
        return found.where(
            (found.rows["quantity"] == quantity) & (found.rows["scenario"] == scenario)
        )

    captures, interactions = cells("captures"), cells("interactions").draws
    ladder = [
        np.broadcast_to(captures.rows[["observed_captures"]], captures.draws.shape),
        captures.draws,
        cells("attributed_mortality", "discount_50").draws,
        cells("attributed_mortality", "discount_20").draws,
        interactions,
    ]
    steps = np.diff(ladder, axis=0)
    assert (steps >= 0).all()
    assert steps.any(axis=(1, 2)).all()
    np.testing.assert_array_equal(interactions, captures.draws + cells("exclusions").draws)


def test_each_years_unobserved_effort_takes_its_own_rate():
    units = units_of(
        year=[2001, 2001, 2002, 2002],
        observed=[True, False] * 2,
        captures=[3, 0, 1, 0],
        effort=[1.0, 10, 2, 4],
    )
    found = totals(units, Model(estimator="poisson"), {"log_year[2002]": np.log(5)})
    assert_follows(total(found) - 3, stats.poisson(10).cdf)
    assert_follows(total(found, year=2002) - 1, stats.poisson(20).cdf)
    assert total(found, "expected_captures", year=2002) == pytest.approx(np.full(DRAWS, 30))


def test_an_unobserved_level_is_left_out_of_the_total_and_of_the_rate():
    units = one_seen(2, x_area=list("aab"), effort=[1.0, 2, 5])
    found = totals(units, Model(estimator="poisson", covariates=["area"]), {})
    assert found.rows["unestimated_effort"].tolist() == [5, 5]
    assert_follows(total(found) - 3, stats.poisson(2).cdf)


def test_covariates_change_the_chance_of_being_at_risk():
    units = units_of(
        observed=[True, True, False], captures=[2, 1, 0], x_area=list("abb"), events=[1, 1, 10]
    )
    model = Model(estimator="zero_inflated", at_risk_covariates=["area"])
    parameters = {"risk[intercept]": logit(0.2), "risk[area=b]": logit(0.6) - logit(0.2)}
    found = totals(units.assign(effort=units["events"] * 1.0), model, parameters)
    assert total(found).mean() == pytest.approx(3 + 6, rel=0.01)


def predicted(units, model, parameters):
    usual = {"mean_log_rate": 0.0, "year_sd": 1.0, "log_year[2001]": 0.0}
    draws = pd.DataFrame(usual | parameters, index=range(10_000))
    return predict_units(units, model, draws, np.random.default_rng(0))


def notes(prediction, kind):
    return [note for note in prediction.notes if note.kind == kind]


@pytest.mark.parametrize(
    ("estimator", "beta", "unestimated", "reason"),
    [
        ("poisson", 6.0, 0, "so the model's diffuse prior takes that rate to nearly zero."),
        ("zero_inflated", -6.0, 0, "so the model's diffuse prior takes that rate to nearly zero."),
        ("zero_inflated", 6.0, 7, "too few to bound a zero-inflated rate, so the rest is not"),
    ],
)
def test_a_level_without_captures_is_noted(estimator, beta, unestimated, reason):
    units = units_of(
        observed=[True, True, False], captures=[2, 0, 0], x_area=list("abb"), effort=[1.0, 3, 7]
    )
    parameters = {"beta[area=b]": beta, "risk[intercept]": 0.0}
    found = predicted(units, Model(estimator=estimator, covariates=["area"]), parameters)
    (note,) = notes(found, "level_without_captures")
    assert note.text.startswith(f"Nothing was caught on the 3 observed of 10 with area=b, {reason}")
    assert note.text.endswith(". To borrow another level's rate, set pool.") and note.year is None
    left_out = found.totals.rows.set_index("quantity")["unestimated_effort"]
    assert left_out["captures"] == unestimated
    # The rate leaves out the level's 3 observed as well.
    assert left_out["expected_captures"] == (10 if unestimated else 0)


def test_a_fixed_year_without_captures_is_noted_beside_that_year():
    units = units_of(year=[2001, 2002], captures=[2, 0])
    model = Model(estimator="poisson", year_effects="fixed")
    (note,) = notes(predicted(units, model, {"beta[year=2002]": -9.0}), "level_without_captures")
    assert note.year == 2002 and note.text.endswith("nearly zero.")


@pytest.mark.parametrize(("wild", "years"), [(1, []), (30, []), (300, [2001])])
def test_a_mean_that_rests_on_a_few_wild_draws_is_noted(wild, years):
    log_rates = np.log(np.where(np.arange(10_000) < 100, wild, 1))
    found = predicted(one_seen(), Model(estimator="poisson"), {"log_year[2001]": log_rates})
    assert [note.year for note in notes(found, "unstable_mean")] == years


def test_without_a_retention_captures_are_given_and_interactions_are_not():
    units = one_seen(open_net=True, approved_sled=True)
    found = predicted(units, SLEDS, {"shape": 2.0})
    assert notes(found, "retention_not_estimated")
    assert total(found.totals).mean() == pytest.approx(13, rel=0.03)
    assert np.isnan(total(found.totals, "interactions")).all()
    assert "expected_captures" not in set(found.totals.rows["quantity"])
