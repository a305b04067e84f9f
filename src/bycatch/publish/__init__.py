"""Turning estimates into pages: the disclosure screen, the report and the brief."""
