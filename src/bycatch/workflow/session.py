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

from bycatch.config.base import as_json
from bycatch.config.load import config_files, load_project, read_yaml
from bycatch.config.plan import RESULTS, Plan
from bycatch.config.project_files import find_raw_files, named_files
from bycatch.core.errors import InputError, Problems
from bycatch.core.files import checksum, read_json
from bycatch.workflow import overrides
from bycatch.workflow.launcher import FOR_EXTRACTS, LIBRARIES
from bycatch.workflow.manifest import ConfigSource
from bycatch.workflow.progress import Progress, explain_read_only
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
            self.raw_paths = self._raw_paths()
            self.config_contents = [read_yaml(file) for file in self.files]
        except InputError as error:
            _refuse(str(error))
        overrides.rerun_by_content()
        overrides.ignore_dates()
        overrides.allow_inputs_from_the_future()
        libraries = LIBRARIES + FOR_EXTRACTS if self.plan.project.analyses else LIBRARIES
        overrides.start_scripts_quickly(libraries if workflow.is_main_process else ())
        self.progress = Progress(workflow, when_idle=self.conclude)
        logger.addFilter(explain_read_only)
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
        """Say which pages are of today's config and data, and give the report's headlines.

        A run that was asked for the report fails here if the report is not of today's.
        """
        rules = {job.name for job in self.workflow.dag.jobs}
        wants_report = "manifest" in rules and not failed
        only_studies = "studies_page" in rules and "manifest" not in rules
        for name, target in PAGES.items():
            if not Path(page := f"{self.plan.run}/{name}").exists():
                continue
            is_report = name == "report.html"
            if not self._is_current(page, just_checked=wants_report and is_report):
                _say(f"{page} and its tables are from an earlier run. Renew them with {target}.")
                if wants_report and is_report:
                    sys.exit(1)
                continue
            if is_report:
                if only_studies:
                    continue
                self._say_headlines()
            elsewhere = self.workflow.overwrite_workdir  # as with --directory
            _say(f"Open {Path(page).absolute() if elsewhere else page}")

    def _is_current(self, page: str, just_checked: bool) -> bool:
        """Every file is read afresh, unless the rule manifest has just done that."""
        if self._raw_paths() != self.raw_paths:  # a file came or went during the run
            return False
        checksum_of = cache(checksum)
        if just_checked:
            (manifest,) = (job for job in self.workflow.dag.jobs if job.name == "manifest")
            if Recipe.of("manifest", manifest).is_current(checksum_of):
                return True
        return all(recipe.is_current(checksum_of) for recipe in self.recipes_behind(page))

    def _raw_paths(self) -> list[str]:
        problems, project = Problems(), self.plan.project
        with problems.catching():
            return [raw.path for raw in find_raw_files(project, problems)] + named_files(project)
        return []

    def explain_failure(self) -> None:
        self.conclude(failed=True)
        if self.progress.failures:
            _say("\nThe run stopped:\n\n" + "\n".join(dict.fromkeys(self.progress.failures)) + "\n")

    def config_source(self, wildcards: Any) -> str:
        files = [file.as_posix() for file in self.files]
        return as_json(ConfigSource(files=files, overrides=self.workflow.config_settings.config))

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
        reason = f"Another run is using {folder.resolve()}. Wait for it to end."
        if error.lock_file.endswith(".running"):
            reason += f" If it was killed on another machine, delete {error.lock_file}."
        _refuse(reason)
    except OSError as error:
        advice = "Free some disk space" if error.errno == errno.ENOSPC else "Check its permissions"
        _refuse(f"{error.filename or folder}: {error.strerror}. {advice}.")
    atexit.register(held.lock.release)
