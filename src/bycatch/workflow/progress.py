"""A few lines of progress in place of Snakemake's account of each job, which stays in its log."""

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
PREAMBLE = ("Assuming unrestricted", "Building DAG", "Using shell")
LAST_WORDS = ("Exiting because a job", "At least one job did not")


class Progress(logging.Handler):
    def __init__(self, workflow: Any, when_idle: Callable[[], None]) -> None:
        super().__init__()
        self.workflow, self.when_idle = workflow, when_idle
        self.failures: list[str] = []
        self.running, self.share_done = False, 0.0
        self.started = self.last_line = time.monotonic()
        self.announced: set[str] = set()
        shown = workflow.output_settings
        self.replaces_detail = not (shown.verbose or shown.printshellcmds or shown.quiet)

    def attach(self, logger: logging.Logger) -> None:
        for handler in logger.handlers:
            if self.replaces_detail and handler.name == "DefaultStreamHandler":
                handler.addFilter(self.is_news)
        logger.addHandler(self)

    def is_news(self, record: logging.LogRecord) -> bool:
        """Whether one of Snakemake's own lines should reach the terminal."""
        event, text = getattr(record, "event", None), str(record.msg)
        if event == "job_error":
            return not self._reasons(vars(record))
        if record.levelno >= logging.WARNING:
            ended = (f"exit status {EXPLAINED}", "died with <Signals.")
            explained = ".snakemake" in text and any(way in text for way in ended)
            return not (explained or (self.failures and any(part in text for part in LAST_WORDS)))
        return not (self.running or event or text.startswith(PREAMBLE))

    def emit(self, record: logging.LogRecord) -> None:
        event, fields = getattr(record, "event", None), vars(record)
        if event == "job_error":
            self.failures += self._reasons(fields)
        elif event == "progress":
            self.share_done = fields["done"] / fields["total"]
        elif event == "job_info" and self.replaces_detail:
            self._announce(self.workflow.get_rule(fields["rule_name"]), fields["wildcards"])
        elif str(record.msg).startswith("Nothing to be done"):
            self.when_idle()

    def _reasons(self, failed_job: dict[str, Any]) -> list[str]:
        """Our jobs say in their logs why they stop, so one that has said nothing was killed."""
        if said := [text for log in failed_job["log"] if (text := reason_for_stopping(log))]:
            return said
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
        """Each rule's first job, and any job after a silence."""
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
    """A logging filter. Where Snakemake cannot write, it gives the remedy, not a traceback."""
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
