"""Draws of totals by reporting cell: what every estimator hands to the summariser."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools, Floats, Ints, number_rows, sum_by, sum_rows
from bycatch.core.notes import Note
from bycatch.core.parquet import File, read_matrix, read_table, write_table
from bycatch.core.schema import Column, Schema
from bycatch.prepare.units import BASE, BREAKDOWN_COLUMNS

BREAKDOWNS = list(BREAKDOWN_COLUMNS)
KEYS = ["scenario", "quantity", "year", *BREAKDOWNS]
CUSTOM_BREAKDOWN_PREFIX = (
    "by_"  # starts the name of a breakdown that is not one of the papers' four
)
AMOUNTS = ["effort", "observed_effort", "observed_captures", "unestimated_effort"]
EFFORT_UNIT = "tows, sets, hooks, or a fishery's own unit"
TOTALS = Schema(
    "totals",
    "Draws of a total in each reporting cell. Draw i of every row comes from draw i of the fit.",
    (
        Column("scenario", "text", "base, or e.g. discount_35, with_inshore or cpue_adjusted."),
        Column("quantity", "text", "What is totalled."),
        Column("year", "integer", "The year in which the fishing year or season ends."),
        *BREAKDOWN_COLUMNS.values(),
        Column("effort", "number", "All effort, observed or not.", EFFORT_UNIT),
        Column("observed_effort", "number", "Effort that was observed.", EFFORT_UNIT),
        Column("observed_captures", "number", "Captures, or hooks reported lost, on that effort."),
        Column("unestimated_effort", "number", "Effort that the total leaves out.", EFFORT_UNIT),
        Column("point", "number", "The mean of the draws; for a bootstrap, the estimate itself."),
        Column("draws", "draws", "The total in each draw."),
    ),
)


def custom_breakdowns(rows: pd.DataFrame) -> list[str]:
    """The columns of the breakdowns that the user defined, beyond the papers' four."""
    return [name for name in rows if name.startswith(CUSTOM_BREAKDOWN_PREFIX)]


def breakdown_columns(rows: pd.DataFrame) -> list[str]:
    return [*BREAKDOWNS, *custom_breakdowns(rows)]


def annual_keys(rows: pd.DataFrame) -> list[str]:
    """The columns that identify an annual total.

    They include the species if several species' totals are held together.
    """
    return ["species", *KEYS[:3]] if "species" in rows else KEYS[:3]


def keys_in(rows: pd.DataFrame) -> list[str]:
    """The columns that tell one row of totals or estimates from another."""
    return [*annual_keys(rows), *breakdown_columns(rows)]


def is_annual(rows: pd.DataFrame) -> pd.Series:
    """Whether each row is a whole year's total, with no breakdown."""
    return rows[breakdown_columns(rows)].isna().all(axis=1)


def with_custom_breakdowns(schema: Schema, rows: pd.DataFrame) -> Schema:
    """`schema`, plus a column for each user-defined breakdown in `rows`."""
    return schema.plus(
        Column(
            name,
            "text",
            f"The {name.removeprefix(CUSTOM_BREAKDOWN_PREFIX)}; null where summed over.",
        )
        for name in custom_breakdowns(rows)
    )


@lru_cache(8)
def _null_labels(count: int) -> Any:
    return pd.array([None] * count, "str")


