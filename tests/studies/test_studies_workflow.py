"""`snakemake studies`, on a year of synthetic extracts and a synthetic fishery."""

import re

import numpy as np
import pandas as pd
import pytest
from projects import SAMPLER, Folder, jobs_in, write_extracts

from bycatch.config.jobs.studies import studies_of
from bycatch.config.load import load_project
from bycatch.config.plan import Plan
from bycatch.core.parquet import read_metadata

pytestmark = pytest.mark.xdist_group("studies")
HIDDEN_BAY = "smugglers"  # only two vessels fish there


def write_fishery(folder):
    rng = np.random.default_rng(1)
    sets = pd.DataFrame({"year": 2010, "vessel": rng.integers(100, 112, 3000)})
    sets["bay"] = np.where(
        sets["vessel"] < 102, HIDDEN_BAY, rng.choice(["east", "west"], len(sets))
    )
    skill = rng.gamma(2, 0.5, 112)[sets["vessel"]]
    seen = sets["vessel"] < 108
    sets["vessel"] = "boat" + sets["vessel"].astype(str)
    sets["captures"] = rng.poisson(skill * np.where(sets["bay"] == "west", 0.6, 0.1))
    sets[seen][:900].to_csv(folder / "observed.csv", index=False)
    sets.drop(columns="captures").to_csv(folder / "fleet.csv", index=False)
    tables = {role: {"path": f"{role}.csv", "vessel": "vessel"} for role in ("observed", "fleet")}
    model = {"estimator": "poisson", "factors": ["bay"], "vessel_year_effects": False}
    return {"name": "gillnet", **tables, **model}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    path = tmp_path_factory.mktemp("studies")
    write_extracts(path / "data" / "raw", 2010)
    fur_seal = {"splines": ["day_of_year"], "candidates": {"day": None, "day_distance_size": None}}
    gillnet = {"search": "all_subsets", "vessel_year_effects": True}
    folder = Folder(path).configure(
        report_year=2010,
        analyses=["fur_seal"],
        sampler=SAMPLER,
        fur_seal={"first_year": 2010},
        fisheries=[write_fishery(path)],
        studies={
            "strata": {"fur_seal/trawl": fur_seal, "gillnet": gillnet},
            "coverage": {"replicates": 100},
            "holdout": {"repeats": 2},
        },
    )
    output = folder.bycatch("run", "--cores", "1", "studies")
    assert output.strip().endswith("Open results/2010/studies.html")
    return folder


def published(project):
    results = project.results(2010)
    files = [results / "studies.html", *(results / "studies" / "tables").iterdir()]
    text = "\n".join(path.read_text(encoding="utf-8") for path in files)
    return re.sub(r'"data:image[^"]*"', "", text).lower()


def test_every_study_reaches_the_page_and_its_folder(project):
    results = project.results(2010)
    made = {
        p.stem for name in ("tables", "figures") for p in (results / "studies" / name).iterdir()
    }
    for start, names in {
        "fur_seal_trawl": "steps splines_1 scores quantiles residuals coverage_needed",
        "fur_seal_ratio": "annual strata_2010 deviance_presence deviance_count map simulation",
        "gillnet_all": "holdout weights coefficients effects vessel_years coverage",
    }.items():
        assert {f"{start}_{name}" for name in names.split()} <= made
    page = (results / "studies.html").read_text(encoding="utf-8")
    assert all((results / link).is_file() for link in re.findall(r'href="(studies/[^"]+)"', page))
    assert "synthetic" not in page.partition("<body>")[2]  # they came as extracts
    assert [path.name for path in (results / "fit" / "fur_seal").iterdir()] == ["trawl"]


