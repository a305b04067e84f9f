"""The workflow's time and memory: the demo, a million effort rows, and ten times the demo."""

from pathlib import Path

import pandas as pd

from benchmarks.runs import Project
from bycatch.demo.write import write_fishing_year, write_vessels
from bycatch.store.parquet import count_rows
from bycatch.workflow.raw_files import YEARLY

DEMO = {"extracts": "demo", "sampler": {"engine": "stanli"}}
MILLION_ROW_SCALE = 8.3


def demo(scratch: Path) -> dict[str, pd.DataFrame]:
    project = Project.new(scratch / "demo", **DEMO)
    seconds = {"report": project.seconds()}
    seconds["nothing_to_do"] = project.seconds()
    seconds["studies"] = project.seconds("studies")
    times = pd.DataFrame({"run": list(seconds), "seconds": list(seconds.values())})
    return {"demo_times": times, "demo_stages": project.costs().reset_index()}


def million_rows(scratch: Path) -> dict[str, pd.DataFrame]:
    """One year of a large fleet, in a file for each table, as far as all nine strata's units."""
    raw = scratch / "million" / "data" / "raw"
    paths = {table: raw / table / "synthetic.txt" for table in YEARLY}
    paths |= {f"truth_{name}": scratch / f"{name}.parquet" for name in ("events", "links")}
    write_fishing_year(2011, 1, MILLION_ROW_SCALE, paths)
    write_vessels(1, MILLION_ROW_SCALE, raw / "vessels" / "synthetic.txt")
    years = {name: {"first_year": 2011} for name in ("sea_lion", "fur_seal", "seabird")}
    project = Project.new(scratch / "million", analyses=list(years), **years)
    seconds = project.seconds("results/2011/group/.checked")
    rows = count_rows(project.folder / "results/ingest/effort/synthetic.txt.parquet")
    return {"million_rows": pd.DataFrame([{"effort_rows": rows, "seconds": seconds}])}


def tenfold(scratch: Path) -> dict[str, pd.DataFrame]:
    small = Project.new(scratch / "demo", **DEMO)
    small.seconds()  # nothing to do, if the demo has just been timed
    large = Project.new(scratch / "tenfold", **DEMO, demo={"scale": 10})
    seconds = large.seconds()
    stages = large.costs().join(small.costs(), rsuffix="_demo")
    stages["growth"] = stages["cpu_seconds"] / stages["cpu_seconds_demo"]
    times = pd.DataFrame([{"run": "report", "seconds": seconds}])
    return {"tenfold_times": times, "tenfold_stages": stages.reset_index()}
