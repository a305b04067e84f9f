"""Laying sections out as the report, the brief, CSV files and a workbook."""
