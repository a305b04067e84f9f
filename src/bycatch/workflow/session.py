"""What the Snakefile calls: the plan, put in the terms that Snakemake's rules use."""

import errno
import os
import re
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import IO, Any

from bycatch.config.load import find_config, load_project
from bycatch.errors import InputError
from bycatch.store.files import checksum
from bycatch.workflow.plan import ONLY, RESULTS, Plan
from bycatch.workflow.planner import make_plan
from bycatch.workflow.sources import code_identity
from bycatch.workflow.tickets import issue_all, unfinished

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
PAGES = {
    "report": ("report.html", "`snakemake`"),
    "studies_page": ("studies.html", "`snakemake studies`"),
}
LONG_AGO = 10**9  # seconds since 1970
_locks: dict[Path, IO[str]] = {}


class Rules:
    """For each rule, what its jobs need. A rule's one wildcard is `key`."""

    def __init__(self, plan: Plan, awaited: list[str]) -> None:
        self.plan, self.awaited = plan, awaited

    def permits(self) -> str:
        """The keys of those that are yet to be given."""
        return _any_of(path.removeprefix(self.plan.permit("")) for path in self.awaited)

    def keys(self, rule: str) -> str:
        return _any_of(self.plan.keys(rule))

    def inputs(self, rule: str) -> Callable[[Any], dict[str, Any]]:
        def of_job(wildcards: Any) -> dict[str, Any]:
            key = wildcards.get("key", ONLY)
            return self.plan.tasks[rule][key].inputs | {"ticket": self.plan.ticket(rule, key)}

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
        """Say which pages are of today's config and data, and which are not."""
        due = unfinished(map(Path, self.plan.tickets()))
        for rule, (name, target) in PAGES.items():
            if not (page := Path(self.plan.run, name)).exists():
                continue
            stale = Path(self.plan.ticket(rule, ONLY)) in due
            warning = f"{page} and its tables are from an earlier run. Renew them with {target}."
            print(warning if stale else f"Open {page}", file=sys.stderr)

    def explain_failure(self) -> None:
        """Again at the end, where Snakemake's own lines cannot bury it."""
        self.conclude()
        messages = dict.fromkeys(path.read_text(encoding="utf-8") for path in self.errors())
        if messages:
            print("\nThe run stopped:\n\n" + "\n".join(messages) + "\n", file=sys.stderr)


def _any_of(keys: Iterable[str]) -> str:
    """A wildcard constraint. With no keys, it matches nothing."""
    return "|".join(map(re.escape, keys)) or "(?!)"


def start(workflow: Any) -> Rules:
    """Read the config, plan the run and issue its tickets; or say what is wrong, and stop."""
    try:
        if any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method):
            raise InputError(
                "Every job shares one environment. Make it as envs/conda.yaml says, activate it, "
                "and run without --sdm conda."
            )
        files = [Path(name) for name in workflow.overwrite_configfiles or []] or [find_config()]
        plan = make_plan(load_project(files, workflow.config_settings.config))
        plan.problems.raise_if_any()
        awaited = []
        if workflow.is_main_process:
            _lock(Path(RESULTS))
            _issue_tickets(plan)
            awaited = _withhold_permits(plan)
    except InputError as error:
        sys.exit(f"\nThe run cannot start:\n\n{error}\n")
    except OSError as error:
        advice = "Free some disk space" if error.errno == errno.ENOSPC else "Check its permissions"
        sys.exit(
            f"\nThe run cannot start: {error.filename or RESULTS}: {error.strerror}. {advice}.\n"
        )
    return Rules(plan, awaited)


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


def _withhold_permits(plan: Plan) -> list[str]:
    """A finished fit's permit is an old file that no rule makes, so it never causes a refit.

    Snakemake's ancient() cannot serve: it hides changed inputs of every job behind it.
    """
    due, awaited = unfinished(map(Path, plan.tickets())), []
    for rule, tasks in plan.tasks.items():
        for key, task in tasks.items():
            if "after" not in task.inputs:
                continue
            permit = Path(task.inputs["after"])
            if Path(plan.ticket(rule, key)) in due:
                awaited.append(task.inputs["after"])
            else:
                permit.parent.mkdir(parents=True, exist_ok=True)
                permit.touch()
                os.utime(permit, (LONG_AGO, LONG_AGO))
    return awaited
