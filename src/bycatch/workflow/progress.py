"""Prints a few lines of progress in place of Snakemake's account of each job, which is logged."""

import errno
import logging
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.exceptions import ProtectedOutputException

from bycatch.workflow.failures import EXPLAINED, reason_for_stopping
from bycatch.workflow.overrides import is_ours

SECONDS_BETWEEN_LINES = 15
STARTUP_MESSAGES = ("Assuming unrestricted", "Building DAG", "Using shell")
FAILURE_MESSAGES = ("Exiting because a job", "At least one job did not")


class ProgressHandler(logging.Handler):
    """A handler of Snakemake's log that prints progress and collects the reasons for failures.

    `when_idle` is called if Snakemake finds nothing to do.
    """

    def __init__(self, workflow: Any, when_idle: Callable[[], None]) -> None:
        super().__init__()
        self.workflow, self.when_idle = workflow, when_idle
        self.failures: list[str] = []
        self.running, self.share_done = False, 0.0
        self.started = self.last_line = time.monotonic()
        self.announced: set[str] = set()
        options = workflow.output_settings
        self.replaces_detail = not (options.verbose or options.printshellcmds or options.quiet)

    def attach(self, logger: logging.Logger) -> None:
        for handler in logger.handlers:
            if self.replaces_detail and handler.name == "DefaultStreamHandler":
                handler.addFilter(self.should_show)
        logger.addHandler(self)

    def should_show(self, record: logging.LogRecord) -> bool:
        """Whether one of Snakemake's own lines should reach the terminal."""
        event, text = getattr(record, "event", None), str(record.msg)
        if event == "job_error":
            return not self._failure_reasons(vars(record))
        if record.levelno >= logging.WARNING:
            endings = (f"exit status {EXPLAINED}", "died with <Signals.")
            explained = ".snakemake" in text and any(ending in text for ending in endings)
            return not (
                explained or (self.failures and any(part in text for part in FAILURE_MESSAGES))
            )
        return not (self.running or event or text.startswith(STARTUP_MESSAGES))

    def emit(self, record: logging.LogRecord) -> None:
        event, fields = getattr(record, "event", None), vars(record)
        if event == "job_error":
            self.failures += self._failure_reasons(fields)
        elif event == "progress":
            self.share_done = fields["done"] / fields["total"]
        elif event == "job_info" and self.replaces_detail:
            self._announce(self.workflow.get_rule(fields["rule_name"]), fields["wildcards"])
        elif str(record.msg).startswith("Nothing to be done"):
            self.when_idle()

    def _failure_reasons(self, failed_job: dict[str, Any]) -> list[str]:
        """Return why a job failed. Our jobs log their reasons, so one with none was killed."""
        if logged := [text for log in failed_job["log"] if (text := reason_for_stopping(log))]:
            return logged
        rule = self.workflow.get_rule(failed_job["rule_name"])
        if not is_ours(rule):
            return []
        return [
            f"A job of the rule {rule.name} ended without saying why, so it was probably killed: "
            "for want of memory, or by a cluster's limit on time. Run it again, with fewer cores "
            "or more resources; all that was finished is kept. Its log is "
            f"{', '.join(failed_job['log'])}."
        ]

    def _announce(self, rule: Any, wildcards: Any) -> None:
        """Print a line for each rule's first job, and for any job that starts after a silence."""
        now = time.monotonic()
        if rule.norun or (
            rule.name in self.announced and now < self.last_line + SECONDS_BETWEEN_LINES
        ):
            return
        if rule.name in self.announced:
            text = "/".join(filter(None, dict(wildcards).values())).replace("/.", ".")
        else:
            text = (rule.docstring or "").strip().partition("\n")[0]
        minutes, seconds = divmod(round(now - self.started), 60)
        print(
            f"{minutes:4}:{seconds:02} {self.share_done:5.0%}  {rule.name}: {text}", file=sys.stderr
        )
        self.announced.add(rule.name)
        self.last_line = now


def explain_read_only(record: logging.LogRecord) -> bool:
    """Filter Snakemake's log, replacing the traceback of a failure to write with the remedy."""
    error = sys.exception()
    if getattr(record, "event", None) != "error":
        return True
    if isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EROFS):
        problem = f"{error.filename}: {error.strerror}."
    elif isinstance(error, ProtectedOutputException) and is_ours(error.rule):
        problem = f"The results in {Path.cwd()} are out of date, and cannot be written to."
    else:
        return True
    record.msg = (
        f"\nThe run stopped:\n\n{problem} If the project is read-only, run a copy of it, or change "
        "its permissions. Any report there is from an earlier run.\n"
    )
    return True
