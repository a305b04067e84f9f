"""Turning the studies' results into the text, tables and figures of studies.html."""
