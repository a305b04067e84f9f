"""Repairs to the extracts, each one named and recorded."""
