"""What every script shares: its settings, its log, provenance, and errors that a user can read."""

import errno
import json
import logging
import sys
from collections.abc import Callable, Iterable
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from threadpoolctl import threadpool_limits

from bycatch.errors import InputError
from bycatch.resources import DEMO
from bycatch.store.files import checksum
from bycatch.store.notes import Note, to_metadata
from bycatch.store.parquet import read_metadata, write_table
from bycatch.store.schema import Schema
from bycatch.workflow.failures import EXPLAINED, STOPPED, reason_for_stopping
from bycatch.workflow.provenance import Recipe, checksums

log = logging.getLogger("bycatch")


class Job:
    def __init__(self, snakemake: Any) -> None:
        self.input, self.output, self.threads = snakemake.input, snakemake.output, snakemake.threads
        self.rule, self.params = snakemake.rule, snakemake.params
        self.key = "/".join(snakemake.wildcards).replace("/.", ".").strip("/")
        self.settings: dict[str, Any] = json.loads(self.params.get("settings", "{}"))
        self.raw_files: dict[str, str] = self.params.get("raw", {})  # with their checksums
        self.input_checksums = checksums(self.input)

    def say(self, text: str) -> None:
        log.info(text)
        print(f"{'':15}{self.rule} {self.key}: {text}", file=sys.stderr, flush=True)

    @cached_property
    def synthetic(self) -> bool:
        """Whether any of its input came from the simulator."""
        return any(
            name.startswith(f"{DEMO}/")
            or (name.endswith(".parquet") and read_metadata(name).get("synthetic", False))
            for name in self.input_checksums
        )

    @cached_property
    def provenance(self) -> dict[str, Any]:
        try:
            release = version("bycatch")
        except PackageNotFoundError:
            release = "unknown"
        return {
            "rule": self.rule,
            "bycatch": release,
            "code": self.params.code,
            "settings": self.settings,
            "inputs": self.input_checksums | self.raw_files,
        }

    def metadata(self, notes: Iterable[Note] = (), **more: Any) -> dict[str, Any]:
        return {
            "provenance": self.provenance,
            "synthetic": self.synthetic,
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
    if "bycatch.workflow.job_environment" not in sys.modules:  # Snakemake started this Python
        threadpool_limits(1)
    pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own keeps what NumPy could use again
    try:
        handler = logging.FileHandler(snakemake.log[0], "w", encoding="utf-8")
        logging.basicConfig(handlers=[handler], format="%(asctime)s %(message)s")
        logging.captureWarnings(True)
        log.setLevel(logging.INFO)
        job = Job(snakemake)
        main(job)
        _require_unchanged(job.raw_files)
        Recipe.of(job.rule, snakemake).write_record(job.input_checksums)
    except (Exception, KeyboardInterrupt) as error:
        logging.raiseExceptions = False  # the disk may be full
        if not isinstance(error, InputError):
            log.error("The job failed.", exc_info=error)
        message = _explain(error, snakemake.log[0])
        log.error(STOPPED + message)
        if not reason_for_stopping(snakemake.log[0]):
            print(f"\n{message}\n", file=sys.stderr, flush=True)
        raise SystemExit(EXPLAINED) from None


def _require_unchanged(files: dict[str, str]) -> None:
    for name, digest in files.items():
        if not Path(name).is_file() or checksum(name) != digest:
            raise InputError(f"{name}: changed while the workflow was running. Run it again.")


def _explain(error: BaseException, log_file: str) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "It was interrupted. Run it again to carry on."
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "A job ran out of memory. Use fewer cores, or lower sampler.samples."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "There is no room to write the results. Free some disk space, and run again."
    if isinstance(error, PermissionError):
        return f"{error.filename}: permission denied. Close it, or check who owns it."
    return f"A fault in bycatch ({type(error).__name__}: {error}). The details are in {log_file}."
