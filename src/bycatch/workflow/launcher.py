"""Runs a script in a process of its own, without a shell.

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

PRELOADED = (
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
PRELOADED_FOR_EXTRACTS = ("bycatch.demo.write", "bycatch.prepare.extracts.stages", "scipy.spatial")
# Page faults take a tenth of a job's time, so glibc is told to reuse memory and use huge pages.
MALLOC_TUNING = {
    "hugetlb": 1,
    "mmap_threshold": 32 << 20,
    "trim_threshold": 128 << 20,
    "top_pad": 16 << 20,
}
_process_lock = threading.Lock()


def run_script(path: str, benchmark: Any, tmpdir: str | None, preloaded: tuple[str, ...]) -> None:
    """Run the script at `path`, and raise CalledProcessError if it fails.

    `preloaded` names the modules for the fork server to import. The script's time and memory are
    put in `benchmark`, because Snakemake's own sampling misses a short job.
    """
    started = time.perf_counter()
    with _process_lock:
        context = _multiprocessing_context(preloaded)
        receiver, sender = context.Pipe(duplex=False)
        process = context.Process(target=_run_in_child, args=(path, tmpdir, sender))
        process.start()
        sender.close()
    wait([process.sentinel])
    # An exit status can be read only once, and starting a process in another thread reads them too.
    with _process_lock:
        process.join()
    if process.exitcode:
        raise subprocess.CalledProcessError(process.exitcode, path)
    if benchmark is not None:
        benchmark.cpu_time, benchmark.max_rss = receiver.recv()
        benchmark.running_time, benchmark.data_collected = time.perf_counter() - started, True


@cache
def _multiprocessing_context(preloaded: tuple[str, ...]) -> Any:
    """Return the context that starts jobs: a fork server where possible, or else spawn.

    The server is used only on Linux, and only if `preloaded` names modules for it to import.
    """
    # Without this, each process would import Snakemake's command again, which takes a second.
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
        # Waiting for the server at exit lets the `time` command count the jobs' CPU time.
        atexit.register(forkserver._forkserver._stop)  # type: ignore[attr-defined]
        return multiprocessing.get_context("forkserver")
    return multiprocessing.get_context("spawn")


def _run_in_child(path: str, tmpdir: str | None, costs: Connection) -> None:
    """Run the script, and then send its CPU seconds and peak megabytes through `costs`."""
    import bycatch.workflow.job_environment  # noqa: F401

    gc.freeze()  # or garbage collection would copy the memory that is shared with the server
    gc.set_threshold(50_000)
    os.environ.update(dict.fromkeys(("TMPDIR", "TMP", "TEMP"), tmpdir) if tmpdir else {})
    try:
        runpy.run_path(path, run_name="__main__")
    except KeyboardInterrupt:  # it came before the script could report it
        sys.exit(EXPLAINED)
    costs.send((sum(os.times()[:4]), _peak_megabytes()))


def _peak_megabytes() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    uses = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    return max(use.ru_maxrss for use in uses) / (2**20 if sys.platform == "darwin" else 2**10)
