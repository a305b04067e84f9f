"""Patches to Snakemake, for the few things that a rule cannot ask of it.

They apply to this workflow's own rules, and leave a user's added rules as Snakemake has them. The
rules run without them too, so a patch whose target has moved is left out, and the run says so.
"""

import math
import sys
from collections.abc import AsyncIterator, Collection
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from bycatch.core.files import checksum
from bycatch.resources import RULES, SCRIPTS
from bycatch.workflow.launcher import run_script
from bycatch.workflow.provenance import Recipe


def is_ours(rule: Any) -> bool:
    """Whether a rule is one of this workflow's that run a script, as opposed to a user's rule."""
    return bool(rule.script) and Path(rule.snakefile).resolve().parent == RULES


def rerun_by_content() -> None:
    """Rerun any job whose recorded provenance is out of date, even if Snakemake would skip it.

    Snakemake trusts an output that it has no record of, as when `.snakemake` is lost.
    """
    consequence = (
        "A result that is damaged, or stale, stops the run at its end instead of being remade"
    )
    if not (dag_class := _patchable("snakemake.dag", "DAG", ["update_needrun"], consequence)):
        return
    find_due_jobs = dag_class.update_needrun

    async def update_needrun(dag: Any, create_inventory: bool = False) -> None:
        await find_due_jobs(dag, create_inventory)
        if not dag.workflow.is_main_process:
            return
        checksum_of = cache(checksum)
        skipped = [
            j for j in dag.jobs if is_ours(j.rule) and not (dag.needrun(j) or dag.finished(j))
        ]
        if stale := [j for j in skipped if not Recipe.of(j.rule.name, j).is_current(checksum_of)]:
            dag.forcefiles.update(file for job in stale for file in job.output)
            await find_due_jobs(dag)

    dag_class.update_needrun = update_needrun


def ignore_dates() -> None:
    """Stop a file's date from rerunning a job: dates change in a copy, an archive or an install."""
    consequence = "A file with a new date reruns jobs, even if its content is the same"
    names = ["output_mintime", "outputs_older_than_script_or_notebook"]
    if not (job_class := _patchable("snakemake.jobs", "Job", names, consequence)):
        return
    oldest_output = job_class.output_mintime.fget
    older_than_script = job_class.outputs_older_than_script_or_notebook

    async def output_mintime(job: Any) -> float | None:
        return math.inf if is_ours(job.rule) else await oldest_output(job)

    async def outputs_older_than_script(job: Any) -> AsyncIterator[str]:
        if not is_ours(job.rule):
            async for file in older_than_script(job):
                yield file

    job_class.output_mintime = property(output_mintime)
    job_class.outputs_older_than_script_or_notebook = outputs_older_than_script


def allow_inputs_from_the_future() -> None:
    """Accept an output that is older than its input, which Snakemake takes for a faulty clock."""
    consequence = "An input that is dated in the future stops the run"
    if not (dag_class := _patchable("snakemake.dag", "DAG", ["check_output_mtime"], consequence)):
        return
    check_dates = dag_class.check_output_mtime

    async def check_output_mtime(dag: Any, job: Any, *arguments: Any) -> None:
        if not is_ours(job.rule):
            await check_dates(dag, job, *arguments)

    dag_class.check_output_mtime = check_output_mtime


def hold_back(rules: Collection[str], until: Collection[str]) -> None:
    """Start no job of `rules` until every job of the rules in `until` has finished.

    An input would order them too, but a change in it would also rerun the later jobs.
    """
    consequence = "Fits may start before all the input has been checked"
    if not (dag_class := _patchable("snakemake.dag", "DAG", ["ready_jobs"], consequence)):
        return
    all_ready = dag_class.ready_jobs.fget

    def ready_jobs(dag: Any) -> set[Any]:
        waiting = any(job.rule.name in until for job in dag.needrun_jobs())
        return {job for job in all_ready(dag) if not (waiting and job.name in rules)}

    dag_class.ready_jobs = property(ready_jobs)


def start_scripts_quickly(preloaded: tuple[str, ...]) -> None:
    """Start this workflow's scripts with `run_script`.

    Snakemake would start a new Python for each, with a shell command that breaks if a path has a
    space.
    """
    consequence = "Jobs start more slowly, and not at all if Python's path has a space in it"
    script_class = _patchable("snakemake.script", "PythonScript", ["execute_script"], consequence)
    if not script_class:
        return
    through_shell = script_class.execute_script

    def execute_script(script: Any, fname: str, edit: bool = False) -> None:
        if Path(script.path.get_path_or_uri(secret_free=True)).resolve().parent == SCRIPTS:
            run_script(fname, script.bench_record, script.resources.get("tmpdir"), preloaded)
        else:
            through_shell(script, fname, edit)

    script_class.execute_script = execute_script


def _patchable(module: str, name: str, members: list[str], consequence: str) -> Any:
    """Return Snakemake's class `name` if it still has `members`, or else warn and return None.

    `consequence` tells the user what happens without the patch.
    """
    try:
        target = getattr(import_module(module), name, None)
    except ImportError:
        target = None
    if missing := [member for member in members if not hasattr(target, member)]:
        print(
            f"Warning: this version of Snakemake has no {name}.{missing[0]}, so bycatch runs "
            f"without its patch. {consequence}. Install the version that bycatch requires.",
            file=sys.stderr,
        )
        return None
    return target
