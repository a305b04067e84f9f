"""A small fishery, run as people do: moved, overlaid, extended, watched and run twice at once."""

import os
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
import yaml
from projects import Folder, jobs_in

from bycatch.config.load import config_files, load_project
from bycatch.workflow.launcher import run_script

pytestmark = pytest.mark.xdist_group("anywhere")
OBSERVED = "year,captures\n" + "2020,1\n" * 20 + "2020,0\n" * 80
ADDED_RULE = """
rule mine:
    input: "results/2020/estimates.parquet"
    output: "mine.parquet"
    shell: "cp {input} {output}"
"""
NO_FLOCK = """
import errno, fcntl
def flock(*_): raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = flock
"""
COPYING_RULE = """
rule mine:
    input: "future.txt"
    output: "mine.txt"
    shell: "cp {input} {output}"
"""
# As if a later Snakemake had renamed the method, and its callers with it.
MOVED_METHOD = """
import snakemake.dag
class Renamed(type(snakemake.dag.DAG)):
    def __getattribute__(cls, name):
        if name == "check_output_mtime":
            raise AttributeError(name)
        return super().__getattribute__(name)
snakemake.dag.DAG = Renamed("DAG", (snakemake.dag.DAG,), {})
"""
WITHOUT_STANLI = """
import importlib.metadata, sys
installed = importlib.metadata.version
importlib.metadata.version = lambda name: installed("not-there" if name == "stanli" else name)
sys.modules["stanli"] = None
"""


def fishery(path):
    folder = Folder(path)
    folder.bycatch("init", ".")
    (path / "observed.csv").write_text(OBSERVED)
    (path / "fleet.csv").write_text("year,sets\n2020,500\n")
    tables = {
        "observed": {"path": "observed.csv"},
        "fleet": {"path": "fleet.csv", "effort": "sets"},
    }
    return folder.configure(report_year=2020, analyses=[], fisheries=[{"name": "net", **tables}])


def start_with(folder, code):
    snakefile = folder.path / "Snakefile"
    snakefile.write_text(f"exec({code!r}, {{}})\n" + snakefile.read_text())


def total(folder):
    (mean,) = folder.estimates(2020).query("quantity == 'captures'")["mean"]
    return mean


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = fishery(tmp_path_factory.mktemp("fishery"))
    return folder, folder.bycatch("run")


@pytest.fixture
def copy(first_run, tmp_path):
    return first_run[0].copy(tmp_path)


def state_of(folder):
    paths = [folder.path / "results", *(folder.path / "results").rglob("*")]
    return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in paths}


def test_a_run_is_brief_and_ends_with_its_headline(first_run):
    folder, output = first_run
    lines = output.strip().splitlines()
    assert len(lines) < 25 and "jobid" not in output and "%  fit: " in output
    assert lines[-1] == "Open results/2020/report.html" and "Net: 100 " in lines[-3]
    assert lines[-4] == "Estimates for the report year, 2020:"
    (log,) = folder.path.glob(".snakemake/log/*")
    assert "localrule fit:" in log.read_text(encoding="utf-8")
    header, row = (folder.results(2020) / "logs/section/net.tsv").read_text().splitlines()
    assert float(dict(zip(header.split("\t"), row.split("\t"), strict=True))["cpu_time"]) > 0


@pytest.mark.parametrize("hours", [13, -13])
def test_no_result_depends_on_a_clock(copy, hours):
    """As when a project is zipped in one time zone and unzipped in another."""
    when = time.time() + hours * 3600
    for path in copy.path.rglob("*"):
        os.utime(path, (when, when))
    (copy.path / "observed.csv").write_text(OBSERVED.replace("2020,0", "2020,1", 1))
    if hours < 0:
        os.utime(copy.path / "observed.csv", (1e9, 1e9))
        shutil.rmtree(copy.path / ".snakemake")
    assert "fleet" not in str(jobs_in(copy.run())["ingest_fishery"])
    assert total(copy) == pytest.approx(105)
    assert "fit" in copy.configure(seed=2).pending()


