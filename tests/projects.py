"""Project folders for tests that run the workflow as a user does."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml
from seed_shift import environment_with_path

from bycatch.config.project_files import TOOTHFISH_TABLES, YEARLY_TABLES
from bycatch.demo.write import write_fishing_year, write_toothfish_season, write_vessels
from bycatch.resources import HOME

SCALE = 0.1
# Far too short to converge: these tests are of the plumbing, and of the marks on a failed fit.
SAMPLER = {"engine": "stanli", "chains": 2, "warmup": 40, "samples": 50}
SAMPLER |= {"max_treedepth": 6, "retries": 0}
WORKFLOW = ("Snakefile", "workflow", "models", "config", "profiles", "envs", "src")


@dataclass(frozen=True)
class Folder:
    path: Path
    code: Path = HOME

    def configure(self, **changes):
        file = self.path / "config" / "config.yaml"
        file.parent.mkdir(parents=True, exist_ok=True)
        settings = yaml.safe_load(file.read_text()) if file.exists() else {}
        file.write_text(yaml.safe_dump(settings | changes))
        return self

    def command(self, *arguments):
        return {
            "args": [sys.executable, "-m", "bycatch", *map(str, arguments)],
            "cwd": self.path,
            "env": environment_with_path(self.code / "src"),
            "stdout": subprocess.PIPE,
            "stderr": subprocess.STDOUT,
            "text": True,
        }

    def bycatch(self, *arguments, fails=False, **options):
        done = subprocess.run(**self.command(*arguments), **options)
        assert bool(done.returncode) == fails, done.stdout[-6000:]
        return done.stdout

    def run(self, *arguments, **options):
        """With Snakemake's own account of each job, for `jobs_in`."""
        return self.bycatch("run", "--printshellcmds", *arguments, **options)

    def pending(self):
        return jobs_in(self.run("--dry-run"))

    def copy(self, place, keep_times=True):
        copy = shutil.copy2 if keep_times else shutil.copy
        shutil.copytree(self.path, place / "project", copy_function=copy)
        return Folder(place / "project", self.code)

    def with_edited_code(self, *edits):
        """Each edit is a file and what to add to it. All the code is dated now, as if installed."""
        code = self.path.with_name("code")
        code.mkdir()
        for part in WORKFLOW:
            if (HOME / part).is_dir():
                shutil.copytree(HOME / part, code / part, copy_function=shutil.copy)
            else:
                shutil.copy(HOME / part, code / part)
        for name, addition in edits:
            rewrite(code / name, (code / name).read_text() + addition)
        return Folder(self.path, code)

    def results(self, year):
        return self.path / "results" / str(year)

    def estimates(self, year):
        return pd.read_parquet(self.results(year) / "estimates.parquet")


def rewrite(path, text):
    status = path.stat()
    path.write_text(text)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def jobs_in(output):
    """The keys of each rule's jobs, from what Snakemake printed."""
    jobs = {}
    for rule, lines in re.findall(r"^(?:local)?rule (\w+):\n((?: .*\n)*)", output, re.MULTILINE):
        wildcards = re.search(r"wildcards: (.*)", lines)
        values = re.findall(r"=([^,]+)", wildcards[1]) if wildcards else ["all"]
        jobs.setdefault(rule, set()).add("/".join(values))
    return jobs


def write_extracts(raw, year):
    """A year of synthetic files, where an analyst would put real ones."""
    paths = {table: raw / table / f"{year}.txt" for table in (*YEARLY_TABLES, *TOOTHFISH_TABLES)}
    paths |= {f"truth_{n}": raw.parent / f"{n}.parquet" for n in ("events", "links", "sets")}
    write_fishing_year(year, 1, SCALE, paths)
    write_toothfish_season(year, 1, SCALE, paths)
    if not (raw / "vessels").exists():
        write_vessels(1, SCALE, raw / "vessels" / "all.txt")


def with_extracts(path):
    write_extracts(path / "data" / "raw", 2010)
    first = {name: {"first_year": 2010} for name in ("fur_seal", "toothfish")}
    return Folder(path).configure(
        report_year=2010,
        analyses=list(first),
        sampler=SAMPLER,
        fur_seal=first["fur_seal"] | {"strata": {"trawl": {"comparison": None}}},
        toothfish=first["toothfish"],
    )
