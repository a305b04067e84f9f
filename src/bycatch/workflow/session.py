"""The start and end of a run. Nothing is written until Snakemake has real work to do."""

import atexit
import errno
import sys
import textwrap
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from snakemake.jobs import Job
from snakemake.logging import logger

from bycatch.config.load import config_files, load_project, read_yaml
from bycatch.errors import InputError
from bycatch.store.files import canonical, checksum, read_json
from bycatch.workflow import overrides
from bycatch.workflow.launcher import FOR_EXTRACTS, LIBRARIES
from bycatch.workflow.plan import RESULTS, Plan
from bycatch.workflow.progress import Progress
from bycatch.workflow.provenance import Recipe

PAGES = {"studies.html": "`snakemake studies`", "report.html": "`snakemake`"}


class Session:
    def __init__(self, workflow: Any) -> None:
        """Read the config; or say what is wrong, and stop."""
        self.workflow = workflow
        try:
            self.files = config_files([*map(_shortened, workflow.overwrite_configfiles or [])])
            self.plan = Plan(load_project(self.files, workflow.config_settings.config))
            self.plan.problems.raise_if_any()
            self.config_contents = [read_yaml(file) for file in self.files]
        except InputError as error:
            _refuse(str(error))
        overrides.rerun_by_content()
        libraries = LIBRARIES + FOR_EXTRACTS * bool(self.plan.project.analyses)
        overrides.start_scripts_quickly(libraries if workflow.is_main_process else ())
        self.progress = Progress(workflow, when_idle=self.conclude)
        if workflow.is_main_process and not workflow.output_settings.dryrun:
            self.progress.attach(logger)

    def begin(self) -> None:
        _lock(Path(RESULTS))
        self.progress.running = True
        _say("Settings: " + ", then ".join(map(str, self.files)))
        if self.plan.engine:
            _say(f"Stan engine: {self.plan.engine}")
        if self.plan.project.is_demo:
            _say("extracts: demo. The results are of synthetic data.")

    def conclude(self, failed: bool = False) -> None:
        """Say which pages are of today's config and data, and give the report's headlines."""
        checksum_of = cache(checksum)
        rules = {job.name for job in self.workflow.dag.jobs}
        vouched = not failed and "manifest" in rules
        only_studies = "studies_page" in rules and "manifest" not in rules
        for name, target in PAGES.items():
            if not Path(page := f"{self.plan.run}/{name}").exists():
                continue
            unchecked = [] if vouched and name == "report.html" else self.recipes_behind(page)
            if not all(recipe.is_current(checksum_of) for recipe in unchecked):
                _say(f"{page} and its tables are from an earlier run. Renew them with {target}.")
                continue
            if name == "report.html":
                if only_studies:
                    continue
                self._say_headlines()
            elsewhere = self.workflow.overwrite_workdir  # as with --directory
            _say(f"Open {Path(page).absolute() if elsewhere else page}")

    def explain_failure(self) -> None:
        self.conclude(failed=True)
        if self.progress.failures:
            _say("\nThe run stopped:\n\n" + "\n".join(dict.fromkeys(self.progress.failures)) + "\n")

    def config_source(self, wildcards: Any) -> str:
        files = [file.as_posix() for file in self.files]
        return canonical({"files": files, "overrides": self.workflow.config_settings.config})

    def recipes_behind(self, *files: str) -> list[Recipe]:
        """Of every job that the files rest on, whether or not this run includes it."""
        rules = [rule for rule in self.workflow.rules if overrides.is_ours(rule)]
        recipes, seen, waiting = [], set[str](), list(files)
        while waiting:
            if (file := waiting.pop()) not in seen:
                rule = next(rule for rule in rules if rule.is_producer(file))
                job = Job(rule, self.workflow.dag, rule.get_wildcards(file))
                recipes.append(Recipe.of(rule.name, job))
                seen.update(map(str, job.output))
                waiting += map(str, job.input)
        return recipes

    def _say_headlines(self) -> None:
        _say(f"\nEstimates for the report year, {self.plan.project.report_year}:")
        for analysis in self.plan.analyses:
            for card in read_json(Path(f"{self.plan.run}/sections/{analysis}.json"))["headlines"]:
                value = f"{card['value']} {card['unit']}, {card['interval']}"
                origin = " (synthetic data)" if card["synthetic"] else ""
                _say(f"{card['title']}: {value if card['interval'] else card['value']}{origin}")
                for warning in card["warnings"] or card["flags"]:
                    _say(textwrap.indent(textwrap.fill(f"Warning: {warning}", 96), "    "))
        _say("")


def _shortened(file: str) -> Path:
    """From the project's folder, if it is in there, so that the project can be moved."""
    path = Path(file)
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _refuse(reason: str) -> NoReturn:
    sys.exit(f"\nThe run cannot start:\n\n{reason}\n")


def _lock(folder: Path) -> None:
    """Unlike Snakemake's own lock, this one ends with its process, however that ends."""
    from filelock import FileLock, SoftFileLock, Timeout

    try:
        folder.mkdir(exist_ok=True)
        try:
            held = FileLock(folder / ".lock", fallback_to_soft=False).acquire(blocking=False)
        except OSError as error:
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise
            # With no locks in the file system, a file names the process that holds this one.
            held = SoftFileLock(folder / ".running").acquire(timeout=1)
    except Timeout as error:
        soft = error.lock_file.endswith(".running")
        remedy = f" If it was killed on another machine, delete {error.lock_file}." * soft
        _refuse(f"Another run is using {folder.resolve()}. Wait for it to end.{remedy}")
    except OSError as error:
        advice = "Free some disk space" if error.errno == errno.ENOSPC else "Check its permissions"
        _refuse(f"{error.filename or folder}: {error.strerror}. {advice}.")
    atexit.register(held.lock.release)
