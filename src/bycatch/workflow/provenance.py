"""What each job was made from, kept beside its outputs, and the check of it against the present."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bycatch.core.files import canonical, checksum, files_under, read_json, write_text


class Recipe(NamedTuple):
    """A job as its rule now describes it."""

    rule: str
    digest: str  # of its params, and of the names of its inputs and outputs
    outputs: list[str]

    @classmethod
    def of(cls, rule: str, job: Any) -> "Recipe":
        """From a job of Snakemake's, or the object that Snakemake gives a script."""
        inputs, outputs = ([*map(str, files)] for files in (job.input, job.output))
        params = {name: value for name, value in job.params.items() if name != "unwatched"}
        described = canonical([params, inputs, outputs])
        return cls(rule, hashlib.sha256(described.encode()).hexdigest(), outputs)

    def write_record(self, inputs: Mapping[str, str]) -> None:
        record = {"recipe": self.digest, "inputs": inputs, "outputs": checksums(self.outputs)}
        write_text(record_of(self.outputs[0]), canonical(record))

    def is_current(self, checksum_of: Callable[[str], str]) -> bool:
        """Whether this very recipe made the outputs, from the files that are there now."""
        record = read_json(record_of(self.outputs[0]))
        try:
            files = record["inputs"] | record["outputs"]
            return record["recipe"] == self.digest and all(
                checksum_of(name) == digest for name, digest in files.items()
            )
        except (KeyError, TypeError, OSError):
            return False


def record_of(output: str | Path) -> Path:
    return Path(output).with_name(f".{Path(output).name}.provenance")


def checksums(paths: Iterable[str]) -> dict[str, str]:
    return {path.as_posix(): checksum(path) for path in files_under(paths)}
