"""Tickets and receipts, which make Snakemake's reruns exact.

A job's ticket is a JSON file of the settings that it uses and the identity of its code. It is one
of the job's inputs, and the job reads its settings from nowhere else. A job that finishes leaves
a receipt with the checksums of its inputs and outputs. Before each run, a ticket whose receipt is
missing, is for other settings, or does not match those files is written afresh, and Snakemake does
the rest.
"""

import hashlib
import os
import sys
import time
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from bycatch.store.files import canonical, checksum, files_under, read_json, write_text

# Snakemake touches outputs just after their job, so only a later change calls for a checksum.
TOUCH_SECONDS = 2


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(canonical(content).encode()).hexdigest()


def receipt_of(ticket: Path) -> Path:
    return ticket.with_suffix(".receipt")


def issue_all(contents: Mapping[Path, dict[str, Any]]) -> None:
    receipts = {ticket: read_json(receipt_of(ticket)) for ticket in contents}
    made = {
        name: digest
        for receipt in receipts.values()
        for name, (_, digest) in receipt.get("outputs", {}).items()
    }
    for ticket, content in contents.items():
        # Modification times would tell this too, unless the results were copied.
        used = receipts[ticket].get("inputs", {})
        outdated = any(made.get(name, digest) != digest for name, digest in used.items())
        _issue(ticket, content, {} if outdated else receipts[ticket])


def _issue(ticket: Path, content: dict[str, Any], receipt: dict[str, Any]) -> None:
    digest = _digest(content)
    honoured = receipt.get("digest") == digest and _intact(receipt)
    current = read_json(ticket)
    if honoured and (current.get("digest"), current.get("serial")) == (digest, receipt["serial"]):
        return
    serial = receipt["serial"] if honoured else time.time_ns()
    ticket.parent.mkdir(parents=True, exist_ok=True)
    ticket.write_text(canonical({"digest": digest, "serial": serial, **content}), encoding="utf-8")
    if honoured:  # the settings were changed and changed back, with no run between
        os.utime(ticket, ns=(serial, serial))


def unfinished(tickets: Iterable[Path]) -> set[Path]:
    """Those whose jobs have yet to honour them, and all that follow from those."""
    pairs = {ticket: (read_json(ticket), read_json(receipt_of(ticket))) for ticket in tickets}
    makers = {
        name: (ticket, digest)
        for ticket, (_, receipt) in pairs.items()
        for name, (_, digest) in receipt.get("outputs", {}).items()
    }

    @cache
    def is_finished(ticket: Path) -> bool:
        issued, receipt = pairs[ticket]
        if not receipt or any(issued.get(key) != receipt[key] for key in ("digest", "serial")):
            return False
        return all(
            name in makers and makers[name][1] == digest and is_finished(makers[name][0])
            for name, digest in receipt["inputs"].items()
            if name not in issued.get("files", {})
        )

    return {ticket for ticket in pairs if not is_finished(ticket)}


def _intact(receipt: dict[str, Any]) -> bool:
    for name, (size, digest) in receipt["outputs"].items():
        try:
            status = Path(name).stat()
        except OSError:
            return False
        changed_since = max(status.st_mtime, status.st_ctime) > receipt["time"] + TOUCH_SECONDS
        if status.st_size != size or (changed_since and checksum(name) != digest):
            return False
    return True


def sign(
    ticket: Path, issued: dict[str, Any], inputs: Mapping[str, str], outputs: Iterable[str]
) -> None:
    files = {p.as_posix(): (p.stat().st_size, checksum(p)) for p in files_under(outputs)}
    receipt = {key: issued[key] for key in ("digest", "serial")}
    receipt |= {"time": time.time(), "inputs": inputs, "outputs": files, "cost": _cost()}
    write_text(receipt_of(ticket), canonical(receipt))


def _cost() -> dict[str, float]:
    """What this process and its children have used, for benchmarks and for sizing a cluster."""
    if sys.platform == "win32":
        return {}
    import resource

    uses = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = max(use.ru_maxrss for use in uses) * (1 if sys.platform == "darwin" else 1024)
    return {"cpu_seconds": sum(use.ru_utime + use.ru_stime for use in uses), "peak_mb": peak / 1e6}
