"""Record what a run was made from: settings, input files, code and versions."""

from bycatch.core.files import canonical_json, write_text
from bycatch.core.parquet import FORMAT_VERSION, read_metadata
from bycatch.workflow.job import Job, run
from bycatch.workflow.manifest import RunRecord


def main(job: Job, settings: RunRecord) -> None:
    inputs = dict(job.raw_files)
    for path in job.input.ingested:
        inputs |= read_metadata(path)["provenance"]["inputs"]
    versions = {
        name: v for code in settings.code.values() for name, v in code.items() if name != "source"
    }
    record = {
        "format_version": FORMAT_VERSION,
        "synthetic": job.synthetic,
        "settings": settings.project,
        "strata": settings.strata,
        "inputs": inputs,
        "code": {rule: code["source"] for rule, code in settings.code.items()}
        | {f"{name}.stan": digest for name, digest in settings.stan.items()},
        "versions": versions | {"bycatch": job.provenance["bycatch"], "engine": settings.engine},
    }
    write_text(job.output.record, canonical_json(record))


run(main, RunRecord)
