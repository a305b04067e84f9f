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

import pyarrow as pa
from threadpoolctl import threadpool_limits

from bycatch.config.base import AnySettings
from bycatch.core.errors import InputError
from bycatch.core.files import checksum
from bycatch.core.notes import Note
from bycatch.core.parquet import read_metadata
from bycatch.core.workspace import FolderWorkspace
from bycatch.resources import DEMO
from bycatch.workflow.failures import EXPLAINED, STOPPED, reason_for_stopping
from bycatch.workflow.provenance import Recipe, checksums

log = logging.getLogger("bycatch")


class Job(FolderWorkspace):
    """The workspace of one Snakemake job. It reads no file that the job's rule does not name."""

    def __init__(self, snakemake: Any) -> None:
        super().__init__(_year_folder(snakemake.output[0]))
        self.input, self.output, self.threads = snakemake.input, snakemake.output, snakemake.threads
        self.rule, self.params = snakemake.rule, snakemake.params
        self.key = "/".join(snakemake.wildcards).replace("/.", ".").strip("/")
        self.raw_files: dict[str, str] = self.params.get("raw", {})  # checksums, by path
        self.input_checksums = checksums(self.input)
        self._readable = dict.fromkeys(map(self.name_of, self.input_checksums))
        self.synthetic = any(
            name.startswith(f"{DEMO}/")
            or (name.endswith(".parquet") and read_metadata(name).get("synthetic", False))
            for name in self.input_checksums
        )
        if builds := self.input.get("builds"):
            self.builds = Path(builds[0]).parent

    def names(self) -> list[str]:
        return list(self._readable)

    def has(self, name: str) -> bool:
        return name in self._readable

    def file(self, name: str) -> Path:
        assert self.has(name), f"{name} is not among the inputs of the rule {self.rule}"
        return self.path_of(name)

    def new_file(self, name: str) -> Path:
        path = self.path_of(name)
        assert any(map(path.is_relative_to, self.output)), f"{name} is no output of {self.rule}"
        self._readable[name] = None
        log.info("writing %s", path)
        return path

    def say(self, text: str) -> None:
        log.info(text)
        print(f"{'':15}{self.rule} {self.key}: {text}", file=sys.stderr, flush=True)

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """What made this job's files: its rule, release, code, settings and inputs' checksums."""
        try:
            release = version("bycatch")
        except PackageNotFoundError:
            release = "unknown"
        return {
            "rule": self.rule,
            "bycatch": release,
            "code": self.params.code,
            "settings": json.loads(self.params.settings),
            "inputs": self.input_checksums | self.raw_files,
        }

    def metadata(self, notes: Iterable[Note] = (), **more: Any) -> dict[str, Any]:
        return {"provenance": self.provenance, **super().metadata(notes, **more)}


def run(stage: Callable[[Job, AnySettings], None], settings_class: type[AnySettings]) -> None:
    """Run `stage` as a Snakemake job, and explain any failure in the job's log.

    Snakemake describes the job in the script's global `snakemake`.
    """
    snakemake = vars(sys.modules["__main__"])["snakemake"]
    if "bycatch.workflow.job_environment" not in sys.modules:  # Snakemake started this Python
        threadpool_limits(1)
    # Arrow's own pool would hold on to freed memory that NumPy could reuse.
    pa.set_memory_pool(pa.system_memory_pool())
    try:
        handler = logging.FileHandler(snakemake.log[0], "w", encoding="utf-8")
        logging.basicConfig(handlers=[handler], format="%(asctime)s %(message)s")
        logging.captureWarnings(True)
        log.setLevel(logging.INFO)
        job = Job(snakemake)
        stage(job, settings_class.model_validate(json.loads(job.params.settings)))
        _require_unchanged(job.raw_files)
        Recipe.of(job.rule, snakemake).write_record(job.input_checksums | job.raw_files)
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


def _year_folder(output: str) -> Path:
    """Return the year's folder that holds `output`.

    Some outputs, such as ingested files, are shared by all years. A stand-in serves for these,
    since they have the same relative path from any year's folder.
    """
    results, folder, *_ = Path(output).parts
    return Path(results, folder if folder.isdigit() else "any_year")
