"""Running the workflow as a user would, and reading what each job cost."""

import compileall
import io
import os
import resource
import subprocess
import sys
import tarfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from bycatch.resources import HOME

STAGES = {
    "simulate": ("simulate_year", "simulate_season", "simulate_vessels"),
    "ingest": ("ingest", "ingest_fishery"),
    "groom": ("groom",),
    "link": ("link",),
    "group": ("group", "group_toothfish", "group_fishery"),
    "fit": ("fit", "choose", "fit_toothfish", "fit_species", "compile"),
    "predict": ("predict", "predict_toothfish", "estimate_species", "share_seabirds"),
    "check": ("check", "check_hurdle"),
    "summarise": ("summarise", "collect", "compare_truth", "tabulate", "map_squares", "screen"),
    "decide": ("decide", "trend"),
    "report": ("section", "describe_data", "record", "report", "manifest"),
}


@dataclass(frozen=True)
class Project:
    folder: Path
    code: Path = HOME

    @classmethod
    def new(cls, folder: Path, code: Path = HOME, **settings: Any) -> "Project":
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "config.yaml").write_text(yaml.safe_dump({"report_year": 2011, **settings}))
        compileall.compile_dir(code / "src", quiet=1)  # as an install does
        return cls(folder, code)

    def run(self, *targets: str) -> dict[str, float]:
        """On two cores. The CPU time is that of Snakemake and every process under it."""
        start, cpu = time.perf_counter(), _children_cpu()
        with (self.folder / "output.log").open("a") as log:
            subprocess.run(
                [sys.executable, "-m", "bycatch", "run", *targets, "--cores", "2"],
                cwd=self.folder,
                env=os.environ | {"PYTHONPATH": str(self.code / "src")},
                stdout=log,
                stderr=log,
                check=True,
            )
        return {"seconds": time.perf_counter() - start, "cpu_seconds": _children_cpu() - cpu}

    def fits_passed(self) -> bool:
        (file,) = self.folder.glob("results/*/estimates.parquet")
        return bool(pd.read_parquet(file)["diagnostics_passed"].all())

    def costs(self) -> pd.DataFrame:
        """By stage, from the rules' benchmarks. A rule in no stage of the annual run is a study."""
        stage_of = {rule: stage for stage, rules in STAGES.items() for rule in rules}
        jobs = pd.concat(
            pd.read_csv(file, sep="\t").assign(
                stage=stage_of.get(file.relative_to(logs).parts[0].removesuffix(".tsv"), "studies")
            )
            for logs in self.folder.glob("results/**/logs")
            for file in logs.rglob("*.tsv")
        )
        costs = jobs.groupby("stage").agg(
            cpu_seconds=("cpu_time", "sum"), peak_mb=("max_rss", "max"), jobs=("s", "size")
        )
        return costs.reindex([*STAGES, "studies"]).dropna()


def _children_cpu() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def code_at(commit: str, folder: Path) -> Path:
    """An earlier release, from this clone's history."""
    archive = subprocess.run(
        ["git", "-C", HOME, "archive", commit], capture_output=True, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder
