"""Reading and writing Parquet. Every file is written here, with a schema and its metadata."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bycatch.core.arrays import Floats
from bycatch.core.errors import InputError
from bycatch.core.files import atomic
from bycatch.core.schema import Column, Schema

FORMAT_VERSION = 1
ROW_GROUP = 1 << 18
METADATA_KEY = b"bycatch"
File = Path | str | BytesIO  # a BytesIO is a file of an in-memory workspace
KEY_COLUMNS = ("event_key", "event_id", "unit_id")

_TYPES = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "flag": pa.bool_(),
    "time": pa.timestamp("us"),
    "draws": pa.large_list(pa.float64()),
}


def write_table(
    path: File,
    frame: pd.DataFrame,
    schema: Schema,
    metadata: Mapping[str, Any] | None = None,
    matrices: Mapping[str, Floats] | None = None,
) -> None:
    """Write exactly the columns of `schema`.

    `matrices` holds each column of draws by name, with a row of draws for each row of `frame`.
    """
    with _writer(path, schema, metadata) as writer:
        _write_rows(writer, frame, schema, matrices or {})


def write_parts(
    path: File, parts: Iterable[pd.DataFrame], schema: Schema, metadata: Mapping[str, Any]
) -> None:
    """Write one table from `parts` in turn, for when the whole is too large to hold in memory."""
    with _writer(path, schema, metadata) as writer:
        for part in parts:
            _write_rows(writer, part, schema, {})


@contextmanager
def _writer(
    path: File, schema: Schema, metadata: Mapping[str, Any] | None
) -> Iterator[pq.ParquetWriter]:
    """Open a Parquet writer that stores `schema` and `metadata` in the file.

    A file on disk appears at `path` only once it has been written in full.
    """
    file_metadata = {
        "format_version": FORMAT_VERSION,
        "schema": schema.name,
        "description": schema.description,
        **(metadata or {}),
    }
    arrow_schema = pa.schema(
        [_field(column) for column in schema.columns],
        metadata={METADATA_KEY: json.dumps(file_metadata, sort_keys=True)},
    )
    # Dictionary encoding of numbers, times and keys takes a quarter of the time and saves no space.
    encoded = [
        c.name
        for c in schema.columns
        if c.kind in ("text", "integer") and c.name not in KEY_COLUMNS
    ]
    options = {"compression": "zstd", "write_page_checksum": True, "use_dictionary": encoded}
    destination = nullcontext(path) if isinstance(path, BytesIO) else atomic(path)
    with destination as partial, pq.ParquetWriter(partial, arrow_schema, **options) as writer:
        yield writer


def _write_rows(
    writer: pq.ParquetWriter, frame: pd.DataFrame, schema: Schema, matrices: Mapping[str, Floats]
) -> None:
    """Write `frame` in row groups, taking each column of draws from `matrices` by name."""
    for start in range(0, max(len(frame), 1), ROW_GROUP):
        rows = slice(start, start + ROW_GROUP)
        arrays = [
            (
                _list_array(matrices[column.name][rows])
                if column.kind == "draws"
                else _array(frame[column.name].iloc[rows], column)
            )
            for column in schema.columns
        ]
        writer.write_table(pa.Table.from_arrays(arrays, schema=writer.schema))


def read_table(
    path: File, columns: Sequence[str] | None = None, filters: Any = None
) -> pd.DataFrame:
    """Read a file as a DataFrame. By default, any column of draws is left out."""
    if columns is None:
        columns = [f.name for f in _open_schema(path) if not pa.types.is_large_list(f.type)]
    return _to_frame(_read(path, columns, filters))


def read_tables(paths: Sequence[File], columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Read files that have the same columns, and concatenate their rows."""
    tables = [_read(path, columns) for path in paths]
    return _to_frame(pa.concat_tables([table.replace_schema_metadata() for table in tables]))


