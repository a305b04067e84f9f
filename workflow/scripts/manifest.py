"""List every input and output of the report, with its checksum."""

from pathlib import Path

from bycatch.review.manifest import make_manifest
from bycatch.store.files import write_text
from bycatch.workflow.job import Job, run
from bycatch.workflow.tickets import canonical, read_json


def main(job: Job) -> None:
    path, receipts = Path(job.output.manifest), map(Path, job.settings["receipts"])
    outputs = [name for receipt in receipts for name in read_json(receipt)["outputs"]]
    inputs = read_json(Path(job.input.record))["inputs"]
    write_text(path, canonical(make_manifest(path.parent, inputs, outputs)))


run(main)
