"""A model's predictive interval, where trips or vessels vary more than the model expects."""

import numpy as np
import pandas as pd
import pytest
from estimator_cases import units_of
from scipy import stats

from bycatch.config.model import Model
from bycatch.estimators.interface import predict_units

POISSON = Model(estimator="poisson")


def predict(units, model=POISSON, parameters=None, draws=200, seed=0, **options):
    """At a known rate of 0.4, unless parameters say otherwise."""
    usual = {"mean_log_rate": 0.0, "year_sd": 1.0, "log_year[2001]": np.log(0.4)}
    table = pd.DataFrame(usual | (parameters or {}), index=range(draws))
    return predict_units(units, model, table, np.random.default_rng(seed), **options)


def trips(captures, column="cluster", **columns):
    """Observed trips of ten tows, and as many unobserved."""
    tow, seen = np.arange(20 * len(captures)), 10 * len(captures)
    on_tows = np.zeros(2 * seen, int)
    on_tows[:seen:10] = captures
    return units_of(
        observed=tow < seen, captures=on_tows, **{column: (tow // 10).astype(str)}, **columns
    )


def draws_of(totals, quantity="captures"):
    return totals.where(totals.rows["quantity"] == quantity).draws


def kinds(prediction):
    return [note.kind for note in prediction.notes]


@pytest.mark.parametrize(
    ("model", "parameters", "column"),
    [
        ("poisson", {}, "cluster"),
        ("poisson", {}, "vessel"),
        ("negative_binomial", {"shape": 2.0}, "cluster"),
        ("zero_inflated", {"log_year[2001]": np.log(0.8), "risk[intercept]": 0.0}, "cluster"),
    ],
)
def test_whatever_the_model_the_predictive_variance_is_that_of_the_trips(model, parameters, column):
    # 200 unobserved trips like these, which catch 0 or 8, have a variance of 200 x 16.
    found = predict(trips([0, 8] * 100, column), Model(estimator=model), parameters, 60_000)
    assert draws_of(found.totals).var() < 1300
    assert draws_of(found.predictive).mean() == pytest.approx(1600, rel=0.001)
    assert draws_of(found.predictive).var() == pytest.approx(3200, rel=0.06)
    assert (draws_of(found.predictive) % 1 == 0).all()


def test_trips_that_follow_the_model_leave_every_row_as_it_is():
    found = predict(trips([3, 5] * 10, area=["east", "west"] * 200), tables=[["area"]])
    areas = draws_of(found.totals)
    np.testing.assert_array_equal(draws_of(found.predictive), [areas.sum(axis=0), *areas])
    assert found.measured["variance_ratio"] == pytest.approx(1 / 4)


def test_without_named_clusters_each_row_is_one():
    units = trips([0, 8] * 10, column="x_trip")
    pearson = stats.chisquare(units["captures"][:200]).statistic
    assert predict(units).measured["variance_ratio"] == pytest.approx(pearson / 200)


def test_with_vessel_year_effects_the_clusters_are_trips():
    # Each tow of every other trip catches one: tows vary less than Poisson counts, trips more.
    trip = np.arange(200) // 10
    units = units_of(vessel=(trip // 2).astype(str), trip=trip.astype(str), captures=trip % 2)
    effects = {f"log_vessel[2001:{vessel}]": 0.0 for vessel in range(10)}
    parameters = effects | {"vessel_shape": 2.0, "log_year[2001]": np.log(0.5)}
    found = predict(units, Model(estimator="poisson", vessel_year_effects=True), parameters)
    assert found.measured["variance_ratio"] == pytest.approx(5**2 / 5)


def fitted_years(captures, seed=0):
    """A row of trips for each year, with draws from the exact posterior of the year's rate."""
    years, each = captures.shape
    rates = np.random.default_rng([seed, 1]).gamma(captures.sum(axis=1), 1 / each, (200, years))
    units = units_of(year=np.repeat(2001 + np.arange(years), each), captures=captures.ravel())
    parameters = {f"log_year[{2001 + y}]": np.log(r) for y, r in enumerate(rates.T)}
    return predict(units, POISSON, parameters, seed=seed)


def test_the_variance_ratio_allows_for_the_degrees_of_freedom_that_fitting_uses():
    captures = np.tile([14, 26], (20, 1))
    pearson = stats.chisquare(captures.ravel()).statistic
    ratio = np.mean([fitted_years(captures, seed).measured["variance_ratio"] for seed in range(16)])
    assert ratio == pytest.approx(pearson / (40 - 20), rel=0.05)


def test_a_saturated_fit_measures_nothing_and_widens_nothing():
    found = fitted_years(np.full((20, 1), 20))
    assert found.measured == {} and "clustered_captures" not in kinds(found)
    rates = [draws_of(totals, "expected_captures") for totals in (found.totals, found.predictive)]
    np.testing.assert_array_equal(*rates)


def test_the_expected_total_is_widened_too_and_not_rounded():
    rates = np.random.default_rng(0).gamma(800, 1 / 2000, 40_000)
    found = predict(trips([0, 8] * 100), POISSON, {"log_year[2001]": np.log(rates)}, 40_000)
    expected = draws_of(found.predictive, "expected_captures")
    # 400 trips times the mean of a sample of 200, whose variance is 16 / 200.
    assert expected.std() == pytest.approx(400 * np.sqrt(16 / 200), rel=0.04)
    assert expected.mean() == pytest.approx(1600, rel=0.003) and (expected % 1 > 0).all()


def test_poisson_fleets_are_not_said_to_catch_in_runs():
    samples = np.random.default_rng(0).poisson(4, (100, 30))
    found = [predict(trips(captures), seed=seed) for seed, captures in enumerate(samples, 1)]
    false_alarms = sum("clustered_captures" in kinds(each) for each in found)
    assert false_alarms <= stats.binom.isf(1e-4, len(samples), 0.01)
    exact = stats.chi2.sf(((samples - 4) ** 2 / 4).sum(axis=1), 30)
    errors = np.array([each.measured["variance_ratio_p"] for each in found]) - exact
    # Each p is a share of 199 replicates, whose standard error is at most this.
    assert np.sqrt(np.mean(errors**2)) < 1.25 * np.sqrt(0.25 / 199)


def test_captures_in_runs_are_noted_with_the_measured_ratio():
    found = predict(trips([0, 8] * 10))
    assert found.measured == pytest.approx({"variance_ratio": 4, "variance_ratio_p": 1 / 200})
    (note,) = found.notes
    assert note.kind == "clustered_captures" and "vary 4.0 times as much" in note.text


def test_the_variance_that_a_model_expects_is_no_evidence_of_runs():
    found = predict(trips([0, 8] * 10), Model(estimator="negative_binomial"), {"shape": 0.4 / 3})
    assert found.measured["variance_ratio"] == pytest.approx(1, rel=1e-4)
    assert found.measured["variance_ratio_p"] > 0.2
