"""Starts and ends a run of the workflow. Nothing is written until Snakemake has work to do."""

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
from bycatch.workflow.launcher import PRELOADED, PRELOADED_FOR_EXTRACTS
from bycatch.workflow.manifest import ConfigSource
from bycatch.workflow.progress import ProgressHandler, explain_read_only
from bycatch.workflow.provenance import Recipe

COMMAND_FOR_PAGE = {"studies.html": "`snakemake studies`", "report.html": "`snakemake`"}


class Session:
    """One run of the Snakefile, with the project's plan and the messages at its start and end."""

    def __init__(self, workflow: Any) -> None:
        """Read the config and patch Snakemake. If the config is wrong, say why and exit."""
        self.workflow = workflow
        try:
            self.files = config_files(
                [*map(_relative_to_project, workflow.overwrite_configfiles or [])]
            )
            self.plan = Plan(load_project(self.files, workflow.config_settings.config))
            self.plan.problems.raise_if_any()
            self.raw_paths = self._raw_paths()
            self.config_contents = [read_yaml(file) for file in self.files]
        except InputError as error:
            _refuse(str(error))
        overrides.rerun_by_content()
        overrides.ignore_dates()
        overrides.allow_inputs_from_the_future()
        libraries = PRELOADED + PRELOADED_FOR_EXTRACTS if self.plan.project.analyses else PRELOADED
        overrides.start_scripts_quickly(libraries if workflow.is_main_process else ())
        self.progress = ProgressHandler(workflow, when_idle=self.conclude)
        logger.addFilter(explain_read_only)
        if workflow.is_main_process and not workflow.output_settings.dryrun:
            self.progress.attach(logger)

    def begin(self) -> None:
        """Lock the results against other runs, and say which settings are in use."""
        _lock(Path(RESULTS))
        self.progress.running = True
        _say("Settings: " + ", then ".join(map(str, self.files)))
        if self.plan.engine:
            _say(f"Stan engine: {self.plan.engine}")
        if self.plan.project.is_demo:
            _say("extracts: demo. The results are of synthetic data.")

    def conclude(self, failed: bool = False) -> None:
        """Say which pages are up to date with the config and data, and print the headlines.

        A run that was asked for the report fails here if the report is out of date.
        """
        rules = {job.name for job in self.workflow.dag.jobs}
        wants_report = "manifest" in rules and not failed
        only_studies = "studies_page" in rules and "manifest" not in rules
        for name, command in COMMAND_FOR_PAGE.items():
            if not Path(page := f"{self.plan.run}/{name}").exists():
                continue
            is_report = name == "report.html"
            if not self._is_current(page, just_checked=wants_report and is_report):
                _say(f"{page} and its tables are from an earlier run. Renew them with {command}.")
                if wants_report and is_report:
                    sys.exit(1)
                continue
            if is_report:
                if only_studies:
                    continue
                self._say_headlines()
            other_directory = self.workflow.overwrite_workdir  # as with --directory
            _say(f"Open {Path(page).absolute() if other_directory else page}")

    def _is_current(self, page: str, just_checked: bool) -> bool:
        """Whether `page`, and every result behind it, is up to date.

        Every file is read afresh, unless `just_checked` says that the rule `manifest` has done so.
        """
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
        """Return the `manifest` rule's settings: the config files and any overrides."""
        files = [file.as_posix() for file in self.files]
        return as_json(ConfigSource(files=files, overrides=self.workflow.config_settings.config))

    def recipes_behind(self, *files: str) -> list[Recipe]:
        """Return the recipe of every job that `files` depend on, whether or not this run has it."""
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


def _relative_to_project(file: str) -> Path:
    """Make a path inside the project relative to it, so that the project can be moved."""
    path = Path(file)
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _refuse(reason: str) -> NoReturn:
    sys.exit(f"\nThe run cannot start:\n\n{reason}\n")


def _lock(folder: Path) -> None:
    """Lock `folder` until this process ends, or exit if another run holds the lock.

    Unlike Snakemake's own lock, this one is released however the process ends.
    """
    from filelock import FileLock, SoftFileLock, Timeout

    try:
        folder.mkdir(exist_ok=True)
        try:
            held = FileLock(folder / ".lock", fallback_to_soft=False).acquire(blocking=False)
        except OSError as error:
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise
            # The file system has no locks, so use a file that names the process holding the lock.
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