def test_verify_fails_once_the_config_has_moved_on(copy):
    assert "files match" in copy.configure(seed=1).bycatch("verify")  # the default, written out
    assert not copy.pending()
    assert "seed" in copy.configure(seed=2).bycatch("verify", fails=True)
    assert "files match" in copy.configure(seed=1, report_year=2021).bycatch("verify")


def test_looking_writes_nothing(copy):
    before = state_of(copy.configure(seed=2))
    assert copy.pending()
    assert "estimates.parquet" in copy.run("--summary")
    assert "predict" in copy.run("--list-rules")
    assert state_of(copy) == before


@contextmanager
def paused_run(folder):
    with subprocess.Popen(**folder.command("run"), start_new_session=True) as process:
        try:
            assert any("%  " in line for line in process.stdout)
            os.killpg(process.pid, signal.SIGSTOP)
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def test_a_live_run_refuses_another_and_is_unmoved_by_a_dry_run(first_run, tmp_path):
    folder = fishery(tmp_path)
    with paused_run(folder) as process:
        assert "Another run is using" in folder.run(fails=True)
        assert "fit" in jobs_in(folder.run("--dry-run", "--config", "seed=99"))
        os.killpg(process.pid, signal.SIGCONT)
        assert "Open results" in process.communicate()[0]
    assert folder.estimates(2020).equals(first_run[0].estimates(2020))


def test_the_path_of_a_report_elsewhere_is_given_whole(copy, tmp_path):
    output = Folder(tmp_path).bycatch("run", "--directory", "project")
    assert output.strip().endswith(f"Open {copy.results(2020) / 'report.html'}")


def test_the_lock_holds_and_lets_go_where_the_file_system_has_none(tmp_path):
    folder = fishery(tmp_path)
    start_with(folder, NO_FLOCK)
    with paused_run(folder):
        assert (tmp_path / "results/.running").exists()
        assert "Another run is using" in folder.run(fails=True)
    folder.run("results/2020/group/net/all/units.parquet")
    assert not (tmp_path / "results/.running").exists()


def test_a_rule_added_to_the_projects_snakefile_runs(copy):
    with (copy.path / "Snakefile").open("a") as file:
        file.write(ADDED_RULE)
    assert set(jobs_in(copy.run("mine"))) == {"mine"} and (copy.path / "mine.parquet").exists()


def test_snakemake_still_checks_the_dates_of_a_rule_of_the_users_own(copy):
    with (copy.path / "Snakefile").open("a") as file:
        file.write(COPYING_RULE)
    (copy.path / "future.txt").touch()
    os.utime(copy.path / "future.txt", (time.time() + 3600,) * 2)
    assert "older modification time" in copy.run("mine", fails=True)


def test_a_patch_whose_target_has_moved_is_left_out_and_named(copy):
    start_with(copy, MOVED_METHOD)
    output = copy.configure(seed=2).bycatch("run")
    assert "has no DAG.check_output_mtime" in output and "Net: 100 " in output


def test_without_stanli_the_ratio_runs_and_a_model_says_what_to_install(copy, monkeypatch):
    folder = copy.configure(seed=2).with_edited_code(("src/bycatch/__init__.py", WITHOUT_STANLI))
    monkeypatch.setenv("CMDSTAN", str(folder.path))  # where there is none
    assert "Net: 100 " in folder.bycatch("run")
    (settings,) = yaml.safe_load((folder.path / "config/config.yaml").read_text())["fisheries"]
    output = folder.configure(fisheries=[settings | {"estimator": "poisson"}]).run(fails=True)
    assert "stanli is not installed" in output and "CmdStan" in output and "Traceback" not in output


def test_touch_does_not_pass_off_the_old_headline_as_that_of_an_edited_file(copy):
    (copy.path / "observed.csv").write_text(OBSERVED.replace("2020,0", "2020,1", 1))
    output = copy.bycatch("run", "--touch", fails=True)
    assert "from an earlier run" in output and "Net: 100 " not in output
    assert "Net: 105 " in copy.bycatch("run")


