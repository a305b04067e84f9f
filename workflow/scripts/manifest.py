"""Check that nothing behind the report is out of date, and list its inputs and outputs."""

from functools import cache
from pathlib import Path

from bycatch.core.errors import InputError
from bycatch.core.files import canonical_json, checksum, files_under, read_json, write_text
from bycatch.workflow.job import Job, run
from bycatch.workflow.manifest import ConfigSource, make_manifest
from bycatch.workflow.provenance import Recipe


def main(job: Job, settings: ConfigSource) -> None:
    path, checksum_of = Path(job.output.manifest), cache(checksum)
    recipes = [Recipe(*recipe) for recipe in job.params.recipes]
    if stale := {recipe.rule for recipe in recipes if not recipe.is_current(checksum_of)}:
        raise InputError(
            f"The report rests on results that are out of date ({', '.join(sorted(stale))}). Run "
            "the workflow again, with no option that skips jobs, and leave the config and the "
            "raw files as they are until the run ends."
        )
    outputs = [name for recipe in recipes if recipe.rule != "compile" for name in recipe.outputs]
    inputs = read_json(Path(job.input.record))["inputs"]
    output_checksums = {
        file.as_posix(): checksum_of(file.as_posix()) for file in files_under(outputs)
    }
    config = settings.model_dump() | {"contents": job.params.unwatched}
    write_text(path, canonical_json(make_manifest(path.parent, config, inputs, output_checksums)))


run(main, ConfigSource)
