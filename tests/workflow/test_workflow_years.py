"""A project on files of its own: the same numbers however it is run, and adding a year."""

import random
import shutil

import pandas as pd
import pytest
from projects import Folder, jobs_in, rewrite, write_extracts

from bycatch.core.files import checksum

pytestmark = pytest.mark.xdist_group("extracts")


def test_cores_row_order_and_later_extracts_change_nothing(extracts, tmp_path):
    for part in ("config", "data"):
        shutil.copytree(extracts.path / part, tmp_path / part)
    for file in tmp_path.glob("data/raw/*/*.txt"):
        lines = file.read_text().splitlines(keepends=True)
        body = lines[2:-3]  # clear of any header and closing count
        random.Random(0).shuffle(body)
        lines[2:-3] = body
        file.write_text("".join(lines))
        file.rename(file.with_name("Year $(one) & 'more'.txt"))
    write_extracts(tmp_path / "data" / "raw", 2011)
    other = Folder(tmp_path)
    other.run("--cores", "1", "results/2010/estimates.parquet")
    pd.testing.assert_frame_equal(other.estimates(2010), extracts.estimates(2010), check_exact=True)


def test_a_raw_file_with_new_content_and_an_old_time_is_read_again(extracts, tmp_path):
    copy = extracts.copy(tmp_path)
    file = copy.path / "data/raw/c2/2010.txt"
    rewrite(file, file.read_text().replace("881H", "881I", 1))
    pending = copy.pending()
    assert pending["ingest"] == {"c2/2010.txt"} and "fit_toothfish" in pending
    assert "fit" not in pending


def test_a_removed_file_is_no_longer_counted(extracts, tmp_path):
    copy = extracts.copy(tmp_path)
    (copy.path / "data/raw/fisher_captures/2010.txt").unlink()
    assert copy.pending()["groom"] == {"fisher_captures"}


def test_a_linked_folder_is_read_once(extracts, tmp_path):
    copy, share = extracts.copy(tmp_path), tmp_path / "share"
    share.mkdir()
    shutil.copy(copy.path / "data/raw/c2/2010.txt", share / "more.txt")
    (share / "loop").symlink_to(share)
    (copy.path / "data/raw/c2/linked").symlink_to(share)
    (key,) = copy.pending()["ingest"]
    assert key.startswith("c2/linked_more.txt")


def test_adding_a_year(extracts, tmp_path):
    copy = extracts.copy(tmp_path)
    copy.run()
    old = {path: checksum(path) for path in copy.results(2010).rglob("*") if path.is_file()}
    write_extracts(copy.path / "data" / "raw", 2011)
    ran = jobs_in(copy.configure(report_year="2010-11").run())

    assert all(key.endswith("/2011.txt") for key in ran["ingest"])
    assert {path: checksum(path) for path in old} == old
    assert "files match" in copy.bycatch("verify", "results/2010")
    assert set(copy.estimates(2011)["year"]) == {2010, 2011}
    page = (copy.results(2011) / "report.html").read_text(encoding="utf-8")
    assert "Revisions since the 2009–10 report" in page and "ynthetic data" not in page
    compared = copy.bycatch("compare", "results/2010", "results/2011")
    assert all(part in compared for part in ("fur_seal", "report_year", "effort/2011.txt"))
    assert "are the same" in copy.bycatch("compare", "results/2010", "results/2010")
