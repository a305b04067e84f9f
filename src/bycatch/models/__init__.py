"""A module for each count model, named as its `estimator` and its program in models/stan are.

A module holds the constants of config.catalogue.Entry, and FAMILY, a fit.family.Family. Nothing
else in the package needs to know of it. auto's family depends on the data, and so is a function.
"""

from importlib import import_module

from bycatch.fit.family import Family
from bycatch.fit.structure import Structure


def family_of(structure: Structure) -> Family:
    """With no captures, every model falls back on one Poisson rate."""
    name = structure.model.estimator if structure.has_captures else "poisson"
    module = import_module(f"{__name__}.{name}")
    family: Family = module.family(structure) if structure.hierarchy else module.FAMILY
    return family
