"""Observer plans, against hand calculations, SciPy's optimiser and simulated sampling."""

import json

import numpy as np
import pandas as pd
import pytest
from estimator_cases import typical_counts
from hypothesis import given
from hypothesis import strategies as st
from raw_tables import seeded
from scipy import optimize, stats

import bycatch
from bycatch.answer.observers.allocation import (
    allocate,
    cheapest_for_cv,
    dispersion,
    expected_error,
    optimal_weights,
)
from bycatch.answer.observers.plan import Stock, cells_of, expected_captures
from bycatch.cli.commands import main
from bycatch.config.jobs.observers import ObserverSettings
from bycatch.config.load import load_project
from bycatch.resources import HOME


@pytest.mark.parametrize(
    ("weights", "effort", "budget", "planned"),
    [
        ([60, 30, 10], [20, 500, 500], 100, [20, 60, 20]),  # a full cell passes its share on
        ([1, 3, 6], [50, 50, 50], 7, [1, 2, 4]),  # of 0.7, 2.1 and 4.2
        ([5, 0, 0], [10, 30, 90], 18, [10, 2, 6]),
        ([1, 1], [2.9, 1], 10, [2, 1]),
        ([1, 9], [5, 5], 1, [0, 1]),
    ],
)
def test_a_plan_in_whole_events(weights, effort, budget, planned):
    assert allocate(np.array(weights, float), np.array(effort, float), budget).tolist() == planned


@pytest.mark.parametrize(
    ("budget", "error"), [(20, np.sqrt(9 * (100.5 / 20 - 1) + 1) / 10), (0, 1)]
)
def test_a_cell_that_gets_no_fractional_effort_counts_as_missed(budget, error):
    effort, captures = np.array([[100.5, 200.5], [9, 1]])
    planned = allocate(np.array([1.0, 0]), effort, budget, whole=False)
    assert expected_error(captures, effort, planned, np.ones(2))["error"] == pytest.approx(error)


@seeded(100)
@given(st.lists(st.tuples(st.integers(0, 50), st.floats(0, 300)), min_size=1), st.integers(0, 900))
def test_a_plan_spends_its_budget_within_each_cells_effort(cells, budget):
    weights, effort = np.array(cells, float).T
    planned = allocate(weights, effort, budget)
    assert ((planned >= 0) & (planned <= effort + 1e-9)).all()
    assert planned.sum() == min(budget, np.floor(effort + 1e-9).sum())


def test_the_expected_error_is_that_of_simulated_sampling():
    """Animals come in threes, and the estimate must miss one cell."""
    effort, observed, captures = np.array([[2000.0, 500, 300], [200, 250, 0], [100, 50, 30]])
    rng, rate = np.random.default_rng(0), captures / effort / 3
    seen, unseen = (3 * rng.poisson(rate * n, (40_000, 3)) for n in (observed, effort - observed))
    errors = (seen[:, :2] * effort[:2] / observed[:2] - seen[:, :2] - unseen[:, :2]).sum(axis=1)
    found = expected_error(captures, effort, observed, np.full(3, 3.0))
    assert found["cv"] == pytest.approx(errors.std() / 180, rel=0.02)
    assert found["error"] == pytest.approx(np.sqrt(np.mean((errors - 30) ** 2)) / 180, rel=0.02)
    assert (found["unobserved_share"], found["observed_effort"]) == (pytest.approx(1 / 6), 450)


def test_the_errors_of_three_plans_for_a_synthetic_fleet():
    """The three figures were worked out apart from this code."""
    effort, captures, spread = pd.read_csv(HOME / "tests/synthetic_seabird_cells.csv").to_numpy().T
    errors = [
        expected_error(captures, effort, allocate(weights, effort, 9281), spread)["error"]
        for weights in (captures, effort, optimal_weights(spread * captures, effort, np.ones(1)))
    ]
    assert errors == pytest.approx([0.080, 0.089, 0.063], abs=0.0006)


