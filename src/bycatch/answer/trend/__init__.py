"""Trend and mitigation: rates compared at a constant mix of fishing. See docs/trend.md."""
