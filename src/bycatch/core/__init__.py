"""What every stage shares: Parquet and its schemas, the ledger, warnings, positions and years."""