@dataclass(frozen=True)
class Totals:
    """A table of reporting cells, and the draws of each one's total."""

    rows: pd.DataFrame
    draws: Floats  # rows by draws

    @classmethod
    def of(
        cls, cells: pd.DataFrame, draws: Floats, point: Floats | None = None, **keys: str
    ) -> "Totals":
        """Totals for `cells`. `keys` fill whole columns, and `point` defaults to the mean draw."""
        point = draws.mean(axis=1) if point is None else point
        supplied = {name: values.array for name, values in cells.items()} | keys | {"point": point}
        labels, blank = breakdown_columns(cells), _null_labels(len(cells))
        columns = {
            name: supplied.get(name, np.nan) for name in [*keys_in(cells), *AMOUNTS, "point"]
        }
        columns |= {
            name: pd.array(supplied[name], "str") if name in supplied else blank for name in labels
        }
        return cls(pd.DataFrame(columns, pd.RangeIndex(len(cells))), draws)

    @classmethod
    def join(cls, parts: Sequence["Totals"]) -> "Totals":
        rows = pd.concat([part.rows for part in parts], ignore_index=True)
        return cls(rows, np.concatenate([part.draws for part in parts]))

    def where(self, mask: Any) -> "Totals":
        mask = np.asarray(mask, bool)
        return Totals(self.rows[mask].reset_index(drop=True), self.draws[mask])

    def named(self, **keys: str) -> "Totals":
        """A copy in which each column named in `keys` is set to the given label."""
        return Totals(self.rows.assign(**keys), self.draws)

    def summed_to(self, breakdowns: Sequence[str]) -> "Totals":
        """Add up the rows draw by draw, keeping scenario, quantity, year and `breakdowns`."""
        group, keys = number_rows(self.rows[[*annual_keys(self.rows), *breakdowns]])
        amounts = sum_rows(self.rows[[*AMOUNTS, "point"]].to_numpy(float), group, len(keys))
        cells = dict.fromkeys(custom_breakdowns(self.rows)) | dict(keys.items())
        cells |= zip(AMOUNTS, amounts.T, strict=False)
        return Totals.of(
            pd.DataFrame(cells), sum_rows(self.draws, group, len(keys)), amounts[:, -1]
        )

    def plus(self, other: "Totals") -> "Totals":
        """Add another species' totals on the same effort, draw by draw."""
        both = Totals.join([self, other])
        group, keys = number_rows(both.rows[keys_in(both.rows)])
        aggregations = dict.fromkeys(AMOUNTS, "max") | {"observed_captures": "sum", "point": "sum"}
        amounts = both.rows.groupby(group).agg(aggregations)
        return Totals(keys.join(amounts), sum_rows(both.draws, group, len(keys)))

    def write(self, path: File, metadata: dict[str, Any]) -> None:
        schema = with_custom_breakdowns(TOTALS, self.rows)
        write_table(path, self.rows, schema, metadata, {"draws": self.draws})

    @classmethod
    def read(cls, path: File) -> "Totals":
        return cls(read_table(path), read_matrix(path))


@dataclass(frozen=True)
class Prediction:
    """An estimator's draws of totals, with its warnings."""

    totals: Totals
    # Draws of the realised total for each reported row, if those in `totals` are too narrow.
    predictive: Totals | None = None
    notes: list[Note] = field(default_factory=list)
    measured: dict[str, float] = field(default_factory=dict)  # stored in the outputs' metadata


def reporting_cells(
    units: pd.DataFrame, estimable: Bools, breakdowns: Sequence[str] | None = None
) -> tuple[Ints, pd.DataFrame]:
    """Each unit's cell number, and a table of the cells with their effort and observed captures."""
    available = [name for name in breakdown_columns(units) if name in units]
    names = available if breakdowns is None else list(breakdowns)
    cell, cells = number_rows(units[["scenario", "year", *names]])
    effort, observed = units["effort"].to_numpy(float), units["observed"].to_numpy(bool)
    amounts = [
        effort,
        effort * observed,
        units["captures"].to_numpy(),
        effort * ~(observed | estimable),
    ]
    sums = (sum_by(values, cell, len(cells)) for values in amounts)
    return cell, pd.DataFrame(dict(cells.items()) | dict(zip(AMOUNTS, sums, strict=True)))


def widen_scenarios(totals: Totals, scenarios: Sequence[str]) -> Totals:
    """Add the base totals to each wider scenario, whose own units hold only its extra effort."""
    base = totals.where(totals.rows["scenario"] == BASE)
    wider = [
        Totals.join([base.named(scenario=name), totals.where(totals.rows["scenario"] == name)])
        for name in scenarios
    ]
    finest = breakdown_columns(totals.rows)
    return Totals.join([base, *(part.summed_to(finest) for part in wider)])
