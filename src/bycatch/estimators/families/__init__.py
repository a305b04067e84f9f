"""A module for each distribution of captures, named as its program in models/stan is.

Each sets `FAMILY` to its subclass of `counts.family.Family`. `config.estimators` says which
estimator uses which, and nothing else in the package needs to know of them.
"""

from importlib import import_module

from bycatch.estimators.counts.family import Family
from bycatch.estimators.counts.structure import Structure


def family_named(name: str) -> type[Family]:
    return import_module(f"{__name__}.{name}").FAMILY


def family_of(structure: Structure) -> Family:
    """The family for a model and its data. With no captures, it is always the Poisson."""
    if not structure.has_captures:
        return family_named("poisson").of(structure)
    name = structure.model.traits.families["weight" if structure.weighed else "count"]
    return family_named(name).of(structure)
