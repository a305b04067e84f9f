"""Turning a fishery's own observed, fleet and catch tables into units."""