def read_compactly(paths: Sequence[File], columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Read and concatenate long tables in little memory.

    Columns are read one at a time, and all text but `event_key` becomes categorical.
    """
    schema, values = _open_schema(paths[0]), {}
    for name in columns or schema.names:
        categorical = schema.field(name).type == pa.string() and name != "event_key"
        values[name] = _read_column(paths, name, categorical)
        pa.default_memory_pool().release_unused()
    return pd.DataFrame(values, copy=False)


def _read_column(paths: Sequence[File], name: str, categorical: bool) -> pd.Series:
    parts = [
        _read(path, [name], categorical=categorical).replace_schema_metadata() for path in paths
    ]
    # In one chunk, because Arrow would join the chunks again for every take.
    values = _to_frame(pa.concat_tables(parts).combine_chunks())[name]
    if not categorical:
        return values
    return values.cat.set_categories(values.cat.categories.astype("str").sort_values())


def empty_table(schema: Schema) -> pd.DataFrame:
    """Return the DataFrame that reading a file of this schema with no rows would give."""
    return _to_frame(pa.schema([_field(column) for column in schema.columns]).empty_table())


def as_stored(frame: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    """Return `frame` with the columns and types that writing and then reading it would give."""
    return _to_frame(pa.table({c.name: _array(frame[c.name], c) for c in schema.columns}))


def read_matrix(path: File, column: str = "draws") -> Floats:
    """Read a column of draws as a matrix, with a row for each row of the table."""
    lists = _read(path, [column])[column].combine_chunks()
    values = lists.flatten().to_numpy(zero_copy_only=False)
    return values.reshape(len(lists), -1) if len(lists) else np.empty((0, 0))


def read_metadata(path: File) -> dict[str, Any]:
    metadata = _open_schema(path).metadata or {}
    if METADATA_KEY not in metadata:
        raise InputError(f"{path}: not written by bycatch. Name a file under results/.")
    file_metadata = json.loads(metadata[METADATA_KEY])
    if file_metadata["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path}: written by a later release of bycatch. Upgrade to read it.")
    return file_metadata


def read_schema(path: File) -> Schema:
    file_metadata = read_metadata(path)
    kinds: dict[Any, Any] = {arrow_type: kind for kind, arrow_type in _TYPES.items()}
    columns = tuple(
        Column(
            field.name,
            kinds.get(field.type, "draws"),
            field.metadata[b"description"].decode(),
            field.metadata.get(b"unit", b"").decode() or None,
        )
        for field in _open_schema(path)
    )
    return Schema(file_metadata["schema"], file_metadata["description"], columns)


def count_rows(path: File) -> int:
    try:
        return pq.read_metadata(path).num_rows
    except (OSError, pa.ArrowInvalid) as error:
        raise _read_error(path, error) from None


def _field(column: Column) -> pa.Field:
    metadata = {"description": column.description} | ({"unit": column.unit} if column.unit else {})
    return pa.field(column.name, _TYPES[column.kind], metadata=metadata)


def _array(values: pd.Series, column: Column) -> pa.Array:
    if not values.notna().any():
        return pa.nulls(len(values), _TYPES[column.kind])
    return pa.array(values, from_pandas=True).cast(_TYPES[column.kind])


def _list_array(matrix: Floats) -> pa.Array:
    rows, draws = matrix.shape
    values = pa.array(np.ascontiguousarray(matrix, dtype=float).ravel())
    return pa.LargeListArray.from_arrays(np.arange(rows + 1) * draws, values)


def _to_frame(table: pa.Table) -> pd.DataFrame:
    frame = table.to_pandas()
    for field in table.schema:
        if field.type == pa.bool_() and table[field.name].null_count:
            frame[field.name] = frame[field.name].astype("boolean")
    return frame


def _open_schema(path: File) -> pa.Schema:
    try:
        return pq.read_schema(path)
    except (OSError, pa.ArrowInvalid) as error:
        raise _read_error(path, error) from None


def _read(
    path: File, columns: Sequence[str] | None, filters: Any = None, categorical: bool = False
) -> pa.Table:
    """Read a file as an Arrow table, raising InputError if one on disk cannot be read.

    `filters` are pyarrow's row filters. Without them, `categorical` reads `columns`
    dictionary-encoded.
    """
    try:
        if filters is not None:
            return pq.read_table(
                path,
                columns=columns,
                filters=filters,
                partitioning=None,
                page_checksum_verification=True,
            )
        # ParquetFile spares the import of pyarrow.dataset.
        options = {
            "page_checksum_verification": True,
            "read_dictionary": columns if categorical else None,
        }
        with pq.ParquetFile(path, **options) as file:
            table = file.read(columns=columns)
    except (OSError, pa.ArrowInvalid) as error:
        raise _read_error(path, error) from None
    return table if columns is None else table.select(list(columns))


def _read_error(path: File, error: Exception) -> Exception:
    """Return the exception to raise for a file that could not be read, with advice if on disk."""
    if isinstance(path, BytesIO):
        return error
    if not Path(path).exists():
        return InputError(f"{path}: there is no such file. Run the workflow to make it.")
    if isinstance(error, PermissionError):
        return InputError(f"{path}: permission denied. Close it, or check who owns it.")
    if Path(path).suffix != ".parquet":
        return InputError(f"{path}: not a Parquet file. Name one that is under results/.")
    return InputError(
        f"{path}: not a whole Parquet file ({str(error).splitlines()[0]}). "
        "If it is a result, delete it and run the workflow again."
    )
