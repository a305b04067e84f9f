"""Selection's screening, edge cases and residuals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bycatch.config.studies import StratumStudy
from bycatch.prepare.extracts.variables import Variables
from bycatch.studies import glm
from bycatch.studies.selection import select_covariates

SEARCHES = ("forward", "all_subsets")


def tows(count=3000, seed=1):
    rng = np.random.default_rng(seed)
    units = pd.DataFrame(
        {
            "x_area": rng.choice(["east", "north", "south"], count),
            "x_gear": rng.choice(["bottom", "midwater"], count),
            "x_speed": rng.normal(4, 0.5, count),
            "effort": rng.uniform(0.5, 2, count),
        }
    )
    mean = units["effort"] * np.exp(
        -1 + (units["x_area"] == "south") + 0.8 * (units["x_speed"] - 4)
    )
    units["captures"] = rng.poisson(mean * rng.gamma(0.5, 2, count))
    return units.assign(unit_id=units.index, year=2001, observed=True, scenario="base", vessel=None)


def selected(units, **study):
    return select_covariates(units, StratumStudy(**study), np.random.default_rng(1))


def test_a_variable_that_is_often_missing_goes_and_one_seldom_missing_costs_its_rows():
    units = tows(1000)
    units.loc[:50, "x_gear"], units.loc[100:149, "x_speed"] = "unknown", np.nan
    units.loc[200:202, "x_speed"], units.loc[300, "observed"] = 40, False
    units.loc[100:102, "x_speed"] = 4
    found = selected(units, terms=["area", "gear", "speed", "year"], plausible={"speed": (1, 10)})
    assert found["screening"]["status"].tolist() == [
        "used",
        "too_many_missing",
        "used",
        "one_value",
    ]
    assert (found.metadata["implausible_units"], found.metadata["units"]) == (3, 1000 - 1 - 3 - 47)


@pytest.mark.parametrize("search", SEARCHES)
def test_the_generating_terms_are_found_and_leave_normal_residuals(search):
    found = selected(tows(), search=search, terms=["gear", "area", "speed"])
    assert {"area", "speed"} <= set(found.metadata["chosen"])
    assert stats.kstest(found["residuals"]["residual"], "norm").pvalue > 0.01


def test_residuals_show_a_shape_that_is_wrong():
    rng = np.random.default_rng(1)
    captures = rng.poisson(rng.gamma(0.2, 5, 3000))
    residuals = glm.quantile_residuals(captures, np.ones(3000), 5.0, rng)
    assert stats.kstest(residuals, "norm").pvalue < 1e-6


@pytest.mark.parametrize("search", SEARCHES)
def test_no_captures_and_no_terms_are_not_faults(search):
    found = selected(tows(200).assign(captures=0), search=search, terms=["area"])
    assert [note.kind for note in found.notes] == ["no_captures"]
    found = selected(tows(200), search=search, terms=["year"])
    assert found["coefficients"]["term"].tolist() == ["intercept", "shape"]


def test_a_term_that_removes_all_overdispersion_does_not_mislead_the_models_without_it():
    units = tows(600)
    units["captures"] = np.where(units["x_area"] == "south", 6 + units.index % 2, units.index % 2)
    found = selected(units.assign(effort=1.0), search="all_subsets", terms=["area", "gear"])
    assert "poisson" in [note.kind for note in found.notes]
    aic, counts = found["subsets"].set_index("terms")["aic"], units["captures"]
    means = counts.groupby(units["x_area"]).transform("mean")
    assert aic["area"] == pytest.approx(8 - 2 * stats.poisson.logpmf(counts, means).sum(), abs=1e-5)
    shapes = np.geomspace(0.1, 10, 2000)[:, None]
    best = stats.nbinom.logpmf(counts, shapes, shapes / (shapes + counts.mean())).sum(axis=1).max()
    assert aic[""] == pytest.approx(4 - 2 * best, abs=1e-3)


def test_separation_by_a_combination_of_levels_is_reported():
    units = tows(1500)
    units = units[(units["x_area"] == "east") | (units["x_gear"] == "midwater")].copy()
    # Every level has captures, but only east links the gears, and its midwater tows have none.
    units.loc[(units["x_area"] == "east") & (units["x_gear"] == "midwater"), "captures"] = 0
    found = selected(units, search="all_subsets", terms=["area", "gear"])
    models = found["subsets"].set_index("terms")
    assert models["converged"].all() and models.index[models["separated"]].tolist() == [
        "area + gear"
    ]
    table = found["coefficients"]
    assert set(table.loc[table["status"] == "separated", "term"]) >= {"area", "gear"}


@pytest.mark.parametrize("search", SEARCHES)
def test_failed_fits_are_reported_and_not_chosen(monkeypatch, search):
    monkeypatch.setattr(glm, "MAX_ITERATIONS", 1)
    found = selected(tows(300), search=search, terms=["area", "speed"])
    assert found.metadata["chosen"] == []
    assert "did not converge" in found.notes[0].text


def test_a_night_set_starts_after_15_and_is_over_before_9():
    starts = ["14:59", "15:00", "23:00", "02:59", "03:00", "23:00", "16:00", "23:00"]
    events = pd.DataFrame({"start_datetime": pd.to_datetime([f"2001-01-01 {s}" for s in starts])})
    events["duration_h"] = [2, 2, 9.5, 2, 2, 10, 23.5, np.nan]
    events = events.assign(end_datetime=pd.NaT, longitude=170.0, latitude=-45.0)
    night = Variables(events, {}, {})["night_set"]
    assert night.tolist() == ["no", "yes", "yes", "yes", "no", "no", "no", "unknown"]
