"""Which events a stratum takes, and which it could take if more were known of them."""

from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from bycatch.config.analyses import Selection
from bycatch.core.arrays import Bools
from bycatch.core.errors import InputError, suggest
from bycatch.prepare.extracts.variables import Variables, source_variables


def is_species(codes: pd.Series, patterns: list[str]) -> pd.Series:
    """A mask of the species codes that match any of the shell-style `patterns`."""
    chosen = [c for c in codes.unique() if any(fnmatchcase(c, p.upper()) for p in patterns)]
    return codes.isin(chosen)


def conditions(selection: Selection, variables: Variables) -> dict[str, Bools]:
    """A mask of the events that meet each condition, keyed by the ledger's rule for failing it."""
    kept = {f"other_{n}": _has_label(variables, n, labels) for n, labels in selection.where.items()}
    return kept | {
        f"excluded_{n}": ~_has_label(variables, n, labels)
        for n, labels in selection.where_not.items()
    }


def could_belong(
    selections: Iterable[Selection], variables: Variables, in_doubt: Mapping[str, Bools | bool]
) -> Bools:
    """Whether any selection would take each event, giving it the benefit of every doubt.

    `in_doubt` marks, for a column of the events table or for `position`, the events whose value is
    not to be relied on.
    """
    rows = len(variables.events)
    taken = np.zeros(rows, bool)
    for selection in selections:
        meets = np.ones(rows, bool)
        for wanted, filters in ((True, selection.where), (False, selection.where_not)):
            for name, labels in filters.items():
                excused = np.zeros(rows, bool)
                for source in source_variables(name, variables.definitions):
                    excused |= in_doubt.get(source, False)
                if not excused.all():
                    meets &= excused | (_has_label(variables, name, labels) == wanted)
        taken |= meets
    return taken


def _has_label(variables: Variables, name: str, labels: list[str]) -> Bools:
    """Return whether each event's value of the variable `name` is in `labels`, ignoring case.

    If the variable comes from a layer, a label that names none of its areas raises InputError.
    """
    values, wanted = variables[name], {label.upper() for label in labels}
    levels = values.cat.categories
    definition = variables.definitions.get(name)
    if definition is not None and definition.layer is not None:
        for label in labels:
            if label.upper() not in levels.str.upper():
                raise InputError(
                    f"layers.{definition.layer}: no area is named '{label}'. Set the layer's "
                    f"name_property or rename. {suggest(label, levels)}"
                )
    is_wanted: Bools = np.array([level.upper() in wanted for level in levels], bool)
    return is_wanted[values.cat.codes.to_numpy()]
