"""Read one raw file of an extract."""

from bycatch.config.jobs.prepare import IngestSettings
from bycatch.prepare.extracts.stages import ingest
from bycatch.workflow.job import run

run(ingest, IngestSettings)
