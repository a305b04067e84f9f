"""The ratio estimator: its arithmetic, its bootstrap and its predictive interval."""

import numpy as np
import pytest
from estimator_cases import annual, estimate, sampling, units_of
from scipy import sparse, stats

from bycatch.config.model import Model
from bycatch.fit.resample import resampled_sums

MANY = sampling(samples=10_000)
LIMITS = ["predictive_lower", "predictive_upper"]


def ratio(units, **options):
    return annual(estimate(units, Model(estimator="ratio", **options), MANY)[0])


def one_year(captures, unobserved, **columns):
    count = len(captures)
    return units_of(
        captures=[*captures, 0],
        effort=[1.0] * count + [unobserved],
        observed=[True] * count + [False],
        **{name: [*values, None] for name, values in columns.items()},
    )


def two_years():
    return units_of(
        year=[2001] * 4 + [2002] * 4,
        x_area=list("aabbaabb"),
        observed=[True, False] * 4,
        effort=[10.0, 90, 20, 30, 40, 60, 2, 48],
        captures=[1, 0, 6, 0, 2, 0, 1, 0],
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [7 + 120 * 7 / 30, 3 + 108 * 3 / 42]),
        ({"pool_years": True}, [7 + 120 * 10 / 72, 3 + 108 * 10 / 72]),
        ({"covariates": ["area"]}, [7 + 9 + 9, 3 + 3 + 24]),
        ({"covariates": ["area"], "pool": {"area": {"b": "a"}}}, [35, 3 + 108 * 3 / 42]),
        (
            {"covariates": ["area"], "pool_order": ["year"], "min_observed_effort": 5},
            [25, 3 + 3 + 48 * 7 / 22],
        ),
        (
            {"covariates": ["area"], "pool_order": ["area"], "min_coverage": 0.05},
            [25, 3 + 3 + 48 * 3 / 42],
        ),
    ],
)
def test_totals_worked_by_hand(options, expected):
    assert ratio(two_years(), **options)["mean"].tolist() == pytest.approx(expected)


def test_a_thin_stratum_with_nothing_to_borrow_is_unestimated():
    found = ratio(two_years(), covariates=["area"], min_observed_effort=5).loc[2002]
    assert (found["mean"], found["unestimated_effort"]) == (6, 48)


@pytest.mark.parametrize("values", [np.arange(12.0), np.repeat([0.0, 1, 4], [180, 15, 5])])
def test_resampled_sums_have_the_bootstraps_moments(values):
    rows, block = sparse.csr_array(values[:, None]), np.zeros(len(values), int)
    sums = resampled_sums(rows, block, 40_000, np.random.default_rng(0))
    assert sums.mean() == pytest.approx(values.sum(), rel=0.01)
    assert sums.var() == pytest.approx(len(values) * values.var(), rel=0.03)


def test_the_bootstrap_of_single_captures_is_binomial():
    found = ratio(one_year([1] * 10 + [0] * 190, 800)).loc[2001]
    assert found["sd"] == pytest.approx(4 * stats.binom.std(200, 0.05), rel=0.02)
    expected = 10 + 4 * stats.binom.ppf([0.025, 0.975], 200, 0.05)
    assert found[["lower", "upper"]].tolist() == pytest.approx(expected, abs=4)  # one capture


def test_resampling_trips_gives_the_variance_of_trips():
    captures, trips = np.repeat([1, 0], [40, 160]), np.repeat(np.arange(20), 10).astype(str)
    found = ratio(one_year(captures, 200, cluster=trips)).loc[2001]
    assert found["sd"] == pytest.approx(10 * np.sqrt(20 * 0.2 * 0.8), rel=0.03)


def test_a_trip_number_that_recurs_in_another_year_is_another_trip():
    units = units_of(year=[2001, 2002, 2002], cluster="7", captures=[0, 4, 0])
    units["observed"] = [True, True, False]
    found = ratio(units, pool_years=True).loc[2002]
    assert found[["lower", "upper"]].tolist() == [4, 8]


@pytest.mark.parametrize("seen", [0, 1, 10])
def test_the_predictive_interval_of_unclustered_captures_is_jeffreys(seen):
    found = ratio(one_year([1] * seen + [0] * (1000 - seen), 9000)).loc[2001]
    expected = seen + stats.nbinom.ppf([0.025, 0.975], seen + 0.5, 0.1)
    assert found[LIMITS].tolist() == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("column", ["cluster", "vessel"])
def test_clustered_captures_widen_the_predictive_interval(column):
    captures, trips = np.repeat([1, 0], [40, 160]), np.repeat(np.arange(20), 10).astype(str)
    plain = ratio(one_year(captures, 800)).loc[2001]
    clustered = ratio(one_year(captures, 800, **{column: trips})).loc[2001]
    assert np.ptp(clustered[LIMITS]) > 2.5 * np.ptp(plain[LIMITS])


def test_strata_that_share_their_trips_do_not_narrow_the_predictive_interval():
    trips = np.repeat(np.arange(40), 10)
    units = units_of(
        cluster=np.tile(trips.astype(str), 2),
        observed=np.repeat([True, False], 400),
        captures=np.append(3 * (trips < 15), np.zeros(400, int)),
        x_area=list("abcde") * 160,
    )
    whole, split = (ratio(units, covariates=c).loc[2001] for c in ([], ["area"]))
    assert np.ptp(split[LIMITS]) == pytest.approx(np.ptp(whole[LIMITS]), rel=0.15)


def test_pooled_years_that_differ_widen_the_predictive_interval_and_keep_one_rate():
    def last_year(captures):
        seen = [np.arange(200) < count for count in captures]
        units = units_of(
            year=np.repeat(2001 + np.arange(8), 400),
            observed=np.tile(np.arange(400) < 200, 8),
            captures=np.hstack([seen, np.zeros((8, 200))]).ravel().astype(int),
        )
        return ratio(units, pool_years=True).loc[2008]

    alike, apart = last_year([20] * 8), last_year([2, 38, 2, 38, 2, 38, 20, 20])
    assert apart["mean"] == alike["mean"] == 40
    assert np.ptp(apart[LIMITS]) > 2 * np.ptp(alike[LIMITS])
