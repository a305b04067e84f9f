"""Running a script in a process of its own, without a shell.

Importing the libraries takes longer than most jobs. So on Linux they are imported once, by the
standard library's fork server, and each job starts as a copy of it.
"""

import atexit
import gc
import multiprocessing
import os
import runpy
import subprocess
import sys
import threading
import time
from functools import cache
from multiprocessing.connection import Connection, wait
from typing import Any

from bycatch.workflow.failures import EXPLAINED

LIBRARIES = (
    "bycatch.workflow.job_environment",
    "bycatch.prepare.tables.stages",
    "bycatch.publish.screen.stages",
    "bycatch.workflow.job",
    "matplotlib.backends.backend_agg",
    "matplotlib.figure",
    "pandas.core.arrays.arrow.extension_types",
    "pyarrow.pandas_compat",
    "scipy.linalg",
    "scipy.sparse",
    "scipy.special",
    "snakemake.iocontainers",
    "snakemake.logging",
)
FOR_EXTRACTS = ("bycatch.demo.write", "bycatch.prepare.extracts.stages", "scipy.spatial")
# Page faults are a tenth of a job. So glibc keeps freed memory for reuse, and asks for huge pages.
MALLOC_TUNING = {
    "hugetlb": 1,
    "mmap_threshold": 32 << 20,
    "trim_threshold": 128 << 20,
    "top_pad": 16 << 20,
}
_starting = threading.Lock()


def run_script(path: str, benchmark: Any, tmpdir: str | None, preloaded: tuple[str, ...]) -> None:
    """Fills in Snakemake's benchmark record exactly; its own sampling misses a short job."""
    started = time.perf_counter()
    with _starting:
        context = _context(preloaded)
        receiver, sender = context.Pipe(duplex=False)
        process = context.Process(target=_main, args=(path, tmpdir, sender))
        process.start()
        sender.close()
    wait([process.sentinel])
    with _starting:  # a start in another thread also reads exit statuses, each readable only once
        process.join()
    if process.exitcode:
        raise subprocess.CalledProcessError(process.exitcode, path)
    if benchmark is not None:
        benchmark.cpu_time, benchmark.max_rss = receiver.recv()
        benchmark.running_time, benchmark.data_collected = time.perf_counter() - started, True


@cache
def _context(preloaded: tuple[str, ...]) -> Any:
    # Or else each process would import Snakemake's command again, which takes a second.
    vars(sys.modules["__main__"]).pop("__file__", None)
    if preloaded and sys.platform == "linux":
        from multiprocessing import forkserver

        tuning = ":".join(f"glibc.malloc.{name}={value}" for name, value in MALLOC_TUNING.items())
        os.environ.setdefault("GLIBC_TUNABLES", tuning)
        forkserver.set_forkserver_preload(list(preloaded))
        try:
            forkserver.ensure_running()
        except OSError:  # its socket cannot be made in every temporary folder
            return multiprocessing.get_context("spawn")
        # Waiting for it lets `time` count the jobs' CPU.
        atexit.register(forkserver._forkserver._stop)  # type: ignore[attr-defined]
        return multiprocessing.get_context("forkserver")
    return multiprocessing.get_context("spawn")


def _main(path: str, tmpdir: str | None, costs: Connection) -> None:
    import bycatch.workflow.job_environment  # noqa: F401

    gc.freeze()  # so that no collection copies the libraries' objects from the server
    gc.set_threshold(50_000)
    os.environ.update(dict.fromkeys(("TMPDIR", "TMP", "TEMP"), tmpdir) if tmpdir else {})
    try:
        runpy.run_path(path, run_name="__main__")
    except KeyboardInterrupt:  # before the script could say so itself
        sys.exit(EXPLAINED)
    costs.send((sum(os.times()[:4]), _peak_megabytes()))


def _peak_megabytes() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    uses = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    return max(use.ru_maxrss for use in uses) / (2**20 if sys.platform == "darwin" else 2**10)
