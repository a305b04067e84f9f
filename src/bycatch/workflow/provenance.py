"""Records beside each job's outputs what they were made from, and checks that it still holds."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bycatch.core.files import canonical_json, checksum, files_under, read_json, write_text


class Recipe(NamedTuple):
    """A job as its rule now describes it, to compare with the record of the job's last run."""

    rule: str
    digest: str  # of its params, and of the names of its inputs and outputs
    outputs: list[str]

    @classmethod
    def of(cls, rule: str, job: Any) -> "Recipe":
        """Make the recipe of `job`: a Snakemake job, or the `snakemake` object of a script."""
        inputs, outputs = ([*map(str, files)] for files in (job.input, job.output))
        params = {name: value for name, value in job.params.items() if name != "unwatched"}
        described = canonical_json([params, inputs, outputs])
        return cls(rule, hashlib.sha256(described.encode()).hexdigest(), outputs)

    def write_record(self, inputs: Mapping[str, str]) -> None:
        record = {"recipe": self.digest, "inputs": inputs, "outputs": checksums(self.outputs)}
        write_text(record_of(self.outputs[0]), canonical_json(record))

    def is_current(self, checksum_of: Callable[[str], str]) -> bool:
        """Whether this recipe made the outputs, and no input or output has changed since."""
        record = read_json(record_of(self.outputs[0]))
        try:
            files = record["inputs"] | record["outputs"]
            return record["recipe"] == self.digest and all(
                checksum_of(name) == digest for name, digest in files.items()
            )
        except (KeyError, TypeError, OSError):
            return False


def record_of(output: str | Path) -> Path:
    """Return the path of the hidden provenance record of the job whose first output is `output`."""
    return Path(output).with_name(f".{Path(output).name}.provenance")


def checksums(paths: Iterable[str]) -> dict[str, str]:
    return {path.as_posix(): checksum(path) for path in files_under(paths)}
