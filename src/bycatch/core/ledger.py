"""The ledger of what each stage did to each table, and the audit of the rows affected."""

from typing import Any

import numpy as np
import pandas as pd

from bycatch.core.errors import InputError
from bycatch.core.schema import SOURCE, SOURCE_COLUMNS, Column, Schema

LEDGER = Schema(
    "ledger",
    "Rows, effort and captures by table, stage and rule. For each table, stage and stratum, "
    "received + added = used + set_aside; changed and flagged rows are among those.",
    (
        Column("table", "text", "The table that the rule applies to."),
        Column("stage", "text", "ingest, groom, link or group."),
        Column("stratum", "text", "analysis/stratum in the group stage; otherwise null."),
        Column("rule", "text", "The rule's name."),
        Column("action", "text", "received, added, changed, flagged, set_aside or used."),
        Column("rows", "integer", "Rows affected."),
        Column("effort", "number", "Their effort.", "tows or sets; hooks for c2"),
        Column("captures", "number", "Their captures.", "animals"),
    ),
)
AUDIT = Schema(
    "audit",
    "Every raw row that a rule changed, flagged or set aside, with the original value.",
    (
        *LEDGER.pick("table", "stage", "rule", "action"),
        *SOURCE_COLUMNS,
        Column("column", "text", "The column that was changed or doubted."),
        Column("original", "text", "Its value before the rule."),
        Column("value", "text", "Its value after."),
    ),
)
AMOUNTS = ["rows", "effort", "captures"]
# Each action's sign in the balance: received + added - used - set_aside = 0.
SIGNS = {"received": 1, "added": 1, "used": -1, "set_aside": -1}


class Ledger:
    """Accounts for the rows, effort and captures of one table in one stage.

    `effort` and `captures` name the columns that hold them. With `effort=True`, each row counts as
    one unit of effort.
    """

    def __init__(
        self,
        table: str,
        stage: str,
        received: pd.DataFrame,
        *,
        effort: str | bool = False,
        captures: str | None = None,
        stratum: str | None = None,
    ) -> None:
        self._heading = {"table": table, "stage": stage, "stratum": stratum}
        self._effort, self._captures = effort, captures
        self._entries: dict[tuple[str, str], tuple[float, ...]] = {}  # by rule and action
        self._audits: list[pd.DataFrame] = []
        self._enter("received", "received", self._amounts(received))

    def set_aside(
        self, frame: pd.DataFrame, mask: Any, rule: str, column: str | None = None
    ) -> pd.DataFrame:
        """Record the rows in `mask` as set aside, and return the other rows.

        If `column` is given, the audit shows its value as the cause.
        """
        mask = np.asarray(mask, dtype=bool)
        self._record(frame, mask, rule, "set_aside", column)
        return frame[~mask].reset_index(drop=True) if mask.any() else frame

    def enter_set_aside(
        self, frame: pd.DataFrame, mask: Any, rule: str, column: str | None = None
    ) -> None:
        """Record the rows in `mask` as set aside, for a caller that removes them itself."""
        self._record(frame, mask, rule, "set_aside", column)

    def flag(self, frame: pd.DataFrame, mask: Any, rule: str, column: str | None = None) -> None:
        """Record the rows in `mask` as doubtful. They stay in use, unchanged."""
        self._record(frame, mask, rule, "flagged", column)

    def change(self, frame: pd.DataFrame, mask: Any, rule: str, **values: Any) -> None:
        """Set the columns in `values` in place where `mask` holds, and audit the originals."""
        mask = np.asarray(mask, dtype=bool)
        if not mask.any():
            return
        before = self._amounts(frame, mask)
        for column, value in values.items():
            original = frame[column][mask]
            frame[column] = frame[column].mask(mask, value)
            texts = {"original": _as_text(original), "value": _as_text(frame[column][mask])}
            self._add_to_audit(frame, mask, rule, "changed", column=column, **texts)
        after = self._amounts(frame, mask)
        self._enter(rule, "changed", after)
        if after != before:
            self.add(rule, effort=after[1] - before[1], captures=after[2] - before[2])

    def add(self, rule: str, rows: int = 0, effort: float = 0, captures: float = 0) -> None:
        """Record the amounts that a rule adds or, if they are negative, takes away."""
        if rows or effort or captures:
            self._enter(rule, "added", (rows, effort, captures))

    def close(self, used: pd.DataFrame) -> pd.DataFrame:
        """Record the rows that were `used`, check the balance, and return the ledger's entries."""
        self._enter("used", "used", self._amounts(used))
        entries = pd.DataFrame(
            [(*self._heading.values(), *key, *amounts) for key, amounts in self._entries.items()],
            columns=LEDGER.names,
        ).astype({"stratum": "str", "effort": float})
        amounts = entries[AMOUNTS].to_numpy(float)
        net = np.array([SIGNS.get(action, 0) for _, action in self._entries]) @ amounts
        if (np.abs(net) > 1e-9 * np.abs(amounts).max(axis=0)).any():
            raise AssertionError(f"The ledger does not balance:\n{entries}")
        return entries

    def audit(self) -> pd.DataFrame:
        """Return an entry for each raw row that a rule changed, flagged or set aside."""
        if not self._audits:
            return pd.DataFrame(columns=AUDIT.names)
        return pd.concat(self._audits, ignore_index=True).reindex(columns=AUDIT.names)

    def _record(
        self, frame: pd.DataFrame, mask: Any, rule: str, action: str, column: str | None = None
    ) -> None:
        mask = np.asarray(mask, dtype=bool)
        if mask.any():
            self._enter(rule, action, self._amounts(frame, mask))
            shown = {"column": column, "original": _as_text(frame[column][mask])} if column else {}
            self._add_to_audit(frame, mask, rule, action, **shown)

    def _add_to_audit(
        self, frame: pd.DataFrame, mask: Any, rule: str, action: str, **more: Any
    ) -> None:
        if "source_row" in frame and self._heading["stratum"] is None:
            rows = frame.loc[mask, ["source_file", "source_row"]]
            self._audits.append(rows.assign(**self._heading, rule=rule, action=action, **more))

    def _amounts(self, frame: pd.DataFrame, mask: Any = None) -> tuple[int, float, float]:
        """Return the rows, effort and captures of `frame`, or of its rows in `mask`."""

        def total(column: str) -> float:
            return float((frame[column] if mask is None else frame[column][mask]).sum())

        rows = len(frame) if mask is None else int(mask.sum())
        effort = total(self._effort) if isinstance(self._effort, str) else rows * self._effort
        return rows, effort, total(self._captures) if self._captures else 0.0

    def _enter(self, rule: str, action: str, amounts: tuple[int, float, float]) -> None:
        before = self._entries.get((rule, action), (0, 0, 0))
        self._entries[rule, action] = tuple(a + b for a, b in zip(before, amounts, strict=True))


