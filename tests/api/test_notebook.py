"""The estimators on DataFrames."""

import numpy as np
import pandas as pd
import pytest

import bycatch

OBSERVED = pd.DataFrame(
    {
        "year": [2020, 2020, 2020, 2021],
        "area": ["north", "north", "south", "north"],
        "sets": [10, 30, 20, 50],
        "birds": [1, 3, 0, 2],
    }
)
FLEET = pd.DataFrame(
    {"year": [2020, 2020, 2021], "area": ["north", "south", "north"], "sets": [400, 100, 500]}
)


def estimate(observed=OBSERVED, **settings):
    return bycatch.estimate(observed, FLEET, captures="birds", effort="sets", **settings)


def test_a_stratified_ratio_by_hand():
    found = estimate(factors=["area"])
    assert found.annual()["mean"].to_dict() == pytest.approx({2020: 40, 2021: 20})
    by_area = found.estimates.query("quantity == 'captures' and year == 2020").dropna(subset="area")
    assert by_area.set_index("area")["mean"].to_dict() == pytest.approx({"north": 40, "south": 0})


def test_a_failed_fit_is_marked():
    sampler = {"chains": 2, "warmup": 50, "samples": 20, "retries": 0}
    found = estimate(estimator="poisson", sampler=sampler)
    assert len(found.draws) == 40 and not found.passed
    assert not found.estimates["diagnostics_passed"].any()
    assert "failed_diagnostics" in set(found.warnings["kind"])


def test_a_bad_cell_or_setting_is_named():
    with pytest.raises(bycatch.InputError, match=r"^observed, row 2, column birds: .*many"):
        estimate(OBSERVED.assign(birds=[1, "many", 0, 2]))
    with pytest.raises(bycatch.InputError, match="factors"):
        estimate(factor=["area"])


def test_a_total_s_limits_are_above_those_of_a_species_with_its_unidentified():
    observed = pd.DataFrame(np.diag([3.0, 1, 2, 0]), columns=list("ABCU")).assign(year=2023)
    observed.loc[2, "U"] = 2
    fit = bycatch.estimate(
        observed.assign(hooks=100),
        pd.DataFrame({"year": [2023], "hooks": [10000]}),
        effort="hooks",
        captures=list("ABCU"),
        measure="weight",
        species_groups={"g": ["A", "B"]},
        unidentified={"U": "g"},
    ).by_species()
    assert fit.loc[["A", "B", "g", "all"], "mean"].tolist() == pytest.approx(
        [112.5, 37.5, 150, 200]
    )
    limits = fit[["predictive_lower", "predictive_upper"]]
    assert (limits.loc["g"] >= limits.loc["A"]).all() and (limits.loc["all"] >= limits.max()).all()


def test_a_year_with_no_estimate_is_neither_higher_nor_lower_than_its_neighbours():
    observed = pd.DataFrame({"year": [2021, 2022, 2024] * 20, "captures": [1] * 30 + [0] * 30})
    fleet = pd.DataFrame({"year": [2021, 2022, 2023, 2024], "sets": 200})
    annual = bycatch.estimate(observed, fleet, fleet_effort="sets").annual()
    assert annual["mean"].isna().tolist() == [False, False, True, False]
    assert annual["above_last_year"].notna().tolist() == [False, True, False, False]
