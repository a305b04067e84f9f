"""A report during the season: the cut at the as-of date, and the outlook."""

import numpy as np
import pandas as pd
import pytest
from decision_cases import CATCH, TABLES, longline, section_of
from estimator_cases import typical_counts
from raw_tables import YEAR, rules, table, tow
from scipy import stats

import bycatch
from bycatch.answer.decisions.evidence import StratumEvidence
from bycatch.answer.decisions.limits import largest_multiple
from bycatch.answer.decisions.outlook import relative_rates, share_counted
from bycatch.config.jobs.prepare import GroomSettings
from bycatch.config.raw_tables import EFFORT
from bycatch.core.workspace import INGESTED, MemoryWorkspace
from bycatch.prepare.extracts.stages import groom

QUICK = {"chains": 2, "samples": 1000}
AS_OF = "2022-06-30"


def in_season(tables, expected=120, **settings):
    season = {"as_of": AS_OF, "expected_effort": expected}
    key = {"key": CATCH["key"], "sampler": QUICK}
    return bycatch.estimate(*tables, **TABLES, **key, limits=250, season=season, **settings)


def one_row_a_trip(captures, fleet, expected, limit):
    observed = pd.DataFrame({"year": 2022, "effort": 1, "captures": captures})
    effort = {"effort": expected, "relative_rate": 1}
    return bycatch.estimate(
        observed,
        pd.DataFrame({"year": [2022], "effort": [fleet]}),
        effort="effort",
        sampler={"chains": 2, "samples": 15_000},
        limits=limit,
        season={"as_of": AS_OF, "expected_effort": effort},
    )


def test_later_rows_count_for_nothing_and_are_in_the_ledger():
    observed, fleet, catch = longline()
    whole = in_season((observed, fleet, catch))
    observed, fleet = (rows[rows["date"] <= AS_OF] for rows in (observed, fleet))
    earlier = catch["set"].isin(observed["set"])
    pd.testing.assert_frame_equal(whole.limits, in_season((observed, fleet, catch[earlier])).limits)
    aside = whole.ledger.query("rule == 'after_as_of'").set_index("table")
    assert aside.at["fishery_fleet", "effort"] == 720 - len(fleet)
    assert aside.at["fishery_catch", "captures"] == (~earlier).sum()
    assert "after_as_of" in set(whole.warnings["kind"])
    assert whole.annual()["warnings"].fillna("").tolist() == ["", "", "provisional"]
    assert whole.annual()["above_last_year"].notna().tolist() == [False, True, False]


def test_without_the_effort_to_come_there_is_only_a_floor():
    result = in_season(longline(years=[2022]), expected=None)
    row, (finding,) = result.limits.iloc[-1], section_of(result, public=False).findings
    assert finding.kind == "outlook" and finding.chance is None and "not known" in finding.text
    assert row[["probability_exceeded", "mean", "effort_remaining"]].isna().all()
    assert row["so_far"] > 0 and "no_expected_effort" in row["warnings"]


def test_the_outlook_is_the_negative_binomial_of_all_the_effort_not_seen():
    # The unobserved effort so far and the effort to come have one rate, so they are one count.
    result = one_row_a_trip([1] * 10 + [0] * 90, fleet=600, expected=500, limit=140)
    row = result.limits.iloc[0]

    def chance(effort):
        return stats.nbinom.sf(140 - 10, 10.5, 100 / (600 + effort))

    assert row["probability_exceeded"] == pytest.approx(chance(500), abs=0.015)
    assert chance(row["effort_remaining"]) == pytest.approx(0.1, abs=0.015)
    assert "undated_rows" in row["warnings"]


def test_a_model_whose_draws_need_no_widening_has_an_outlook():
    observed, fleet, catch = longline(years=[2022], trips=30)
    result = bycatch.estimate(
        observed,
        fleet,
        catch,
        **TABLES,
        key=CATCH["key"],
        estimator="auto",
        sampler={"chains": 2, "samples": 200, "approximate": True},
        limits=250,
        season={"as_of": AS_OF, "expected_effort": 60},
    )
    row = result.limits.iloc[0]
    assert row["mean"] == pytest.approx(row["so_far"] * (1 + 60 / 64), rel=0.25)


def test_trips_that_catch_in_runs_widen_the_outlook():
    # All was observed, and little is to come: nearly all the variance is the trips' own.
    even, runs = (
        one_row_a_trip(captures, fleet=1000, expected=100, limit=1).limits.iloc[0]
        for captures in ([1, 0] * 500, ([10] + [0] * 19) * 50)
    )
    assert even["so_far"] == runs["so_far"] == 500
    assert 2.5 < (runs["upper"] - runs["lower"]) / (even["upper"] - even["lower"]) < 3.7  # √9.5


def test_a_seasonal_rate_is_measured_from_earlier_years():
    rng = np.random.default_rng(1)
    units = pd.DataFrame({"year": np.repeat(range(2015, 2023), 400), "scenario": "base"})
    units = units.assign(observed=True, effort=1.0, vessel=None, cluster=None)
    units["later_in_year"] = units.index % 2 == 1
    for ratio in (1, 5):
        halves = np.column_stack([typical_counts(0.2, 200), typical_counts(0.2 * ratio, 200)])
        units["captures"] = np.tile(halves.ravel(), 8)
        lower, upper = np.quantile(relative_rates(units, 2022, False, 4000, rng), [0.05, 0.95])
        assert 0.65 * ratio < lower <= ratio <= upper < 1.5 * ratio
    assert relative_rates(units, 2015, False, 4000, rng) is None


@pytest.mark.parametrize(("retention", "attributed"), [(0.2, 0.5 + 0.5 * 0.65), (0.8, 0.9)])
def test_the_effort_to_come_has_the_papers_discount(retention, attributed):
    nets = {"open_net": [False, True, True, True], "approved_sled": [False, False, True, True]}
    units = pd.DataFrame({"year": 2011, "scenario": "base", "effort": 1.0, **nets})
    evidence = StratumEvidence(None, units, None, None, np.array([retention]))
    assert share_counted(evidence, "attributed_mortality", 35) == pytest.approx(attributed)
    assert share_counted(evidence, "captures", None) == pytest.approx(0.25 + 0.75 * retention)
    assert share_counted(evidence, "interactions", None) == 1


def test_the_remaining_effort_is_never_over_the_risk():
    assert 2.49 < largest_multiple(lambda times: times / 25, 0.1) <= 2.5
    assert largest_multiple(lambda times: 0.2, 0.1) == 0
    assert np.isnan(largest_multiple(lambda times: 0, 0.1))


def test_extracts_are_cut_after_the_whole_of_the_as_of_day():
    files, tows = MemoryWorkspace(), table("effort", [tow(1, 23.9), tow(2, 24)])
    files.write(f"{INGESTED}/effort/a.parquet", tows, EFFORT.schema())
    groom(files, GroomSettings(table="effort", report_year=YEAR, as_of="2010-07-05"))
    assert files.read("groom/effort/effort.parquet")["event_key"].tolist() == ["1"]
    assert rules(files.read("groom/effort/ledger.parquet"))["after_as_of"] == 1
