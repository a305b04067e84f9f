"""From draws to the table of estimates, against numbers worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from small_reports import STEPS, result_of, totals_of

from bycatch.answer import truth
from bycatch.answer.estimates import ESTIMATES
from bycatch.answer.stages import _whole_ledger
from bycatch.answer.summaries import combined_estimates, stratum_estimates
from bycatch.core.ledger import LEDGER
from bycatch.core.schema import Column, Schema
from bycatch.core.workspace import INGESTED, MemoryWorkspace

INTERVALS = ["lower", "upper", "predictive_lower", "predictive_upper"]


def by_quantity(totals, predictive=None, **about):
    return stratum_estimates(result_of(totals, predictive, **about)).set_index("quantity")


def test_the_summaries_of_known_draws():
    rows = by_quantity(totals_of(STEPS), totals_of(3 * STEPS))
    row = rows.loc["captures"]
    assert row[["mean", "median", *INTERVALS]].tolist() == [100, 100, 5, 195, 15, 585]
    assert row["sd"] == pytest.approx((201 * 202 / 12) ** 0.5)
    # 25 batches of 8 have means 8 apart.
    assert row["mcse"] == pytest.approx(8 * (25 * 26 / 12) ** 0.5 / 5)
    assert row[["interval", "unit", "diagnostics_passed", "synthetic"]].tolist() == [
        0.95,
        "animals",
        True,
        False,
    ]
    rate = rows.loc["capture_rate"]
    assert rate[["mean", *INTERVALS]].tolist() == pytest.approx([10, 0.5, 19.5, 1.5, 58.5])
    assert rate["unit"] == "per 100 tows"


def test_skewed_draws_in_any_order_give_numpys_quantiles():
    draws = np.random.default_rng(0).lognormal(3, 1, 137)
    row = by_quantity(totals_of(draws), interval=0.8).loc["captures"]
    expected = np.quantile(draws, [0.5, 0.1, 0.9, 0.1, 0.9])
    assert row[["mean", "median", *INTERVALS]].tolist() == pytest.approx([draws.mean(), *expected])


def test_the_table_has_just_the_documented_columns():
    assert list(stratum_estimates(result_of(totals_of(STEPS)))) == ESTIMATES.names


def test_one_missing_draw_leaves_no_interval():
    row = by_quantity(totals_of([*STEPS, np.nan])).loc["captures"]
    assert row[["mean", "median", *INTERVALS]].isna().all()


def test_a_calculated_estimate_has_no_monte_carlo_error():
    assert by_quantity(totals_of(STEPS), estimator="ratio").at["captures", "mcse"] == 0


def test_a_rate_is_in_the_fisherys_units_and_on_the_effort_that_is_covered():
    totals = totals_of(
        [STEPS, 2 * STEPS], quantity=["captures", "expected_captures"], unestimated_effort=500.0
    )
    rows = by_quantity(totals, unit="kg", rate_per=1000)
    assert rows["mean"].to_dict() == {
        "capture_rate": 200,
        "captures": 100,
        "mean_capture_rate": 400,
    }
    assert rows["unit"].tolist() == ["kg per 1,000 tows", "kg", "kg per 1,000 tows"]


def test_without_sleds_interactions_are_captures():
    totals = totals_of([STEPS, 2 * STEPS], quantity=["captures", "expected_captures"])
    assert by_quantity(totals, interactions=True)["mean"].to_dict() == {
        "capture_rate": 10, "captures": 100, "interactions": 100, "mean_strike_rate": 20,
        "strike_rate": 10,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("quantity", "observed", "left_out", "known"),
    [
        ("captures", 200, 800, False),
        ("captures", 200, 799, True),
        ("captures", 1000, 0, True),
        ("expected_captures", 200, 800, True),
        ("expected_captures", 200, 1000, False),
    ],
)
def test_what_was_seen_does_not_pass_for_a_total(quantity, observed, left_out, known):
    totals = totals_of(
        STEPS, quantity=quantity, observed_effort=observed, unestimated_effort=left_out
    )
    assert (by_quantity(totals)[["mean", *INTERVALS]].notna() == known).all(axis=None)


def test_cells_are_added_draw_by_draw():
    cells = totals_of(
        [STEPS, STEPS[::-1], 0 * STEPS + 50],
        area=["N", "S", "S"], target=["H", "H", None], observed_effort=[10.0, 10.0, 0.0],
    )  # fmt: skip
    rows = by_quantity(cells, tables=[["area"], ["target"]]).loc["captures"]
    assert rows[["area", "target"]].fillna("").sum(axis=1).tolist() == ["", "H", "N", "S"]
    assert rows[["effort", "lower", "upper"]].to_numpy().tolist() == [
        [3000, 250, 250], [2000, 200, 200], [1000, 5, 195], [2000, 55, 245],
    ]  # fmt: skip
    assert rows["unobserved_share"].fillna(-1).tolist() == [0.2, -1, -1, -1]


def test_a_draw_with_no_captures_has_none_from_unobserved_cells():
    cells = totals_of([[0, 3, 1], [0, 1, 1]], area=["N", "S"], observed_effort=[10.0, 0.0])
    assert by_quantity(cells).at["captures", "unobserved_share"] == 0.25


def test_the_chance_of_a_rise_is_from_the_predictive_draws_and_a_tie_is_half():
    years = {"year": [2022, 2023, 2024]}
    predictive = totals_of([[1, 1, 1, 1], [2, 2, 2, 1], [0, 0, 0, 5]], **years)
    rows = by_quantity(totals_of(np.ones((3, 4)), **years), predictive)
    assert rows.loc["captures", "above_last_year"].fillna(-1).tolist() == [-1, 0.875, 0.25]
    assert rows.loc["capture_rate", "above_last_year"].isna().all()


def test_a_year_with_no_effort_caught_nothing_and_has_no_rate():
    some = totals_of(STEPS)
    for totals, expected in ((some, [0, 100]), (some.where([False]), [0, 0])):
        rows = by_quantity(totals, years=[2023, 2024])
        assert rows.loc["captures", "mean"].tolist() == expected
        assert rows.loc["captures"].iloc[0][["year", "effort", "upper"]].tolist() == [2023, 0, 0]
        assert np.isnan(rows.loc["capture_rate", "mean"].iloc[0])


def test_the_total_of_strata_adds_each_ones_recommended_draws():
    wider = totals_of([STEPS, 9 * STEPS], scenario=["base", "wider"], area="N")
    results = [
        result_of(wider, tables=[["area"]], stratum="x"),
        result_of(totals_of(STEPS), totals_of(2 * STEPS), passed=False, stratum="y"),
    ]
    rows = combined_estimates(results).set_index("quantity")
    assert rows.index.tolist() == ["capture_rate", "captures"]
    assert rows.loc["captures", ["effort", "mean", *INTERVALS]].tolist() == [
        2000,
        200,
        10,
        390,
        15,
        585,
    ]
    assert rows.loc["captures", ["stratum", "estimator", "diagnostics_passed"]].tolist() == [
        "all",
        "combined",
        False,
    ]


def test_true_captures_are_shared_among_a_forms_events_and_summed_by_scenario():
    events = pd.DataFrame({"event_key": ["form", "tow", "form", "other"]})
    known = pd.DataFrame(
        {"event_key": ["tow", "form"], "seal": [3, 4], "seal_interactions": [5, 4]}
    )
    members = pd.DataFrame(
        {
            "event_id": [0, 1, 2],
            "year": 2024,
            "scenario": ["base", "base", "wider"],
            "effort": [1, 1, 0.5],
        }
    )
    found = truth.true_captures("a/s", "seal", members, truth.per_event(events, known))
    assert found.set_index(["analysis", "stratum", "scenario", "quantity"])["truth"].to_dict() == {
        ("a", "s", "base", "captures"): 5, ("a", "s", "base", "interactions"): 7,
        ("a", "s", "wider", "captures"): 6, ("a", "s", "wider", "interactions"): 8,
    }  # fmt: skip


def test_the_truth_is_held_against_the_recommended_interval():
    rows = pd.concat(
        stratum_estimates(
            result_of(totals_of(STEPS), totals_of(2 * STEPS), analysis="sea_lion", stratum=s)
        )
        for s in ("x", "y", "all")
    )
    keys = {"analysis": "sea_lion", "scenario": "base", "quantity": "captures", "year": 2024}
    true = pd.DataFrame(keys | {"stratum": ["x", "y"], "truth": [7, 380]})
    found = truth.beside_estimates(rows, [true]).set_index("stratum")
    assert found["covered"].to_dict() == {"x": False, "y": True, "all": True}
    assert found.at["all", "truth"] == 387
    papers = rows.assign(predictive_lower=np.nan, predictive_upper=np.nan)
    assert truth.beside_estimates(papers, [true])["covered"].tolist() == [True, False, False]


def test_true_gear_loss_and_link_accuracy():
    sets = pd.DataFrame(
        {"season": 2024, "hooks_lost": [10, 30], "line_lost_km": 1, "mortality_tonnes": 0.25}
    )
    assert truth.true_gear_loss(sets)["truth"].tolist() == [40, 2, 0.5]
    stations = pd.DataFrame({"trip_number": 1, "station_number": [1, 2, 3, 4, 5]})
    links = stations.assign(fishing_year=2024, event_key=["a", "b", None, None, "e"])
    right = stations.assign(event_key=["a", "x", None, "d", "e"])
    assert truth.link_accuracy(links, right).to_numpy().tolist() == [[2024, 5, 3]]


def test_the_whole_ledger_counts_skipped_lines_and_must_balance():
    schema, files = Schema("tows", "", (Column("n", "integer", ""),)), MemoryWorkspace()
    for rows in (3, 4):
        lines = pd.DataFrame({"n": range(rows)})
        files.write(f"{INGESTED}/tows/{rows}.parquet", lines, schema, skipped={"blank": 1})
    ledger = _whole_ledger(with_stage_ledger(files, used=7)).query("stage == 'ingest'")
    assert ledger.set_index("action")["rows"].to_dict() == {
        "received": 9,
        "set_aside": 2,
        "used": 7,
    }
    assert ledger["rule"].tolist() == ["received", "blank", "used"]
    assert not ledger[["effort", "captures"]].any(axis=None)
    with pytest.raises(AssertionError, match="does not balance"):
        _whole_ledger(with_stage_ledger(files, used=6))


def with_stage_ledger(files, used):
    actions = ["received", "used"]
    entries = {
        "table": "tows",
        "stage": "groom",
        "rule": actions,
        "action": actions,
        "rows": [7, used],
    }
    table = pd.DataFrame(entries | {"effort": 0.0, "captures": 0.0}).reindex(columns=LEDGER.names)
    files.write("groom/tows/ledger.parquet", table, LEDGER)
    return files
