"""Estimates as two files. Rows of a fishery's own breakdowns are kept apart from the rest, so that
a row of estimates.parquet with none of the papers' four breakdowns is always an annual total.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.predict.totals import own_breakdowns, with_own_breakdowns
from bycatch.store.parquet import read_table, write_table
from bycatch.store.schema import Schema
from bycatch.summarise.estimates import ESTIMATES

FURTHER = replace(
    ESTIMATES,
    name="breakdowns",
    description="The estimates by a fishery's own breakdowns, with a column for each of them.",
)


def breakdowns_beside(estimates: str) -> str:
    return estimates.removesuffix("estimates.parquet") + "breakdowns.parquet"


def apart(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows for estimates.parquet, and those for breakdowns.parquet."""
    own = own_breakdowns(rows)
    further = rows[own].notna().any(axis=1)
    usual = rows[~further].drop(columns=own)
    return usual.reset_index(drop=True), rows[further].reset_index(drop=True)


def together(estimates: pd.DataFrame, breakdowns: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([estimates, breakdowns], ignore_index=True) if len(breakdowns) else estimates


def read_estimates(path: str) -> pd.DataFrame:
    """With the breakdowns beside them, where there are any."""
    further = breakdowns_beside(path)
    found, has_more = (
        read_table(path),
        path.endswith("estimates.parquet") and Path(further).is_file(),
    )
    return together(found, read_table(further)) if has_more else found


def write_estimates(path: str, rows: pd.DataFrame, schema: Schema, about: dict[str, Any]) -> None:
    usual, further = apart(rows)
    write_table(path, usual, schema, about)
    schema = replace(schema, name=FURTHER.name, description=FURTHER.description)
    write_table(breakdowns_beside(path), further, with_own_breakdowns(schema, further), about)
