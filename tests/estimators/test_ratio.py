"""The ratio estimator: its arithmetic, its bootstrap and its predictive interval."""

import numpy as np
import pandas as pd
import pytest
from estimator_cases import annual, estimate, even_quantiles, sampling, summarised, units_of
from scipy import sparse, stats

from bycatch.api.result import estimate as estimate_tables
from bycatch.config.model import Model
from bycatch.estimators.interface import predict_units
from bycatch.estimators.ratio.dispersion import PoolSample, dispersion_clusters, variance_draws
from bycatch.estimators.ratio.fit import find_pools, fit_ratio, resampled_sums
from bycatch.resources import HOME

MANY = sampling(samples=50_000)
OLD_YEARS = HOME / "tests/cases/tables/ratio_old_years/data"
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
    sums = resampled_sums(rows, block, 160_000, np.random.default_rng(0))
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


def years_of(captures, observed=20, unobserved=80.0):
    """Each year's captures are spread as evenly as may be over its observed rows."""
    rows = np.arange(observed + 1)
    return pd.concat(
        [
            units_of(
                year=2001 + year,
                observed=rows < observed,
                effort=np.where(rows < observed, 1, unobserved),
                captures=np.bincount(np.arange(count) % observed, minlength=observed + 1),
            )
            for year, count in enumerate(captures)
        ],
        ignore_index=True,
    )


def test_pooled_years_with_one_rate_have_nearly_the_interval_of_one_rate():
    found = ratio(years_of([24, 15, 21, 18, 26, 17, 20, 19]), pool_years=True).loc[2008]
    exact = stats.nbinom.ppf([0.025, 0.975], 160.5, 160 / 240)
    assert 0.97 < np.ptp(found[LIMITS]) / np.ptp(exact) < 1.2


def test_an_unobserved_year_may_differ_as_the_observed_ones_do():
    rates = stats.gamma(9, scale=1 / 9)  # a CV of a third
    captures = (400 * even_quantiles(rates, 30)).round().astype(int)
    units = years_of([*captures, 0], observed=400, unobserved=4000.0)
    units = units[(units["year"] < 2031) | ~units["observed"]]
    found = ratio(units, pool_order=["year"]).loc[2031]
    assert found[LIMITS].tolist() == pytest.approx(4000 * rates.ppf([0.025, 0.975]), rel=0.1)


@pytest.mark.parametrize(
    "latest", [[1, 0, 1, 0, 1, 0], [0] * 6, [1, 0, 0, 0, 0, 0], [3, 0, 2, 0, 1, 4]]
)
def test_old_years_at_a_far_higher_rate_do_not_hide_a_fall(latest):
    observed, fleet = (pd.read_csv(OLD_YEARS / f"{name}.csv") for name in ("observed", "fleet"))
    observed.loc[observed["year"] == 2023, "captures"] = latest
    settings = {"effort": "hooks", "cluster": "trip", "sampler": {"samples": 10_000}}
    found = estimate_tables(observed, fleet, **settings).annual().loc[2023]
    poisson = sum(latest) + stats.nbinom.ppf([0.025, 0.975], sum(latest) + 0.5, 0.01)
    assert found["mean"] == pytest.approx(100 * sum(latest))
    assert 0.85 < np.ptp(found[LIMITS]) / np.ptp(poisson) < 1.7


def test_a_year_with_none_seen_borrows_the_clustering_of_like_years_and_holds_zero():
    pods = units_of(
        year=np.repeat([2001, 2002, 2003], 21),
        observed=np.tile(np.arange(21) < 20, 3),
        effort=np.tile([1.0] * 20 + [20_000], 3),
        captures=[10, 10, *[0] * 19] * 2 + [0] * 21,
    )
    lower, upper = ratio(pods).loc[2003, LIMITS]
    assert lower == 0
    # Wider than for pods known to be of ten, since only four were seen.
    assert 1 < upper / (10 * stats.nbinom.ppf(0.975, 0.5, 1 / 1001)) < 3


def test_a_rows_prior_is_half_a_capture_however_many_strata_it_spans():
    units = one_year([0] * 100, 0).iloc[:100].assign(x_area=np.arange(100).astype(str))
    units = pd.concat([units, units.assign(observed=False, effort=50.0)], ignore_index=True)
    found = ratio(units, covariates=["area"]).loc[2001]
    assert found["predictive_upper"] == pytest.approx(
        stats.nbinom.ppf(0.975, 0.5, 1 / 51), rel=0.07
    )


def test_the_expected_rate_has_jeffreys_interval_where_the_bootstrap_has_none():
    found = annual(estimate(one_year([0] * 50, 450), "ratio", MANY)[0], "mean_capture_rate")
    assert found.loc[2001, ["lower", "upper", "predictive_lower"]].tolist() == [0, 0, 0]
    expected = 100 * stats.gamma.ppf(0.975, 0.5) / 50
    assert found.at[2001, "predictive_upper"] == pytest.approx(expected, rel=0.05)


def test_counts_raised_from_part_of_each_set_are_no_surer_than_those_seen():
    seen = np.repeat([1.0, 0], [100, 1900])
    plain, raised = (ratio(one_year(each * seen, 18_000)).loc[2001] for each in (1, 2.5))
    assert raised["mean"] == pytest.approx(2500)
    assert np.ptp(raised[LIMITS]) == pytest.approx(2.5 * np.ptp(plain[LIMITS]), rel=0.07)


def test_a_pools_own_dispersion_is_pearsons():
    units = one_year([0, 7, 1, 0, 12, 4], 10)
    (dispersion,), (degrees,) = PoolSample(
        units, find_pools(units, Model(estimator="ratio"))
    ).dispersion(any_rate=False)
    assert dispersion == pytest.approx(stats.chisquare([0, 7, 1, 0, 12, 4]).statistic / 5)
    assert degrees == 4  # the clusters that caught something


