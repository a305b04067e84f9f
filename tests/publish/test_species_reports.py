"""A user's fishery from its tables to its report: species, breakdowns, wording and secrecy."""

import html
import re
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

import bycatch
from bycatch.core.wording import figures, rounder

CASES = Path(__file__).parents[1] / "cases/tables"
QUICK = {"samples": 100}


def words_of(page):
    text = re.sub(r"(?s)<(style|script).*?</\1>|<img[^>]*>", "", page.read_text(encoding="utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", text)).split())


def tables():
    """One set in five is observed. Only the Kestrel sets pots, and only it fished in 2020."""
    fleet = pd.DataFrame(
        [
            {"day": f"{year}-11-{n + 1:02d}", "boat": boat, "gear": gear, "hooks": 1000}
            for year in (2021, 2022)
            for boat, gear in [
                *((b, g) for b in "ABC" for g in ("line", "net")),
                ("Kestrel", "pot"),
            ]
            for n in range(10)
        ]
    )
    fleet = pd.concat([fleet, fleet[-10:].assign(day="2020-11-01")], ignore_index=True)
    fleet = fleet.assign(set=fleet.index, lat=-44.5, lon=np.where(fleet.index % 2, 179.5, -179.5))
    observed = fleet[fleet.index % 10 < 2]
    rows = [(n, "Petrel", 2.5) for n in observed["set"][observed["gear"] == "line"]]
    rows += [(10, "Shark, blue", 40.0), (80, "Shark, blue", 60.0), (130, "Crab", 7.0)]
    rows += [(140, "Rare ray", 9.0)]
    return observed, fleet, pd.DataFrame(rows, columns=["set", "name", "kg"])


@pytest.fixture(scope="module")
def weighed():
    return bycatch.estimate(
        *tables(), date="day", year_starts=7, effort="hooks", vessel="boat", latitude="lat",
        longitude="lon", key="set", species="name", amount="kg", measure="weight",
        effort_unit="hooks", rate_per=1000, factors=["gear"], report_by=["boat"], sampler=QUICK,
        species_names={"petrel": "Grey petrel"},
    )  # fmt: skip


def test_species_by_hand(weighed):
    expected = {"all": 410, "Shark, blue": 300, "Petrel": 75, "Crab": 35, "Rare ray": 0}
    assert weighed.by_species()["mean"].to_dict() == pytest.approx(expected)
    assert weighed.annual(stratum="Shark, blue")["mean"].to_dict() == pytest.approx(
        {2021: 0, 2022: 200, 2023: 300}
    )
    rate = weighed.annual("capture_rate").loc[2023]
    assert (rate["mean"], rate["unit"]) == (pytest.approx(410 / 70), "kg per 1,000 hooks")


def test_own_breakdowns_leave_annual_totals_as_programs_find_them(weighed):
    rows = weighed.estimates.query("quantity == 'captures' and stratum == 'all'")
    annual = rows[rows[["area", "target", "vessel_class", "season"]].isna().all(axis=1)]
    assert annual["year"].tolist() == [2021, 2022, 2023]
    rows = weighed.breakdowns.query("quantity == 'captures' and stratum == 'all' and year == 2023")
    by_gear = rows[rows["by_boat"].isna()].set_index("by_gear")["mean"]
    assert by_gear.to_dict() == pytest.approx({"line": 75, "net": 300, "pot": 35})
    by_boat = rows[rows["by_gear"].isna()].set_index("by_boat")["mean"]
    assert by_boat["A"] == pytest.approx(25 + 60 + 80)
    assert (rows["predictive_upper"] > rows["mean"]).all()


def test_the_report_opens_on_the_species_in_the_user_s_terms(weighed, tmp_path):
    page = weighed.report(tmp_path / "birds.html")
    header, text = page.read_text(encoding="utf-8").partition("</header>")[0], words_of(page)
    assert "sortable" in header and header.index("Shark, blue") < header.index("Grey petrel")
    for wanted in (
        "In 2022–23 an estimated 410 kg was caught",
        "kg per 1,000 hooks",
        "July to June",
    ):
        assert wanted in text
    assert "by gear and boat" in text and "in squares of" in text
    assert not re.search("New Zealand|paper|October|tows", text)
    assert (tmp_path / "birds_files/figures/fishery_maps.png").is_file()


