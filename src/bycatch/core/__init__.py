"""Code that every stage shares: files and schemas, the ledger, warnings, positions and years."""
