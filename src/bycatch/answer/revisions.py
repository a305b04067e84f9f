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
from bycatch.config.estimators import estimator_traits
from bycatch.core.errors import InputError
from bycatch.core.files import read_json
from bycatch.core.workspace import FolderWorkspace
from bycatch.estimators.totals import BREAKDOWNS, is_annual, own_breakdowns

KEYS = ["analysis", "stratum", "estimator", "scenario", "quantity", "year", *BREAKDOWNS]
HEADLINES = ("captures", "interactions", "mortality_tonnes")
CLEAR = 3  # Monte Carlo standard errors
MEDIAN_ERROR = 1.2533  # a median's standard error, over a mean's, for a normal distribution


@dataclass(frozen=True)
class Run:
    estimates: pd.DataFrame
    record: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "Run":
        """A year's folder, or its estimates.parquet."""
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
    """The estimates that both runs made, as the report gives them: a mean, or a seabird median."""

    further = list(dict.fromkeys(own_breakdowns(before) + own_breakdowns(after)))
    names = KEYS + further

    def reduced(rows: pd.DataFrame) -> pd.DataFrame:
        if not every_row:
            annual = is_annual(rows) & (rows["scenario"] == "base")
            rows = rows[annual & rows["quantity"].isin(HEADLINES)]
            rows = without_repeated_interactions(rows)
        medians = rows["estimator"].map(lambda name: estimator_traits(name).centre).eq("median")
        value, error = (
            rows["mean"].mask(medians, rows["median"]),
            rows["mcse"] * np.where(medians, MEDIAN_ERROR, 1),
        )
        # A median of counts moves by whole animals.
        error = error.mask(medians & (rows["unit"] == "animals"), np.hypot(error, 0.3))
        labels = rows.reindex(columns=names).astype(dict.fromkeys(further, "str"))
        return labels.assign(value=value, error=error, passed=rows["diagnostics_passed"])

    # A stratum whose estimator was changed is still compared.
    keys = [key for key in names if key != "estimator"] + ["method"]
    old, new = (
        t.assign(method=t["estimator"].where(t["analysis"] == "toothfish"))
        for t in map(reduced, (before, after))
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
        revised=lost_or_gained | (change.abs() > CLEAR * error + 1e-9 * both["value"].abs()),
        diagnostics_passed=both["passed"] & both["passed_before"],
    )


def _flat(settings: Any, prefix: str = "") -> dict[str, str]:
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
        for k, v in _flat(value, f"{prefix}{name}.").items()
    }


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> pd.DataFrame:
    """Between two runs' records: settings, input files, each rule's code, and versions."""
    rows = []
    for kind, part in (
        ("setting", "settings"),
        ("input", "inputs"),
        ("code", "code"),
        ("version", "versions"),
    ):
        old, new = (_flat(record.get(part, {})) for record in (before, after))
        for name in sorted(old.keys() | new.keys()):
            pair = [values.get(name, "absent").strip('"') for values in (old, new)]
            if pair[0] != pair[1] and not (kind == "code" and "absent" in pair):
                digests = kind in ("input", "code")
                rows.append([kind, name, *([v[:12] for v in pair] if digests else _excerpts(pair))])
    return pd.DataFrame(rows, columns=["kind", "name", "before", "after"])


def _excerpts(pair: list[str], width: int = 60) -> list[str]:
    """Long values are shown from just before they part."""
    shared = len(os.path.commonprefix(pair))
    start = max(shared - width // 3, 0) if max(map(len, pair)) > width else 0
    return [
        "…" * (start > 0) + v[start : start + width] + "…" * (len(v) > start + width) for v in pair
    ]


def describe_comparison(first: Path, second: Path, every_row: bool) -> str:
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
            f"{table['revised'].sum():,} of {len(table):,} estimates moved by more than {CLEAR} "
            "Monte Carlo standard errors."
        )
    if not (before.record and after.record):
        return "\n".join(
            [*lines, "A run.json is missing, so inputs and settings cannot be compared."]
        )
    found = differences(before.record, after.record)
    same = "The inputs, settings, code and versions are the same."
    return "\n".join(
        [*lines, "", found.to_string(index=False, justify="left") if len(found) else same]
    )