def test_a_raw_file_edited_after_it_was_read_fails_the_run(copy):
    with paused_run(copy.configure(seed=2)) as process:  # which does not read the file again
        (copy.path / "observed.csv").write_text(OBSERVED.replace("2020,0", "2020,1", 1))
        os.killpg(process.pid, signal.SIGCONT)
        output = process.communicate()[0]
    assert process.returncode and "Net: 100 " not in output and "raw files" in output
    assert "Net: 105 " in copy.bycatch("run")


def test_a_killed_job_ends_the_run_with_a_plain_summary(copy):
    killed = copy.with_edited_code(
        ("workflow/scripts/predict.py", "\nimport os\nos.kill(os.getpid(), 9)\n")
    )
    output = killed.bycatch("run", fails=True)
    before, summary = output.split("The run stopped:")
    assert "rule predict" in summary and "probably killed" in summary
    assert "from an earlier run" in before and "Error" not in output


@pytest.mark.parametrize("has_run", [True, False])
def test_a_read_only_project_ends_with_a_plain_summary(copy, has_run):
    if not has_run:
        shutil.rmtree(copy.path / ".snakemake")
    command = copy.configure(seed=2).command("run")
    if os.geteuid() == 0:  # root may write anywhere, unless it gives up the right
        if not shutil.which("setpriv"):
            pytest.skip("root cannot be made to obey permissions without setpriv")
        without = ["--bounding-set=-dac_override", "--inh-caps=-dac_override"]
        command["args"] = ["setpriv", *without, *command["args"]]
    subprocess.run(["chmod", "-R", "a-w", copy.path], check=True)
    done = subprocess.run(**command)
    subprocess.run(["chmod", "-R", "u+w", copy.path], check=True)
    assert done.returncode and "If the project is read-only" in done.stdout
    assert "Traceback" not in done.stdout and "Exception" not in done.stdout


def test_one_key_is_laid_over_the_projects_config(copy):
    (copy.path / "extra.yaml").write_text("public: true\n")
    pending = jobs_in(copy.run("--dry-run", "--configfile", "extra.yaml"))
    assert pending["screen"] == {"net"} and "fit" not in pending
    assert "No problems found" in copy.bycatch("check", "--configfile", "extra.yaml")


@pytest.mark.parametrize(
    ("given", "has_extracts", "seed"),
    [
        ("report_year: 2009", True, 5),
        ("{report_year: 2009, public: true}", False, 5),
        ("{report_year: 2009, public: true}", True, 1),
        ("{report_year: 2009, extracts: demo}", False, 1),
    ],
)
def test_a_whole_config_stands_alone(tmp_path, monkeypatch, given, has_extracts, seed):
    Folder(tmp_path).configure(report_year=2011, extracts="demo", seed=5)
    (tmp_path / "data/raw/effort").mkdir(parents=True)
    if has_extracts:
        (tmp_path / "data/raw/effort/2009.txt").touch()
    (tmp_path / "other.yaml").write_text(given)
    monkeypatch.chdir(tmp_path)
    project = load_project(config_files([tmp_path / "other.yaml"]))
    assert (project.report_year, project.seed) == (2009, seed)


@pytest.mark.parametrize("preloaded", [(), ("json",)], ids=["spawned", "forked"])
def test_scripts_that_end_together_each_keep_their_own_status(tmp_path, preloaded):
    """Spawning is what Windows, macOS and a cluster's nodes do."""

    def status(wanted):
        script = tmp_path / f"a script {wanted}.py"
        script.write_text(f"if {wanted % 2}: raise SystemExit({wanted})")
        try:
            run_script(str(script), None, None, preloaded)
        except subprocess.CalledProcessError as error:
            return error.returncode
        return 0

    count = 120 if preloaded else 4
    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(status, range(count))) == [n % 2 * n for n in range(count)]