def test_a_public_report_names_no_vessel_nor_what_it_alone_caught(weighed, tmp_path):
    page = weighed.report(tmp_path, public=True)
    files = (tmp_path / "report_files/tables").iterdir()
    published = words_of(page) + "".join(path.read_text(encoding="utf-8") for path in files)
    assert "Grey petrel" in published and "withheld" in published
    assert "Kestrel" not in published and not re.search(r"\bpot\b", published)
    assert "Rare ray" not in published


def test_a_share_of_the_unidentified_is_withheld_with_any_cell():
    observed, fleet, catch = tables()
    catch.loc[0, "name"] = "Unknown"
    found = bycatch.estimate(
        observed, fleet, catch, date="day", vessel="boat", key="set", species="name", sampler=QUICK,
        species_groups={"large": ["Petrel", "Shark, blue"]}, unidentified={"Unknown": "large"},
    )  # fmt: skip
    rows = found._run.edition(public=True).workspace.read("screen/fishery/estimates.parquet")
    latest = rows.query("year == 2022 and quantity == 'captures'").set_index("stratum")["mean"]
    assert latest.dropna().to_dict() == pytest.approx({"Crab": 5, "large": 35, "all": 40})
    assert latest[["Petrel", "Shark, blue"]].isna().all()


def test_plots_leave_the_notebook_s_style_alone(weighed):
    with matplotlib.rc_context({"font.size": 17}):
        panel = weighed.plot(stratum="Shark, blue").axes[0]
        assert matplotlib.rcParams["font.size"] == 17
    assert panel.lines[0].get_ydata().tolist() == pytest.approx([0, 200, 300])
    assert weighed.plot("map").axes[0].get_xlim()[1] > 180
    with pytest.raises(bycatch.InputError, match="Petrel"):
        weighed.plot(stratum="Petrell")


def test_report_wording(tmp_path):
    data = CASES / "report_wording/data"
    found = bycatch.estimate(
        data / "observed.csv", data / "fleet.csv", effort="hooks", effort_unit="hooks"
    )
    page = found.report(tmp_path)
    text = words_of(page)
    assert not re.search(r"(?i)October|paper|New Zealand|0\.000|tows", text)
    assert "per 1,000,000 hooks" in text and " 2.5 (" in text
    assert found.annual("capture_rate")["mean"].tolist() == pytest.approx([0.00025] * 2)
    assert not re.search(r"<tr><td[^>]*></td>", page.read_text(encoding="utf-8"))


def test_a_small_number_never_prints_as_zero():
    rate = rounder(0.00002, 3.0, "per 100 sets")
    assert [rate(value) for value in (0, 0.00002, 0.004, 1.26)] == ["0", "0.000020", "0.004", "1.3"]
    assert figures(3e-11) == "3.0e−11"


def test_a_model_for_each_species_adds_up(tmp_path):
    rng = np.random.default_rng(1)
    observed = pd.DataFrame({"year": np.repeat([2020, 2021], 150)})
    observed = observed.assign(a=rng.poisson(0.5, 300), b=rng.poisson(0.1, 300), never=0)
    fleet = pd.DataFrame({"year": [2020, 2021], "sets": 1500})
    sampler = {"chains": 2, "warmup": 100, "samples": 1000, "retries": 0}
    found = bycatch.estimate(
        observed, fleet, captures=["a", "b", "never"], fleet_effort="sets", estimator="poisson",
        year_effects="fixed", sampler=sampler,
    )  # fmt: skip
    rows, seen = found.by_species(), observed[observed["year"] == 2021].sum()
    assert rows.loc[["a", "b"], "mean"].tolist() == pytest.approx(10 * seen[["a", "b"]], rel=0.1)
    assert rows.at["all", "mean"] == pytest.approx(rows["mean"].drop("all").sum())
    assert "no_captures" in rows.at["all", "warnings"]
    assert set(found.draws["stratum"]) == {"a", "b", "never"}
