"""The studies' statistics beside R's, which studies_r/make.R worked out from the same tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bycatch.config.studies import StratumStudy
from bycatch.studies.findings import Findings
from bycatch.studies.rate_models import fit_rate_models
from bycatch.studies.ratio import STRATUM, SizeIndex, measured_vessels, ratio_estimates
from bycatch.studies.selection import Z, select_covariates
from bycatch.studies.splines import explore_splines

FOLDER = Path(__file__).parents[1] / "studies_r"
EXPECTED = pd.read_csv(FOLDER / "expected.csv").set_index("key").groupby("name")["value"]
TERMS = ["area", "flag", "fleet", "season", "year", "night", "speed", "depth"]
in_r = EXPECTED.get_group


@pytest.fixture(scope="module")
def units():
    tows = pd.read_csv(FOLDER / "tows.csv").rename(columns={"day": "day_of_year"})
    tows = tows.rename(columns=lambda c: c if c in ("year", "effort", "captures") else f"x_{c}")
    return tows.assign(unit_id=tows.index, observed=True, scenario="base", vessel=None)


@pytest.fixture
def runs():
    return pd.read_csv(FOLDER / "runs.csv")


def selected(units, **study):
    return select_covariates(units, StratumStudy(**study), np.random.default_rng(1))


def test_all_256_subsets_have_the_aic_and_weights_of_glm_nb(units):
    found = selected(units, search="all_subsets", terms=TERMS)
    models = found["subsets"]
    formulas = ("1 + " + models["terms"]).str.removesuffix(" + ")
    assert formulas.nunique() == 256 and models["converged"].all()
    assert_allclose(models["aic"], in_r("subset_aic")[formulas], atol=1e-5)
    assert_allclose(found["weights"]["weight"], in_r("summed_weight")[TERMS], atol=1e-6)
    assert found.metadata["chosen"] == [t for t in TERMS if in_r("summed_weight")[t] > 0.5]
    assert (models["separated"] == models["terms"].str.contains("area")).all()


def test_forward_selection_has_the_order_of_step_aic_and_its_deviances(units):
    steps = selected(units, terms=TERMS)["steps"]
    assert steps["term"].tolist() == in_r("step_deviance").index.tolist()
    assert steps["residual_df"].tolist() == in_r("step_df").tolist()
    assert_allclose(steps["residual_deviance"], in_r("step_deviance"), rtol=1e-6)
    assert_allclose(steps["aic"], in_r("step_aic"), atol=1e-5)


def test_the_selected_model_has_the_coefficients_of_glm_nb(units):
    reference = {"area": "east", "flag": "JPN", "night": "no"}
    found = selected(units, terms=[*reference, "speed"], reference=reference)
    table = found["coefficients"]
    table.index = (table["term"] + table["level"].fillna("")).replace("intercept", "(Intercept)")
    assert table.index[table["status"] == "separated"].tolist() == ["areashelf"]
    finite = in_r("estimate").index.drop("areashelf")
    assert_allclose(table.loc[finite, "estimate"], in_r("estimate")[finite], atol=1e-4)
    assert_allclose(table.loc[finite, "se"], in_r("se")[finite], rtol=1e-3)
    curve, speed = found["curves"], units["x_speed"].median()
    slope = in_r("estimate")["speed"]
    assert_allclose(np.log(curve["effect"]), slope * (curve["value"] - speed), atol=1e-4)


@pytest.mark.parametrize(("name", "variable"), [("depth", "depth"), ("day", "day_of_year")])
def test_splines_are_close_to_those_of_mgcv(units, name, variable):
    """Not equal, because mgcv takes the shape from REML too."""
    found = explore_splines(units, StratumStudy(splines=[variable], spline_controls=["area"]))
    curve = found["splines"][::9]
    assert_allclose(np.log(curve["effect"]), in_r(f"{name}_effect"), atol=0.02)
    assert_allclose(np.log(curve["upper"] / curve["effect"]) / Z, in_r(f"{name}_se"), rtol=0.05)
    assert_allclose(found["smooths"]["edf"], in_r(f"{name}_edf"), atol=0.2)
    assert found["distributions"]["captures"].sum() == units["captures"].sum()


def test_the_rate_models_have_the_deviances_and_residuals_of_glm(runs):
    found = Findings()
    fit_rate_models(runs, 0.05, found)
    for model, rows in found["deviances"].groupby("model"):
        assert_allclose(rows["residual_deviance"], in_r(f"{model}_deviance"), rtol=1e-7)
        assert rows["residual_df"].tolist() == in_r(f"{model}_df").tolist()
    assert_allclose(found["season_weights"]["mean_deviance"], in_r("mean_deviance"), rtol=1e-7)
    for name in ("chance_per_tow", "residual", "weighted_residual"):
        assert_allclose(found["fitted_runs"][name][:40], in_r(name), rtol=1e-4, atol=1e-6)


def test_the_size_index_is_the_first_component_of_prcomp(runs):
    index = SizeIndex.of(measured_vessels(runs))
    assert_allclose(index(runs), runs["vessel_size"], atol=1e-5)
    assert_allclose(index.variance_share, in_r("variance_share"), rtol=1e-7)


def test_ratio_estimates_have_the_standard_errors_of_svyratio(runs):
    table = ratio_estimates(runs, runs.groupby(STRATUM).size() * 0 + 4000)
    strata = table.dropna(subset=STRATUM)
    assert_allclose(strata["estimate"], in_r("ratio_total"), rtol=1e-8)
    assert_allclose(strata["se"], in_r("ratio_se"), rtol=1e-8)
    year = table[(table["year"] == 2001) & table["area"].isna() & table["target"].isna()]
    assert_allclose(year[["estimate", "se"]].iloc[0], in_r("ratio_2001"), rtol=1e-8)
