"""The workflow's time and memory: the demo, a small fishery, a million rows, and tenfold."""

import shutil
from copy import deepcopy
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.runs import Project, code_at
from bycatch.config.project_files import YEARLY_TABLES
from bycatch.core.parquet import count_rows
from bycatch.demo.write import write_fishing_year, write_vessels
from bycatch.resources import HOME
from validation import gillnet

FIRST_RELEASE = "48058de"
DEMO: dict[str, Any] = {"extracts": "demo", "sampler": {"engine": "stanli"}}
MILLION_ROW_SCALE = 8.3


def demo(scratch: Path) -> dict[str, pd.DataFrame]:
    times = _beside_first_release(scratch, "demo", DEMO)
    project = Project(scratch / "demo")
    times += [
        {"run": "nothing_to_do", **project.run()},
        {"run": "studies", **project.run("studies")},
    ]
    return {"demo_times": pd.DataFrame(times), "demo_stages": project.costs().reset_index()}


def small_fishery(scratch: Path) -> dict[str, pd.DataFrame]:
    """The drift gillnet sets, under the negative binomial model."""
    folder = HOME.parent / "shared" / "data" / gillnet.FOLDER
    if not folder.is_dir():
        print(f"small_fishery is skipped: it needs {folder}")
        return {}
    shutil.copytree(folder, scratch / "tables", dirs_exist_ok=True)
    fishery: dict[str, Any] = deepcopy(gillnet.CONFIG) | {"estimator": "negative_binomial"}
    for role in ("observed", "fleet"):
        fishery[role]["path"] = f"../tables/{fishery[role]['path']}"
    settings = {"report_year": gillnet.LAST_YEAR, "analyses": [], "fisheries": [fishery]}
    settings["sampler"] = DEMO["sampler"]
    times = [
        row for n in range(3) for row in _beside_first_release(scratch, f"fishery_{n}", settings)
    ]
    stages = Project(scratch / "fishery_0").costs().reset_index()
    return {"small_fishery_times": pd.DataFrame(times), "small_fishery_stages": stages}


def _beside_first_release(
    scratch: Path, name: str, settings: dict[str, Any]
) -> list[dict[str, Any]]:
    """The same config from nothing, under that release's code and then under today's."""
    first = Project.new(
        scratch / f"{name}_first", code_at(FIRST_RELEASE, scratch / "code"), **settings
    )
    rows: list[dict[str, Any]] = [
        {"run": run, **project.run(), "fits_passed": project.fits_passed()}
        for run, project in (
            (FIRST_RELEASE, first),
            ("report", Project.new(scratch / name, **settings)),
        )
    ]
    return [row | {"share_of_cpu": row["cpu_seconds"] / rows[0]["cpu_seconds"]} for row in rows]


def million_rows(scratch: Path) -> dict[str, pd.DataFrame]:
    """One year of a large fleet, in a file for each table, as far as all nine strata's units."""
    raw = scratch / "million" / "data" / "raw"
    paths = {table: raw / table / "synthetic.txt" for table in YEARLY_TABLES}
    paths |= {f"truth_{name}": scratch / f"{name}.parquet" for name in ("events", "links")}
    write_fishing_year(2011, 1, MILLION_ROW_SCALE, paths)
    write_vessels(1, MILLION_ROW_SCALE, raw / "vessels" / "synthetic.txt")
    years: dict[str, Any] = {
        name: {"first_year": 2011} for name in ("sea_lion", "fur_seal", "seabird")
    }
    project = Project.new(scratch / "million", analyses=list(years), **years)
    seconds = project.run("checked")["seconds"]
    rows = count_rows(project.folder / "results/ingest/effort/synthetic.txt.parquet")
    return {"million_rows": pd.DataFrame([{"effort_rows": rows, "seconds": seconds}])}


def tenfold(scratch: Path) -> dict[str, pd.DataFrame]:
    small = Project.new(scratch / "demo", **DEMO)
    small.run()  # nothing to do, if the demo has just been timed
    large = Project.new(scratch / "tenfold", **DEMO, demo={"scale": 10})
    times = pd.DataFrame([{"run": "report", **large.run(), "fits_passed": large.fits_passed()}])
    stages = large.costs().join(small.costs().add_suffix("_demo"))
    stages["growth"] = stages["cpu_seconds"] / stages["cpu_seconds_demo"]
    return {"tenfold_times": times, "tenfold_stages": stages.reset_index()}
