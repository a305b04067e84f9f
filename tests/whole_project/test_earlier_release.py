"""Results of the first release, written afresh by its own code from this repository's history."""

import compileall
import subprocess
import sys

import pytest
from projects import Folder, with_extracts, write_extracts

import bycatch
from benchmarks.runs import code_at

pytestmark = pytest.mark.xdist_group("earlier_release")
FORMAT_1 = "48058de"


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """Its project, to be opened with today's code."""
    if " " in sys.executable:
        pytest.skip("that release cannot run from a path with a space")
    path = tmp_path_factory.mktemp("project")
    try:
        code = code_at(FORMAT_1, tmp_path_factory.mktemp("release"))
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this copy has no git history back to {FORMAT_1}")
    compileall.compile_dir(code / "src", quiet=1)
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
