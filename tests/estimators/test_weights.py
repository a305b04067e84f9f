"""The ratio estimator on weights, and its predictive interval."""

import numpy as np
import pandas as pd
import pytest
from estimator_cases import annual, estimate, even_quantiles, sampling, units_of
from scipy import stats

import bycatch
from bycatch.config.model import Model
from bycatch.estimators.ratio.dispersion import PoolSample
from bycatch.estimators.ratio.fit import find_pools
from bycatch.estimators.ratio.predictive import log_variance, lognormal_sums
from validation import weights
from validation.fisheries import PUBLIC_DATA

LIMITS = ["predictive_lower", "predictive_upper"]


def by_weight(units, samples=2000, **options):
    model = Model(estimator="ratio", measure="weight", **options)
    return estimate(units, model, sampling(samples=samples))


def annual_kg(units, quantity="captures", **options):
    return annual(by_weight(units, **options)[0], quantity)


def hauls(kg, unobserved, **columns):
    seen = np.arange(len(kg) + 1) < len(kg)
    return units_of(
        captures=[*kg, 0.0], observed=seen, effort=np.where(seen, 1.0, unobserved), **columns
    )


def even_sample(count, log_sd, blanks=0):
    """Evenly spaced quantiles of a log-normal."""
    return np.append(even_quantiles(stats.lognorm(log_sd), count), np.zeros(blanks))


@pytest.mark.parametrize(("terms", "log_sd"), [(1, 1.0), (3, 2.0), (40, 0.5), (40, 2.0)])
def test_sums_of_log_normals_match_those_made_term_by_term(terms, log_sd):
    rng = np.random.default_rng(0)
    found = lognormal_sums(np.full((1, 20_000), terms), np.full(20_000, log_sd), rng)[0]
    expected = rng.lognormal(-(log_sd**2) / 2, log_sd, (20_000, terms)).sum(axis=1)
    assert stats.ks_2samp(found, expected).statistic < 0.04


def test_the_unit_of_weight_changes_nothing_else():
    kg = np.array([0, 0.3, 7.5, 0, 2.25])
    found, grams = (annual_kg(hauls(each * kg, 95)).loc[2001] for each in (1, 1000))
    assert found["mean"] == pytest.approx(201)
    assert grams[LIMITS].tolist() == pytest.approx((1000 * found[LIMITS]).tolist())


@pytest.mark.parametrize(("blanks", "unobserved"), [(0, 1200), (600, 300), (600, 9000)])
def test_a_large_sample_with_a_light_tail_has_the_textbook_interval(blanks, unobserved):
    kg = even_sample(300, 0.5, blanks)
    estimates = by_weight(hauls(kg, unobserved), samples=8000)[0]
    found, rate = (annual(estimates, q).loc[2001] for q in ("captures", "mean_capture_rate"))
    reach = 1.96 * kg.std() * np.sqrt(unobserved * (1 + unobserved / len(kg)))
    assert (found[LIMITS] - found["mean"]).tolist() == pytest.approx([-reach, reach], rel=0.13)
    reach = 100 * 1.96 * stats.sem(kg)
    assert (rate[LIMITS] - rate["mean"]).tolist() == pytest.approx([-reach, reach], rel=0.13)


def test_strata_have_the_textbook_interval_of_a_stratified_sample():
    kg = even_sample(200, 0.5, 200)
    units = pd.concat([hauls(kg, 4000, x_area="a"), hauls(5 * kg, 400, x_area="b")])
    found = annual_kg(units.reset_index(drop=True), covariates=["area"]).loc[2001]
    variance = kg.var() * 4000 * 11 + 25 * kg.var() * 400 * 2
    assert np.ptp(found[LIMITS]) == pytest.approx(2 * 1.96 * np.sqrt(variance), rel=0.08)


