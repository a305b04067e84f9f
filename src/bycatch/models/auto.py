"""The model that chooses its own terms. docs/methods/auto.md has its equations."""

TITLE = "a hierarchical model of its own choosing"
OPTIONS = ("sled_retention", "terms", "weights")
CENTRE = "median"