def least_by_scipy(objective, cells, floor, constraint):
    found = optimize.minimize(
        objective,
        np.full(cells, 0.5),
        method="SLSQP",
        bounds=[(floor, 1)] * cells,
        constraints={"type": "ineq", "fun": constraint},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    assert found.success
    return found.x


def test_the_cheapest_plan_for_a_cv_is_scipys():
    effort, captures, cost = np.array([[900.0, 40, 3000, 500], [30, 80, 1, 12], [1, 2, 1, 5]])
    spread = np.array([2.0, 3, 1, 1.5])
    found = cheapest_for_cv(0.1, captures, effort, spread, cost, 0.05 * effort, whole=False)
    best = least_by_scipy(
        lambda share: share @ (effort * cost) / 1000,
        4,
        0.05,
        lambda share: 1 - (spread * captures) @ (1 / share - 1) / (0.1 * captures.sum()) ** 2,
    )
    assert found / effort == pytest.approx(best, abs=1e-4)
    assert (found[1], found[2]) == (40, 150)  # at the two bounds


def units(**columns):
    usual = {"scenario": "base", "observed": True, "year": 2020, "events": 1, "vessel": None}
    return pd.DataFrame(usual | columns)


def test_dispersion_is_the_variance_over_the_mean_within_cells():
    counts = [[0, 0, 1, 7], [10, 2, 12, 0]]
    table = units(captures=[*np.ravel(counts), 0], effort=2.0, area=[*"aaaabbbbb"])
    table["observed"] = table.index < 8
    assert dispersion(table) == pytest.approx(np.var(counts, 1, ddof=1).sum() / (2 + 6))
    assert dispersion(table.assign(year=table["area"], area="a")) == dispersion(table)
    assert np.isnan(dispersion(table.assign(captures=0)))
    by_trip = dispersion(
        table.assign(cluster=[*"ppqqrrrss"], captures=[0, 0, 4, 4, *[0] * 5]), True
    )
    assert by_trip == pytest.approx(np.var([0, 8], ddof=1) / 4)


def test_dispersion_is_recovered_from_records_of_unequal_effort():
    rng = np.random.default_rng(0)
    effort = np.tile([1.0, 2, 20], 20_000)
    table = units(effort=effort, captures=3 * rng.poisson(effort / 6), year=np.arange(60_000) // 3)
    assert dispersion(table) == pytest.approx(3, rel=0.05)


def test_expected_captures_by_hand():
    rows = pd.DataFrame(
        [
            ("usual", 9.9, 9, 20, 100, 0),
            ("rare", 0.1, 0, 1, 100, 0),  # whose median is 0
            ("absurd", 1e6, 4, 30, 100, 0),
            ("none seen", 0, 0, 0, 100, 0),
            ("unknown", np.nan, np.nan, np.nan, 50, 45),
        ],
        columns=["area", "mean", "median", "upper", "effort", "unestimated_effort"],
    ).assign(year=2020, quantity="captures", scenario="base", unit="animals")
    rows = rows.assign(observed_effort=5.0, observed_captures=0, diagnostics_passed=True)
    rows = rows.assign(target=None, vessel_class=None, season=None)
    seen = units(area=["usual", "usual", "none seen"], effort=[1.0, 1, 45], captures=[1, 1, 0])
    plan = ObserverSettings(
        cells_by={"s": ["area"]}, year=2020, whole_trips=False, fleets={"s": "s"}
    )
    cells = cells_of(Stock("bird", "s", rows, seen), plan).set_index("area")
    # The stratum's rate is 40 in 400. Half a capture at that rate takes 5 units of effort.
    wanted = {"usual": 9.9, "rare": 0.1, "absurd": 30, "none seen": 100 * 0.5 / (5 + 45)}
    assert expected_captures(cells).to_dict() == pytest.approx(wanted | {"unknown": 5})


def test_a_stratum_with_no_captures_borrows_the_rate_of_all_strata():
    cells = pd.DataFrame(
        {"stratum": ["trawl", "longline"], "known": [20, 0], "effort": [100, 100]}
    ).assign(unestimated_effort=0, past_captures=[2, 0], past_effort=[10, 45], dispersion=1)
    # All strata's rate is 20 in 200. Half a capture at that rate takes 5 units of effort.
    assert expected_captures(cells).tolist() == pytest.approx([20, 100 * 0.5 / (5 + 45)])


AREAS = {"a": (2000, 0.2, 0.01), "b": (600, 0.05, 0.3), "c": (60, 3, 0.02), "d": (5000, 0, 0)}


@pytest.fixture(scope="module")
def fit():
    """Fifty sets are observed in each area. Nothing is ever seen in the largest."""
    observed = pd.concat(
        pd.DataFrame(
            {"gull": typical_counts(gulls, 50), "seal": 2 * typical_counts(seals, 50)}
        ).assign(zone=name)
        for name, (_, gulls, seals) in AREAS.items()
    ).assign(year=2020, effort=1, whale=0)
    fleet = pd.DataFrame({"zone": list(AREAS), "effort": [n for n, _, _ in AREAS.values()]})
    return bycatch.estimate(
        observed,
        fleet.assign(year=2020),
        captures=["gull", "seal", "whale"],
        factors=["zone"],
        effort="effort",
    )


def test_a_cell_where_nothing_was_seen_is_not_abandoned(fit):
    cells, precision = fit.observer_plan()
    assert set(cells["species"]) == {"gull", "seal"}
    quiet = cells[cells["by_zone"] == "d"]
    assert (quiet[["captures", "planned_effort", "optimal_effort"]] > 0).all(axis=None)
    assert (precision.query("allocation != 'target'")["observed_effort"] == 200).all()
    errors = precision.pivot(index="species", columns="allocation", values="error")
    assert (errors["optimal"] < errors[["today", "flat", "planned", "joint"]].min(axis=1)).all()
    assert errors["target"].between(0.28, 0.3).all()


def test_every_cell_gets_one_record_if_the_budget_allows(fit):
    cells, _ = fit.observer_plan(budget=4, species=["gull"])
    assert cells["optimal_effort"].tolist() == [1, 1, 1, 1]


def test_one_named_species_is_planned_for_from_its_own_estimates():
    observed = pd.DataFrame({"year": 2020, "effort": 1, "gull": [0, 1, 0, 3]})
    fleet = pd.DataFrame({"year": [2020], "effort": [100]})
    found = bycatch.estimate(observed, fleet, captures=["gull"], effort="effort")
    cells, _ = found.observer_plan(species=["gull"])
    assert cells["species"].tolist() == ["gull"]
    assert cells["captures"].item() == pytest.approx(100, rel=0.05)


def test_the_papers_medians_leave_a_cell_out_and_the_error_says_so(fit):
    cells, precision = fit.observer_plan(proportional_to="median", species=["gull"])
    quiet = cells.set_index("by_zone").loc["d"]
    planned = precision.set_index("allocation").loc["planned"]
    assert (quiet["planned_effort"], planned["unobserved_cells"]) == (0, 1)
    assert planned["unobserved_share"] == pytest.approx(quiet["captures"] / cells["captures"].sum())
    assert planned["error"] > planned["cv"]


def test_the_joint_plan_is_scipys_with_costs_weights_and_a_minimum(fit):
    weights, costs = {"gull": 4, "seal": 1}, {"zone": {"b": 3, "d": 4}}
    cells, _ = fit.observer_plan(
        budget=32_000, cost=10, cost_factors=costs, min_coverage=0.1, species=weights
    )
    gull = cells.query("species == 'gull'")
    effort, cost = gull["effort"].to_numpy(), np.array([10, 30, 10, 40])

    def weighted_cv2(share):
        return sum(
            weights[name]
            * (own.dispersion * own.captures)
            @ (1 / share - 1)
            / own.captures.sum() ** 2
            for name, own in cells.groupby("species")
        )

    best = least_by_scipy(weighted_cv2, 4, 0.1, lambda share: 1 - share @ (effort * cost) / 32_000)
    assert gull["joint_effort"].to_numpy() == pytest.approx(best * effort, abs=1.5)
    assert 31_960 <= gull["joint_effort"] @ cost <= 32_000
    assert gull["joint_effort"].tolist()[2:] == [60, 500]  # all of one, and a tenth of the other


def test_the_report_says_when_the_minimum_coverage_overspends(tmp_path):
    observed = pd.DataFrame({"year": 2020, "effort": [10.5], "captures": [3]})
    fleet, plan = pd.DataFrame({"year": [2020], "effort": [100.5]}), {"min_coverage": 0.5}
    page = bycatch.estimate(
        observed, fleet, effort="effort", observers=plan | {"budget": 20}
    ).report(tmp_path)
    text = page.read_text(encoding="utf-8")
    assert "minimum coverage alone costs 50, and the budget is 20" in text
    assert "too few records or trips to measure" in text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"species": ["gul"]}, "Did you mean 'gull'"),
        ({"by": ["zones"]}, "Did you mean 'zone'"),
        ({"cost_factors": {"port": {"a": 2}}}, "cells are not by 'port'"),
        ({"cost_factors": {"zone": {"e": 2}}}, "no effort has the zone 'e'"),
        ({"min_coverage": 10}, "min_coverage"),
    ],
)
def test_a_mistaken_setting_is_named(fit, settings, message):
    with pytest.raises(bycatch.InputError, match=message):
        fit.observer_plan(**settings)


