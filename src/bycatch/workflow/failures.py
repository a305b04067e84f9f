"""How a failed job's message reaches the terminal, from a cluster's node too: by way of its log."""

from pathlib import Path

STOPPED = "The job stopped:\n"
EXPLAINED = 3  # the exit status of a job that has said what went wrong


def reason_for_stopping(log: str) -> str:
    try:
        return Path(log).read_text(encoding="utf-8", errors="replace").partition(STOPPED)[2].strip()
    except OSError:
        return ""
