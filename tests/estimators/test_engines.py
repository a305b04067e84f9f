"""Choosing an engine, retrying a fit, and choosing among models."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from estimator_cases import MODELS, sampling, toothfish_sets, tows
from scipy import stats

from bycatch.config.analyses import HurdlePriors
from bycatch.config.engine import Engine, choose_engine, find_cmdstan
from bycatch.config.model import Model
from bycatch.config.sampler import Sampler
from bycatch.core.errors import InputError
from bycatch.estimators import stages
from bycatch.estimators.checks.scores import score
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.interface import fit_units
from bycatch.estimators.stan import sampling as sampling_module
from bycatch.estimators.stan.diagnostics import diagnose
from bycatch.estimators.stan.engines import STATISTICS, sample
from bycatch.estimators.toothfish.hurdle import fit_hurdle

CMDSTAN = find_cmdstan()
POISSON = Model(estimator="poisson", year_effects="fixed")
LENIENT = {"min_ess": 50, "max_rhat": 1.1}


def fake_cmdstan(folder, version):
    (folder / "bin").mkdir()
    (folder / "bin" / "stanc").touch()
    (folder / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n")
    return str(folder)


def test_auto_takes_a_usable_cmdstan(tmp_path, monkeypatch):
    monkeypatch.setenv("CMDSTAN", fake_cmdstan(tmp_path, "2.37.0"))
    monkeypatch.setattr("shutil.which", lambda name: name)
    assert str(choose_engine("auto")) == "cmdstan 2.37.0"
    assert choose_engine("stanli").name == "stanli"


@pytest.mark.parametrize(
    ("version", "why"), [("2.20.0", "older than"), ("?", "not a built"), ("2.37.0", "compiler")]
)
def test_an_unusable_cmdstan_is_passed_over_or_explained(tmp_path, monkeypatch, version, why):
    monkeypatch.setenv("CMDSTAN", fake_cmdstan(tmp_path, version))
    monkeypatch.setattr("shutil.which", lambda name: None)
    assert choose_engine("auto").name == "stanli"
    with pytest.raises(InputError, match=why):
        choose_engine("cmdstan")


def test_draws_depend_on_the_seed_and_not_on_the_threads():
    how = sampling()
    first, threaded, other = (
        fit_units(tows(), POISSON, h).draws
        for h in (how, replace(how, threads=2), replace(how, seed=2))
    )
    pd.testing.assert_frame_equal(first, threaded)
    assert not first.equals(other)


def test_one_poisson_rate_has_its_gamma_posterior():
    units = tows(rate=0.02).assign(year=2001)
    fit = fit_units(units, POISSON, sampling(samples=16_000))
    posterior = stats.gamma(units["captures"].sum(), scale=1 / units["observed"].sum())
    found = posterior.cdf(np.exp(fit.draws["mean_log_rate"]).quantile([0.05, 0.5, 0.95]))
    assert fit.passed
    assert found == pytest.approx([0.05, 0.5, 0.95], abs=0.025)


def test_diagnostics_tell_mixed_chains_from_apart_ones():
    values = np.random.default_rng(0).normal(size=(4, 500, 2))
    values[0, :, 1] += 2
    found = diagnose(values, ["mixed", "apart"]).set_index("parameter")
    assert found.at["mixed", "rhat"] < 1.01 < found.at["apart", "rhat"]
    assert found.at["apart", "ess_bulk"] < 400 < found.at["mixed", "ess_bulk"]


def test_poor_mixing_is_retried_with_longer_chains_thinned_to_the_same_draws():
    fit = fit_units(tows(), POISSON, sampling(retries=2, min_ess=1e6))
    assert [attempt["iterations"] for attempt in fit.attempts] == [200, 600, 1800]
    assert len(fit.draws) == 400
    assert not fit.passed
    assert [note.kind for note in fit.notes] == ["failed_diagnostics"]
    assert "after 3 attempts" in fit.notes[0].text


def test_by_default_chains_run_on_until_precise_and_keep_the_same_draws():
    fit = fit_units(tows(), POISSON, sampling(until_precise=True, min_ess=1e6))
    assert [attempt["iterations"] for attempt in fit.attempts] == [600]
    assert len(fit.draws) == 400
    assert fit.draws.duplicated(["mean_log_rate", "lp__"]).mean() < 0.02
    easy = fit_units(tows(), POISSON, sampling(until_precise=True, **LENIENT))
    assert [attempt["iterations"] for attempt in easy.attempts] == [200]


def test_a_divergence_between_kept_draws_still_fails_the_fit(monkeypatch):
    def diverging_later(program, run, *rest):
        output = sample(program, run, *rest)
        output.statistics[:, :, STATISTICS.index("divergent__")] = 0
        output.statistics[0, :3, STATISTICS.index("divergent__")] = run.resume is not None
        return output

    monkeypatch.setattr(sampling_module, "sample", diverging_later)
    fit = fit_units(tows(), POISSON, sampling(until_precise=True, min_ess=1e6))
    assert (fit.attempts[0]["iterations"], fit.attempts[0]["divergences"]) == (300, 3)


@pytest.mark.parametrize(
    ("given", "draws", "until_precise"),
    [
        ({}, 2000, True),
        ({"chains": 2}, 2000, True),
        ({"min_ess": "1000"}, 5000, True),
        ({"samples": 1250}, 5000, False),
        ({"samples": 100, "until_precise": True}, 400, True),
    ],
)
def test_the_length_of_chains_follows_from_the_settings(given, draws, until_precise):
    for sampler in (Sampler(**given), Sampler(**Sampler(**given).model_dump())):
        assert (sampler.draws, sampler.until_precise) == (draws, until_precise)


def test_a_divergence_is_retried_with_smaller_steps(monkeypatch):
    def diverging_at_first(program, run, *rest):
        output = sample(program, run, *rest)
        output.statistics[0, 0, STATISTICS.index("divergent__")] = run.adapt_delta < 0.9
        return output

    monkeypatch.setattr(sampling_module, "sample", diverging_at_first)
    fit = fit_units(tows(), POISSON, sampling(retries=2, **LENIENT))
    assert [attempt["divergences"] for attempt in fit.attempts] == [1, 0]
    assert fit.passed
    assert not fit.notes


def test_loo_matches_the_exact_leave_one_out_density():
    units = tows(200).assign(year=2001)
    draws = fit_units(units, POISSON, sampling(samples=1000)).draws
    y = units.loc[units["observed"], "captures"].to_numpy()
    exact = stats.nbinom.logpmf(y, y.sum() - y, (len(y) - 1) / len(y))
    np.testing.assert_allclose(
        score(build_structure(units, POISSON), draws, True).elpd, exact, rtol=0.03
    )


def candidates():
    units = tows(3600)
    units["captures"] *= np.where(units["area"] == "west", 4, 1)
    return units, {"plain": POISSON, "area": POISSON.model_copy(update={"covariates": ["area"]})}


def test_the_candidate_that_predicts_best_is_chosen():
    chosen = stages.choose_model(*candidates(), sampling(**LENIENT))
    assert chosen.candidate == "area"
    assert chosen.scores["candidate"].tolist() == ["area", "plain"]
    assert chosen.scores["elpd_difference"].iloc[1] < -2 * chosen.scores["difference_se"].iloc[1]


def test_passing_over_the_best_candidate_is_noted(monkeypatch):
    def failing_with_covariates(units, model, how):
        return replace(fit_units(units, model, how), passed=not model.covariates)

    monkeypatch.setattr(stages, "fit_units", failing_with_covariates)
    chosen = stages.choose_model(*candidates(), sampling(**LENIENT))
    assert chosen.candidate == "plain"
    assert [note.kind for note in chosen.fit.notes] == ["candidate_passed_over"]


@pytest.mark.parametrize("data", [{"captures": 0}, {"captures": 0, "observed": False}])
def test_candidates_without_captures_fall_to_the_first(data):
    units, models = candidates()
    assert stages.choose_model(units.assign(**data), models, sampling()).candidate == "plain"


@pytest.mark.skipif(not isinstance(CMDSTAN, Engine), reason=str(CMDSTAN))
@pytest.mark.parametrize("program", [*MODELS, "auto", "hurdle"])
def test_cmdstan_agrees_with_stanli(program, tmp_path):
    def fit(engine, **options):
        how = sampling(engine, tmp_path, samples=1000)
        if program == "hurdle":
            return fit_hurdle(toothfish_sets(), HurdlePriors(), how)
        return fit_units(tows(), Model(estimator=program, **options), how)

    everything = {"covariates": ["area"], "random_effects": ["gear"], "vessel_year_effects": True}
    for options in [{}] if program == "hurdle" else [{"year_effects": "fixed"}, everything]:
        ours, theirs = (fit(engine, **options) for engine in ("stanli", "cmdstan"))
        assert ours.draws.columns.equals(theirs.draws.columns)
        names = ours.diagnostics["parameter"]
        below = (theirs.draws[names] < ours.draws[names].median()).mean().to_numpy()
        error = np.sqrt(sum(0.25 / f.diagnostics["ess_bulk"] for f in (ours, theirs)))
        assert (np.abs(below - 0.5) < 5 * error).all()
