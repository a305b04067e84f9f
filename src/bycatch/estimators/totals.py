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
OWN_BREAKDOWN = "by_"  # starts the name of a breakdown that is not one of the papers' four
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


def own_breakdowns(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows if name.startswith(OWN_BREAKDOWN)]


def breakdown_columns(rows: pd.DataFrame) -> list[str]:
    return [*BREAKDOWNS, *own_breakdowns(rows)]


def annual_keys(rows: pd.DataFrame) -> list[str]:
    """Several species' totals may be held together, to be summarised in one pass."""
    return ["species"] * ("species" in rows) + KEYS[:3]


def keys_in(rows: pd.DataFrame) -> list[str]:
    """The columns that tell one row of totals or estimates from another."""
    return [*annual_keys(rows), *breakdown_columns(rows)]


def is_annual(rows: pd.DataFrame) -> pd.Series:
    return rows[breakdown_columns(rows)].isna().all(axis=1)


def with_own_breakdowns(schema: Schema, rows: pd.DataFrame) -> Schema:
    return schema.plus(
        Column(name, "text", f"The {name.removeprefix(OWN_BREAKDOWN)}; null where summed over.")
        for name in own_breakdowns(rows)
    )


@lru_cache(8)
def _nulls(count: int) -> Any:
    return pd.array([None] * count, "str")


@dataclass(frozen=True)
class Totals:
    rows: pd.DataFrame
    draws: Floats  # rows by draws

    @classmethod
    def of(
        cls, cells: pd.DataFrame, draws: Floats, point: Floats | None = None, **keys: str
    ) -> "Totals":
        point = draws.mean(axis=1) if point is None else point
        given = {name: values.array for name, values in cells.items()} | keys | {"point": point}
        labels, blank = breakdown_columns(cells), _nulls(len(cells))
        columns = {name: given.get(name, np.nan) for name in [*keys_in(cells), *AMOUNTS, "point"]}
        columns |= {
            name: pd.array(given[name], "str") if name in given else blank for name in labels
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
        return Totals(self.rows.assign(**keys), self.draws)

    def summed_to(self, breakdowns: Sequence[str]) -> "Totals":
        """Added up draw by draw, keeping the scenario, quantity, year and these breakdowns."""
        group, keys = number_rows(self.rows[[*annual_keys(self.rows), *breakdowns]])
        amounts = sum_rows(self.rows[[*AMOUNTS, "point"]].to_numpy(float), group, len(keys))
        cells = dict.fromkeys(own_breakdowns(self.rows)) | dict(keys.items())
        cells |= zip(AMOUNTS, amounts.T, strict=False)
        return Totals.of(
            pd.DataFrame(cells), sum_rows(self.draws, group, len(keys)), amounts[:, -1]
        )

    def plus(self, other: "Totals") -> "Totals":
        """With another species' totals on the same effort, added draw by draw."""
        both = Totals.join([self, other])
        group, keys = number_rows(both.rows[keys_in(both.rows)])
        how = dict.fromkeys(AMOUNTS, "max") | {"observed_captures": "sum", "point": "sum"}
        amounts = both.rows.groupby(group).agg(how)
        return Totals(keys.join(amounts), sum_rows(both.draws, group, len(keys)))

    def write(self, path: File, metadata: dict[str, Any]) -> None:
        schema = with_own_breakdowns(TOTALS, self.rows)
        write_table(path, self.rows, schema, metadata, {"draws": self.draws})

    @classmethod
    def read(cls, path: File) -> "Totals":
        return cls(read_table(path), read_matrix(path))


@dataclass(frozen=True)
class Prediction:
    totals: Totals
    # Where totals' own draws are too narrow: those of the realised total, for each reported row.
    predictive: Totals | None = None
    notes: list[Note] = field(default_factory=list)
    measured: dict[str, float] = field(default_factory=dict)  # stored in the outputs' metadata


def reporting_cells(
    units: pd.DataFrame, estimable: Bools, breakdowns: Sequence[str] | None = None
) -> tuple[Ints, pd.DataFrame]:
    """Each unit's cell, and the cells with the amounts that they rest on."""
    every = [name for name in breakdown_columns(units) if name in units]
    names = every if breakdowns is None else list(breakdowns)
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
    """A wider scenario's units are its extra effort; its totals include the base's."""
    base = totals.where(totals.rows["scenario"] == BASE)
    wider = [
        Totals.join([base.named(scenario=name), totals.where(totals.rows["scenario"] == name)])
        for name in scenarios
    ]
    finest = breakdown_columns(totals.rows)
    return Totals.join([base, *(part.summed_to(finest) for part in wider)])
