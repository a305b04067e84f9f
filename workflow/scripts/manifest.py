"""List every input and output of the report, with its checksum."""

from pathlib import Path

from bycatch.errors import InputError
from bycatch.review.manifest import make_manifest
from bycatch.store.files import write_text
from bycatch.workflow.job import Job, run
from bycatch.workflow.tickets import canonical, read_json, receipt_of, unfinished


def main(job: Job) -> None:
    path = Path(job.output.manifest)
    tickets = {Path(ticket): rule for ticket, rule in job.settings["tickets"].items()}
    if due := unfinished(tickets):
        rules = ", ".join(dict.fromkeys(rule for t, rule in tickets.items() if t in due))
        raise InputError(
            f"The report rests on results that are out of date ({rules}). "
            "Run the workflow again, with no option that skips jobs."
        )
    receipts = [receipt_of(ticket) for ticket, rule in tickets.items() if rule != "compile"]
    outputs = [name for receipt in receipts for name in read_json(receipt)["outputs"]]
    inputs = read_json(Path(job.input.record))["inputs"]
    write_text(path, canonical(make_manifest(path.parent, inputs, outputs)))


run(main)
