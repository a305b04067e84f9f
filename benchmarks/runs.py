"""Running the workflow as a user would, and reading what each job cost."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

STAGES = {
    "simulate": ("simulate_year", "simulate_season", "simulate_vessels"),
    "ingest": ("ingest",),
    "groom": ("groom",),
    "link": ("link",),
    "group": ("group", "group_toothfish"),
    "fit": ("fit", "fit_toothfish", "compile"),
    "predict": ("predict", "predict_toothfish"),
    "check": ("check", "check_hurdle"),
    "summarise": ("summarise", "collect", "compare_truth", "tabulate"),
    "report": ("section", "describe_data", "record", "report", "manifest"),
}


@dataclass(frozen=True)
class Project:
    folder: Path

    @classmethod
    def new(cls, folder: Path, **settings: Any) -> "Project":
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "config.yaml").write_text(yaml.safe_dump({"report_year": 2011, **settings}))
        return cls(folder)

    def seconds(self, *targets: str) -> float:
        """Wall time on two cores."""
        start = time.perf_counter()
        with (self.folder / "output.log").open("a") as log:
            command = [sys.executable, "-m", "bycatch", "run", *targets, "--cores", "2"]
            subprocess.run(command, cwd=self.folder, stdout=log, stderr=log, check=True)
        return time.perf_counter() - start

    def costs(self) -> pd.DataFrame:
        """By stage. A rule that is in no stage of the annual run is a study."""
        stage_of = {rule: stage for stage, rules in STAGES.items() for rule in rules}
        jobs = [
            {"stage": stage_of.get(rule.name, "studies")} | json.loads(path.read_text())["cost"]
            for rule in self.folder.glob("results/**/.tickets/*")
            for path in rule.rglob("*.receipt")
        ]
        stages = pd.DataFrame(jobs).groupby("stage")
        costs = stages.agg({"cpu_seconds": "sum", "peak_mb": "max"}).assign(jobs=stages.size())
        return costs.reindex([*STAGES, "studies"]).dropna()
