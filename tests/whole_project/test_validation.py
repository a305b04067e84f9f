"""A seeded subset of the validation, and that its measures can tell right from wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from estimator_cases import sampling
from scipy.signal import lfilter

from validation import sbc
from validation.__main__ import main
from validation.agreement import compare_draws
from validation.calibration import score_case, share_held, summarise_scores
from validation.cases import CASES
from validation.jags.comparison import compare_with_jags
from validation.jags.problems import jags_problem
from validation.jags.runner import jags_is_installed, run_jags
from validation.reduced import reduced_problem
from validation.trawlers import Trawlers, simulate_tows

CASE = {case.name: case for case in CASES}
needs_jags = pytest.mark.skipif(not jags_is_installed(), reason="jags is not on the PATH")


def summary(name, fleets):
    return summarise_scores(score_case(CASE[name], fleets, seed=1)).set_index("interval")


def test_the_synthetic_fleet_has_its_stated_rate_coverage_and_retention():
    fleet = Trawlers(0.5, vessels=1600, trip_cv=1, at_risk=0.3, retention=0.3, large_ratio=2)
    tows = simulate_tows(replace(fleet, large_favoured=4), np.random.default_rng(0))
    caught = tows.groupby("open_net")[["true_captures", "true_interactions"]].sum()
    assert tows["true_interactions"].mean() == pytest.approx(0.5, rel=0.05)
    assert (caught.iloc[:, 0] / caught.iloc[:, 1]).tolist() == pytest.approx([1, 0.3], rel=0.05)
    assert tows["observed"].mean() == 0.25
    assert (tows.loc[tows["observed"], "x_size"] == "large").mean() > 0.7


def test_the_allowance_for_counts_gives_a_right_distribution_its_level():
    counts = np.random.default_rng(0).poisson(0.7, (20_000, 200))
    assert share_held(counts[:, 1:], counts[:, 0], 0.95).mean() == pytest.approx(0.95, abs=0.005)
    assert share_held(counts[:, 1:] // 2, counts[:, 0], 0.95).mean() < 0.8


def test_the_predictive_interval_mends_the_bootstrap_in_a_sparse_stratum():
    coverage = summary("ratio_of_pooled_years-as_assumed", 50)["coverage"]
    assert coverage["bootstrap"] < 0.75
    assert coverage["predictive"] > 0.93


# With so few fleets, the limits are about three standard errors from the targets.
@pytest.mark.parametrize(
    ("name", "interval", "least"),
    [
        ("ratio_by_area-trip_clusters", "predictive", 0.85),
        ("poisson-as_assumed", "posterior", 0.85),
        ("poisson-trip_clusters", "predictive", 0.85),
        ("negative_binomial-as_assumed", "posterior", 0.85),
        ("zero-inflated-as_assumed", "posterior", 0.85),
        ("toothfish_bootstrap-as_assumed", "predictive", 0.6),
        ("hurdle-as_assumed", "posterior", 0.6),
    ],
)
def test_intervals_hold_the_totals_of_a_few_fleets(name, interval, least):
    found = summary(name, 40).loc[[interval]]
    assert (found["coverage"] > least).all()
    assert (found["bias_of_median"].abs() < 0.2).all()
    assert (found["median_width"] < 2).all()


def test_ranks_are_uniform_and_shifted_ones_are_not():
    ranks = sbc.rank_truths("poisson", 50, seed=1)
    assert sbc.judge_ranks(ranks)["passed"].all()
    assert not sbc.judge_ranks(ranks.assign(rank=ranks["rank"] // 2))["passed"].any()


def test_agreement_allows_for_autocorrelation_but_not_for_a_shift_or_a_scale():
    noise = np.random.default_rng(0).normal(size=(2, 20_000, 3))
    ours, theirs = (pd.DataFrame(lfilter([0.6], [1, -0.8], x, axis=0)) for x in noise)
    found = compare_draws(ours, theirs * [1, 1, 1.3] + [0, 0.25, 0])
    assert found["passed"].tolist() == [True, False, False]


@needs_jags
def test_jags_agrees_on_the_seabird_model():
    found = compare_with_jags("seabird", 2000, sampling(samples=1000))
    assert found["is_total"].sum() == 4
    assert found["passed"].all()


@needs_jags
@pytest.mark.parametrize("paper", ["sea_lion", "fur_seal", "seabird"])
def test_jags_can_fit_without_predicting(paper):
    problem = jags_problem(paper, *reduced_problem(paper, 1), predict=False)
    draws = problem.translate(run_jags(problem.model, 2, 20, 10, 2, seed=1))
    assert len(draws) == 10
    assert "beta[area=south]" in draws
    assert not draws.columns.str.startswith("captures").any()


def test_a_part_without_its_data_is_skipped_with_the_reason(tmp_path, capsys):
    assert main(["marlin", "--data", str(tmp_path), "--out", str(tmp_path)]) == 0
    assert "marlin: skipped, because there is no" in capsys.readouterr().out


def test_a_disagreement_fails_the_command(tmp_path, monkeypatch):
    failing = {"sbc": lambda setting: {"sbc": pd.DataFrame({"passed": [True, False]})}}
    monkeypatch.setattr("validation.__main__.PARTS", failing)
    assert main(["--out", str(tmp_path)]) == 1
    assert (tmp_path / "sbc.csv").exists()
