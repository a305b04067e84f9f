"""How estimates were revised between two runs, and what differed between them."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bycatch.answer.estimates import read_estimates, without_repeated_interactions
from bycatch.config.analyses import BUILT_IN
from bycatch.config.estimators import estimator_traits
from bycatch.core.errors import InputError
from bycatch.core.files import read_json
from bycatch.core.workspace import FolderWorkspace
from bycatch.estimators.totals import BREAKDOWNS, custom_breakdowns, is_annual

KEYS = ["analysis", "stratum", "estimator", "scenario", "quantity", "year", *BREAKDOWNS]
HEADLINES = ("captures", "interactions", "mortality_tonnes")
REVISION_STANDARD_ERRORS = (
    3  # a change of more than this many Monte Carlo standard errors is a revision
)
MEDIAN_ERROR_RATIO = 1.2533  # a median's standard error, over a mean's, for a normal distribution


@dataclass(frozen=True)
class Run:
    """One run's estimates, and the record in its run.json."""

    estimates: pd.DataFrame
    record: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "Run":
        """Read a run from `path`, which is a year's folder or its estimates.parquet."""
        file = path if path.suffix == ".parquet" else path / "estimates.parquet"
        if not file.is_file():
            raise InputError(
                f"{file}: there is no such file. Name a year's folder, such as results/2011."
            )
        estimates = read_estimates(FolderWorkspace(file.parent), file.name)
        if not {*KEYS, "mcse"} <= set(estimates):
            raise InputError(f"{file}: not a table of estimates. Name a year's folder instead.")
        return cls(estimates, read_json(file.with_name("run.json")))


def revised_estimates(
    before: pd.DataFrame, after: pd.DataFrame, every_row: bool = False
) -> pd.DataFrame:
    """Compare the estimates that both runs made, using the mean or median that the report gives.

    Only the headline annual totals are compared, unless `every_row` is true.
    """

    extra_breakdowns = list(dict.fromkeys(custom_breakdowns(before) + custom_breakdowns(after)))
    names = KEYS + extra_breakdowns

    def reported_values(rows: pd.DataFrame) -> pd.DataFrame:
        """The rows to compare: each reported mean or median, with its Monte Carlo error."""
        if not every_row:
            annual = is_annual(rows) & (rows["scenario"] == "base")
            rows = rows[annual & rows["quantity"].isin(HEADLINES)]
            rows = without_repeated_interactions(rows)
        uses_median = rows["estimator"].map(lambda name: estimator_traits(name).centre).eq("median")
        value, error = (
            rows["mean"].mask(uses_median, rows["median"]),
            rows["mcse"] * np.where(uses_median, MEDIAN_ERROR_RATIO, 1),
        )
        # A median of counts moves by whole animals.
        error = error.mask(uses_median & (rows["unit"] == "animals"), np.hypot(error, 0.3))
        labels = rows.reindex(columns=names).astype(dict.fromkeys(extra_breakdowns, "str"))
        return labels.assign(value=value, error=error, passed=rows["diagnostics_passed"])

    # A stratum whose estimator was changed is still compared, unless its analysis reports two.
    with_two = [name for name, traits in BUILT_IN.items() if traits.comparison_estimator]
    keys = [key for key in names if key != "estimator"] + ["method"]
    old, new = (
        t.assign(method=t["estimator"].where(t["analysis"].isin(with_two)))
        for t in map(reported_values, (before, after))
    )
    both = new.merge(
        old.drop(columns="estimator"), on=keys, suffixes=("", "_before"), validate="1:1"
    )
    change, error = (
        both["value"] - both["value_before"],
        np.hypot(both["error"], both["error_before"]),
    )
    lost_or_gained = both["value"].isna() != both["value_before"].isna()
    return both[names].assign(
        before=both["value_before"],
        after=both["value"],
        change=change,
        change_percent=100 * change / both["value_before"].where(both["value_before"] != 0),
        monte_carlo_error=error,
        revised=lost_or_gained
        | (change.abs() > REVISION_STANDARD_ERRORS * error + 1e-9 * both["value"].abs()),
        diagnostics_passed=both["passed"] & both["passed_before"],
    )


def _flattened(settings: Any, prefix: str = "") -> dict[str, str]:
    """Nested settings as one mapping, from dotted names to values in JSON."""
    if (
        isinstance(settings, list)
        and settings
        and all(isinstance(v, dict) and "name" in v for v in settings)
    ):
        settings = (
            {f"{value['name']}": value for value in settings}
            if prefix == "fisheries."
            else settings
        )
    if not isinstance(settings, dict):
        return {prefix.removesuffix("."): json.dumps(settings, ensure_ascii=False)}
    return {
        k: v
        for name, value in settings.items()
        for k, v in _flattened(value, f"{prefix}{name}.").items()
    }


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> pd.DataFrame:
    """The settings, input files, rules' code and versions that differ between two runs' records."""
    rows = []
    for kind, part in (
        ("setting", "settings"),
        ("input", "inputs"),
        ("code", "code"),
        ("version", "versions"),
    ):
        old, new = (_flattened(record.get(part, {})) for record in (before, after))
        for name in sorted(old.keys() | new.keys()):
            pair = [values.get(name, "absent").strip('"') for values in (old, new)]
            if pair[0] != pair[1] and not (kind == "code" and "absent" in pair):
                are_digests = kind in ("input", "code")
                rows.append(
                    [kind, name, *([v[:12] for v in pair] if are_digests else _excerpts(pair))]
                )
    return pd.DataFrame(rows, columns=["kind", "name", "before", "after"])


def _excerpts(pair: list[str], width: int = 60) -> list[str]:
    """Shorten two long values to `width`, starting just before the place where they differ."""
    shared = len(os.path.commonprefix(pair))
    start = max(shared - width // 3, 0) if max(map(len, pair)) > width else 0
    lead, end = "…" if start > 0 else "", start + width
    return [lead + value[start:end] + ("…" if len(value) > end else "") for value in pair]


def describe_comparison(first: Path, second: Path, every_row: bool) -> str:
    """A comparison of two runs, as text for the terminal."""
    before, after = Run.read(first), Run.read(second)
    table = revised_estimates(before.estimates, after.estimates, every_row).dropna(
        axis=1, how="all"
    )
    lines = [f"{first} (before) against {second} (after)"]
    if before.estimates["synthetic"].any() or after.estimates["synthetic"].any():
        lines.append("From synthetic data.")
    if table.empty:
        lines.append("The two runs have no estimate in common.")
    else:
        lines += ["", table.to_string(index=False, float_format="{:,.2f}".format, na_rep=""), ""]
        lines.append(
            f"{table['revised'].sum():,} of {len(table):,} estimates moved by more than "
            f"{REVISION_STANDARD_ERRORS} Monte Carlo standard errors."
        )
    if not (before.record and after.record):
        return "\n".join(
            [*lines, "A run.json is missing, so inputs and settings cannot be compared."]
        )
    changes = differences(before.record, after.record)
    same = "The inputs, settings, code and versions are the same."
    return "\n".join(
        [*lines, "", changes.to_string(index=False, justify="left") if len(changes) else same]
    )
