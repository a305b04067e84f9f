"""Mistakes stop a run with a message; a kill, a full disk or a damaged file loses nothing."""

import contextlib
import os
import resource
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest
from projects import jobs_in, with_extracts

from bycatch.core.files import checksum

ESTIMATES = "results/2010/estimates.parquet"
STAGES = ("ingest", "groom", "link", "group", "fit", "predict", "summarise", "section", "report")
on_a_finished_run = pytest.mark.xdist_group("extracts")


def stopped(folder):
    output = folder.run(fails=True)
    assert "Traceback" not in output and not any("fit" in rule for rule in jobs_in(output))
    return output


def rename_column(file, old, new):
    file.write_text(file.read_text().replace(old, new, 1))


def test_a_bad_setting_or_missing_table_stops_before_any_job(tmp_path):
    folder = with_extracts(tmp_path).configure(sampler={"chain": 4})
    assert "'chain' is not a setting. Did you mean 'chains'?" in stopped(folder)
    shutil.rmtree(tmp_path / "data/raw/observer_events")
    assert "the observer_events table is missing" in stopped(folder.configure(sampler={}))


def test_a_missing_column_reaches_the_terminal_last(tmp_path):
    folder = with_extracts(tmp_path).configure(analyses=["toothfish"])
    rename_column(tmp_path / "data/raw/c2/2010.txt", "hooks_set", "hooks")
    ending = stopped(folder).split("The run stopped:")[1]
    assert "data/raw/c2/2010.txt, row 1: there is no column hooks_set" in ending
    assert "columns.c2" in ending


def test_a_year_with_no_effort_stops_before_any_fit(tmp_path):
    folder = with_extracts(tmp_path).configure(report_year=2011, analyses=["toothfish"])
    ending = stopped(folder).split("The run stopped:")[1]
    assert "2011" in ending and "report_year" in ending


def test_check_lists_every_problem_and_writes_nothing(tmp_path):
    folder, raw = with_extracts(tmp_path), tmp_path / "data" / "raw"
    assert "No problems found" in folder.bycatch("check")
    rename_column(raw / "c2/2010.txt", "hooks_set", "hooks")
    rename_column(raw / "effort/2010.txt", "2009-10-03", "2009-13-03")
    shutil.rmtree(raw / "vessels")
    text = folder.bycatch("check", fails=True)
    assert all(part in text for part in ("hooks_set", "2009-13-03", "vessels table is missing"))
    assert "3 problems found" in text and not (tmp_path / "results").exists()


def has_begun(folder, rule, since):
    # Snakemake deletes a job's old log as it starts the job, so one may vanish once it is listed.
    with contextlib.suppress(FileNotFoundError):
        return any(
            log.stat().st_mtime > since
            for pattern in (f"**/logs/{rule}/**/*.log", f"**/logs/{rule}.log")
            for log in (folder.path / "results").glob(pattern)
        )
    return False


def kill_during(folder, rule):
    """Returns once the rule's job has begun its work, and every process has been killed."""
    started = time.time()
    with subprocess.Popen(**folder.command("run", "-p"), start_new_session=True) as process:
        assert any(line.startswith(f"localrule {rule}:") for line in process.stdout), rule
        while process.poll() is None and not has_begun(folder, rule, started):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGKILL)


@on_a_finished_run
def test_a_run_killed_in_every_stage_ends_with_the_same_numbers(extracts, tmp_path):
    folder = with_extracts(tmp_path)
    raw = {path: checksum(path) for path in tmp_path.glob("data/raw/*/*")}
    for rule in STAGES:
        kill_during(folder, rule)
    folder.run()
    pd.testing.assert_frame_equal(
        folder.estimates(2010), extracts.estimates(2010), check_exact=True
    )
    assert "files match" in folder.bycatch("verify")
    assert {path: checksum(path) for path in tmp_path.glob("data/raw/*/*")} == raw


@on_a_finished_run
def test_a_truncated_file_and_a_full_disk(extracts, tmp_path):
    copy = extracts.copy(tmp_path)
    events = copy.results(2010) / "link" / "events.parquet"
    whole = events.read_bytes()
    events.write_bytes(whole[: len(whole) // 2])
    assert "not a whole Parquet file" in copy.bycatch("show", events, fails=True)

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(whole) // 2,) * 2)

    output = copy.run(ESTIMATES, fails=True, preexec_fn=no_room)
    assert "Free some disk space" in output and not events.exists()
    copy.run(ESTIMATES)
    assert events.read_bytes() == whole
    pd.testing.assert_frame_equal(copy.estimates(2010), extracts.estimates(2010), check_exact=True)
