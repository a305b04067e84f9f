"""One column's distinct values, so that each is parsed once and any fault can be placed."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bycatch.arrays import Ints
from bycatch.errors import InputError

SPACES = " \t\n\u00a0\u2007\u2009\u202f\u200b\u3000\ufeff"
MAX_ROWS_NAMED = 5


@dataclass
class Cells:
    file: str
    column: str
    values: pd.Series  # distinct, trimmed, and null where the cell means "missing"
    index: Ints  # each record's place in values
    rows: Ints
    written: pd.Series  # the values as the file has them

    @classmethod
    def of(
        cls,
        raw: pa.Array,
        file: str,
        column: str,
        rows: Ints,
        nulls: Collection[str],
        codes: Mapping[str, str],
    ) -> "Cells":
        encoded = pc.dictionary_encode(pc.fill_null(raw, ""))
        values = pd.Series(pc.utf8_trim(encoded.dictionary, SPACES), dtype="str")
        # Spreadsheets write ="001" and '001 to keep leading zeros.
        if values.str.startswith(("=", "'")).any():
            values = values.str.replace(r"""^(?:="(.*)"|'(.*))$""", r"\1\2", regex=True)
        written, upper = values, values.str.upper()
        missing = upper.isin(["", *(null.upper() for null in nulls)])
        if codes:
            meanings = {key.strip().upper(): code for key, code in codes.items()}
            mapped = upper.str.replace(r"^(\d+)\.0+$", r"\1", regex=True).map(meanings)
            mapped = upper.map(meanings).fillna(mapped)
            values = values.mask(mapped.notna(), mapped.astype("str"))
            missing = (missing & mapped.isna()) | (mapped == "")
        return cls(file, column, values.mask(missing), encoded.indices.to_numpy(), rows, written)

    def spread(self, parsed: Any) -> pd.Series:
        """From one result for each distinct value to one for each record."""
        return pd.Series(parsed).take(self.index).reset_index(drop=True)

    def place(self, chosen: Any) -> str:
        """Where the first of these distinct values is."""
        return f"row {self.rows[np.argmax(np.asarray(chosen)[self.index])]}, column {self.column}"

    def refuse(self, bad: Any, why: str) -> None:
        """Stop if any distinct value is bad, naming the first few rows."""
        records = np.flatnonzero(np.asarray(bad, dtype=bool)[self.index])
        if not len(records):
            return
        value = self.written.iloc[self.index[records[0]]]
        shown = repr(value[:60]) if value else "an empty cell"
        message = f"{self.file}, row {self.rows[records[0]]}, column {self.column}: {shown} {why}"
        if len(records) > 1:
            others = ", ".join(map(str, self.rows[records[1:MAX_ROWS_NAMED]]))
            more = ", ..." if len(records) > MAX_ROWS_NAMED else ""
            message += f" The same goes for {len(records) - 1:,} more (row {others}{more})."
        raise InputError(message)

    def parse_each(self, parse: Callable[[str], Any]) -> pd.Series:
        """Apply a parser that raises ValueError with the remedy."""
        results: list[Any] = []
        faults: dict[int, str] = {}
        for place, value in enumerate(self.values):
            try:
                results.append(None if pd.isna(value) else parse(value))
            except ValueError as error:
                results.append(None)
                faults[place] = str(error)
        if faults:
            bad = np.isin(np.arange(len(results)), list(faults))
            self.refuse(bad, f"cannot be read: {faults[min(faults)]}.")
        return pd.Series(results, dtype=object)

    def matches(self, pattern: str) -> Any:
        return self.values.str.fullmatch(pattern).fillna(False).to_numpy(bool)


def extract(values: pd.Series, pattern: str) -> pd.DataFrame:
    """The named groups of a pattern that must match whole; null where it does not."""
    found = pc.extract_regex(pa.array(values, pa.large_string()), f"^(?:{pattern})$")
    if isinstance(found, pa.ChunkedArray):
        found = found.combine_chunks()
    groups = zip((field.name for field in found.type), found.flatten(), strict=True)
    frame = pd.DataFrame({name: pd.Series(group, dtype="str") for name, group in groups})
    return frame.set_axis(values.index)


def to_floats(values: pd.Series) -> pd.Series:
    """For text already known to be plain numbers or empty."""
    text = pa.array(values, pa.large_string())
    text = pc.if_else(pc.equal(text, ""), None, text)
    return pd.Series(text.cast(pa.float64()).to_numpy(zero_copy_only=False), index=values.index)
