"""Passes a failed job's message to the terminal through its log, which works on a cluster too."""

from pathlib import Path

STOPPED = "The job stopped:\n"  # in a log, what follows this line is the reason
EXPLAINED = 3  # the exit status of a job that has said what went wrong


def reason_for_stopping(log: str) -> str:
    try:
        return Path(log).read_text(encoding="utf-8", errors="replace").partition(STOPPED)[2].strip()
    except OSError:
        return ""
