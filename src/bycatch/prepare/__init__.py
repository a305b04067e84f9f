"""Turning raw files into the units table, which every estimator takes.

`read` parses any file. `extracts` then prepares New Zealand's and CCAMLR's extracts, and `tables`
prepares any other fishery's own tables.
"""
