"""The descriptive tables, against cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from raw_tables import values
from scipy import stats

from bycatch.answer.cautions import TRENDS, trend_test
from bycatch.answer.describe.captures import outside_strata, reconcile
from bycatch.answer.describe.effort import (
    GROUPING,
    balance,
    by_month,
    covariates,
    grouping,
    square_centres_of,
)
from bycatch.answer.describe.ranking import rank_cells, with_shares
from bycatch.answer.describe.toothfish import catch_shares, loss_cells, loss_rates, soak_classes
from bycatch.core.parquet import as_stored
from bycatch.estimators.totals import Totals


def units(**columns):
    return pd.DataFrame(columns).assign(scenario="base")


def test_a_trend_is_that_of_a_poisson_regression():
    """R: glm(captures ~ year + offset(log(effort)), poisson)."""
    table = units(year=[2001, 2002, 2004, 2005], captures=[9, 4, 5, 1], observed=True)
    found = trend_test("s", table.assign(effort=[100.0, 80, 150, 120])).iloc[0]
    assert found.tolist()[:2] == ["s", 19]
    assert found.tolist()[2:] == pytest.approx([-0.43407, 0.159191, 8.31977, 0.00392158], rel=1e-5)


@pytest.mark.parametrize("captures", [[3, 0], [0, 3]])
def test_captures_in_only_the_first_or_last_year_have_no_slope(captures):
    found = trend_test("s", units(year=[1, 2], captures=captures, effort=50.0, observed=True))
    assert found[["slope", "slope_se"]].isna().all(axis=None)
    assert found.at[0, "deviance"] == pytest.approx(2 * 3 * np.log(2))


def test_no_captures_have_no_trend_and_a_steady_rate_has_none_to_explain():
    table = units(year=[1, 2], captures=[2, 4], effort=[10.0, 20], observed=True)
    steady = trend_test("s", table).iloc[0]
    assert steady[["slope", "deviance"]].tolist() == pytest.approx([0, 0], abs=1e-9)
    assert values(trend_test("s", table.assign(captures=0)).iloc[0]) == ["s", 0, *[None] * 4]


def test_weights_are_stored_whole_and_get_no_poisson_test():
    table = units(year=[1, 2], captures=[2.5, 40], effort=10.0, events=1, observed=True)
    assert as_stored(grouping("s", table), GROUPING)["captures"].tolist() == [2.5, 40]
    assert values(as_stored(trend_test("s", table), TRENDS).iloc[0]) == ["s", 42.5, *[None] * 4]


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

    seen = rows(
        ["start_datetime", "species", "count"],
        ("a", "2009-03-05 01:00", "HSL", 1),  # reported the day before
        ("b", "2009-03-05 10:00", "HSL", 1),  # two days from any report
        ("c", "2009-03-05 10:00", "HSL", 2),  # beside a fur seal, which the report is of
        ("c", "2009-03-05 10:00", "FUR", 1),
        ("d", "2008-03-05 10:00", "HSL", 1),  # in a year before any report
    ).assign(fishing_year=[2009] * 4 + [2008])
    reports = rows(
        ["date", "species_code", "catch_num"],
        ("a", "2009-03-04 18:00", "HSL", 3),
        ("b", "2009-03-03 00:00", "HSL", 1),
        ("b", "2009-03-07 00:00", "HSL", 1),
        ("c", "2009-03-05 00:00", "FUR", 1),
    )
    assert reconcile(seen, reports, ["HSL"]).to_numpy().tolist() == [[2009, 4, 5, 1, 0, 3, 4, 8]]


def test_captures_outside_the_strata_are_listed_from_the_first_year():
    caught = pd.DataFrame({"fishing_year": [2004, 2005], "count": [1, 2], "event_id": np.nan})
    caught = caught.assign(species="HSL", status="outside_eez", method_class="trawl")
    listed = outside_strata(caught, pd.Series(), np.array([]), ["HSL"], 2005)
    assert listed[["year", "reason", "captures"]].to_numpy().tolist() == [[2005, "outside_eez", 2]]


def test_a_position_on_a_squares_edge_is_in_the_square_that_it_starts():
    centres = square_centres_of(pd.Series([166.6, 166.59, -50.0, -50.01]))
    assert centres.tolist() == [166.7, 166.5, -49.9, -50.1]


def test_vessels_are_counted_once_and_grouped_tows_each():
    members = units(vessel=[*"aabc"], observed=[True, True, False, True], month=3, year=2001)
    members = members.assign(effort=[0.5, 1, 2, 4], events=[5, 1, 2, 4], captures=[1, 2, 0, 0])
    assert by_month("s", members).iloc[0].tolist() == [3, 7.5, 5.5, 3, 3, 2, "s"]
    found = grouping("s", members).iloc[0]
    assert found[["events", "units", "observed_events", "observed_units"]].tolist() == [
        12,
        4,
        10,
        3,
    ]


def test_covariates_are_described_as_if_each_tow_were_a_row():
    depths, tows = [100.0, 200, 300, 400, 900], [1, 11, 10, 17, 1]
    table = units(year=2001, effort=tows, observed=False, x_depth=depths, x_gear=[*"bbabb"])
    table = table.assign(x_area=[*"xyzzz"], open_net=[True, True, False, False, False])
    found = covariates("s", table).set_index("covariate")
    each = np.repeat(depths, tows)
    wanted = ["s", 2001, "all", 40, each.mean(), pytest.approx(each.std()), 100, 200, 300, 400, 400]
    assert found.loc["depth"].tolist() == wanted
    shares = {"gear=a": 0.25, "area=x": 0.025, "area=y": 0.275, "area=z": 0.7, "open_net": 0.3}
    assert found["mean"].drop("depth").to_dict() == shares
    assert found["median"].drop("depth").isna().all()


def test_balance_pools_years_as_if_they_were_one():
    depths, tows = np.array([100.0, 300, 200, 800]), np.array([1, 3, 2, 4])
    table = units(year=[1, 1, 2, 2], effort=tows, observed=[True, False] * 2, x_depth=depths)
    found = balance(covariates("s", table.assign(x_steady=5.0))).set_index("covariate")
    each, seen = np.repeat(depths, tows), np.mean([100, 200, 200])
    wanted = [each.mean(), seen, (seen - each.mean()) / each.std()]
    assert found.loc["depth"].tolist() == pytest.approx(wanted)
    assert values(found.loc["steady"]) == [5, 5, None]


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


def test_cells_are_ranked_by_their_base_captures_with_rates_on_the_effort_estimated():
    rows = pd.DataFrame(
        [
            ("base", "captures", "low", 400.0, 0.0),
            ("base", "captures", "high", 1000, 400),
            ("wider", "captures", "high", 5000, 0),
            ("base", "interactions", "high", 1000, 0),
        ],
        columns=["scenario", "quantity", "area", "effort", "unestimated_effort"],
    ).assign(year=2002, vessel_class="large", season="winter")
    rows = rows.assign(observed_effort=10.0, observed_captures=0.0)
    totals = Totals.of(rows, np.outer([0.2, 0.6, 5, 9], np.arange(101.0)))
    ranking = rank_cells({"trawl": ("seabird", totals, True)}, 2002)
    assert ranking["period"].tolist() == ["report_year"] * 2 + ["mean"] * 2
    columns = ["lower", "median", "upper", "rate", "share", "width_share"]
    wanted = [[1.5, 30, 58.5, 5, 75, 142.5], [0.5, 10, 19.5, 2.5, 25, 47.5]]
    np.testing.assert_allclose(ranking[columns], wanted * 2)
    assert rank_cells({}, 2002).columns.difference(ranking.columns).empty


def test_shares_are_within_a_species_group_and_undefined_where_it_has_no_captures():
    cells = pd.DataFrame({"species": [*"aab"], "median": [0.1, 0.3, 0], "width": [0.2, 0.2, 1]})
    found = with_shares(cells.assign(period="mean")).round(6)
    assert values(found["share"]) == [25, 75, None] and values(found["width_share"])[2] is None


def test_a_cell_with_no_estimate_is_no_certain_zero():
    rows = pd.DataFrame(
        {"area": ["known", "thin"], "observed_effort": [98.0, 2], "unestimated_effort": [0, 2998.0]}
    ).assign(effort=[1000.0, 3000], observed_captures=0.0, year=2002, season="winter")
    rows = rows.assign(scenario="base", quantity="captures", vessel_class="large")
    totals = Totals.of(rows, np.array([[10.0, 20, 30], [0, 0, 0]]))
    ranking = rank_cells({"trawl": ("seabird", totals, True)}, 2002)
    assert ranking.query("area == 'thin'")[["median", "upper", "rate"]].isna().all(axis=None)


def sets(**columns):
    fixed = {"year": 2010, "effort": 1000.0, "depth_m": 900.0, "ssru": "881H", "observed": True}
    return pd.DataFrame(fixed | {"only_losses_reported": False, "vessel": "1"} | columns)


def test_a_gear_reported_only_when_lost_is_flagged():
    table = sets(gear=["autoline"] * 3 + ["spanish"], hooks_lost=[0, 0, 100, 800])
    rates = loss_rates(table).query("by == 'gear' and year == 2010").set_index("level")
    assert rates["selective"].to_dict() == {"autoline": False, "spanish": True}


def test_loss_rates_count_only_the_sets_that_reported():
    table = sets(
        year=[2009, 2010, 2010, 2010],
        depth_m=[899.0, 900, 1099, 1099],
        hooks_lost=[1, 300, 0, 0],
        observed=[True, True, True, False],
        vessel=[*"1123"],
        gear="autoline",
    )
    rates = loss_rates(table)
    columns = ["hooks_set", "hooks_reported", "hooks_lost", "sets_reported", "sets_losing"]
    overall = rates[rates["year"].isna()].set_index(["by", "level"])
    assert overall.loc[("all", "all"), [*columns, "vessels"]].tolist() == [4e3, 3e3, 301, 3, 2, 3]
    assert overall.loc["depth"]["loss_rate"].to_dict() == {"700–900": 0.001, "900–1100": 0.15}
    assert overall.loc["ssru"]["share_reported"].tolist() == [0.75]
    assert values(overall.loc["vessel"]["loss_rate"]) == [0.1505, 0, None]
    assert overall.loc["vessel"]["selective"].tolist() == [True, False, False]
    assert not overall.loc["depth"]["selective"].any()


@pytest.mark.parametrize(("selected", "flagged"), [(1, False), (2, True)])
def test_a_rate_is_flagged_where_half_of_its_reports_are_selective(selected, flagged):
    table = sets(gear="autoline", hooks_lost=[9, 9, 0, 0, 0], observed=[True] * 4 + [False])
    table["only_losses_reported"] = (table.index < selected) | ~table["observed"]
    assert set(loss_rates(table)["selective"]) == {flagged}


def test_catch_rates_by_soak_time():
    tonnes = [*np.arange(21) / 10, 5, np.nan]
    found = soak_classes(sets(catch_tonnes=tonnes, soak_hours=[4.0] * 20 + [5.9, 6, 6]))
    columns = ["soak_hours", "sets", "lower", "lower_quartile", "median", "upper", "mean"]
    np.testing.assert_allclose(found[columns], [[4, 21, 0.1, 0.5, 1, 1.9, 1], [6, 1, *[5] * 5]])


def test_a_map_cell_is_whole_across_180_degrees():
    cells = loss_cells(sets(longitude=[179.95, 180.05], latitude=-72.1, hooks_lost=[100, 300]))
    assert cells[["loss_rate", "sets_losing", "loss_index"]].to_numpy().tolist() == [[0.2, 2, 0.4]]


def test_a_map_cell_counts_the_vessels_that_reported():
    table = sets(longitude=180.0, latitude=-72.1, hooks_lost=[100, 0, 0], vessel=[*"abc"])
    cells = loss_cells(table.assign(observed=[True, False, False]))
    assert cells.loc[0, ["vessels", "vessels_reporting"]].tolist() == [3, 1]


def test_mortality_as_a_share_of_catch_says_what_the_catch_leaves_out():
    lost = {"year": 2010, "area": "slope", "estimator": "ratio", "quantity": "mortality_tonnes"}
    estimates = pd.DataFrame([lost | {"analysis": "toothfish"}]).assign(
        scenario="base", lower=1.0, mean=2.0, upper=4.0
    )
    found = catch_shares(sets(area="slope", catch_tonnes=[30, 10, np.nan]), estimates).iloc[0]
    wanted = {"mean_percent": 5, "upper_total_tonnes": 44, "hooks_without_catch": 1000}
    assert found[list(wanted)].to_dict() == wanted
