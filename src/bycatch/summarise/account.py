"""The whole run's ledger, from each stage's."""

from collections.abc import Sequence

import pandas as pd

from bycatch.store.ledger import LEDGER, imbalance
from bycatch.store.parquet import count_rows, read_metadata, read_table


def whole_ledger(ingested: Sequence[str], ledgers: Sequence[str]) -> pd.DataFrame:
    """Ingest counts lines, and so has no effort or captures of its own."""
    entries = []
    for path in ingested:
        about, rows = read_metadata(path), count_rows(path)
        table, skipped = about["schema"], about["skipped"]
        entries.append((table, "received", "received", rows + sum(skipped.values())))
        entries += [(table, rule, "set_aside", count) for rule, count in skipped.items()]
        entries.append((table, "used", "used", rows))
    lines = pd.DataFrame(entries, columns=["table", "rule", "action", "rows"])
    lines = lines.groupby(["table", "rule", "action"], sort=False, as_index=False).sum()
    lines = lines.assign(stage="ingest", effort=0.0, captures=0.0)
    ledger = pd.concat([lines, *map(read_table, ledgers)], ignore_index=True)[LEDGER.names]
    if len(imbalance(ledger)):
        raise AssertionError(f"The ledger does not balance:\n{imbalance(ledger)}")
    return ledger
