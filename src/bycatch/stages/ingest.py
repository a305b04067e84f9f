"""Reading one raw file."""

from pathlib import Path
from typing import Any

from bycatch.config.reading import TableReading
from bycatch.ingest.reader import Ingested, read_raw
from bycatch.ingest.tables import TABLES


def ingest_file(settings: dict[str, Any]) -> Ingested:
    reading = TableReading.model_validate(settings["reading"])
    return read_raw(Path(settings["path"]), TABLES[settings["table"]], reading)