def test_check_finds_a_misspelt_species_without_a_fit(tmp_path, capsys):
    (tmp_path / "o.csv").write_text("year,gull,seal,seen\n2020,1,0,10\n2020,0,2,10\n")
    observed = {"path": "o.csv", "captures": ["gull", "seal"], "percent_coverage": "seen"}
    fishery = {"name": "f", "observed": observed, "observers": {"species": ["gul"]}}
    config = {"report_year": 2020, "analyses": [], "fisheries": [fishery]}
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    assert main(["check", "--directory", str(tmp_path)]) == 1
    assert "there is no 'gul'. Did you mean 'gull'?" in capsys.readouterr().err


def test_albatrosses_and_all_seabirds_share_the_trawlers_observers():
    project = load_project([], {"report_year": 2011, "seabird": {"observer_budget": 900}})
    plan = ObserverSettings.of(project, "seabird")
    assert (plan.budget, plan.fleets["trawl_albatross"]) == (900, "trawl")
    assert len(set(ObserverSettings.of(project, "sea_lion").fleets.values())) == 4


def test_coverage_with_no_data_by_hand():
    """A hundred Poisson captures: a CV of 10% takes half the effort, and 3% sees one."""
    plan = bycatch.plan_coverage(5000, 2, 1, rate_per=100, cv=0.1, coverage=0.01).set_index("goal")
    assert plan["coverage"].tolist() == pytest.approx([0.5, np.log(20) / 100, 0.01])
    assert plan.loc["given", "chance_seen"] == pytest.approx(1 - np.exp(-1))
    assert plan.loc["given", "upper_if_none_seen"] == pytest.approx(2.9957 * 99, rel=1e-4)


