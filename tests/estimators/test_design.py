"""Design matrices, and the config that describes them."""

import numpy as np
import pandas as pd
import pytest
from estimator_cases import tows, units_of
from pydantic import ValidationError

from bycatch.config.fisheries import Fishery
from bycatch.config.model import Model, split_term
from bycatch.core.errors import InputError
from bycatch.estimators.counts.design import MAX_LEVELS, build_design, natural_spline
from bycatch.estimators.counts.structure import MAX_OBSERVED_EFFECTS, build_structure

TABLES = {"name": "f", "observed": {"path": "o.csv"}, "fleet": {"path": "f.csv"}}


def design(units, terms, **options):
    return build_design(units, terms, units["observed"].to_numpy(), **options)


def test_terms_are_split_into_variables_and_splines():
    assert split_term("a : s(x, 5):s(y)") == [("a", None), ("x", 5), ("y", 4)]


def test_the_reference_level_has_most_captures_unless_config_names_one_with_some():
    units = units_of(x_area=list("abc"), captures=[1, 5, 0])
    assert design(units, ["area"]).names == ["area=a", "area=c"]
    assert design(units, ["area"], reference={"area": "a"}).names == ["area=b", "area=c"]
    assert design(units, ["area"], reference={"area": "c"}).reference == {"area": "b"}


def test_a_level_never_observed_is_estimable_only_if_pooled():
    units = units_of(x_area=list("abc"), captures=[1, 5, 0], observed=[True, True, False])
    assert design(units, ["area"]).estimable.tolist() == [True, True, False]
    pooled = design(units, ["area"], pool={"area": {"c": "a"}})
    assert pooled.estimable.all()
    assert pooled.matrix[:, 0].tolist() == [1, 0, 1]


def test_confounded_factors_predict_only_the_combinations_that_were_seen():
    units = units_of(
        x_area=list("abab"), x_gear=list("pqqp"), captures=1, observed=[True, True, False, False]
    )
    found = design(units, ["area", "gear"])
    assert len(found.names) == 1
    assert found.estimable.tolist() == [True, True, False, False]


def test_an_interaction_gives_each_combination_its_own_rate():
    found = design(tows(), ["area", "gear", "area:gear"])
    assert len(found.names) == 3 * 2 - 1
    assert np.linalg.matrix_rank(found.matrix - found.matrix.mean(axis=0)) == 5


def test_a_number_that_never_varied_under_observation_is_not_extrapolated():
    units = units_of(x_depth=[5.0, 5, 5, 9], captures=1, observed=[True, True, False, False])
    assert design(units, ["depth"]).estimable.tolist() == [True, True, True, False]


def test_the_spline_spans_the_natural_cubic_splines():
    knots, x = np.array([0.0, 1, 3, 6]), np.linspace(-3, 9, 60)

    def cubic(k):
        return (np.maximum(x - knots[k], 0) ** 3 - np.maximum(x - 6, 0) ** 3) / (6 - knots[k])

    truncated_powers = np.column_stack([x, cubic(0) - cubic(2), cubic(1) - cubic(2)])
    ours = np.column_stack([np.ones(len(x)), natural_spline(x, knots)])
    assert ours.shape[1] == 4
    fitted = ours @ np.linalg.lstsq(ours, truncated_powers)[0]
    np.testing.assert_allclose(fitted, truncated_powers, atol=1e-9)


def test_a_spline_of_a_label_is_refused():
    with pytest.raises(InputError, match="needs a number"):
        design(tows(), ["s(area)"])


def test_too_many_levels_are_refused():
    units = units_of(x_trip=np.arange(MAX_LEVELS + 1).astype(str), captures=1)
    with pytest.raises(InputError, match="trip has 1,001 levels"):
        design(units, ["trip"])


def test_too_many_coefficients_are_refused():
    labels = np.arange(50).astype(str)
    with pytest.raises(InputError, match="a:b takes the model past 2,000"):
        design(units_of(x_a=labels, x_b=labels, captures=1), ["a:b"])


def test_too_many_random_effects_are_refused():
    units = units_of(x_trip=np.arange(MAX_OBSERVED_EFFECTS + 1).astype(str), captures=1)
    with pytest.raises(InputError, match=r"random_effects \(trip\) have 5,001 levels"):
        build_structure(units, Model(estimator="poisson", random_effects=["trip"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": "ratio", "covariates": ["depth"]}, "takes factors"),
        ({"estimator": "ratio", "random_effects": ["trip"]}, "no random effects"),
        ({"estimator": "poisson", "pool_years": True}, "apply only to the ratio"),
        ({"estimator": "poisson", "vessel_year_effects": True}, "needs observed.vessel"),
        ({"pool_order": ["area"]}, "only 'year' and the factors"),
        ({"candidates": {"a": {"estimator": "ratio"}}}, "has no LOO"),
        ({"factors": ["a"], "candidates": {"a": {"estimator": "poisson"}}}, "under each of them"),
    ],
)
def test_options_that_would_be_ignored_are_refused(options, message):
    with pytest.raises(ValidationError, match=message):
        Fishery(**TABLES, **options)


def test_a_covariate_that_is_blank_for_a_year_takes_the_observed_mean():
    units = pd.DataFrame({"x_depth": [1, 3, np.nan, 9], "captures": 1})
    design = build_design(units, ["depth"], np.array([True, True, True, False]))
    assert design.matrix[:, 0].tolist() == [1, 3, 2, 9]