def test_the_findings_are_of_the_annual_runs_data(project):
    results = project.results(2010)
    units = pd.read_parquet(results / "group/fur_seal/trawl/units.parquet")
    observed = units[units["observed"] & (units["scenario"] == "base")]
    folder = results / "studies/strata/fur_seal/trawl"
    assert read_metadata(folder / "selection/steps.parquet")["observed_units"] == len(observed)
    for candidate in ("day_size", "day_distance"):
        assert len(pd.read_parquet(folder / f"candidate/{candidate}/pointwise.parquet")) == len(
            observed
        )
    assert not (folder / "candidate/day_distance/draws.parquet").exists()  # the report's own fit

    folder = results / "studies/strata/gillnet/all"
    assert read_metadata(folder / "selection/weights.parquet")["chosen"] == ["bay"]
    checked = pd.read_parquet(folder / "holdout/holdout.parquet")
    assert checked["estimator"].tolist() == ["poisson", "ratio", "negative_binomial", "auto"]
    assert read_metadata(folder / "holdout/holdout.parquet")["hidden"] == "vessel-years"
    (year,) = pd.read_parquet(folder / "vessels/intervals.parquet").itertuples()
    # Vessels differ in this fishery, and a third of them were never observed.
    assert year.lower_with < year.median_without < year.upper_with and year.width_ratio > 1.5


def test_the_public_page_has_no_vessel_and_no_cell_of_two(project, tmp_path):
    assert HIDDEN_BAY in published(project)
    public = project.copy(tmp_path).configure(public=True)
    ran = set(jobs_in(public.run("studies")))
    assert ran == {"predict", "summarise", "screen", "study_section", "studies_page", "studies"}
    text = published(public)
    keys = pd.read_parquet(public.results(2010) / "link/events.parquet")["vessel_key"].unique()
    assert not set(re.findall(r"[\w.]+", text)) & {key.lower() for key in keys}
    assert "west" in text and "boat1" not in text and HIDDEN_BAY not in text
    made = {path.stem for path in (public.results(2010) / "studies").glob("[tf]*/*")}
    assert "fur_seal_ratio_annual" in made
    assert not made & {
        "fur_seal_ratio_strata_2010",
        "fur_seal_ratio_map",
        "fur_seal_ratio_size_index",
    }


def test_an_outdated_page_is_called_so(project, tmp_path):
    output = project.copy(tmp_path).configure(public=True).run("results/2010/run.json")
    assert "studies.html and its tables are from an earlier run" in output


def planned(**settings):
    return Plan(load_project([], {"report_year": 2011, "extracts": "demo"} | settings))


def test_no_annual_job_depends_on_a_study(project, tmp_path):
    copy = project.copy(tmp_path)
    before = copy.pending()
    changes = {"terms": ["gear"], "candidates": {"day": None}, "vessel_year_effects": True}
    copy.configure(studies={"strata": {"fur_seal/trawl": changes}, "max_missing": 0.2})
    assert copy.pending() == before and not any("stud" in rule for rule in before)


def test_every_stratum_of_captures_gets_selection_and_planning():
    plan = planned(seabird={"strata": {"trawl": None}})
    assert not plan.problems.found and list(plan.studies) == plan.strata
    assert all({"selection", "coverage"} <= {*studies_of(plan, *k.split("/"))} for k in plan.strata)


@pytest.mark.parametrize(
    ("studies", "message"),
    [
        ({"strata": {"fur_seal/trawls": {}}}, "Did you mean 'fur_seal/trawl'"),
        ({"strata": {"fur_seal/trawl": {"terms": ["gears"]}}}, "Did you mean 'gear'"),
        ({"strata": {"fur_seal/trawl": {"splines": ["gear"]}}}, "need a number"),
        ({"strata": {"fur_seal/trawl": {"splines": ["year"]}}}, "need a number"),
        ({"ratio": {"where": {"fma": ["FMA11"]}}}, "not a label of fma"),
        ({"ratio": {"stat_area_layer": "stat"}}, "no such layer"),
    ],
)
def test_a_mistaken_setting_is_named(studies, message):
    assert message in " ".join(planned(studies=studies).problems.found)
