"""`bycatch show`: describes a Parquet file's columns, provenance, warnings and first rows."""

import json
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from bycatch.core.parquet import count_rows, read_metadata, read_schema

MAX_COLUMNS, COLUMNS_PREVIEWED, MAX_INPUTS = 60, 12, 12


def describe(path: Path, rows: int) -> str:
    """Return the text that `bycatch show` prints for a file, ending with its first `rows` rows."""
    metadata, schema = read_metadata(path), read_schema(path)
    lines = [
        (
            f"{path}: {schema.name}, {count_rows(path):,} rows, format version"
            f" {metadata['format_version']}"
        ),
        schema.description,
        *(["From synthetic data."] if metadata.get("synthetic") else []),
        "",
        "Columns",
    ]
    shown = schema.columns[:MAX_COLUMNS]
    width = max(len(column.name) for column in shown)
    for column in shown:
        unit = f" [{column.unit}]" if column.unit else ""
        lines.append(f"  {column.name:<{width}}  {column.kind:<7}  {column.description}{unit}")
    if len(schema.columns) > len(shown):
        lines.append(f"  and {len(schema.columns) - len(shown):,} more")
    lines += _provenance_lines(metadata.get("provenance", {}))
    for number, attempt in enumerate(metadata.get("attempts", []), start=1):
        lines += ["", f"Attempt {number}: {json.dumps(attempt)}"]
    # These are not parsed as Notes, because an earlier release may have written other kinds.
    if notes := metadata.get("notes"):
        lines += ["", "Warnings", *(f"  {note['text']}" for note in notes)]
    columns = [column.name for column in schema.columns if column.kind != "draws"]
    batch = next(pq.ParquetFile(path).iter_batches(rows, columns=columns), None) if rows else None
    if batch is not None:
        with pd.option_context("display.width", 120):
            preview = batch.to_pandas().to_string(index=False, max_cols=COLUMNS_PREVIEWED)
        lines += ["", "First rows", preview]
    return "\n".join(lines)


def _provenance_lines(provenance: dict[str, dict[str, object]]) -> list[str]:
    if not provenance:
        return []
    inputs = [f"    {digest}  {name}" for name, digest in provenance["inputs"].items()]
    more = [f"    and {len(inputs) - MAX_INPUTS:,} more"] if len(inputs) > MAX_INPUTS else []
    settings = [
        f"    {name}: {json.dumps(value)[:400]}" for name, value in provenance["settings"].items()
    ]
    return [
        "",
        "Provenance",
        f"  rule: {provenance['rule']}, in bycatch {provenance['bycatch']}",
        f"  code: {', '.join(f'{name} {value}' for name, value in provenance['code'].items())}",
        "  settings:",
        *settings,
        "  inputs (SHA-256):",
        *inputs[:MAX_INPUTS],
        *more,
    ]
