"""Which events a stratum takes, and which it could take if more were known of them."""

from collections.abc import Iterable, Mapping
from datetime import date
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from bycatch.arrays import Bools
from bycatch.config.areas import Layer
from bycatch.config.base import Settings
from bycatch.config.preparation import MethodClass, Warnings
from bycatch.config.strata import Selection, TowGroups
from bycatch.config.variables import Variable
from bycatch.errors import InputError, suggest
from bycatch.group.variables import Variables, made_from
from bycatch.years import fishing_year_label


class Cut(Selection):
    """All that settles a stratum's units."""

    name: str
    method: MethodClass
    species: list[str]
    first_year: int
    report_year: int
    as_of: date | None = None  # during the season: the last day that is counted
    calendar_years: bool = False
    scenarios: dict[str, Selection] = {}
    unit: str = "event"
    tow_groups: TowGroups = TowGroups()
    labels: dict[str, str] = {}
    covariates: list[str] = []
    optional_covariates: list[str] = []  # left null where missing, for a study to screen
    placed: bool = False  # whether units have a position and a time of year
    observed_only: bool = False
    first_sled_year: int | None = None  # None: SLEDs play no part
    warnings: Warnings = Warnings()

    def selecting(self) -> list[str]:
        return [name for chosen in self.selections() for name in chosen.variables()]

    def describing(self) -> list[str]:
        return [*self.labels.values(), *self.covariates]

    def selections(self) -> list[Selection]:
        return [self, *self.scenarios.values()]

    def year_label(self, year: int) -> str:
        return str(year) if self.calendar_years else fishing_year_label(year)


class Definitions(Settings):
    variables: dict[str, Variable]
    layers: dict[str, Layer]


def is_species(codes: pd.Series, patterns: list[str]) -> pd.Series:
    chosen = [c for c in codes.unique() if any(fnmatchcase(c, p.upper()) for p in patterns)]
    return codes.isin(chosen)


def conditions(selection: Selection, variables: Variables) -> dict[str, Bools]:
    """Whether each event meets each condition, by the ledger's rule for those that do not."""
    kept = {f"other_{n}": _has(variables, n, labels) for n, labels in selection.where.items()}
    return kept | {
        f"excluded_{n}": ~_has(variables, n, labels) for n, labels in selection.where_not.items()
    }


def could_belong(
    selections: Iterable[Selection], variables: Variables, in_doubt: Mapping[str, Bools | bool]
) -> Bools:
    """Whether any selection would take each event, giving it the benefit of every doubt.

    in_doubt says for which events a column of the events table, or `position`, is not to be used.
    """
    rows = len(variables.events)
    taken = np.zeros(rows, bool)
    for selection in selections:
        meets = np.ones(rows, bool)
        for wanted, given in ((True, selection.where), (False, selection.where_not)):
            for name, labels in given.items():
                excused = np.zeros(rows, bool)
                for source in made_from(name, variables.definitions):
                    excused |= in_doubt.get(source, False)
                if not excused.all():
                    meets &= excused | (_has(variables, name, labels) == wanted)
        taken |= meets
    return taken


def _has(variables: Variables, name: str, labels: list[str]) -> Bools:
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
