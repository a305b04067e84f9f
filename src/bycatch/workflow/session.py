"""What the Snakefile calls: the plan, put in the terms that Snakemake's rules use."""

import errno
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import IO, Any

from snakemake.io import ancient

from bycatch.config.load import find_config, load_project
from bycatch.errors import InputError
from bycatch.store.files import checksum
from bycatch.workflow.plan import ONLY, RESULTS, Plan
from bycatch.workflow.planner import make_plan
from bycatch.workflow.sources import code_identity
from bycatch.workflow.tickets import issue_all

SINGLE_JOBS = (
    "simulate_vessels",
    "link",
    "collect",
    "record",
    "compare_truth",
    "describe_data",
    "report",
    "manifest",
    "studies_page",
)
_locks: dict[Path, IO[str]] = {}


class Rules:
    """For each rule, what its jobs need. A rule's one wildcard is `key`."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def keys(self, rule: str) -> str:
        return "|".join(map(re.escape, self.plan.keys(rule))) or "(?!)"

    def inputs(self, rule: str) -> Callable[[Any], dict[str, Any]]:
        def of_job(wildcards: Any) -> dict[str, Any]:
            key = wildcards.get("key", ONLY)
            inputs = self.plan.tasks[rule][key].inputs | {"ticket": self.plan.ticket(rule, key)}
            if "after" in inputs:
                inputs["after"] = [ancient(path) for path in inputs["after"]]
            return inputs

        return of_job

    def log(self, rule: str) -> str:
        folder = self.plan.folder_of(rule)
        return f"{folder}/logs/{rule}" + (".log" if rule in SINGLE_JOBS else "/{key}.log")

    def scaled(self, rule: str, base: float, per_mb: float = 0) -> Callable[..., int]:
        """A resource that grows with a job's input, and doubles when a cluster retries it."""

        def amount(wildcards: Any, attempt: int) -> int:
            task = self.plan.tasks[rule][wildcards.get("key", ONLY)]
            paths = [p for v in task.inputs.values() for p in ([v] if isinstance(v, str) else v)]
            size = sum(Path(p).stat().st_size for p in [*paths, *task.files] if Path(p).is_file())
            return round((base + per_mb * size / 1e6) * 2 ** (attempt - 1))

        return amount

    def chain_threads(self, cores: int) -> Callable[[Any], int]:
        """Fits share a laptop's cores best one each. Threads never change the draws."""
        chains = self.plan.project.sampler.chains
        return lambda wildcards: min(chains, max(cores // 2, 1))

    def errors(self) -> list[Path]:
        folders = (Path(folder) / ".tickets" for folder in (RESULTS, self.plan.run))
        return sorted(path for folder in folders for path in folder.rglob("*.error"))

    def announce(self) -> None:
        for path in self.errors():
            path.unlink()
        if any(fitting.programs for fitting in self.plan.fittings):
            print(f"Stan engine: {self.plan.engine}", file=sys.stderr)
        if self.plan.project.is_demo:
            print("extracts: demo. The results are of synthetic data.", file=sys.stderr)

    def conclude(self) -> None:
        for page in sorted(Path(self.plan.run).glob("*.html")):
            print(f"Open {page}", file=sys.stderr)

    def explain_failure(self) -> None:
        """Again at the end, where Snakemake's own lines cannot bury it."""
        messages = dict.fromkeys(path.read_text(encoding="utf-8") for path in self.errors())
        if messages:
            print("\nThe run stopped:\n\n" + "\n".join(messages) + "\n", file=sys.stderr)
        if Path(self.plan.run, "report.html").exists():
            text = f"{self.plan.run}/report.html and the tables beside it are from an earlier run."
            print(text, file=sys.stderr)


def start(workflow: Any) -> Rules:
    """Read the config, plan the run and issue its tickets; or say what is wrong, and stop."""
    try:
        files = [Path(name) for name in workflow.overwrite_configfiles or []] or [find_config()]
        plan = make_plan(load_project(files, workflow.config_settings.config))
        plan.problems.raise_if_any()
        if workflow.is_main_process:
            _lock(Path(RESULTS))
            _issue_tickets(plan)
    except InputError as error:
        sys.exit(f"\nThe run cannot start:\n\n{error}\n")
    except OSError as error:
        advice = "Free some disk space" if error.errno == errno.ENOSPC else "Check its permissions"
        sys.exit(
            f"\nThe run cannot start: {error.filename or RESULTS}: {error.strerror}. {advice}.\n"
        )
    return Rules(plan)


def _lock(folder: Path) -> None:
    """Unlike Snakemake's own lock, this one goes when its process does, however that ends."""
    if sys.platform == "win32" or folder.resolve() in _locks:
        return
    import fcntl

    folder.mkdir(exist_ok=True)
    file = (folder / ".lock").open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"Another run is using {folder.resolve()}. Wait for it to end.") from None
    except OSError:  # some cluster file systems have no locks
        return
    _locks[folder.resolve()] = file


def _issue_tickets(plan: Plan) -> None:
    digest_of, contents = cache(checksum), {}
    for rule, tasks in plan.tasks.items():
        for key, task in tasks.items():
            inputs = {name: paths for name, paths in task.inputs.items() if name != "after"}
            contents[Path(plan.ticket(rule, key))] = {
                "settings": task.settings,
                "code": code_identity(rule),
                "inputs": inputs,
                "files": {name: digest_of(name) for name in task.files},
                "synthetic": task.synthetic,
            }
    issue_all(contents)