def test_coverage_with_no_data_is_that_of_simulated_fleets():
    plan = bycatch.plan_coverage(1000, 0.004, 2.5, cv=0.6, detection=0.8).set_index("goal")
    rng = np.random.default_rng(0)

    def counts(mean):
        return stats.nbinom(mean / 1.5, 1 / 2.5)

    for goal, row in plan.iterrows():
        shares = (row["coverage"], 1 - row["coverage"])
        seen, unseen = (counts(4 * share).rvs(400_000, random_state=rng) for share in shares)
        if goal == "cv":
            assert np.std(seen / shares[0] - seen - unseen) / 4 == pytest.approx(0.6, rel=0.02)
        else:
            assert (seen > 0).sum() / (seen + unseen > 0).sum() == pytest.approx(0.8, abs=0.005)
        assert (seen > 0).mean() == pytest.approx(row["chance_seen"], abs=0.005)
        at_limit = row["upper_if_none_seen"] * shares[0] / shares[1]
        assert counts(at_limit).pmf(0) == pytest.approx(0.05)


def test_the_coverage_command(capsys):
    given = ["coverage", "--effort", "5000", "--rate", "0.02", "--dispersion", "1", "--cv"]
    assert main([*given, "0.1"]) == 0
    assert "For a CV of 10%, observe 50% of the effort (2,500)." in capsys.readouterr().out
    assert main([*given, "30"]) == 1
    assert "Write 30% as 0.3" in capsys.readouterr().err
