"""The few things that Snakemake cannot be told in a rule. The rules run without them, too.

They apply to this workflow's own rules, and leave a user's added rules as Snakemake has them.
"""

import math
from collections.abc import AsyncIterator, Collection
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.dag import DAG
from snakemake.jobs import Job
from snakemake.script import PythonScript

from bycatch.resources import RULES, SCRIPTS
from bycatch.store.files import checksum
from bycatch.workflow.launcher import run_script
from bycatch.workflow.provenance import Recipe


def is_ours(rule: Any) -> bool:
    return bool(rule.script) and Path(rule.snakefile).resolve().parent == RULES


def rerun_by_content() -> None:
    """No file's date reruns a job, or spares it: dates change in a copy, an archive or an install.

    Snakemake's triggers on params and inputs stay. Any job that they pass over is rerun if its
    provenance disagrees with the present, as when `.snakemake` is lost or a result is damaged.
    """
    find_due_jobs, oldest_output = DAG.update_needrun, Job.output_mintime.fget
    older_than_script = Job.outputs_older_than_script_or_notebook

    async def update_needrun(dag: Any, create_inventory: bool = False) -> None:
        await find_due_jobs(dag, create_inventory)
        if not dag.workflow.is_main_process:
            return
        checksum_of = cache(checksum)
        spared = [
            j for j in dag.jobs if is_ours(j.rule) and not (dag.needrun(j) or dag.finished(j))
        ]
        if stale := [j for j in spared if not Recipe.of(j.rule.name, j).is_current(checksum_of)]:
            dag.forcefiles.update(file for job in stale for file in job.output)
            await find_due_jobs(dag)

    async def output_mintime(job: Any) -> float | None:
        return math.inf if is_ours(job.rule) else await oldest_output(job)

    async def outputs_older_than_script(job: Any) -> AsyncIterator[str]:
        if not is_ours(job.rule):
            async for file in older_than_script(job):
                yield file

    async def ignore_clock_skew(*_: object) -> None:
        return

    DAG.update_needrun, DAG.check_output_mtime = update_needrun, ignore_clock_skew
    Job.output_mintime = property(output_mintime)
    Job.outputs_older_than_script_or_notebook = outputs_older_than_script


def hold_back(rules: Collection[str], until: Collection[str]) -> None:
    """Order two sets of rules. An input would order them too, but would also rerun the later."""
    all_ready = DAG.ready_jobs.fget

    def ready_jobs(dag: Any) -> set[Any]:
        waiting = any(job.rule.name in until for job in dag.needrun_jobs())
        return {job for job in all_ready(dag) if not (waiting and job.name in rules)}

    DAG.ready_jobs = property(ready_jobs)


def start_scripts_quickly(preloaded: tuple[str, ...]) -> None:
    """Snakemake starts a new Python for each script, by a command that a space in a path breaks."""
    through_shell = PythonScript.execute_script

    def execute_script(script: Any, fname: str, edit: bool = False) -> None:
        if Path(script.path.get_path_or_uri(secret_free=True)).resolve().parent == SCRIPTS:
            run_script(fname, script.bench_record, script.resources.get("tmpdir"), preloaded)
        else:
            through_shell(script, fname, edit)

    PythonScript.execute_script = execute_script
