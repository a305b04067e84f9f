"""The league table's fleets, its rival in R, and its arithmetic."""

import numpy as np
import pandas as pd
import pytest

from validation.__main__ import main
from validation.fisheries import PUBLIC_DATA
from validation.league.entries import mgcv_is_installed, score_entry
from validation.league.fleets import FLEETS
from validation.league.tables import league_tables


@pytest.mark.parametrize(
    ("name", "total", "share"),
    [("gillnet", 436, 0.2), ("yelloweye", 1000, 0.25), ("marlin", 354_000, 0.05)],
)
def test_a_public_fleet_hides_all_but_its_share_of_the_catch(name, total, share):
    if not (PUBLIC_DATA / FLEETS[name].folder).is_dir():
        pytest.skip("no public data")
    sample = FLEETS[name].sample(1)
    units, observed = sample.units, sample.units["observed"]
    assert sample.truth.sum() == pytest.approx(total, rel=0.05)
    assert units["effort"][observed].sum() / units["effort"].sum() == pytest.approx(share, rel=0.15)
    assert not units["captures"][~observed].any()


def test_the_law_cuts_the_rate_a_hundredfold():
    truth = sum(FLEETS["new_law"].sample(seed).truth for seed in range(1, 41))
    assert truth.tail(6).sum() / truth.head(6).sum() == pytest.approx(0.01, rel=0.25)


def test_mgcv_recovers_a_fleet_that_suits_it():
    if not mgcv_is_installed():
        pytest.skip("R cannot load mgcv")
    found = score_entry("mgcv", FLEETS["large_vessels"], 1)
    assert found["held"].sum() >= 5 and found["error"].mean() < 0.3 and found["score"].mean() < 2


def test_targets_are_judged_on_paired_samples(tmp_path):
    scores = {
        "gillnet": {"auto": [1, 2, 3], "mgcv": [2, 4, 6], "ratio": [0.9, 1.8, 2.85]},
        "sparse": {"auto": [4, 4, 4], "mgcv": [3, 5, 3], "ratio": [9, 9, 9]},
    }
    rows = pd.DataFrame(
        {"fleet": fleet, "entry": entry, "seed": seed, "score": score}
        for fleet, entries in scores.items()
        for entry, own in entries.items()
        for seed, score in enumerate(own)
    )
    same = dict.fromkeys(["year", "error", "cpu_seconds", "lower", "median", "upper"], 1)
    rows = rows.assign(**same, passed_diagnostics=True, held=rows["score"] > 1)
    tables = league_tables(rows, tmp_path)
    over_all = tables["league"].set_index(["fleet", "entry"]).loc["all", "auto"]
    assert (over_all["score"], over_all["score_se"]) == pytest.approx((3, np.sqrt(1 / 3) / 2))
    targets = tables["league_targets"]
    assert targets["verdict"].tolist() == ["missed", "met", "missed", "missed", "met", "met"]
    assert targets["value"].tolist() == pytest.approx(
        [2 / 3, 1, 5 / 6, 0.15, 1 / 3, np.sqrt(0.5 * 12 / 11)]
    )


def test_one_entry_is_rerun_and_the_others_are_kept(tmp_path):
    def run(entry, samples):
        options = ["--cases", "handful", "--seeds", "development", "--samples", samples]
        assert main(["league", *options, "--out", str(tmp_path), "--entries", entry]) == 0
        return pd.read_csv(tmp_path / "league_development.csv").query("fleet == 'handful'")

    run("auto_approximate", "1")
    run("ratio", "3")
    assert run("ratio", "2")[["entry", "samples"]].to_numpy().tolist() == [
        ["auto_approximate", 1],
        ["ratio", 2],
    ]
