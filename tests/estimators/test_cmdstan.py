"""One small model through CmdStan, from Python. .ci/run installs CmdStan and runs this."""

import os

import pandas as pd
import pytest
from scipy import stats

import bycatch
from bycatch.config.engine import Engine, find_cmdstan
from bycatch.estimators.stan import engines

CMDSTAN = find_cmdstan()
pytestmark = pytest.mark.skipif(
    not isinstance(CMDSTAN, Engine) and not os.environ.get("CMDSTAN_REQUIRED"), reason=str(CMDSTAN)
)


def test_a_poisson_fit_has_the_known_posterior_and_is_compiled_once(tmp_path, monkeypatch):
    monkeypatch.setattr(engines, "user_cache_path", lambda name: tmp_path)
    compile_program, compiled = engines._compile, []
    monkeypatch.setattr(
        engines, "_compile", lambda *given: compiled.append(given[0]) or compile_program(*given)
    )
    for captures in (40, 90):
        found = bycatch.estimate(
            pd.DataFrame({"year": [2020], "sets": [100], "captures": [captures]}),
            pd.DataFrame({"year": [2020], "sets": [300]}),
            effort="sets",
            estimator="poisson",
            year_effects="fixed",
            priors="papers",
            sampler={"engine": "cmdstan", "samples": 2000},
        )
        # Under a flat prior on its log, the rate is gamma. The mean's error is about 0.3%.
        rate, exact = found.annual("mean_capture_rate").iloc[0], stats.gamma(captures)
        assert found.passed
        assert rate["mean"] == pytest.approx(exact.mean(), rel=0.02)
        assert rate["sd"] == pytest.approx(exact.std(), rel=0.1)
    assert compiled == ["poisson"]
