"""Projects, results and programs of earlier releases, whose code is in git's history."""

import compileall
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from projects import SAMPLER, Folder, jobs_in, with_extracts, write_extracts

import bycatch
from benchmarks.runs import code_at

pytestmark = pytest.mark.xdist_group("earlier_release")
FORMAT_1 = "48058de"
BEFORE_THE_PACKAGES_MOVED = "c0709b9"
# It uses every public name, and prints what it finds.
PROGRAM = """
import bycatch
import pandas as pd

observed = pd.read_csv("data/campbell_observed.csv")
fleet = pd.read_csv("data/campbell_fleet.csv")
for estimator in ("ratio", "poisson"):
    fit = bycatch.estimate(
        observed, fleet, frequency="tows", fleet_effort="tows", estimator=estimator, limits=20,
        deaths={"observable": {"mean": 0.8, "sd": 0.1, "source": "Made up"}},
        sampler={"engine": "stanli", "samples": 200, "retries": 0},
    )
    assert isinstance(fit, bycatch.Estimate)
    tables = fit.annual(), fit.by_species(), fit.trend(), fit.mitigation(from_year=2008)
    tables += fit.estimates, fit.limits, fit.assumptions, fit.warnings, fit.units, fit.draws
    for table in (*tables, *fit.observer_plan()):
        print(table.sort_index(axis="columns").to_csv())
    print(fit, fit.passed, len(fit.plot().axes), fit.report("r.html"), fit.brief("b.html"))
print(bycatch.plan_coverage(effort=1000, rate=0.05, dispersion=2))
draws = "results/2009/fit/campbell/all/draws.parquet"
print(bycatch.read_table(draws).shape, bycatch.read_metadata(draws)["passed"])
print(sorted(bycatch.load_draws(draws).posterior))
try:
    bycatch.estimate(observed, fleet, effort="hours")
except bycatch.InputError as error:
    print(error)
"""


def release(commit, folder):
    if " " in sys.executable:
        pytest.skip("the first release cannot run from a path with a space")
    try:
        code = code_at(commit, folder)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this copy has no git history back to {commit}")
    compileall.compile_dir(code / "src", quiet=1)
    return code


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """A project of the first release, to be opened with today's code."""
    path, code = (
        tmp_path_factory.mktemp("project"),
        release(FORMAT_1, tmp_path_factory.mktemp("code")),
    )
    Folder(path, code).bycatch("init", ".")
    (path / "data/raw/vessels").rmdir()
    with_extracts(path).configure(extracts="data/raw")
    Folder(path, code).run()
    assert (path / "results/2010/.tickets").is_dir()  # only that release has them
    return Folder(path)


def assert_reviewable(folder):
    draws = folder.results(2010) / "fit/fur_seal/trawl/draws.parquet"
    assert "files match the manifest" in folder.bycatch("verify", "results/2010")
    assert "100 rows" in folder.bycatch("show", draws)
    assert bycatch.load_draws(draws).posterior["shape"].shape == (2, 50)
    events = bycatch.read_table(folder.results(2010) / "link/events.parquet")
    members = bycatch.read_table(folder.results(2010) / "group/fur_seal/trawl/members.parquet")
    keys = events.set_index("event_id")["event_key"]
    inside, outside = keys[members["event_id"][0]], keys.drop(members["event_id"]).iloc[0]
    for key, fate in ((inside, "in unit"), (outside, "set aside")):
        assert f"fur_seal/trawl: {fate}" in folder.bycatch(
            "trace", key, "--results", "results/2010"
        )


def test_its_results_can_be_reviewed(old):
    assert_reviewable(old)


def test_next_year_runs_beside_them_and_shows_the_revisions(old, tmp_path):
    copy = old.copy(tmp_path)
    write_extracts(copy.path / "data" / "raw", 2011)
    copy.configure(report_year=2011).run()
    page = (copy.results(2011) / "report.html").read_text(encoding="utf-8")
    assert "Revisions since the 2009–10 report" in page
    compared = copy.bycatch("compare", "results/2010", "results/2011")
    assert all(part in compared for part in ("fur_seal", "toothfish", "effort/2011.txt"))
    assert_reviewable(copy)

    ingested = copy.path / "results/ingest/c2/2010.txt.parquet"
    ingested.write_bytes(ingested.with_name("2011.txt.parquet").read_bytes())
    assert "changed: results/ingest/c2" in copy.bycatch("verify", "results/2010", fails=True)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The example as it was released, in a project with the Snakefile that `init` wrote then."""
    code = release(BEFORE_THE_PACKAGES_MOVED, tmp_path_factory.mktemp("code"))
    folder = Folder(tmp_path_factory.mktemp("example"), code)
    folder.bycatch("init", ".")
    shutil.copytree(code / "examples/sea_lions", folder.path, dirs_exist_ok=True)
    folder.configure(sampler=SAMPLER).run()
    return folder


def tables_in(folder):
    results = folder.path / "results"
    return {file.relative_to(results): pd.read_parquet(file) for file in results.rglob("*.parquet")}


def test_a_released_project_reruns_in_place_to_the_same_tables(example, tmp_path):
    today = Folder(example.copy(tmp_path).path)
    assert "files match the manifest" in today.bycatch("verify")
    assert "fit" in jobs_in(today.run())
    before, after = tables_in(example), tables_in(today)
    assert len(before) > 50 and set(before) <= set(after)
    for file, table in before.items():
        pd.testing.assert_frame_equal(after[file][table.columns], table, obj=str(file))
    published = [{file.name for file in f.results(2009).glob("tables/*")} for f in (example, today)]
    assert published[0] and published[0] <= published[1]


def test_a_program_written_for_a_release_prints_what_it_did(example):
    def printed(folder):
        command = folder.command() | {"args": [sys.executable, "-c", PROGRAM], "stderr": None}
        return subprocess.run(**command, check=True).stdout.splitlines()

    before = printed(example)
    assert len(before) > 100 and printed(Folder(example.path)) == before