def imbalance(ledger: pd.DataFrame) -> pd.DataFrame:
    """Return the accounts in which received + added differs from used + set aside."""
    sign = ledger["action"].map(SIGNS).fillna(0)
    accounts = [ledger[key].astype("str").fillna("") for key in ("table", "stage", "stratum")]
    amounts = ledger[AMOUNTS].astype(float)
    net = amounts.mul(sign, axis=0).groupby(accounts).sum()
    size = amounts.abs().groupby(accounts).max()
    return net[(net.abs() > 1e-9 * size).any(axis=1)]


def _as_text(values: pd.Series) -> pd.Series:
    return values.astype("str").where(values.notna())


def with_as_of_rule(entries: pd.DataFrame, as_of: object) -> pd.DataFrame:
    """Rename the rule `after_report_year` to `after_as_of` in a ledger or audit, given `as_of`.

    In a report made during the season, rows are set aside for being after that date.
    """
    if not as_of:
        return entries
    return entries.assign(rule=entries["rule"].replace("after_report_year", "after_as_of"))


def refuse_empty(frame: pd.DataFrame, column: str, remedy: str, among: object = True) -> None:
    """Raise an `InputError` if `column` is null in any of the rows that the mask `among` selects.

    The message gives the file and row of the first, followed by `remedy`.
    """
    empty = frame[frame[column].isna() & among].sort_values(SOURCE)
    if len(empty):
        first = empty.iloc[0]
        more = f" The same goes for {len(empty) - 1:,} more rows." if len(empty) > 1 else ""
        raise InputError(
            f"{first.source_file}, row {first.source_row}, column {column}: {remedy}{more}"
        )
