"""An installed package, far from any checkout, on the sea lion paper's own tables."""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from importlib.metadata import packages_distributions, version

import pandas as pd
import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from seed_shift import environment_with_path

import bycatch
from bycatch.resources import HOME

pytestmark = pytest.mark.xdist_group("install")
EXAMPLE = HOME / "examples" / "sea_lions"
OFFLINE = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]


def call(*arguments, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-6000:]
    return done.stdout + done.stderr


def files_in(folder):
    paths = (p for p in folder.rglob("*") if p.is_file() and "__pycache__" not in p.parts)
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in paths}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, HOME)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def project(wheel, tmp_path_factory):
    """The wheel goes in a new environment, which borrows this one's dependencies."""
    root = tmp_path_factory.mktemp("installed") / "My Documents"
    call(sys.executable, "-m", "venv", "--without-pip", root / "env")
    python, site = root / "env/bin/python", next(root.glob("env/lib/*/site-packages"))
    call(sys.executable, "-m", "pip", "--python", python, "install", *OFFLINE, wheel)
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    installed = files_in(site)
    env = environment_with_path()
    assert str(site) in call(python, "-c", "import bycatch; print(bycatch.__file__)", env=env)

    folder = root / "a project"
    call(root / "env/bin/bycatch", "init", folder, env=env)
    assert (folder / "data/raw/effort").is_dir()
    planned = call(root / "env/bin/bycatch", "run", "--dry-run", cwd=folder, env=env)
    assert "results/2011/report.html" in planned
    shutil.copytree(
        EXAMPLE, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("results", ".*")
    )
    call(python, "-m", "snakemake", "--cores", "all", cwd=folder, env=env)
    assert "Nothing to be done" in call(root / "env/bin/bycatch", "run", cwd=folder, env=env)
    assert files_in(site) == installed
    call(sys.executable, "-m", "pip", "--python", python, "install", *OFFLINE, "--force", wheel)
    assert "Nothing to be done" in call(root / "env/bin/bycatch", "run", cwd=folder, env=env)
    call(root / "env/bin/bycatch", "run", "--report", "workflow.html", cwd=folder, env=env)
    return folder


def annual(project, analysis, quantity="captures"):
    rows = pd.read_parquet(project / "results/2009/estimates.parquet")
    return rows.query("analysis == @analysis and quantity == @quantity").set_index("year")


def test_the_report_is_made_and_is_not_called_synthetic(project):
    page = (project / "results/2009/report.html").read_text(encoding="utf-8")
    assert "Campbell Island" in page and "ynthetic data" not in page and "†" not in page


def test_snakemakes_own_report_is_made(project):
    assert "campbell" in (project / "workflow.html").read_text(encoding="utf-8")


def test_every_library_that_is_imported_is_declared():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    declared = tomllib.loads((HOME / "pyproject.toml").read_text())["project"]["dependencies"]
    files = [*HOME.glob("src/**/*.py"), *HOME.glob("workflow/scripts/*.py")]
    imported = {
        (node.module if isinstance(node, ast.ImportFrom) else node.names[0].name).split(".")[0]
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    providers = packages_distributions()
    for module in imported - sys.stdlib_module_names - {"bycatch"}:
        assert set(map(plain, providers[module])) & set(map(plain, declared)), module


def test_only_the_tested_minor_version_of_snakemake_may_be_installed():
    declared = tomllib.loads((HOME / "pyproject.toml").read_text())["project"]["dependencies"]
    (allowed,) = (r.specifier for r in map(Requirement, declared) if r.name == "snakemake")
    tested = Version(version("snakemake"))
    assert tested in allowed
    assert f"{tested.major}.{tested.minor - 1}.99" not in allowed
    assert f"{tested.major}.{tested.minor + 1}.0" not in allowed


def test_table_8(project):
    found = annual(project, "campbell").loc[[2007, 2006, 2009]]
    assert found["mean"].tolist() == pytest.approx([17, 9, 1], abs=1)
    # The 97.5% point of a count moves by a whole animal or two from one seed to the next.
    assert found["lower"].tolist() == pytest.approx([8, 3, 0], abs=1)
    assert found["upper"].tolist() == pytest.approx([31, 21, 5], abs=2)


@pytest.mark.parametrize(
    ("analysis", "ours", "rate", "lower", "upper"),
    [("auckland_other", 0.73, 0.74, 0.39, 1.13), ("stewart_snares", 0.10, 0.10, 0.05, 0.16)],
)
def test_the_rates_of_tables_9_and_10(project, analysis, ours, rate, lower, upper):
    found = annual(project, analysis, "mean_capture_rate").loc[2009]
    seen = pd.read_csv(EXAMPLE / f"data/{analysis}_observed.csv")
    assert found["mean"] == pytest.approx(
        100 * seen["captures"] @ seen["tows"] / seen["tows"].sum()
    )
    assert round(found["mean"], 2) == ours
    assert found["mean"] == pytest.approx(rate, abs=0.01)  # coverage is printed in whole percent
    # A bootstrap's limit moves by one capture from seed to seed, and the paper's is rounded.
    tolerance = rate / 14 + 0.005
    assert [found["lower"], found["upper"]] == pytest.approx([lower, upper], abs=tolerance)


def test_a_notebook_gets_the_workflows_numbers(project):
    observed, fleet = (
        pd.read_csv(EXAMPLE / f"data/campbell_{n}.csv") for n in ("observed", "fleet")
    )
    found = bycatch.estimate(
        observed,
        fleet,
        name="campbell",
        frequency="tows",
        fleet_effort="tows",
        estimator="poisson",
        priors={"preset": "papers", "log_rate_mean": -4},
        sampler={"samples": 1250},
    )
    assert found.annual()["mean"].tolist() == annual(project, "campbell")["mean"].tolist()


@pytest.mark.skipif(not (HOME / ".git").exists(), reason="this is not a git checkout")
def test_an_install_from_git_carries_the_workflow_too(wheel, tmp_path):
    url = f"git+{HOME.as_uri()}"
    call(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", tmp_path, url)
    bundled = ("Snakefile", "workflow/scripts/fit.py", "models/stan/geometry/functions.stan")
    bundled += ("config/definitions/analyses.yaml", "profiles/slurm/config.yaml")
    wanted = {f"bycatch/bundle/{name}" for name in bundled}
    assert wanted <= set(files_in(tmp_path)) and wanted <= set(zipfile.ZipFile(wheel).namelist())
