"""Parquet files with declared schemas and provenance, and the ledger."""
