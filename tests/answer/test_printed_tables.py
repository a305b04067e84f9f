"""The papers' printed rates and shares, from their printed inputs."""

from pathlib import Path

import pandas as pd
import pytest

from bycatch.answer.describe.ranking import with_shares
from bycatch.answer.describe.toothfish import loss_rates
from bycatch.publish.sections.sea_lion import permitted_tows


def printed(name):
    return pd.read_csv(Path(__file__).parents[1] / "printed" / f"{name}.csv", comment="#")


@pytest.mark.parametrize("period", ["report_year", "mean"])
def test_seabird_table_4_1(period):
    """The paper leaves out its small cells, so their sum comes from its tables by area."""
    totals = printed("seabird_totals").set_index("table")
    total = (totals["2004"] if period == "report_year" else totals.mean(axis=1)).sum()
    table = printed("seabird_table_4_1")
    medians = [*table[period], total - table[period].sum()]
    cells = pd.DataFrame({"species": "seabird", "period": period, "median": medians, "width": 0})
    # Percentages are printed whole, and medians by area and by season add up a little differently.
    wanted = table[f"{period}_percent"]
    assert ((with_shares(cells)["share"][:-1] - wanted).abs() <= 0.5 + 0.02 * wanted).all()


@pytest.mark.parametrize("by", ["all", "depth", "ssru"])
def test_toothfish_tables_3_6_and_7(by):
    table = printed("toothfish_tables_3_6_7").query("by == @by")
    sets = pd.DataFrame(
        {
            "year": table["level"].astype(int) if by == "all" else 2008,
            "depth_m": table["level"].astype(float) + 50 if by == "depth" else 1000.0,
            "ssru": table["level"],
            "effort": table["hooks_set"],
            "hooks_lost": table["hooks_lost"],
        }
    ).assign(gear="autoline", vessel="1", observed=True, only_losses_reported=False)
    rates = loss_rates(sets).query("by == @by").dropna(subset="year")
    differences = {
        level: (found, rate)
        for level, found, rate in zip(
            table["level"], rates["loss_rate"].round(3), table["rate"], strict=True
        )
        if found != rate
    }
    assert differences == ({"881I": (0.034, 0.033)} if by == "ssru" else {})  # a misprint


def test_permitted_tows_by_hand():
    assert permitted_tows(113, 5.65, 0) == 2000
    assert permitted_tows(113, 5.65, 35) == 3076  # 2000 / 0.65, rounded down
