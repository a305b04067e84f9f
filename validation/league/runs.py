"""Each entry's scores on each sample are kept, so that one entry can be run again alone."""

from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from validation.league.entries import can_enter, score_entry
from validation.league.fleets import Fleet


def run_entries(
    entries: Sequence[str],
    fleet: Fleet,
    seeds: Sequence[int],
    data: Path,
    folder: Path,
    say: Callable[[str], None],
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for entry in (entry for entry in entries if can_enter(entry, fleet)):
        say(f"{entry} on {fleet.name}")
        # A run that is cut short must not leave its scores among an older model's.
        for older in folder.glob(f"{entry}-{fleet.name}-*.parquet"):
            older.unlink()
        for seed in seeds:
            scores = score_entry(entry, fleet, seed, data)
            scores.to_parquet(folder / f"{entry}-{fleet.name}-{seed}.parquet", index=False)


def kept_scores(folder: Path) -> pd.DataFrame:
    """A row for each entry, fleet, seed and year."""
    tables = [pd.read_parquet(path) for path in sorted(folder.glob("*.parquet"))]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
