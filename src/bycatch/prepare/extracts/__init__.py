"""Turning New Zealand's and CCAMLR's extracts into units, by grooming, linking and grouping."""
