"""The descriptive tables, against cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from raw_tables import seeded
from scipy import stats

from bycatch.predict.totals import Totals
from bycatch.tabulate.allocation import allocate, expected_error, plan_observers
from bycatch.tabulate.captures import reconcile
from bycatch.tabulate.effort import balance, covariates
from bycatch.tabulate.gear_loss import catch_shares, loss_cells, loss_rates
from bycatch.tabulate.ranking import rank_cells
from bycatch.tabulate.trend import trend_test


def units(**columns):
    return pd.DataFrame(columns).assign(scenario="base")


def test_a_full_cell_passes_its_share_to_the_others():
    planned = allocate(np.array([60.0, 30, 10]), np.array([20.0, 500, 500]), 100)
    assert planned.tolist() == [20, 60, 20]


@seeded(200)
@given(st.lists(st.tuples(st.integers(0, 50), st.floats(0, 300)), min_size=1), st.integers(0, 900))
def test_a_plan_spends_its_budget_within_each_cells_effort(cells, budget):
    weights, effort = np.array(cells, float).T
    planned = allocate(weights, effort, budget)
    assert ((planned >= 0) & (planned <= effort + 1e-9)).all()
    assert planned.sum() == min(budget, np.floor(effort + 1e-9).sum())


def test_the_expected_error_is_that_of_simulated_sampling():
    effort, observed, captures = np.array([[2000.0, 500], [200, 250], [100, 50]])
    rng, rate = np.random.default_rng(0), captures / effort
    seen, unseen = (rng.poisson(rate * n, (20_000, 2)) for n in (observed, effort - observed))
    errors = (seen * effort / observed - seen - unseen).sum(axis=1)
    found = expected_error(captures, effort, observed, np.ones(2))
    assert found["cv"] == pytest.approx(errors.std() / 150, rel=0.02)


def test_a_trend_over_two_years_is_the_log_ratio_of_their_rates():
    table = units(year=[2001, 2002], captures=[4, 18], effort=[100.0, 150], observed=True)
    found = trend_test("s", table).iloc[0]
    assert found["slope"] == pytest.approx(np.log(3))
    assert found["slope_se"] == pytest.approx(np.sqrt(1 / 4 + 1 / 18))
    g_test = stats.power_divergence([4, 18], [8.8, 13.2], lambda_="log-likelihood")
    assert found["p_value"] == pytest.approx(g_test.pvalue)


def test_fishers_reports_are_matched_by_vessel_and_day():
    def rows(columns, *values):
        table = pd.DataFrame(values, columns=["vessel_key", *columns]).assign(fishing_year=2009)
        return table.assign(**{columns[0]: pd.to_datetime(table[columns[0]])})

    seen = rows(
        ["start_datetime", "species", "count"],
        ("a", "2009-03-01 23:30", "HSL", 2),  # one of them reported, after midnight
        ("b", "2009-03-05 10:00", "HSL", 1),  # reported as a fur seal
    )
    reports = rows(
        ["date", "species_code", "catch_num"],
        ("a", "2009-03-02", "HSL", 1),
        ("b", "2009-03-05", "FUR", 1),
        ("c", "2009-03-01", "HSL", 1),
    )
    assert reconcile(seen, reports, ["HSL"]).iloc[0].tolist() == [2009, 3, 2, 1, 1, 1, 1, 4]


def test_observed_effort_is_compared_in_standard_deviations():
    table = units(year=2001, effort=[1.0, 1.0], observed=[True, False], x_depth=[100.0, 300.0])
    assert balance(covariates("s", table)).iloc[0].tolist() == ["depth", 200, 100, -1]


def test_the_mean_of_years_is_taken_draw_by_draw():
    rows = pd.DataFrame({"year": [2001, 2002], "effort": [100.0, 300.0]}).assign(
        scenario="base", quantity="captures", vessel_class="large", area="FMA5", season="winter"
    )
    rows = rows.assign(observed_effort=10.0, observed_captures=0.0, unestimated_effort=0.0)
    totals = Totals.of(rows, np.array([[0.0, 10, 20], [20, 10, 0]]))
    ranking = rank_cells({"trawl": ("seabird", totals, True)}, 2002).set_index("period")
    assert ranking.loc["mean", ["median", "width", "rate"]].tolist() == [10, 0, 5]
    assert ranking.at["report_year", "width"] == pytest.approx(19)


def test_a_cell_with_no_estimate_is_no_certain_zero_and_gets_observers():
    rows = pd.DataFrame(
        {"area": ["known", "thin"], "observed_effort": [98.0, 2], "unestimated_effort": [0, 2998.0]}
    ).assign(effort=[1000.0, 3000], observed_captures=0.0, year=2002, season="winter")
    rows = rows.assign(scenario="base", quantity="captures", vessel_class="large")
    totals = Totals.of(rows, np.array([[10.0, 20, 30], [0, 0, 0]]))
    ranking = rank_cells({"trawl": ("seabird", totals, True)}, 2002)
    assert ranking.query("area == 'thin'")[["median", "upper", "rate"]].isna().all(axis=None)
    plan = plan_observers(ranking, {"trawl": 1.0}, None)[0].set_index("area")
    assert plan["planned_effort"].to_dict() == {"known": 25, "thin": 75}


def sets(**columns):
    fixed = {"year": 2010, "effort": 1000.0, "depth_m": 900.0, "ssru": "881H", "observed": True}
    return pd.DataFrame(fixed | {"only_losses_reported": False, "vessel": "1"} | columns)


def test_a_gear_reported_only_when_lost_is_flagged():
    table = sets(gear=["autoline"] * 3 + ["spanish"], hooks_lost=[0, 0, 100, 800])
    rates = loss_rates(table).query("by == 'gear' and year == 2010").set_index("level")
    assert rates["selective"].to_dict() == {"autoline": False, "spanish": True}


def test_a_map_cell_is_whole_across_180_degrees():
    cells = loss_cells(sets(longitude=[179.95, 180.05], latitude=-72.1, hooks_lost=[100, 300]))
    assert cells[["loss_rate", "sets_losing", "loss_index"]].to_numpy().tolist() == [[0.2, 2, 0.4]]


def test_a_map_cell_counts_the_vessels_that_reported():
    table = sets(longitude=180.0, latitude=-72.1, hooks_lost=[100, 0, 0], vessel=[*"abc"])
    cells = loss_cells(table.assign(observed=[True, False, False]))
    assert cells.loc[0, ["vessels", "vessels_reporting"]].tolist() == [3, 1]


def test_mortality_as_a_share_of_catch_says_what_the_catch_leaves_out():
    lost = {"year": 2010, "area": "slope", "estimator": "ratio", "quantity": "mortality_tonnes"}
    estimates = pd.DataFrame([lost]).assign(scenario="base", lower=1.0, mean=2.0, upper=4.0)
    found = catch_shares(sets(area="slope", catch_tonnes=[30, 10, np.nan]), estimates).iloc[0]
    wanted = {"mean_percent": 5, "upper_total_tonnes": 44, "hooks_without_catch": 1000}
    assert found[list(wanted)].to_dict() == wanted