def test_like_pools_weigh_as_four_clusters_in_a_pools_dispersion():
    first, second = [0, 8] * 6, [4] * 12  # variances of 192 / 11 and 0, about a mean of 4
    units = units_of(year=np.repeat([2001, 2002], 12), captures=first + second)
    sample = PoolSample(units, find_pools(units, Model(estimator="ratio")))
    own, both = 48 / 11, 24 / 11
    dispersion, degrees = sample.dispersion(any_rate=True)
    assert dispersion == pytest.approx([(6 * own + 4 * both) / 10, 4 * both / 15])
    assert degrees.tolist() == [10, 15]
    # Catches of 4 are half the lender's 8, and twelve of them are nearly enough to believe it.
    scaled = 1 + (0.5 ** (11 / 12) * (own - 1) - 1) / 2
    assert sample.dispersion(any_rate=False)[0][1] == pytest.approx(4 * scaled / 15)


@pytest.mark.parametrize(("degrees", "used"), [(1, 4), (12, 12)])
def test_a_variance_is_drawn_from_the_scaled_inverse_chi_square(degrees, used):
    rng = np.random.default_rng(0)
    found, none = variance_draws(np.array([3.0, -1]), np.array([degrees, 5]), 20_000, rng)
    assert stats.kstest(found, stats.invgamma(used / 2, scale=3 * used / 2).cdf).pvalue > 1e-4
    assert not none.any()


@pytest.mark.parametrize(("vessels", "clusters"), [(9, 18), (10, 10)])
def test_ten_vessel_years_are_enough_to_measure_dispersion(vessels, clusters):
    units = units_of(vessel=np.repeat(np.arange(vessels), 2).astype(str))
    assert len(set(dispersion_clusters(units))) == clusters


def test_two_pooled_years_that_differ_each_have_their_own_total_inside_the_interval():
    found = ratio(years_of([400, 1200], observed=2000, unobserved=2000.0), pool_years=True)
    assert found["mean"].tolist() == [1200, 2000]
    assert found.at[2001, "predictive_lower"] < 800 < 2400 < found.at[2002, "predictive_upper"]


def test_a_wider_scenario_has_the_predictive_interval_of_all_its_effort():
    units = one_year([1] * 50 + [0] * 950, 1000, x_area=["a"] * 1000).fillna({"x_area": "a"})
    extra = units.tail(1).assign(scenario="wide", effort=3000.0)
    units = pd.concat([units, extra, extra.assign(x_area="b", effort=7.0)], ignore_index=True)
    model, rng = Model(estimator="ratio", covariates=["area"]), np.random.default_rng(0)
    found = predict_units(units, model, fit_ratio(units, model, 50_000, rng).draws, rng, ["wide"])
    for scenario, raising, left_out in (("base", 1, 0), ("wide", 4, 7)):
        row = annual(summarised(found, 50_000), scenario=scenario).loc[2001]
        expected = 50 + stats.nbinom.ppf([0.025, 0.975], 50.5, 1 / (1 + raising))
        assert row[LIMITS].tolist() == pytest.approx(expected, rel=0.02)
        assert row["unestimated_effort"] == left_out
    rate = annual(summarised(found, 50_000), "mean_capture_rate", "wide").loc[2001]
    assert (rate["mean"], rate["unestimated_effort"]) == (pytest.approx(5), 7)
    expected = stats.gamma.ppf([0.025, 0.975], 50.5) / 10
    assert rate[LIMITS].tolist() == pytest.approx(expected, rel=0.02)


def test_no_part_has_a_higher_limit_than_its_whole():
    units = units_of(
        area=list("aabbbb"),
        target=list("xxxxyy"),
        observed=[True, False] * 3,
        effort=[1.0, 300, 5000, 20_000, 50, 50],
        captures=[0, 0, 2, 0, 0, 0],
    )
    units = units.assign(x_area=units["area"], x_target=units["target"])
    model = Model(estimator="ratio", covariates=["area", "target"])
    found = estimate(units, model, MANY, [["area", "target"], ["area"], ["target"]])[0]
    found = found[found["quantity"] == "captures"].fillna({"area": "all", "target": "all"})
    upper = found.set_index(["area", "target"])["predictive_upper"]
    assert upper["a", "x"] <= min(upper["a", "all"], upper["all", "x"])
    assert upper["all", "all"] == upper.max()
    assert upper["b", "y"] == pytest.approx(stats.nbinom.ppf(0.975, 0.5, 0.5), abs=1)


@pytest.mark.parametrize(("captures", "years"), [([282], [2001]), ([4], []), ([200, 82], [])])
def test_many_captures_on_a_lone_row_are_warned_of(captures, years):
    notes = estimate(one_year(captures, 100), "ratio")[2].notes
    assert [note.year for note in notes if note.kind == "clustering_unknown"] == years


def test_a_lone_row_borrows_the_dispersion_of_a_far_lower_rate():
    units = units_of(year=[2001] * 20 + [2002], captures=[0, 8] * 10 + [5000])
    dispersion, _ = PoolSample(units, find_pools(units, Model(estimator="ratio"))).dispersion(False)
    assert dispersion == pytest.approx([80 / 19] * 2)


def test_a_last_year_with_no_observer_has_no_estimate():
    units = units_of(year=[2001, 2001, 2002], observed=[True, False, False], captures=[2, 0, 0])
    found = ratio(units)
    assert found.at[2001, "mean"] == 4
    assert found.loc[2002, ["mean", *LIMITS]].isna().all()
