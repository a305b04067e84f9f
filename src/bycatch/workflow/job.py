"""What every script shares: its ticket, its log, provenance, and errors that a user can read."""

import errno
import logging
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from threadpoolctl import threadpool_limits

from bycatch.errors import InputError
from bycatch.store.files import checksum
from bycatch.store.notes import Note, to_metadata
from bycatch.store.parquet import write_table
from bycatch.store.schema import Schema
from bycatch.workflow.tickets import files_under, read_json, receipt_of, sign

log = logging.getLogger("bycatch")


class Job:
    def __init__(self, snakemake: Any) -> None:
        self.input, self.output, self.threads = snakemake.input, snakemake.output, snakemake.threads
        self.rule, self.key = snakemake.rule, "/".join(snakemake.wildcards)
        self.ticket = read_json(Path(self.input.ticket))
        self.settings: dict[str, Any] = self.ticket.get("settings", {})
        self.synthetic: bool = self.ticket["synthetic"]

    def say(self, text: str) -> None:
        log.info(text)
        print(f"{self.rule} {self.key}: {text}", file=sys.stderr, flush=True)

    @cached_property
    def provenance(self) -> dict[str, Any]:
        try:
            release = version("bycatch")
        except PackageNotFoundError:
            release = "unknown"
        ordering_only = {self.input.ticket, self.input.get("after")}
        inputs = files_under(path for path in self.input if path not in ordering_only)
        return {
            "rule": self.rule,
            "bycatch": release,
            "code": self.ticket["code"],
            "settings": self.settings,
            "inputs": {path.as_posix(): checksum(path) for path in inputs}
            | self.ticket.get("files", {}),
        }

    def metadata(self, notes: Iterable[Note] = (), **more: Any) -> dict[str, Any]:
        return {
            "provenance": self.provenance,
            "synthetic": self.ticket["synthetic"],
            "notes": to_metadata(list(notes)),
            **more,
        }

    def write(
        self,
        output: str,
        frame: pd.DataFrame,
        schema: Schema,
        notes: Iterable[Note] = (),
        **more: Any,
    ) -> None:
        write_table(getattr(self.output, output), frame, schema, self.metadata(notes, **more))
        log.info("%s: %d rows", output, len(frame))


def run(main: Callable[[Job], None]) -> None:
    """Run a script's main under Snakemake, which leaves its fields in the script's globals."""
    snakemake = vars(sys.modules["__main__"])["snakemake"]
    # A sum split among threads rounds differently, and a Markov chain amplifies the last digit.
    os.environ.update(
        dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    )
    threadpool_limits(1)
    pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own keeps what NumPy could use again
    ticket = Path(snakemake.input.ticket)
    try:
        receipt_of(ticket).unlink(missing_ok=True)
        handler = logging.FileHandler(snakemake.log[0], "w", encoding="utf-8")
        logging.basicConfig(handlers=[handler], format="%(asctime)s %(message)s")
        logging.captureWarnings(True)
        log.setLevel(logging.INFO)
        job = Job(snakemake)
        _require_unchanged(job.ticket.get("files", {}))
        _require_planned(job)
        main(job)
        sign(ticket, job.ticket, job.provenance["inputs"], snakemake.output)
    except Exception as error:
        _fail(ticket, _explain(error, snakemake.log[0]))
    logging.shutdown()
    os._exit(0)  # everything is on disk, and unloading pandas takes a tenth of a small job's time


def _require_unchanged(files: Mapping[str, str]) -> None:
    for name, digest in files.items():
        if not Path(name).is_file() or checksum(name) != digest:
            raise InputError(f"{name}: changed while the workflow was running. Run it again.")


def _require_planned(job: Job) -> None:
    """A cluster job reads the config again, and would see an edit made since the run began."""
    given = dict(job.input.items())
    for name, planned in job.ticket["inputs"].items():
        if _listed(given.get(name, [])) != _listed(planned):
            raise InputError("The config or extracts changed during the run. Run it again.")


def _listed(paths: str | Iterable[str]) -> list[str]:
    return [str(path) for path in ([paths] if isinstance(paths, str) else paths)]


def _explain(error: Exception, log_file: str) -> str:
    logging.raiseExceptions = False  # the disk may be full
    if isinstance(error, InputError):
        log.error(str(error))
        return str(error)
    log.error("The job failed.", exc_info=error)
    if isinstance(error, MemoryError):
        return "A job ran out of memory. Use fewer cores, or lower sampler.samples."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "There is no room to write the results. Free some disk space, and run again."
    if isinstance(error, PermissionError):
        return f"{error.filename}: permission denied. Close it, or check who owns it."
    return f"A fault in bycatch ({type(error).__name__}: {error}). The details are in {log_file}."


def _fail(ticket: Path, message: str) -> None:
    print(f"\n{message}\n", file=sys.stderr, flush=True)
    try:
        ticket.with_suffix(".error").write_text(message, encoding="utf-8")
    finally:
        raise SystemExit(1)
