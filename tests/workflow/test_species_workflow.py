"""Fisheries with several species, run as a user runs them."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from projects import SAMPLER, Folder

import bycatch

pytestmark = pytest.mark.xdist_group("species")
CHROMIUM = shutil.which("chromium")
OBSERVED = pd.DataFrame(
    {"year": 2023, "boat": [*"ABC"] * 20, "gear": ["line"] * 30 + ["net"] * 30, "lat": 1, "lon": 2}
).assign(Tern=[1, 0, 0, 0, 0] * 12, Albatross=[3, 0, 1] * 20, Shag=[0] * 59 + [1])
FLEET = OBSERVED.iloc[:, :5].drop_duplicates().assign(sets=1000)
SPECIES = ["Tern", "Albatross", "Shag"]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("species")
    OBSERVED.to_csv(folder / "observed.csv", index=False)
    FLEET.to_csv(folder / "fleet.csv", index=False)
    placed = {"vessel": "boat", "latitude": "lat", "longitude": "lon"}
    fisheries = [
        {
            "name": name,
            "observed": {"path": "observed.csv", "captures": captures, **more},
            "fleet": {"path": "fleet.csv", "effort": "sets", **more},
            "estimator": estimator,
            "report_by": "gear",
        }
        for name, estimator, captures, more in (
            ("raised", "ratio", SPECIES, placed),
            ("modelled", "poisson", SPECIES[:1], {}),
        )
    ]
    made = Folder(folder).configure(
        report_year=2023, analyses=[], sampler=SAMPLER, public=True, fisheries=fisheries
    )
    made.run("--cores", "1")
    return made


def test_the_workflow_gives_the_numbers_that_python_does(project):
    rows = project.estimates(2023).query("quantity == 'captures'")
    assert rows["stratum"].tolist() == [*sorted(SPECIES), "all", "all"]
    assert rows["mean"][:4].tolist() == pytest.approx([8000, 100, 1200, 9300])
    found = bycatch.estimate(
        OBSERVED, FLEET, captures=SPECIES, fleet_effort="sets", vessel="boat", report_by="gear",
        name="raised", sampler=SAMPLER,
    )  # fmt: skip
    own = found.estimates.query("quantity == 'captures'")
    assert own["predictive_upper"].tolist() == rows["predictive_upper"][:4].tolist()
    by_gear = pd.read_parquet(project.results(2023) / "breakdowns.parquet")
    assert set(by_gear["by_gear"]) == {"line", "net"}
    assert (project.results(2023) / "figures/raised_maps.png").is_file()
    assert (project.results(2023) / "fit/modelled/species/all/draws.parquet").is_file()


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH")
def test_the_opening_table_sorts_by_number_and_by_name(project):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        page.goto((project.results(2023) / "report.html").as_uri())
        table, orders = page.locator("header table"), []
        for heading in ("Estimated captures", "Estimated captures", "Species"):
            table.get_by_role("button", name=heading).click()
            orders.append(table.locator("td:first-child").all_inner_texts())
    assert orders == [["Albatross", "Tern", "Shag"], ["Shag", "Tern", "Albatross"], sorted(SPECIES)]
