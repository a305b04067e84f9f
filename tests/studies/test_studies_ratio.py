"""Manly, Seyb & Fletcher (2002): its printed tables, and cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bycatch.config.extracts import Layer
from bycatch.config.studies import Coverage, Simulation
from bycatch.core.errors import InputError
from bycatch.studies import coverage
from bycatch.studies.rate_models import grouped_residuals
from bycatch.studies.ratio import (
    STRATUM,
    observed_runs,
    ratio_estimates,
    shared_effort,
    shares_by_overlap,
    shares_by_position,
)
from bycatch.studies.ratio_study import SIMULATION, simulate_estimator, vessel_weeks

# Appendix 2. Each stratum is target, tows, observed tows, captures per 1000 tows and estimate.
APPENDIX_2 = {
    1993: {
        "CEE": "HOK 742 14 0 0, ORH 2638 35 0 0, SCI 1326 135 0 0",
        "CEW": "JMA 1422 449 0 0, ORH 451 451 0 0",
        "CHA": "BAR 728 113 18 13, HAK 469 223 108 50, HOK 7732 1291 39 299, JMA 1065 66 121 129, "
        "ORH 1052 78 0 0, OTHER 147 25 40 6",
        "SEC": "BAR 1369 38 0 0, HOK 3874 106 38 146, JMA 466 80 0 0, SQU 1019 23 0 0, "
        "OTHER 476 144 14 7",
        "SOE": "BAR 369 33 0 0, HAK 588 86 0 0, HOK 2916 238 0 0, ORH 1972 613 0 0, "
        "SCI 1409 144 7 10, SQU 8 3 0 0, OTHER 616 616 0 0",
        # The text says that the fleet reported one SBW tow here, against 22 observed.
        "SOU": "BAR 445 67 15 7, HAK 8 8 0 0, HOK 2893 447 25 71, JMA 129 35 0 0, ORH 807 51 0 0, "
        "SBW 1 22 500 11, SCI 26 8 0 0, SQU 6469 1425 18 118, OTHER 611 208 14 9",
        "SUB": "HAK 14 2 0 0, HOK 2302 293 20 47, SBW 1231 395 134 165, SQU 661 288 3 2, "
        "OTHER 327 39 0 0",
    },
    1996: {
        "CEE": "HOK 2766 26 38 106, ORH 1744 22 0 0, SCI 908 113 0 0",
        "CEW": "JMA 265 178 0 0",
        "CHA": "BAR 616 70 329 202, HAK 178 11 0 0, HOK 10143 1078 127 1289, JMA 1145 73 0 0, "
        "ORH 500 122 0 0, OTHER 126 126 0 0",
        "SEC": "HOK 7700 688 22 168, JMA 506 88 11 6, ORH 288 24 0 0, SCI 397 123 0 0, "
        "SQU 3073 135 0 0, OTHER 296 76 0 0",
        "SOE": "HOK 2645 226 0 0, JMA 232 232 0 0, ORH 2144 358 0 0, SCI 498 418 0 0, "
        "OTHER 404 404 0 0",
        "SOU": "BAR 598 425 0 0, HOK 2363 198 51 119, JMA 745 49 0 0, ORH 452 85 0 0, "
        "SQU 2583 177 28 73, OTHER 703 93 0 0",
        "SUB": "BAR 7 3 0 0, HOK 879 62 16 14, JMA 21 5 0 0, ORH 614 16 0 0, SBW 576 144 118 68, "
        "SCI 1314 67 0 0, SQU 4476 556 14 64, OTHER 184 41 0 0",
    },
}
# Its sums: by area, by target, and the year's tows, observed tows, rate and estimate.
SUMS = {
    1993: ([0, 0, 498, 153, 10, 216, 215], [20, 50, 564, 129, 0, 21, 176, 10, 120],
           [48799, 8292, 22, 1091]),
    1996: ([106, 0, 1491, 174, 0, 192, 147], [202, 0, 1697, 6, 0, 0, 68, 0, 137],
           [52089, 6512, 41, 2110]),
}  # fmt: skip
TABLE_A1 = np.array(
    """
    0.9 24.5 82 20.1 14.0 0.17 0.75 237     0.9 17.1 57 15.7 6.4 -0.11 1.06 51
    0.7 11.4 38 10.8 2.7 -0.14 1.17 4       0.0 7.2 24 6.6 1.2 -0.14 1.22 0
    0.0 2.8 9 2.7 0.4 -0.03 1.07 0
    -2.0 32.4 65 27.1 14.0 -0.13 1.03 110   -0.7 21.5 43 20.2 6.5 -0.26 1.22 15
    0.5 14.3 29 13.9 2.9 -0.14 1.15 0       0.2 9.0 18 8.6 1.3 -0.08 1.09 0
    0.0 3.4 7 3.5 0.4 -0.02 0.97 0
    -0.6 37.2 53 34.2 14.5 -0.17 1.09 49    0.4 25.5 37 24.5 6.9 -0.20 1.22 5
    -0.6 16.8 24 16.5 3.1 -0.18 1.10 0      0.7 10.5 15 10.2 1.4 -0.02 1.06 0
    -0.1 4.2 6 4.2 0.5 -0.06 1.02 0
    """.split(),  # noqa: SIM905
    float,
).reshape(15, 8)


@pytest.mark.parametrize("year", APPENDIX_2)
def test_appendix_2_follows_from_its_printed_inputs(year):
    rows = [
        (year, area, target, *map(int, numbers))
        for area, text in APPENDIX_2[year].items()
        for target, *numbers in map(str.split, text.split(", "))
    ]
    printed = pd.DataFrame(rows, columns=[*STRATUM, "tows", "effort", "rate", "estimate"])
    samples = printed.assign(
        captures=(printed["rate"] * printed["effort"] / 1000).round(), vessel=1
    )
    table = ratio_estimates(samples, printed.set_index(STRATUM)["tows"])
    both = printed.merge(table, on=STRATUM, suffixes=("_printed", ""), validate="1:1")
    assert len(both) == len(printed)
    assert both["estimate"].round().tolist() == both["estimate_printed"].tolist()
    every_area, every_target = table["area"].isna(), table["target"].isna()
    by_area, by_target, whole = SUMS[year]
    assert table["estimate"][~every_area & every_target].round().tolist() == by_area
    assert table["estimate"][every_area & ~every_target].round().tolist() == by_target
    total = table.loc[every_area & every_target, ["tows", "observed_tows", "rate", "estimate"]]
    assert total.round().iloc[0].tolist() == whole


def table_a1_scores(repeats):
    """How many of its own simulation errors each printed value is from ours, after rounding."""
    # The paper gives only the number of vessel-weeks and their total, so these are spread evenly.
    tows = np.linspace(1, 2 * 4160 / 302 - 1, 302)
    rng = np.random.default_rng(1)
    ours = np.array(
        [
            simulate_estimator(tows, Simulation(), rng)[SIMULATION.names[2:-1]]
            for _ in range(repeats)
        ]
    )
    ours[..., 2] *= 100
    rounding = np.array([0.05, 0.05, 0.5, 0.05, 0.05, 0.005, 0.005, 0.5])
    gap = np.maximum(np.abs(ours.mean(axis=0) - TABLE_A1) - rounding, 0)
    return gap / np.maximum(ours.std(axis=0, ddof=1) * np.sqrt(1 + 1 / repeats), 1e-9)


def test_table_a1_is_reproduced_within_simulation_error():
    scores = table_a1_scores(repeats=40)
    # Each score has Student's distribution. Chance exceeds this in one table of a thousand.
    assert scores.max() < stats.t.isf(0.001 / 2 / scores.size, 40 - 1)


def test_strata_without_an_estimate_or_a_standard_error_are_counted():
    samples = pd.DataFrame(
        {"area": ["a", "a", "b", "c"], "effort": [10, 30, 5, 5], "captures": [3, 1, 2, 0]}
    ).assign(year=2001, target="HOK", vessel=["p", "q", "p", "p"])
    cells = pd.MultiIndex.from_product([[2001], list("abcd"), ["HOK"]], names=STRATUM)
    table = ratio_estimates(samples, pd.Series([400, 50, 50, 70], cells))
    strata, total = table.dropna(subset=STRATUM), table.iloc[-1]
    # In a: the rate is 0.1, the residuals are 2 and -2, and 2 of 20 runs were observed.
    assert_allclose(strata["se"], [np.sqrt(20**2 * 8 / 2 * 0.9), np.nan, 0, np.nan])
    assert_allclose(strata["estimate"], [40, 20, 0, np.nan])
    names = ["estimate", "estimate_without_se", "unestimated_tows", "rate", "vessels"]
    assert total[names].tolist() == [60, 20, 70, 120, 2]


def test_a_run_ends_with_any_change_and_with_any_tow_between():
    tows = pd.DataFrame(
        {
            "sequence": [0, 1, 2, 3, 4, 5, 6, 8, 9],
            "vessel": list("aaaaaaaab"),
            "gear": list("BBMMMMMMM"),
            "area": list("555777777"),
            "target_species": list("HHHHSSSSS"),
            "observed": [True] * 5 + [False] + [True] * 3,
            "captures": [1, 2, 0, 0, 0, 0, 0, 0, 4],
            "duration_h": [2, 6] + [1] * 7,
        }
    ).assign(year=2001, effort=1.0, catch_kg=0.0, flag="NZL")
    runs = observed_runs(tows[::-1])
    assert runs["effort"].tolist() == [2, 1, 1, 1, 1, 1, 1]
    assert runs["captures"].tolist() == [3, 0, 0, 0, 0, 0, 4]
    assert runs["log_duration"][0] == pytest.approx(np.log(4)) and runs["log_weight"].isna().all()


def test_a_statistical_areas_tows_are_shared_by_surface_or_by_position():
    stat_areas = Layer(areas=[{"name": "026", "box": [170, 173, -46, -44]}])
    boxes = {"west": [160, 171, -50, -40], "east": [160, 180, -50, -40]}  # the first listed wins
    areas = Layer(areas=[{"name": name, "box": box} for name, box in boxes.items()])
    tows = pd.DataFrame(
        {
            "year": [2001] * 3 + [2002] * 4,
            "stat_area": ["26"] * 6 + ["unknown"],
            "area": ["west"] * 5 + ["east", "west"],
        }
    ).assign(target="HOK", effort=1.0)
    assert_allclose(shared_effort(tows, shares_by_overlap(stat_areas, areas)), [2, 1, 2, 2])
    assert_allclose(shared_effort(tows, shares_by_position(tows)), [0.5, 2.5, 0.5, 3.5])
    with pytest.raises(InputError, match="name_property"):
        shared_effort(tows, shares_by_overlap(areas, areas))


def test_surface_shrinks_towards_the_pole():
    stat_areas = Layer(areas=[{"name": "1", "box": [170, 171, -60, 0]}])
    boxes = {"north": [160, 180, -30, 0], "south": [160, 180, -60, -30]}
    areas = Layer(areas=[{"name": name, "box": box} for name, box in boxes.items()])
    assert shares_by_overlap(stat_areas, areas)["share"][0] == pytest.approx(3**-0.5)


def test_the_simulated_fleet_is_the_latest_years_busiest_spell():
    days = [-400, 0, 70, 71, 72, 78, 79, 140]
    tows = pd.DataFrame({"year": [2000] + [2001] * 7, "vessel": list("aaaabaaa"), "effort": 1.0})
    tows["start_datetime"] = pd.Timestamp("2001-01-01") + pd.to_timedelta(days, "D")
    assert vessel_weeks(tows, 2)["effort"].tolist() == [2, 2, 1]


def test_grouped_residuals_expect_at_least_five_in_each_group():
    chance = np.array([0.5] * 14 + [0.25] * 20)
    groups = grouped_residuals(chance, np.arange(34) < 9)
    assert groups[["sample_units", "observed", "expected"]].values.tolist() == [
        [20, 0, 5],
        [14, 9, 7],
    ]
    assert_allclose(groups["residual"], [-5 / np.sqrt(3.75), 2 / np.sqrt(3.5)])


def clumped(rng, count=3000):
    effort = 1.0 + rng.negative_binomial(0.6, 0.05, count)
    return effort, rng.poisson(0.03 * effort * rng.gamma(0.3, 1 / 0.3, count)).astype(float)


def test_simulated_cvs_approach_equation_6_in_a_large_fishery():
    rng = np.random.default_rng(1)
    effort, captures = clumped(rng)
    cv, _ = coverage.simulate(effort, captures, 20_000, 12_000, rng)
    assert_allclose(cv[9:], coverage.approximate(effort, captures, 20_000)[0][9:], rtol=0.08)


def test_the_chance_of_seeing_none_is_binomial_for_single_tows():
    effort, captures = np.ones(50), np.array([2.0] + [0] * 49)
    _, missed = coverage.simulate(effort, captures, 100, 20_000, np.random.default_rng(1))
    exact = ((1 - 0.02 * coverage.COVERAGES) ** 100 - 0.98**100) / (1 - 0.98**100)
    assert_allclose(missed, exact, atol=0.005)
    assert_allclose(coverage.approximate(effort, captures, 100)[1], exact, atol=1e-12)


def test_a_fishery_that_is_hardly_observed_is_not_called_precise():
    cv, _ = coverage.simulate(np.full(5, 100.0), np.ones(5), 200, 1000, np.random.default_rng(1))
    assert cv[0] > 0.95 and (np.diff(cv) <= 0).all()


def test_the_coverage_needed_meets_the_target_when_observers_are_placed_afresh():
    rng = np.random.default_rng(2)
    effort, captures = clumped(rng)
    units = pd.DataFrame({"effort": effort, "captures": captures, "unit_id": range(len(effort))})
    units = units.assign(year=2001, observed=True, scenario="base", vessel=None, cluster=None)
    found = coverage.plan_stratum(units, [], Coverage(target_cvs=[0.2], replicates=10_000), rng)
    (share,) = found["needed"]["coverage"]
    seen = rng.random((12_000, len(effort))) < share
    errors = (seen @ captures) / (seen @ effort) * effort.sum() / captures.sum() - 1
    assert errors.std() == pytest.approx(0.2, abs=0.02)


def test_sample_units_are_clusters_or_else_vessel_years():
    units = pd.DataFrame({"year": [1, 1, 1, 2], "vessel": list("aaba"), "captures": [1, 2, 4, 8]})
    units = units.assign(unit_id=range(4), effort=1.0, cluster=None)
    assert coverage.sample_units(units)["captures"].tolist() == [3, 4, 8]
    trips = units.assign(cluster=["t", None, "t", "t"])
    assert coverage.sample_units(trips)["captures"].tolist() == [5, 2, 8]


def test_equation_11_gives_the_printed_cv_of_1992_93():
    totals = np.array([498, 153, 10, 216, 215])
    cv = np.array([124, 89, 10, 41, 55]) / totals
    # Those are the areas' rows. They give 15%, where the targets' rows give the printed 13%.
    assert round(100 * coverage.combined_cv(cv, totals)) == 15
    totals = np.array([20, 50, 564, 129, 176, 10, 120, 21])
    cv = np.array([11, 14, 115, 64, 41, 10, 31, 7]) / totals
    assert round(100 * coverage.combined_cv(cv, totals)) == 13
