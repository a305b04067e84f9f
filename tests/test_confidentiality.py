"""What a public report withholds, checked as a reader with linear algebra would."""

from itertools import combinations

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from raw_tables import seeded

from bycatch.summarise.confidential import screen

BY = ["area", "target"]
LABELS = {"stratum": "s", "scenario": "base", "year": 2010, "vessel_class": None, "season": None}


def screened(fished, **columns):
    units = pd.DataFrame(fished, columns=[*BY, "vessel"]).assign(effort=1.0)
    tables = [units.groupby(by, as_index=False)["effort"].sum() for by in ("area", "target", BY)]
    rows = pd.concat([pd.DataFrame({"effort": [float(len(units))]}), *tables], ignore_index=True)
    plain = {"quantity": "captures", "unestimated_effort": 0.0, "unobserved_share": 0.0}
    rows = rows.assign(mean=1.0, interval=0.95, **LABELS, **plain | columns)
    return units, screen(rows, {"s": units.assign(**LABELS)}, shared=False)


def members(rows, cells):
    wanted, own = rows[BY].to_numpy(object)[:, None], np.array(list(cells), object)
    return (pd.isna(wanted) | (wanted == own)).all(axis=2).astype(float)


def test_a_small_area_takes_another_with_it():
    fleets = {"north": "abcd", "south": "abc", "west": "ab"}
    _, rows = screened([(area, "HOK", v) for area, vessels in fleets.items() for v in vessels])
    assert set(rows["area"][rows["withheld"]]) == {"south", "west"}
    assert rows.loc[rows["withheld"], ["effort", "mean"]].isna().all(axis=None)
    assert rows["effort"][0] == 9


def test_the_effort_left_out_of_a_total_does_not_give_a_withheld_cell_away():
    fleets = {"north": "abcd", "south": "abc", "west": "a"}
    fished = [(area, "HOK", v) for area, vessels in fleets.items() for v in vessels]
    totals = screened(fished, unestimated_effort=1.0)[1]
    assert totals["unestimated_effort"].isna().all()
    assert totals.loc[0, ["mean", "incomplete"]].tolist() == [1, True]
    assert screened(fished, unestimated_effort=1.0, quantity="capture_rate")[1]["withheld"].all()


def test_nothing_is_withheld_where_every_cell_has_three_vessels():
    _, rows = screened([(area, target, v) for area in "NS" for target in "HS" for v in "abc"])
    assert not rows["withheld"].any()


@seeded(60)
@given(st.lists(st.tuples(*map(st.sampled_from, ("NSW", "HJQ", "abcde"))), min_size=8, max_size=50))
def test_no_sum_of_released_rows_isolates_one_or_two_vessels(fished):
    units, rows = screened(fished)
    vessels = units.groupby(BY)["vessel"].agg(frozenset)
    released = members(rows[~rows["withheld"]], vessels.index)
    if not len(released):
        assert len(set(units["vessel"])) < 3
        return
    for pair in combinations("abcde", 2):
        theirs = np.array([own <= set(pair) for own in vessels])
        # Rank is lost without their cells only if some combination lies wholly within them.
        assert np.linalg.matrix_rank(released[:, ~theirs]) == np.linalg.matrix_rank(released)
