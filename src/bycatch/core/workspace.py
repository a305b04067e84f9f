"""Where a stage reads and writes its files: a results folder, or memory.

A stage is a function of a workspace and its settings. The workflow gives it a job's files, and the
Python API and `bycatch check` give it files in memory, so that all of them run the same code.
"""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.core import parquet
from bycatch.core.files import files_under, write_text
from bycatch.core.notes import Note, from_metadata, to_metadata
from bycatch.core.parquet import File
from bycatch.core.schema import Schema

Tables = Iterator[tuple[Schema, pd.DataFrame]]  # as `Workspace.write_each` takes them
INGESTED = "../ingest"  # outside the year's folder, because every year shares it


class Workspace(ABC):
    """A stage's files, named by their paths in the year's folder, such as link/events.parquet."""

    synthetic = False  # whether any input came from the simulator
    threads = 1
    builds: Path | None = None  # the folder of Stan programs compiled by CmdStan, if any

    @abstractmethod
    def names(self) -> list[str]:
        """List the names of the files that may be read."""

    @abstractmethod
    def file(self, name: str) -> File:
        """Return the path or buffer from which to read the file `name`."""

    @abstractmethod
    def new_file(self, name: str) -> File:
        """Return the path or buffer to which to write the file `name`."""

    def say(self, text: str) -> None:
        """Report progress, if anyone is watching."""
        return

    def has(self, name: str) -> bool:
        return name in self.names()

    def names_under(self, folder: str) -> list[str]:
        return [name for name in self.names() if name.startswith(f"{folder}/")]

    def read(
        self, name: str, columns: Sequence[str] | None = None, filters: Any = None
    ) -> pd.DataFrame:
        return parquet.read_table(self.file(name), columns, filters)

    def read_if_there(self, name: str) -> pd.DataFrame | None:
        return self.read(name) if self.has(name) else None

    def read_metadata(self, name: str) -> dict[str, Any]:
        """Read the metadata of the Parquet file `name`."""
        return parquet.read_metadata(self.file(name))

    def notes(self, name: str) -> list[Note]:
        return from_metadata(self.read_metadata(name))

    def metadata(self, notes: Iterable[Note] = (), **more: Any) -> dict[str, Any]:
        """Make the metadata for a new file, from its `notes` and any further entries."""
        return {"synthetic": self.synthetic, "notes": to_metadata(list(notes)), **more}

    def write(
        self,
        name: str,
        frame: pd.DataFrame,
        schema: Schema,
        notes: Iterable[Note] = (),
        **more: Any,
    ) -> None:
        parquet.write_table(self.new_file(name), frame, schema, self.metadata(notes, **more))

    def write_each(
        self, folder: str, tables: Iterable[tuple[Schema, pd.DataFrame]], **more: Any
    ) -> None:
        """Write each table to `folder`, in a file named after its schema."""
        for schema, table in tables:
            self.write(f"{folder}/{schema.name}.parquet", table, schema, **more)

    def read_json(self, name: str) -> Any:
        file = self.file(name)
        return json.loads(file.getvalue() if isinstance(file, BytesIO) else Path(file).read_bytes())

    def write_text(self, name: str, text: str) -> None:
        if isinstance(file := self.new_file(name), BytesIO):
            file.write(text.encode())
        else:
            write_text(file, text)


class FolderWorkspace(Workspace):
    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)

    def names(self) -> list[str]:
        return [self.name_of(path) for path in files_under([self.folder])]

    def has(self, name: str) -> bool:
        return self.path_of(name).is_file()

    def file(self, name: str) -> Path:
        return self.path_of(name)

    def new_file(self, name: str) -> Path:
        return self.path_of(name)

    def path_of(self, name: str) -> Path:
        return Path(os.path.normpath(self.folder / name))

    def name_of(self, path: Path | str) -> str:
        return Path(os.path.relpath(path, self.folder)).as_posix()


class MemoryWorkspace(Workspace):
    """Holds files in memory as real Parquet, so a stage reads just what it would from disk."""

    def __init__(self) -> None:
        self._files: dict[str, BytesIO] = {}

    def names(self) -> list[str]:
        return list(self._files)

    def has(self, name: str) -> bool:
        return name in self._files

    def file(self, name: str) -> BytesIO:
        return BytesIO(self._files[name].getvalue())

    def new_file(self, name: str) -> BytesIO:
        self._files[name] = BytesIO()
        return self._files[name]

    def copy(self) -> "MemoryWorkspace":
        """Return a copy that can be written to without changing this workspace."""
        other = MemoryWorkspace()
        other._files = dict(self._files)
        return other
