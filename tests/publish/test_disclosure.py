"""The screen's algebra, against ranks and derivatives found another way."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from estimator_cases import units_of

from bycatch.config.model import Model
from bycatch.publish.screen.cells import Equations, ScreenCells
from bycatch.publish.screen.disclosure import ReaderKnowledge, known_zeros
from bycatch.publish.screen.estimates import screen

OWNERS = [frozenset(vessels) for vessels in ("a", "a", "b", "ab", "c", "cd", "abc", "bcde")] + [
    None
]
NOTHING = np.zeros(len(OWNERS), bool)


@pytest.mark.parametrize("seed", range(20))
def test_a_reader_is_refused_just_the_sums_that_would_isolate_a_secret(seed):
    rng = np.random.default_rng(seed)
    kinds, rank = rng.random(len(OWNERS)) < 0.7, np.linalg.matrix_rank
    secrets = [
        np.array([own is not None and own <= set(pair) for own in OWNERS]) & kind
        for pair in combinations("abcde", 2)
        for kind in (kinds, ~kinds)
    ]
    reader, known = ReaderKnowledge(OWNERS, kinds), np.empty((0, len(OWNERS)))
    for equations in (rng.random((12, 1 + seed % 2, len(OWNERS))) < 0.4) * 1.0:
        trial = np.vstack([known, equations])
        safe = all(rank(trial[:, ~secret]) == rank(trial) for secret in secrets)
        assert reader.learn_if_safe(equations, NOTHING) == safe
        known = trial if safe else known


@pytest.mark.parametrize(("cover", "safe"), [(0.0009, False), (0.0011, True)])
def test_a_trace_of_other_effort_is_no_cover(cover, safe):
    reader = ReaderKnowledge([frozenset("a"), None], np.ones(2, bool))
    assert reader.learn_if_safe(np.array([[1, cover]]), np.zeros(2, bool)) == safe


def test_a_value_that_is_given_away_is_no_secret_and_no_cover():
    reader = ReaderKnowledge([frozenset("a"), frozenset("b"), None], np.ones(3, bool))
    first, last = np.array([True, False, False]), np.array([False, False, True])
    assert reader.learn_if_safe(np.array([[1.0, 0, 0]]), first)
    assert not reader.learn_if_safe(np.array([[0, 1.0, 1]]), last)
    assert reader.learn_if_safe(np.array([[0, 1.0, 1]]), first)


def test_zeros_follow_from_a_zero_sum_or_a_zero_difference():
    is_zero = np.array([False, True, True, True, False])
    sums = np.array([[1.0, 1, 0, 0, 0], [0, 0, 0, 1, 1], [1, 1, 1, 0, 0], [0, 0, 0, 1, 0]])
    found = [known_zeros(sums[:count], is_zero).nonzero()[0].tolist() for count in (2, 3, 4)]
    assert found == [[], [2], [2, 3]]


def three_areas(captures=(3, 5)):
    """North and south have their own rates. West was not observed, and borrows the year's."""
    areas = ["N", "N", "S", "S", "W"]
    units = units_of(
        area=areas, x_area=areas, vessel=list("abcde"), observed=[False, True, False, True, False],
        effort=[900.0, 100, 0.5, 0.25, 70], captures=[0, captures[0], 0, captures[1], 0],
    )  # fmt: skip
    model = Model(estimator="ratio", covariates=["area"], pool_order=["area"])
    return Equations(ScreenCells.of({"s": units}, {"s": model}, ["area"]))


def test_a_rows_equations_are_the_derivatives_of_what_it_publishes():
    def north_and_west(unseen_n, unseen_s, unseen_w, seen_n, seen_s, caught_n, caught_s):
        north, year = caught_n / seen_n, (caught_n + caught_s) / (seen_n + seen_s)
        predicted = north * unseen_n + year * unseen_w
        borrowed = unseen_w / (seen_n + seen_s)
        sums = [unseen_n + unseen_w, seen_n, caught_n]
        return [
            *sums,
            predicted,
            predicted + north * seen_n,
            unseen_n / seen_n + borrowed,
            borrowed,
        ]

    values = np.array([900, 0.5, 70, 100, 0.25, 3, 5])
    slopes = [np.imag(north_and_west(*(values + 1e-20j * step))) * 1e20 for step in np.diag(values)]
    equations, inside = three_areas(), np.array([True, False, True])
    found = np.vstack([equations.of_row(inside, True), equations.of_raising_factors(inside)])
    np.testing.assert_allclose(found, np.transpose(slopes), atol=1e-12)
    assert len(equations.of_row(inside, False)) == 4
    assert len(equations.of_raising_factors(np.array([True, False, False]))) == 1
    assert ["".join(sorted(own)) for own in equations.owners] == ["ab", "cd", "e", *"bdbd"]
    assert equations.is_observation.tolist() == [False] * 3 + [True] * 4


def test_an_estimate_of_nothing_shows_that_its_pool_caught_nothing():
    north, south, west = np.eye(3, dtype=bool)
    equations = three_areas(captures=(3, 0))
    assert equations.zeros_shown_by_estimate(south).tolist() == south.tolist()
    assert not any(
        equations.zeros_shown_by_estimate(row).any() for row in (north, west, north | south)
    )
    assert equations.captures_of(south).nonzero()[0].tolist() == [6]
    assert len(equations.of_raising_factors(west)) == 1


def test_a_table_by_all_four_breakdowns_is_never_published():
    labels = {"area": "N", "target": "H", "vessel_class": "small"}
    units = units_of(vessel=list("abc"), season="winter", **labels)
    plain = {"stratum": "all", "scenario": "base", "quantity": "captures", "year": 2001}
    plain |= dict.fromkeys(["effort", "interval", "unestimated_effort", "unobserved_share"], 0.0)
    rows = pd.DataFrame(plain | labels | {"season": [None, "winter"]})
    assert screen(rows, {"all": units}, False)["season"].isna().tolist() == [True]