def test_strata_that_share_their_trips_do_not_narrow_the_interval():
    seen = hauls(np.repeat(even_sample(60, 0.5, 60), 4), 0).iloc[:-1]
    seen = seen.assign(cluster=(seen.index // 4).astype(str), x_area=list("abcd") * 120)
    rest = seen.assign(observed=False, captures=0.0, effort=20.0)
    units = pd.concat([seen, rest], ignore_index=True)
    whole, split = (annual_kg(units, covariates=c).loc[2001] for c in ([], ["area"]))
    assert np.ptp(split[LIMITS]) == pytest.approx(np.ptp(whole[LIMITS]), rel=0.1)


def test_the_interval_holds_heavy_tailed_totals_that_the_bootstrap_misses():
    rng, years = np.random.default_rng(0), 1200
    kg = rng.lognormal(0, 2, (years, 200)) * (rng.random((years, 200)) < 0.3)
    units = pd.concat([hauls(row[:30], 170, year=year) for year, row in enumerate(kg)])
    found, truth = annual_kg(units.reset_index(drop=True), samples=200), kg.sum(axis=1)
    assert ((found["lower"] <= truth) & (truth <= found["upper"])).mean() < 0.75
    assert 0.005 < (truth < found["predictive_lower"]).mean() < 0.055
    assert 0.005 < (truth > found["predictive_upper"]).mean() < 0.055


def test_a_year_with_none_seen_may_have_caught_as_the_other_years_did():
    units = pd.concat([hauls([40.0] * 200, 1, year=2001), hauls([0.0] * 20, 2000, year=2002)])
    lower, upper = annual_kg(units.reset_index(drop=True), samples=10_000).loc[2002, LIMITS]
    assert lower == 0
    assert upper == pytest.approx(40 * stats.nbinom.ppf(0.975, 0.5, 1 / 101), rel=0.12)


def test_pooled_years_that_differ_widen_the_interval():
    def width(scales):
        years = [hauls(s * even_sample(50, 0.5), 500, year=2001 + y) for y, s in enumerate(scales)]
        found = annual_kg(pd.concat(years, ignore_index=True), pool_years=True)
        return np.ptp(found.loc[2001, LIMITS])

    # Years of 570 kg with a CV of 0.5 span about four standard deviations.
    assert width([1] * 6) < 250
    assert 900 < width([0.5, 1.5] * 3) < 1800


def test_with_no_catch_at_all_the_interval_is_disowned():
    assert [note.kind for note in by_weight(hauls([0.0] * 5, 10))[2].notes] == ["no_captures"]
    assert [n.kind for n in by_weight(hauls([0.0, 1.5], 10))[2].notes] == ["weights_by_ratio"]


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_the_log_variance_leaves_out_pools_and_effort(power):
    effort, scatter = np.repeat([1.0, 9], 100), np.tile([-2.0, 2], 100)
    year = np.tile([2001, 2001, 2002, 2002], 50)
    kg = np.where(year == 2001, 1, 50) * effort**power * np.exp(scatter)
    units = units_of(year=year, effort=effort, captures=kg)
    found = log_variance(PoolSample(units, find_pools(units, Model(estimator="ratio"))))
    assert found == pytest.approx(((200 * 4 + 2) / 200, 200))  # two pools, two prior degrees


@pytest.mark.skipif(not (PUBLIC_DATA / weights.FOLDER).is_dir(), reason="no public data")
def test_samples_of_a_real_survey_hold_most_of_its_totals():
    scores = weights.score_samples(PUBLIC_DATA / weights.FOLDER, samples=3, seed=0)
    held = weights.summarise_samples(scores).groupby("interval")["held"].mean()
    assert held["predictive"] > 0.85 > held["bootstrap"]


def test_areas_whose_pooled_years_differ_add_their_variances():
    def width(areas):
        parts = [
            hauls(scale * even_sample(400, 0.3), 4000, year=2001 + year, x_area=area)
            for area in areas
            for year, scale in enumerate([0.8, 1.2] * 6)
        ]
        found = annual_kg(pd.concat(parts, ignore_index=True), pool_years=True, covariates=["area"])
        return np.ptp(found[LIMITS], axis=1).mean()

    assert width("abcd") == pytest.approx(2 * width("a"), rel=0.1)


@pytest.mark.parametrize("captures", ["cod", ["cod", "ling"]])
@pytest.mark.parametrize("measure", ["weight", "count"])
def test_the_report_says_once_that_a_weights_interval_may_be_narrow(tmp_path, captures, measure):
    observed = pd.DataFrame({"year": 2020, "cod": [0, 3, 1, 8] * 10, "ling": [0, 2, 0, 5] * 10})
    fleet = pd.DataFrame({"year": [2020], "sets": [100]})
    fit = bycatch.estimate(observed, fleet, fleet_effort="sets", captures=captures, measure=measure)
    page = fit.report(tmp_path).read_text(encoding="utf-8")
    assert page.count("rare, very large catches") == (measure == "weight")
    assert fit.annual()["warnings"].isna().all()
